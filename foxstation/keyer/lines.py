"""Opens and switches the pins and serial lines that a keyer's settings name."""

import contextlib
import socket
from collections.abc import Callable, Mapping
from functools import partial

from foxstation.errors import FoxError, InputError
from foxstation.keyer import claim, pins, serial_lines
from foxstation.keyer.hand import GpioInputSwitch
from foxstation.keyer.settings import KeyerSettings

Output = Callable[[bool], None]


def describe(settings: KeyerSettings) -> str:
    """Names the key line in words for the operator."""
    if settings.output == "simulated":
        return "the simulated key line"
    if settings.output == "gpio":
        return f"GPIO{settings.pin}"
    return f"{settings.output.upper()} of {settings.port}"


def claim_name(settings: KeyerSettings) -> str:
    """Returns the name under which the key line is claimed."""
    if settings.output == "gpio":
        return pins.claim_name(settings.pin)
    return serial_lines.claim_name(key_port(settings))


def check_port_exists(settings: KeyerSettings) -> None:
    """Raises FoxError if the key port is plainly missing. Cheap, and opens nothing."""
    if settings.output in ("dtr", "rts"):
        serial_lines.check_access(key_port(settings))


def held_by_a_station(settings: KeyerSettings) -> bool:
    """Returns whether a busy line is held by another station, and not by another program."""
    if settings.output == "gpio" and not pins.on_this_board():
        return True  # such a pin factory does not say
    return claim.holder(claim_name(settings), patience_s=0.1) is not None


class KeyerGpioAndSerialLines:
    """Claims the lines and holds them low. Closing lowers them again."""

    def __init__(
        self,
        settings: KeyerSettings,
        idle_lines: Mapping[str, bool],
        on_contact: Callable[[GpioInputSwitch, bool], None],
        *,
        hand_pins: bool = False,
    ) -> None:
        self.claim: socket.socket | None = None
        self.stop_closed = False  # as it was found
        self._switches: dict[str, Output] = {}
        self._levels: dict[str, bool] = {}
        self._on_serial: list[str] = []
        with contextlib.ExitStack() as self._opened:
            if settings.output != "simulated":
                self.claim = _take_claim(settings, self._opened)
                if settings.output_pins or settings.input_pins:
                    self._open_pins(settings, on_contact)
                # Last, as opening a port keys the rig for an instant, and a failure is retried.
                if settings.output != "gpio":
                    self._open_serial(settings, idle_lines)
            elif hand_pins:
                self._open_pins(settings, on_contact)
            self._opened = self._opened.pop_all()

    def set(self, name: str, high: bool) -> None:
        """Switches the output "key", "ptt", "buzzer" or "led", if there is one."""
        if self._levels.get(name, high) != high:
            self._switches[name](high)
            self._levels[name] = high

    def refresh(self) -> None:
        """Notices an unplugged port, and undoes the rise that any program causes by opening it."""
        for name in self._on_serial:
            self._switches[name](self._levels[name])

    def close(self) -> None:
        for name in sorted(self._switches, key=lambda name: name != "key"):
            with contextlib.suppress(Exception):  # one failed line must not leave the next high
                self._switches[name](False)
        self._opened.close()

    def _add(self, name: str, switch: Output) -> None:
        self._switches[name] = switch
        self._levels[name] = False

    def _open_serial(self, settings: KeyerSettings, idle_lines: Mapping[str, bool]) -> None:
        port = _open_port(settings, idle_lines)
        self._opened.callback(port.close)
        for name, line in (("key", settings.output), ("ptt", settings.ptt_line)):
            if line is not None:
                self._add(name, partial(port.set, line))
                self._on_serial.append(name)

    def _open_pins(
        self, settings: KeyerSettings, on_contact: Callable[[GpioInputSwitch, bool], None]
    ) -> None:
        header = pins.OpenedGpioPins()
        self._opened.callback(header.close)
        for key, pin in settings.output_pins.items():
            name = "key" if key == "pin" else key.removesuffix("_pin")
            tone_hz = {"key": settings.tone_hz, "buzzer": settings.buzzer_hz}.get(name)
            self._add(name, header.output(pin, tone_hz))
        for key, pin in settings.input_pins.items():
            contact = GpioInputSwitch(key)
            closed = header.watch(pin, partial(on_contact, contact))
            # A key that is closed from the start is a short circuit or a mono plug.
            self.stop_closed |= closed and contact is GpioInputSwitch.STOP


def force_low(settings: KeyerSettings, idle_lines: Mapping[str, bool]) -> None:
    """Lowers every output that a dead keyer may have left high, the key first.

    Raises KeyLineBusy, and touches nothing, if a keyer holds the key line.
    """
    if settings.output == "simulated":
        return
    failures: list[FoxError] = []
    with contextlib.ExitStack() as opened:
        try:
            _take_claim(settings, opened)
            if settings.output != "gpio":
                _open_port(settings, idle_lines).close()
        except claim.KeyLineBusy:
            raise
        except FoxError as error:
            failures.append(error)
        for key, pin in settings.output_pins.items():
            try:
                pins.drive_low(pin)
            except FoxError as error:
                if key == "pin" and isinstance(error, claim.KeyLineBusy):
                    raise
                failures.append(error)
    if failures:
        raise failures[0]


def _take_claim(settings: KeyerSettings, opened: contextlib.ExitStack) -> socket.socket | None:
    taken = claim.take(claim_name(settings))
    if taken is not None:
        return opened.enter_context(taken)
    if settings.output == "gpio" and not pins.on_this_board():
        return None  # only that pin factory can tell whether it is the same pin
    raise claim.KeyLineBusy(describe(settings))


def _open_port(
    settings: KeyerSettings, idle_lines: Mapping[str, bool]
) -> serial_lines.SerialControlLines:
    ours = (settings.output, settings.ptt_line)
    idle = {line: high for line, high in idle_lines.items() if line not in ours}
    return serial_lines.SerialControlLines(key_port(settings), idle)


def key_port(settings: KeyerSettings) -> str:
    """Returns the serial port of the key line, or raises InputError if none is set."""
    if not settings.port:
        raise InputError(
            f'keyer.output is "{settings.output}", but there is no serial port to key: '
            'add port = "/dev/ttyUSB0" under [keyer]'
        )
    return settings.port
