"""The sending speed. Everything that the station generates is timed through `Pace.capped`."""

from dataclasses import replace

from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.radio.timing import QRS_WPM, Speed


class Pace:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.asked = config.keyer.speed
        self._qrs_switch = False
        self.qrs_holds = 0  # consoles that were started with --qrs

    @property
    def qrs_locked(self) -> bool:
        return self._config.keyer.qrs or self.qrs_holds > 0

    @property
    def qrs(self) -> bool:
        return self.qrs_locked or self._qrs_switch

    @property
    def speed(self) -> Speed:
        return self.capped(None)

    def capped(self, speed: Speed | None) -> Speed:
        """`speed`, or the station's own, within QRS and the event's limit."""
        limit_wpm = self._config.rules.max_wpm
        return (speed or self.asked).at_most(min(limit_wpm, QRS_WPM) if self.qrs else limit_wpm)

    def at(self, wpm: float | None) -> Speed | None:
        """The station's way of sending, at another speed."""
        return None if wpm is None else replace(self.asked, wpm=wpm)

    def adjust(self, wpm: float | None, farnsworth_wpm: float | None, qrs: bool | None) -> None:
        """None leaves a value as it is. A Farnsworth speed of 0 turns that spacing off."""
        if qrs is False and self.qrs_locked:
            held_by = "keyer.qrs" if self._config.keyer.qrs else "a console started with --qrs"
            raise InputError(f"QRS is held on by {held_by}")
        asked = self.at(wpm) or self.asked
        if farnsworth_wpm is not None:
            asked = replace(asked, farnsworth_wpm=farnsworth_wpm or None)
        self.asked = asked
        if qrs is not None:
            self._qrs_switch = qrs
