"""The theme in which the station changes its frequency after each contact."""

from datetime import datetime

from foxstation.operating.log_cache import LogSnapshot
from foxstation.radio.bands import format_khz
from foxstation.station.view import StationCommands, StationSnapshot


class QsyAfterContact:
    def __init__(self, commands: StationCommands) -> None:
        self._commands = commands
        self._counted: tuple[datetime | None, int] = (None, 0)

    def step(self, view: StationSnapshot, seen: LogSnapshot) -> None:
        (round_start, count), round_ = self._counted, view.round
        self._counted = (seen.round_start, len(seen.contacts))
        logged = round_start == seen.round_start and len(seen.contacts) > count
        if logged and round_ and round_.theme.move_after_contact and view.reading:
            spot_hz = self._commands.move()
            advice = f"moving to {format_khz(spot_hz)} kHz" if spot_hz else "move frequency now"
            self._commands.note(f"Theme {round_.theme_name}: {advice}")
