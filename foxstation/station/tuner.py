"""Decides where the rig should be: the turn's frequency, the operator's choice, or a move."""

from dataclasses import replace

from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.rounds import Round, Turn
from foxstation.radio.bands import band_of, format_khz, parse_band
from foxstation.station.rig_watch import Tuning

MOVE_HZ = 1000
# A keyed carrier has sidebands, and no dial is exact.
EDGE_MARGIN_HZ = 200


class Tuner:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.tuning: Tuning | None = None
        self._round: Round | None = None
        self._turn_hz: int | None = None
        self._asked_hz: int | None = None
        self._chosen = False

    def leave(self) -> None:
        """The round is over."""
        self.tuning = self._round = self._turn_hz = self._asked_hz = None
        self._chosen = False

    def follow(self, round_: Round, turn: Turn | None, *, busy: bool, roaming: bool) -> None:
        """Nothing changes while `busy`, and bands are shared only while `roaming`."""
        if self._round and self._round.start != round_.start and not self._round.continues:
            self.leave()
        self._round = round_
        if turn is None or (busy and self.tuning):
            return
        config = self._config
        power_w = config.rig.power_w
        if config.has_cat:
            power_w = min(turn.power_w or power_w, round_.max_power_w)
        if self.tuning is None:
            free = not (roaming or config.event.frequencies_khz or round_.slots)
            self._turn_hz = turn.freq_hz if roaming or round_.slots else round_.frequencies_hz[0]
            keep_within = round_.segments if free and config.has_cat else ()
            self.tuning = Tuning(self._turn_hz, power_w, keep_within)
        elif roaming and not self._chosen and turn.freq_hz != self._turn_hz:
            self._turn_hz = self._asked_hz = turn.freq_hz
        if self._asked_hz is not None:
            self.tuning = Tuning(self._asked_hz, power_w, serial=self.tuning.serial + 1)
            self._asked_hz = None
        elif power_w != self.tuning.power_w:
            self.tuning = replace(self.tuning, power_w=power_w)

    @property
    def moving(self) -> bool:
        """Whether a new frequency is waiting for the station to fall quiet."""
        return self._asked_hz is not None

    def choose(self, band: str | None, freq_khz: float | None) -> None:
        """Go where the operator says, and stay there for the rest of the round."""
        round_ = self._round
        if round_ is None:
            raise InputError("The band can be chosen only while a round is on")
        if not self._config.has_cat:
            raise InputError(
                "This rig has no CAT: change event.frequencies_khz, restart, and tune by hand"
            )
        if freq_khz is None:
            name = parse_band(band or "")
            middles = [(segment.low_hz + segment.high_hz) // 2 for segment in round_.segments]
            choices = [*round_.frequencies_hz, *middles]
            freq_hz = next((hz for hz in choices if band_of(hz) == name), 0)
        else:
            freq_hz = round(freq_khz * 1000)
            name = f"{format_khz(freq_hz)} kHz"
        if round_.segment_of(freq_hz) is None:
            segments = ", ".join(f"{segment} ({segment.band})" for segment in round_.segments)
            raise InputError(f"{name} is not in this round: choose from {segments}")
        self._asked_hz, self._chosen = freq_hz, True

    def move(self, from_hz: int) -> int | None:
        """Go to the next spot in the same segment. None if there is none, or no CAT."""
        segment = self._round.segment_of(from_hz) if self._round else None
        if segment is None or not self._config.has_cat:
            return None
        low_hz, high_hz = segment.low_hz + EDGE_MARGIN_HZ, segment.high_hz - EDGE_MARGIN_HZ
        spot_hz = from_hz + MOVE_HZ
        if spot_hz > high_hz:
            spot_hz = low_hz + (from_hz - low_hz) % MOVE_HZ
        if spot_hz == from_hz or not low_hz <= spot_hz <= high_hz:
            return None
        self._asked_hz = spot_hz
        return spot_hz
