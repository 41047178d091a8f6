"""The LED's patterns, followed from one wake-up to the next as the keyer process does."""

import pytest

from foxstation.keyer.interface import LedState
from foxstation.keyer.led import LedBlinker

MS = 1_000_000


def flashes(lamp, *, lease_ms=0, key=False, long_press=range(0)):
    """When it is lit, in milliseconds, until it asks for no more wake-ups."""
    led, now_ns, changes = LedBlinker(), 0, []
    if lamp:
        led.show(lamp, 0)
    while now_ns is not None:
        lit, next_ns = led.at(now_ns, lease_ns=lease_ms * MS, key=key, long_press=long_press)
        if lit != len(changes) % 2:
            changes.append(now_ns // MS)
        now_ns = next_ns
    return list(zip(changes[::2], changes[1::2], strict=True))


@pytest.mark.parametrize(
    ("lamp", "first", "count"),
    [
        (LedState.READY, [(0, 60), (3000, 3060)], 4),
        (LedState.BLOCKED, [(0, 80), (300, 380), (600, 680), (3000, 3080)], 12),
        (LedState.STOPPED, [(0, 1500), (3000, 4500)], 4),
    ],
)
def test_each_state_has_its_pattern_until_the_station_falls_silent(lamp, first, count):
    seen = flashes(lamp)
    assert (seen[: len(first)], len(seen)) == (first, count)
    assert seen[-1][1] <= 10_000


def test_it_is_dark_until_the_station_has_spoken():
    assert flashes(None) == []


def test_under_a_lease_it_is_lit_but_for_a_wink_and_the_marks():
    assert flashes(None, lease_ms=4000) == [(0, 2900), (3000, 4000)]
    assert flashes(None, lease_ms=4000, key=True) == []


@pytest.mark.parametrize("lamp", [None, LedState.READY])
def test_it_flickers_while_letting_go_of_the_button_would_shut_down(lamp):
    seen = flashes(lamp, long_press=range(1000 * MS, 1200 * MS))
    assert [flash for flash in seen if 100 < flash[0] < 3000] == [(1000, 1050), (1100, 1150)]
