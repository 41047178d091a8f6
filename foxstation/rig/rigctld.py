"""Any rig that Hamlib knows, through its daemon's extended text protocol."""

import math
import re
import socket
import time
from contextlib import suppress

from foxstation.errors import InputError
from foxstation.rig.driver import NoReplyFromRig, RigDriver, RigRefusedCommand, VfoReading
from foxstation.rig.hamlib import HamlibBackendCapabilities, assess_backend
from foxstation.rig.interface import RigError, RigProperty
from foxstation.rig.trace import trace

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 4532

_TIMEOUT_S = 3
_MAX_REPLY_BYTES = 1_000_000
_SETTLE_S = 0.2  # for the daemon to finish closing the connection that it dropped
_REPORT = re.compile(rb"(?:^|\n)RPRT (-?\d+)\r?\n")
_FIRST_LINE = re.compile(rb"\n")
_UNAVAILABLE = {-4, -11}
_REFUSALS = {-1, -9, -12, -16, -17, -21, *_UNAVAILABLE}  # as against a rig that is not there
_BREAK_INS = {"SBKIN", "FBKIN"}


class RigctldLacksCommand(RigRefusedCommand):
    """This backend lacks the command."""


class RigctldDisconnected(RigError):
    """The daemon closed the connection."""


def parse_address(text: str | None) -> tuple[str, int]:
    """Reads `host:port`, `[v6]:port`, a host or a port."""
    text = f"{DEFAULT_HOST}:{text}" if text and text.isdecimal() else text or DEFAULT_HOST
    found = re.fullmatch(r"(?:\[([\w:.%]+)\]|([\w.-]+))(?::(\d{1,5}))?", text, re.ASCII)
    if not found or not 0 < int(found[3] or DEFAULT_PORT) < 65536:
        raise InputError(
            f'{text!r} is not the address of a rigctld: write "{DEFAULT_HOST}:{DEFAULT_PORT}"'
        )
    return found[1] or found[2], int(found[3] or DEFAULT_PORT)


class RigctldDriver(RigDriver):
    """Controls a rig through Hamlib's rigctld."""

    has_swr = has_supply = True

    def __init__(self, address: tuple[str, int], full_power_w: float | None) -> None:
        self._address = address
        self._where = f"rigctld at {address[0]}:{address[1]}"
        self._full_power_w = full_power_w
        self._socket: socket.socket | None = None
        self._vfo: list[str] = []
        self._backend = HamlibBackendCapabilities(self.power_control)
        self._transmitting: bool | None = None

    def read_vfo(self) -> VfoReading:
        # Hamlib goes on reading the VFO that it last knew of, until it is asked which is in use.
        unanswered: tuple[RigProperty, ...] = ()
        on_vfo_b = False
        try:
            vfo = self._ask("v", names_vfo=False)
            on_vfo_b = self._backend.mixes_modes and vfo.endswith(("VFOB", "Sub"))
        except RigctldLacksCommand:
            pass  # Such a rig gives only the frequency that it shows.
        except (RigRefusedCommand, NoReplyFromRig):
            unanswered = (RigProperty.VFO,)
        freq_hz = round(self._number("f"))
        mode = self._value("m")
        if not re.fullmatch(r"[A-Za-z0-9_-]{0,16}", mode):
            raise self._nonsense()
        mode = "CW-R" if mode == "CWR" else mode or "no mode"
        return VfoReading(freq_hz, mode, on_vfo_b, (RigProperty.MODE,) if on_vfo_b else unanswered)

    def select_vfo(self, *, b: bool) -> None:
        self._ask("V", "VFOB" if b else "VFOA", names_vfo=False)

    def set_frequency(self, freq_hz: int) -> None:
        self._ask("F", str(freq_hz))

    def set_mode(self, mode: str) -> None:
        if re.fullmatch(r"[\w-]+", mode):
            # A passband of -1 leaves the operator's filter alone.
            self._ask("M", "CWR" if mode == "CW-R" else mode, "-1")

    def transmitting(self) -> bool | None:
        self._transmitting = self._flag("t")
        return self._transmitting

    def split(self) -> bool | None:
        return self._flag("s")

    def split_off(self) -> None:
        self._ask("S", "0", "VFOA")

    def xit(self) -> bool | None:
        return self._function("XIT")

    def xit_off(self) -> None:
        self._ask("U", "XIT", "0")

    def break_in(self) -> bool | None:
        kinds = self._backend.functions & _BREAK_INS
        return any(map(self._function, kinds)) if kinds else None

    def break_in_on(self) -> None:
        self._ask("U", max(self._backend.functions & _BREAK_INS), "1")  # semi, given the choice

    def power_w(self) -> float:
        fraction = self._number("l", "RFPOWER")
        if fraction < 0:
            raise self._nonsense()
        backend = self._backend
        return round(backend.zero_w + fraction * (backend.full_w - backend.zero_w), 3)

    def power_step_w(self, limit_w: float) -> float:
        return min(max(limit_w, self._backend.zero_w), self._backend.full_w)

    def set_power(self, step_w: float) -> None:
        backend = self._backend
        fraction = (step_w - backend.zero_w) / (backend.full_w - backend.zero_w)
        self._ask("L", "RFPOWER", f"{fraction:.7f}")

    def swr(self) -> float | None:
        """Reads the SWR, but not in receive, where many backends fail or switch the meter."""
        if self._transmitting is False and "SWR" in self._backend.levels:
            return None
        return self._level("SWR")

    def supply_v(self) -> float | None:
        return self._level("VD_METER")

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def _level(self, name: str) -> float:
        if name not in self._backend.levels:
            raise RigctldLacksCommand(f"{self._where} has no {name}")
        return self._number("l", name)

    def _function(self, name: str) -> bool | None:
        """Backends list functions that their rigs then reject, such as XIT on a QCX."""
        try:
            return self._flag("u", name) if name in self._backend.functions else None
        except RigRefusedCommand:
            return None

    def _flag(self, *command: str) -> bool | None:
        try:
            return self._number(*command) != 0
        except RigctldLacksCommand:
            return None

    def _number(self, *command: str) -> float:
        with suppress(ValueError):
            if math.isfinite(number := float(self._value(*command))):
                return number
        raise self._nonsense()

    def _value(self, *command: str) -> str:
        """Returns the first value of a reply. It follows the echo, and may have a label."""
        lines = self._ask(*command).splitlines()
        if len(lines) < 2:
            raise self._nonsense()
        return lines[1].rpartition(":")[2].strip()

    def _ask(self, verb: str, *arguments: str, names_vfo: bool = True) -> str:
        if self._socket is None:
            try:
                self._connect()
            except RigctldDisconnected:
                # rigctld closes a departing client's descriptor three times, and so can cut off
                # one that has just arrived (Hamlib pull request 2222). Nothing was set yet.
                time.sleep(_SETTLE_S)
                self._connect()
        return self._request(verb, *(self._vfo if names_vfo else ()), *arguments)

    def _connect(self) -> None:
        try:
            self._socket = socket.create_connection(self._address, _TIMEOUT_S)
        except (OSError, UnicodeError) as error:
            raise RigError(
                f"{self._where} cannot be reached ({getattr(error, 'strerror', None) or error}). "
                "Start it, as in `rigctld -m MODEL -r /dev/ttyUSB0 -T 127.0.0.1`, or correct "
                "rig.port"
            ) from None
        try:
            # This one command has no extended form. Under `rigctld -o` the others name a VFO.
            wants_vfo = self._exchange("\\chk_vfo", _FIRST_LINE).string.split()[-1:] == [b"1"]
            self._vfo = ["currVFO"] if wants_vfo else []
            with suppress(RigRefusedCommand):  # Otherwise a read-back might never reach the rig.
                self._request("\\set_cache", "0")
            self._backend = assess_backend(self._request("\\dump_caps"), self._full_power_w)
        except RigError:
            self.close()
            raise
        self.power_control = self._backend.power_control
        self.power_exact = self._backend.power_exact
        self.warnings = self._backend.warnings

    def _request(self, *words: str) -> str:
        command = " ".join(words)
        report = self._exchange(f"+{command}", _REPORT)
        code = int(report[1])
        if code in _REFUSALS:
            kind = RigctldLacksCommand if code in _UNAVAILABLE else RigRefusedCommand
            raise kind(f"{self._where} refuses `{command}` (Hamlib error {code})")
        if code:
            raise NoReplyFromRig(
                f"{self._where} gets no answer from the rig to `{command}` (Hamlib error {code}). "
                "Check that the rig is on, and rigctld's model, port and speed"
            )
        return report.string[: report.start()].decode("ascii", "replace")

    def _exchange(self, line: str, end: re.Pattern[bytes]) -> re.Match[bytes]:
        """Sends a line and reads to `end`. A failure closes the socket, to drop a late reply."""
        assert self._socket
        deadline = time.monotonic() + _TIMEOUT_S
        reply = b""
        try:
            self._socket.sendall(request := f"{line}\n".encode("ascii"))
            trace(">", request)
            while not (found := end.search(reply)):
                left_s = deadline - time.monotonic()
                if left_s <= 0 or len(reply) > _MAX_REPLY_BYTES:
                    raise TimeoutError
                self._socket.settimeout(left_s)
                if not (piece := self._socket.recv(65536)):
                    raise ConnectionResetError
                trace("<", piece)
                reply += piece
        except OSError as error:
            self.close()
            mend = "Check that it is running and that the rig is on"
            if isinstance(error, TimeoutError):
                raise RigError(f"{self._where} does not answer `{line}`. {mend}") from None
            raise RigctldDisconnected(f"{self._where} has gone away. {mend}") from None
        return found

    def _nonsense(self) -> RigError:
        self.close()
        return RigError(f"{self._where} gives an answer that makes no sense. Restart it")
