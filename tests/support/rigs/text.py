"""What the simulated rigs with `;` commands share."""

import re
from abc import abstractmethod
from dataclasses import dataclass

from tests.support.rigs.radio import SimulatedRadio

MODES = {"1": "LSB", "2": "USB", "3": "CW", "4": "FM", "5": "AM", "6": "RTTY", "7": "CW-R"}
UNKNOWN = "?;"


@dataclass
class SimulatedTextCatRadio(SimulatedRadio):
    """Answers CAT commands that are text and end with `;`."""

    lacks: tuple[str, ...] = ()  # how the commands begin that this model does not know
    unknown: str = UNKNOWN  # its answer to those

    @abstractmethod
    def obey(self, name: str, value: str) -> str | None:
        """The answer to a command, or None if it is not understood."""

    @abstractmethod
    def settings(self) -> dict[str, str]:
        """What each simple question is answered with."""

    def split_frames(self, heard: bytes) -> tuple[list[bytes], bytes]:
        *frames, rest = heard.split(b";")
        return frames, rest

    def answer(self, frame: bytes) -> bytes:
        command = frame.decode("latin-1")
        if not re.fullmatch("[A-Z][A-Z0-9][ -~]*", command) or command.startswith(self.lacks):
            return self.unknown.encode()
        if command in (settings := self.settings()):
            return f"{command}{settings[command]};".encode()
        reply = self.obey(command[:2], command[2:])
        return (self.unknown if reply is None else reply).encode()

    def busy_answer(self) -> bytes:
        return UNKNOWN.encode()

    def unsolicited(self) -> bytes:
        return self.answer(b"IF") + self.answer(b"FB") + b"SM00005;"

    @property
    def mode_digit(self) -> str:
        return digit_of(self.mode)


def digit_of(mode: str) -> str:
    return next(digit for digit, name in MODES.items() if name == mode)
