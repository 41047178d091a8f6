"""The one rule: the key goes down only under a permit, and `decide` alone gives one."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum, StrEnum, auto

from msgspec import Struct

from foxstation.events.rounds import EventRound, PeriodOnOneFrequency
from foxstation.radio.bands import band_of, format_khz
from foxstation.radio.callsigns import is_placeholder
from foxstation.rig.interface import OWN_KEYER, RigReading
from foxstation.rig.meter_guard import SwrOrPowerHold

RESUME = "press Resume on the page, or run `foxstation resume`"


class RefusalCause(StrEnum):
    """Why there is no permit. These are the values of `cause` in the status."""

    STOPPED = "stopped"
    CALLSIGN = "callsign"
    CLOCK = "clock"
    CLOSED = "closed"
    ROLE = "role"
    PREPARING = "preparing"  # passes by itself in a moment, so a message may wait for it
    KEYER = "keyer"
    RIG = "rig"
    FREQUENCY = "frequency"
    MODE = "mode"
    POWER = "power"
    SWR = "swr"
    SUPPLY = "supply"
    SLOT = "slot"


class WhyRoleIsUnknown(Enum):
    NOT_YET = auto()
    UNREADABLE = auto()


@dataclass(frozen=True)
class PermitRefusal:
    """Why the station may not transmit now."""

    cause: RefusalCause
    reason: str

    @property
    def is_fault(self) -> bool:
        """Whether it lasts until something is put right."""
        return self.cause not in (
            RefusalCause.STOPPED,
            RefusalCause.CLOSED,
            RefusalCause.PREPARING,
            RefusalCause.SLOT,
        )


@dataclass(frozen=True)
class Permit:
    """Allows the station to transmit until a given time."""

    until: datetime
    reading: RigReading
    hand_keyed_only: bool


class RigFacts(Struct, frozen=True):
    """What is known of the rig when the permit is decided."""

    reading: RigReading | None  # None, with no problem: it is still being set
    problem: str | None
    hold: SwrOrPowerHold
    low_supply_v: float | None


class PermitFacts(Struct, frozen=True):
    """All the facts from which the permit is decided."""

    now: datetime
    coming: EventRound | None  # the round that is on, or else the next
    turn: PeriodOnOneFrequency | None
    callsign: str
    real_line: bool
    stopped: bool
    clock_problem: str | None
    role: str
    roles_today: frozenset[str] | WhyRoleIsUnknown
    keyer_fault: str | None
    rig: RigFacts
    untuned_hz: int | None  # where a rig without CAT has yet to be tuned by hand
    stopped_until: datetime | None  # the end of a STOP that has one
    skipped_today: bool
    needs_clock: bool  # false if what is allowed does not depend on the time


def decide(facts: PermitFacts) -> Permit | PermitRefusal:
    round_ = admitted_round(facts)
    if isinstance(round_, PermitRefusal):
        return round_
    if facts.keyer_fault:
        return PermitRefusal(RefusalCause.KEYER, facts.keyer_fault)
    if facts.untuned_hz is not None:
        return PermitRefusal(
            RefusalCause.FREQUENCY,
            f"the rig may be on another band: tune it to {format_khz(facts.untuned_hz)} kHz, "
            "then confirm it on the page, in the console or with `foxstation tune`",
        )
    reading = _fit_reading(facts.rig, round_)
    if isinstance(reading, PermitRefusal):
        return reading
    until = round_.until
    if round_.slots:
        if facts.turn is None:
            return PermitRefusal(RefusalCause.SLOT, "this station's last slot of the round is over")
        if not facts.turn.start <= facts.now < facts.turn.end:
            return PermitRefusal(
                RefusalCause.SLOT, f"the next slot begins at {facts.turn.start:%H:%M:%S} UTC"
            )
        until = facts.turn.end
    return Permit(until, reading, round_.theme.hand_keyed_only)


def admitted_round(facts: PermitFacts) -> EventRound | PermitRefusal:
    """The round in which the station may take part now. Without one the rig is left alone."""
    if facts.stopped and facts.stopped_until:
        end = f"{facts.stopped_until:%A %Y-%m-%d %H:%M} UTC"
        waits = ", and until the clock is trusted" if facts.clock_problem else ""
        return PermitRefusal(RefusalCause.STOPPED, f"stopped by the operator until {end}{waits}")
    if facts.stopped:
        return PermitRefusal(
            RefusalCause.STOPPED, f"stopped by the operator: to carry on, {RESUME}"
        )
    if facts.real_line and is_placeholder(facts.callsign):
        return PermitRefusal(
            RefusalCause.CALLSIGN,
            f"{facts.callsign} never keys a real line: set station.callsign to your own call",
        )
    if facts.clock_problem and facts.needs_clock:
        return PermitRefusal(RefusalCause.CLOCK, facts.clock_problem)
    if facts.coming is None:
        return PermitRefusal(
            RefusalCause.CLOSED,
            "the event has no more rounds on the chosen bands: choose another event",
        )
    if not facts.coming.start <= facts.now < facts.coming.end:
        why = (
            "no round is on, as you have chosen to skip today"
            if facts.skipped_today
            else "no round is on"
        )
        return PermitRefusal(
            RefusalCause.CLOSED, f"{why}; the next is {facts.coming.start:%A %Y-%m-%d %H:%M} UTC"
        )
    if facts.roles_today is WhyRoleIsUnknown.NOT_YET:
        return PermitRefusal(RefusalCause.PREPARING, "looking in the log for today's role")
    if facts.roles_today is WhyRoleIsUnknown.UNREADABLE:
        return PermitRefusal(
            RefusalCause.ROLE,
            "the log cannot be read, so your role today is unknown: repair the log or, if you "
            f"have been nothing but a {facts.role} today, {RESUME}",
        )
    for other in facts.roles_today - {facts.role}:
        return PermitRefusal(
            RefusalCause.ROLE,
            f"you have been a {other} today, and nobody is both fox and hunter on one day: "
            f'set station.role = "{other}", or wait for the next day',
        )
    return facts.coming


def rig_settings_refusal(reading: RigReading, round_: EventRound) -> PermitRefusal | None:
    """Say what is wrong with the rig's settings for this round, if anything is."""
    if round_.segment_of(reading.freq_hz) is None:
        band = band_of(reading.freq_hz)
        segments = [each for each in round_.segments if each.band == band] or round_.segments
        return PermitRefusal(
            RefusalCause.FREQUENCY,
            f"the rig is on {format_khz(reading.freq_hz)} kHz, outside the segment: "
            f"tune to {' or '.join(map(str, segments))} kHz",
        )
    if reading.split or reading.xit:
        feature = "split" if reading.split else "XIT"
        return PermitRefusal(
            RefusalCause.FREQUENCY, f"{feature} is on, so the rig would send elsewhere: turn it off"
        )
    if not reading.is_cw:
        return PermitRefusal(RefusalCause.MODE, f"the rig is in {reading.mode}: set it to CW")
    if reading.keyer_on:
        return PermitRefusal(RefusalCause.MODE, OWN_KEYER)
    # Rounded, because a fraction of full power comes back as, say, 5.00000007 W.
    if not round(reading.power_w, 3) <= round_.max_power_w:
        remedy = "turn it down" if reading.power_verified else "turn it down and set rig.power_w"
        return PermitRefusal(
            RefusalCause.POWER,
            f"the rig's power is {reading.power_w:.3g} W, and this round allows "
            f"{round_.max_power_w:g} W: {remedy}",
        )
    return None


def hold_refusal(hold: SwrOrPowerHold) -> PermitRefusal | None:
    """Refuse because of a high power or SWR, which only the operator can put right."""
    if hold.power_w is not None:
        return PermitRefusal(
            RefusalCause.POWER,
            f"the rig put out {hold.power_w:.3g} W, more than the round allowed: "
            f"turn it down, then {RESUME}",
        )
    if hold.swr is not None:
        return PermitRefusal(
            RefusalCause.SWR,
            f"the SWR reached {hold.swr:.1f}, above rig.max_swr: check the antenna, then {RESUME}",
        )
    if hold.unreadable:
        return PermitRefusal(
            RefusalCause.SWR,
            "the station may have been held for a high SWR or too much power, but its record of "
            "that cannot be read: check the antenna and the power, then resume",
        )
    return None


def _fit_reading(rig: RigFacts, round_: EventRound) -> RigReading | PermitRefusal:
    if rig.problem:
        return PermitRefusal(RefusalCause.RIG, rig.problem)
    reading = rig.reading
    if reading is None:
        return PermitRefusal(RefusalCause.PREPARING, "setting the rig")
    if refusal := hold_refusal(rig.hold) or rig_settings_refusal(reading, round_):
        return refusal
    if rig.low_supply_v is not None:
        return PermitRefusal(
            RefusalCause.SUPPLY,
            f"the supply fell to {rig.low_supply_v:.1f} V, below rig.min_supply_v: "
            "charge or change the battery",
        )
    return reading
