"""PTT's own time limit, for a fox that holds a carrier and keys a tone."""

import pytest

from foxstation.errors import InputError
from foxstation.keyer.interface import SendingInterruptedEvent
from foxstation.keyer.limits import PttTimeLimiter
from foxstation.keyer.settings import KeyerSettings
from tests.keyer.leased_keyer import MS, PTT, LeasedKeyer, glyphs


def test_ptt_and_key_come_up_at_the_limit_and_a_short_break_does_not_renew_it():
    bench = LeasedKeyer(**PTT, max_ptt_s=5)
    bench.keyer.plan(glyphs("MOE " * 8))
    assert bench.at(4985).ptt
    assert not bench.at(4995).ptt and not bench.keyer.key_down
    [dropped] = [
        event for event in bench.keyer.poll() if isinstance(event, SendingInterruptedEvent)
    ]
    assert "PTT was on for 5 s" in dropped.reason

    bench.keyer.plan(glyphs("T", 100))
    bench.at(6000).poll()
    bench.keyer.plan(glyphs("T", 200))
    later = [down for down, _ in bench.marks() if down * MS > dropped.at_ns]
    assert later == [6030]


def test_only_a_tone_gives_ptt_a_limit_by_default():
    assert KeyerSettings(**PTT).ptt_limit_s is None
    assert KeyerSettings(**PTT, tone_hz=1000).ptt_limit_s == 65


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tone_hz": 1000}, "needs a PTT line"),
        ({"max_ptt_s": 30}, "needs a PTT line"),
        ({"tone_hz": 1000, "output": "dtr", "ptt_line": "rts"}, "cannot make a tone"),
    ],
)
def test_a_tone_needs_ptt_and_a_pin(settings, message):
    with pytest.raises(InputError, match=message):
        KeyerSettings(**settings)


def test_a_break_of_exactly_half_a_second_starts_the_time_afresh():
    limit = PttTimeLimiter(10)
    limit.on(0)
    limit.off(1_000_000_000)
    limit.on(1_500_000_000)
    assert limit.deadline.at_ns == 11_490_000_000
