"""Decides where the rig should be: the turn's frequency, the operator's choice, or a move."""

from dataclasses import dataclass, replace

from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.rounds import EventRound, PeriodOnOneFrequency
from foxstation.radio.bands import band_of, format_khz, parse_band
from foxstation.station.rig_monitor import WantedFrequencyAndPower

MOVE_HZ = 1000
# A keyed carrier has sidebands, and no dial is exact.
EDGE_MARGIN_HZ = 200


@dataclass(frozen=True)
class HandTunedFrequency:
    """Where a rig without CAT is known to be, and which frequency that stands in for."""

    tuned_hz: int
    asked_hz: int
    confirmed: bool = False  # the operator has said so; otherwise it is only assumed


# On no band, so that the operator is asked where the rig is.
UNKNOWN_DIAL = HandTunedFrequency(0, 0)


class CatFrequencyChooser:
    """Chooses the frequency for a rig under CAT."""

    dial: HandTunedFrequency | None = None

    def __init__(self, config: Config, start_hz: int | None = None) -> None:
        """`start_hz` is where the rig was before a change of settings that need not move it."""
        self.config = config
        self._start_hz = start_hz
        self.tuning: WantedFrequencyAndPower | None = None
        self._round: EventRound | None = None
        self._turn_hz: int | None = None
        self._asked_hz: int | None = None

    @property
    def moving(self) -> bool:
        """Whether a new frequency is waiting for the station to fall quiet."""
        return self._asked_hz is not None

    def untuned_hz(self, round_: EventRound | None) -> int | None:
        return None

    def leave(self) -> None:
        """The round is over."""
        self.tuning = self._round = self._turn_hz = self._asked_hz = self._start_hz = None

    def follow(
        self, round_: EventRound, turn: PeriodOnOneFrequency | None, *, busy: bool, roaming: bool
    ) -> None:
        """Nothing changes while `busy`, and bands are shared only while `roaming`."""
        self._round = round_
        if turn is None or (busy and self.tuning):
            return
        power_w = min(turn.power_w or self.config.rig.power_w, round_.max_power_w)
        chosen = self.config.operator_hz or self._asked_hz
        if self.tuning is None:
            self.tuning = self._first_tuning(round_, turn, power_w, roaming)
        elif roaming and not chosen and turn.freq_hz != self._turn_hz:
            self._turn_hz = self._asked_hz = turn.freq_hz
        if self._asked_hz is not None:
            self.tuning = WantedFrequencyAndPower(
                self._asked_hz, power_w, serial=self.tuning.serial + 1
            )
            self._asked_hz = None
        elif power_w != self.tuning.power_w:
            self.tuning = replace(self.tuning, power_w=power_w)

    def _first_tuning(
        self, round_: EventRound, turn: PeriodOnOneFrequency, power_w: float, roaming: bool
    ) -> WantedFrequencyAndPower:
        config = self.config
        self._turn_hz = turn.freq_hz if roaming or round_.slots else round_.frequencies_hz[0]
        # A simulated rig has no dial that an operator could turn.
        if _operator_tunes(config) and config.rig.model != "simulated":
            return WantedFrequencyAndPower(self._turn_hz, power_w, round_.segments, never_move=True)
        if config.operator_hz and round_.segment_of(config.operator_hz):
            self._turn_hz = None  # so that the station goes back to its turn when the choice ends
            return WantedFrequencyAndPower(config.operator_hz, power_w)
        if self._start_hz and round_.segment_of(self._start_hz) and not round_.slots:
            return WantedFrequencyAndPower(self._start_hz, power_w)
        free = not (roaming or config.event.frequencies_khz or round_.slots)
        return WantedFrequencyAndPower(self._turn_hz, power_w, round_.segments if free else ())

    def choose(self, coming: EventRound | None, band: str | None, freq_khz: float | None) -> int:
        """Go where the operator says. `Config.operator_hz` then keeps the station there."""
        if self._round is None:
            raise InputError("The band can be chosen only while a round is on")
        if band is None and freq_khz is None:
            raise InputError("This rig is tuned by CAT: give a band or a frequency to move to")
        self._asked_hz = _spot(self._round, band, freq_khz)
        return self._asked_hz

    def move(self, from_hz: int) -> int | None:
        """Go to the next spot in the same segment, if there is one."""
        segment = self._round.segment_of(from_hz) if self._round else None
        if segment is None:
            return None
        low_hz, high_hz = segment.low_hz + EDGE_MARGIN_HZ, segment.high_hz - EDGE_MARGIN_HZ
        spot_hz = from_hz + MOVE_HZ
        if spot_hz > high_hz:
            spot_hz = low_hz + (from_hz - low_hz) % MOVE_HZ
        if spot_hz == from_hz or not low_hz <= spot_hz <= high_hz:
            return None
        self._asked_hz = spot_hz
        return spot_hz


class NoCatFrequencyTracker:
    """Tracks a rig without CAT. The operator must confirm each move to another segment."""

    moving = False

    def __init__(self, config: Config, dial: HandTunedFrequency | None) -> None:
        self.config = config
        self.dial = dial
        self.tuning: WantedFrequencyAndPower | None = None

    def untuned_hz(self, round_: EventRound | None) -> int | None:
        """Where the operator must tune before that round."""
        return round_.frequencies_hz[0] if round_ and self.dial_for(round_) is None else None

    def leave(self) -> None:
        self.tuning = None

    def follow(
        self, round_: EventRound, turn: PeriodOnOneFrequency | None, *, busy: bool, roaming: bool
    ) -> None:
        dial = self.dial_for(round_)
        self.dial = dial or self.dial
        self.tuning = (
            WantedFrequencyAndPower(dial.tuned_hz, self.config.rig.power_w) if dial else None
        )

    def choose(self, coming: EventRound | None, band: str | None, freq_khz: float | None) -> int:
        """The operator has tuned there or, if no place is given, to where the round asks."""
        if coming is None:
            raise InputError("The event has no more rounds on the chosen bands")
        asked_hz = coming.frequencies_hz[0]
        given = band is not None or freq_khz is not None
        dial = (
            HandTunedFrequency(_spot(coming, band, freq_khz), asked_hz)
            if given
            else self.dial_for(coming)
        )
        self.dial = replace(dial or HandTunedFrequency(asked_hz, asked_hz), confirmed=True)
        return self.dial.tuned_hz

    def move(self, from_hz: int) -> int | None:
        return None

    def dial_for(self, round_: EventRound) -> HandTunedFrequency | None:
        """Where the rig will be in that round. None if the operator must tune it first."""
        dial, asked_hz = self.dial, round_.frequencies_hz[0]
        wanted = dial and (dial.asked_hz == asked_hz or _operator_tunes(self.config))
        if dial and wanted and round_.segment_of(dial.tuned_hz):
            return dial
        if dial is None or round_.segment_of(dial.tuned_hz) == round_.segment_of(asked_hz):
            return HandTunedFrequency(asked_hz, asked_hz)
        return None


def assumed_hz(
    config: Config, dial: HandTunedFrequency | None, round_: EventRound | None
) -> int | None:
    """The frequency that a rig without CAT is taken to be on, if nobody has named it."""
    if config.has_cat or config.event.frequencies_khz or round_ is None:
        return None
    current = NoCatFrequencyTracker(config, dial).dial_for(round_)
    return current.tuned_hz if current and not current.confirmed else None


def _operator_tunes(config: Config) -> bool:
    """Whether the station has no frequency of its own to go to."""
    return not (config.calls_by_itself or config.event.frequencies_khz or config.rules.slots)


def _spot(round_: EventRound, band: str | None, freq_khz: float | None) -> int:
    if freq_khz is None:
        name = parse_band(band or "")
        middles = [(segment.low_hz + segment.high_hz) // 2 for segment in round_.segments]
        freq_hz = next((hz for hz in [*round_.frequencies_hz, *middles] if band_of(hz) == name), 0)
    else:
        freq_hz = round(freq_khz * 1000)
        name = f"{format_khz(freq_hz)} kHz"
    if round_.segment_of(freq_hz) is None:
        segments = ", ".join(f"{segment} ({segment.band})" for segment in round_.segments)
        raise InputError(f"{name} is not in this round: choose from {segments}")
    return freq_hz
