"""Traffic that is not meant for the station: other foxes, their hunters, contests and data."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

from foxstation.sim.channel import SignalConditions
from foxstation.sim.profiles import SimulatedOperatorProfile, random_person
from tests.support.interference import Mode, ft8, rtty

_EXCHANGE = "UR {rst} {rst} LOC {locator} {locator} PWR {power}"
# The two stations take turns. {me} is the one that sends, and {you} the other.
_SCRIPTS = (
    ("CQ EUFOX DE {me} {me} K", "{me} {me}", f"{{you}} DE {{me}} {_EXCHANGE} K",
     f"R {_EXCHANGE} <BK>", "{you} TU 72 DE {me} <SK>", "TU EE"),
    ("CQ EUFOX DE {me} {me} K", "{you} DE {me} {me} K", "{you} {rst} {locator} {power} <BK>",
     f"{{you}} DE {{me}} {_EXCHANGE} K", "R TU 72"),
    ("CQ EUFOX DE {me} {me} K", "", "CQ EUFOX DE {me} {me} K", "", "QRZ? DE {me} K"),
    ("CQ TEST {me} {me}", "{me}", "{you} 5NN {serial}", "TU 5NN {serial}", "TU {me}"),
    ("CQ CQ DE {me} {me} PSE K", "{you} DE {me} {me} <AR>",
     "{you} DE {me} GM UR RST {rst} {rst} = NAME {name} {name} = HW? {you} DE {me} <KN>",
     f"R FB OM {_EXCHANGE} = RIG FT817 ANT G5RV = WX COLD <BK>", "<BK> TNX QSO 73 <SK>", "73 EE"),
    ("VVV DE {me}/B {me}/B LOC {locator} PWR {power}",),
)  # fmt: skip


class UnrelatedOver(NamedTuple):
    pause_s: float  # after the one before
    person: SimulatedOperatorProfile
    text: str


class DataModeTransmission(NamedTuple):
    start_s: float
    seconds: float
    mode: Mode
    signal: SignalConditions


def data_modes(seed: int, until_s: float) -> Iterator[DataModeTransmission]:
    """FT8 in its slots and RTTY in its overs, some minutes apart, anywhere in the passband."""
    random = Random(seed)
    now_s = 0.0
    while (now_s := now_s + random.uniform(60, 400)) < until_s:
        signal = SignalConditions(
            random.uniform(350, 1500), random.uniform(-5, 25), seed=random.getrandbits(32)
        )
        mode, seconds, every_s = random.choice(
            ((ft8, 12.64, 30), (rtty, random.uniform(5, 25), 40))
        )
        for _ in range(random.randint(2, 5)):
            yield DataModeTransmission(now_s := now_s + every_s, seconds, mode, signal)


def traffic(seed: int) -> Iterator[UnrelatedOver]:
    """Without end. In half the contacts one side is too weak to be heard."""
    random = Random(seed)
    while True:
        pair = [random_person(random.getrandbits(32)) for _ in range(2)]
        pitch_hz, unheard = random.uniform(350, 1200), random.choice((0, 1, None, None))
        for at, person in enumerate(pair):
            signal = replace(
                person.signal,
                pitch_hz=pitch_hz + random.uniform(-60, 60),
                snr_db=-40 if at == unheard else random.uniform(-8, 25),
            )
            pair[at] = replace(person, signal=signal)
        pause_s = random.uniform(5, 120)
        for turn, line in enumerate(random.choice(_SCRIPTS)):
            me, you = pair[turn % 2], pair[1 - turn % 2]
            if line:
                items = {name: me.item(name) for name in ("rst", "locator", "power", "serial")}
                yield UnrelatedOver(
                    pause_s, me, line.format(me=me.call, you=you.call, name=me.name, **items)
                )
            pause_s = random.uniform(0.5, 2.5) if line else 8
