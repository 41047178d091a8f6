"""A fox at 30 WPM that works callers by itself, on a simulated band and a virtual clock."""

from dataclasses import replace

import pytest

from foxstation.radio.timing import Speed
from foxstation.sim.channel import SignalConditions
from foxstation.sim.keying_effects import SimulatedSidetoneAndMute
from foxstation.sim.operators import SimulatedHunter
from foxstation.sim.profiles import SimulatedOperatorHabits, as_textbook_operator, random_person
from tests.support.bench import make_config, utc
from tests.support.virtual_hunt import VirtualHunt

CQ = "CQ EUFOX DE ON4XYZ ON4XYZ K"
NEAR = SignalConditions(700, 12)
BRISK = SimulatedOperatorHabits(calling="{me} {me}", opening="R", labels=False)
# It is deaf for 0.15 s after a key-up. Give `receiver=None` for one that is drawn from the seed.
RIG = SimulatedSidetoneAndMute(ring_db=20, thump_db=20, agc_db=6)
EXCHANGE = ("rst", "locator", "power")


def hunt(*hunters, start="09:30", auto=(), seed=0, receiver=RIG, **tables):
    tables = {"keyer": {"wpm": 30}, "event": {"frequencies_khz": [14060]}} | tables
    config = make_config(auto={"contacts": True, "clear_s": 2} | dict(auto), **tables)
    return VirtualHunt(config, utc(start), [hunters], seed, habits=receiver)


def hunter(call="DL1ABC", pitch_hz=700, snr_db=12, wpm=30, **changes):
    person = as_textbook_operator(random_person(1), Speed(wpm), snr_db, 0)
    details = {"call": call, "locator": "JO31AB", "rst": "579", "power_w": 0.5}
    signal = replace(person.signal, pitch_hz=pitch_hz, seed=pitch_hz)
    person = replace(person, **details | {"signal": signal, "habits": BRISK} | changes)
    return SimulatedHunter(person, "ON4XYZ", EXCHANGE)


def texts(station, kind):
    return [entry.text for entry in station.journal if entry.kind == kind]


def run_to(station, beginning, most_s=200):
    """Run until something new in the journal begins so."""
    seen = len(station.journal)
    for _ in range(most_s * 2):
        station.run_for(0.5)
        if any(entry.text.startswith(beginning) for entry in station.journal[seen:]):
            return
    pytest.fail(f"no {beginning!r} in {[entry.text for entry in station.journal]}")


def after_cq(station):
    run_to(station, "CQ")
    while station.view.queue:
        station.run_for(0.2)
