"""The framing that Kenwood-style and Yaesu rigs share: capitals and digits, ended by `;`."""

import re
from collections.abc import Mapping

from foxstation.rig.serial_port import PATIENCE_S, SerialCatDriver

COMMON_MODES = {"1": "LSB", "2": "USB", "3": "CW", "4": "FM", "5": "AM", "7": "CW-R"}

_REFUSAL = re.compile(r"\?;|(?<![A-Z0-9])[EO];")


class TextCatDriver(SerialCatDriver):
    """The base of the drivers whose commands are text that ends with `;`."""

    def _send(self, commands: str) -> None:
        """Sends a command that sets something. The rig does not reply to those."""
        self._line.send(commands.encode("ascii"))

    def _ask(self, command: str, reply: str, patience_s: float = PATIENCE_S) -> re.Match[str]:
        """Returns the newest frame that fits the pattern `reply`, whatever else is on the line."""

        def find(heard: bytes) -> re.Match[str] | None:
            text = heard.decode("latin-1")
            if frames := list(re.finditer(f"{reply};", text, re.ASCII)):
                return frames[-1]
            if _REFUSAL.search(text):
                raise self._line.refusal(command)
            return None

        return self._line.ask(command.encode("ascii"), find, label=command, patience_s=patience_s)

    def _set_mode(self, command: str, modes: Mapping[str, str], mode: str) -> None:
        for code, name in modes.items():
            if name == mode:
                self._send(f"{command}{code};")
