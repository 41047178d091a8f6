"""Changes the frequency after each contact, in a round whose theme asks for that."""

from datetime import datetime

from foxstation.operating.log_cache import RoundLogSnapshot
from foxstation.radio.bands import format_khz
from foxstation.station.view import StationCommands, StationSnapshot


class QsyAfterContact:
    """Moves the rig when the log has gained a contact. Without CAT, it tells the operator to."""

    def __init__(self, commands: StationCommands) -> None:
        self._commands = commands
        self._counted: tuple[datetime | None, int] = (None, 0)

    def step(self, view: StationSnapshot, log: RoundLogSnapshot) -> None:
        (round_start, count), round_ = self._counted, view.round
        self._counted = (log.round_start, len(log.contacts))
        logged = round_start == log.round_start and len(log.contacts) > count
        if logged and round_ and round_.theme.move_after_contact and view.reading:
            spot_hz = self._commands.move()
            advice = f"moving to {format_khz(spot_hz)} kHz" if spot_hz else "move frequency now"
            self._commands.note(f"Theme {round_.theme_name}: {advice}")
