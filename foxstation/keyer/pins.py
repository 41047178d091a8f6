"""GPIO pins through gpiozero. Its pins are used directly: a device's layers cost time."""

import contextlib
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from foxstation.errors import FoxError
from foxstation.keyer import gpiochip
from foxstation.keyer.claim import KeyLineBusy

_BOARD_FACTORIES = ("lgpio", "rpigpio", "pigpio", "native")


def _factory_name() -> str:
    return os.environ.get("GPIOZERO_PIN_FACTORY", "").lower() or "lgpio"


def on_this_board() -> bool:
    """Returns whether the pins are real, and not those of a pin factory such as `mock`."""
    return _factory_name() in _BOARD_FACTORIES


def claim_name(pin: int) -> str:
    """Returns the name under which a pin is claimed."""
    if on_this_board():
        return f"gpio-{pin}"
    return f"gpio-{pin}-{zlib.crc32(os.fsencode(Path.cwd() / _factory_name())):x}"


def drive_low(pin: int) -> None:
    """Lowers a pin that a dead process left high, by the quickest way."""
    if _factory_name() == "lgpio":
        gpiochip.drive_low(pin)
    else:
        with contextlib.closing(OpenedGpioPins()) as pins:
            pins.output(pin)


class OpenedGpioPins:
    """The GPIO pins that one keyer has opened."""

    def __init__(self) -> None:
        self._factory = _open_factory()
        self._watchers: list[_PinChangeCallback] = []  # gpiozero refers to them only weakly

    def output(self, number: int, tone_hz: float | None = None) -> Callable[[bool], None]:
        """Claims a pin, low, and returns its switch. With `tone_hz`, on is a square wave."""
        with _explained(number):
            pin = self._factory.pin(number)
            pin.output_with_state(False)
            if tone_hz:
                pin.frequency = tone_hz
        on = 0.5 if tone_hz else True

        def switch(high: bool) -> None:
            pin.state = on if high else False

        return switch

    def watch(self, number: int, on_change: Callable[[bool], None]) -> bool:
        """Reports each change of a switch, from another thread. Returns whether it is closed."""
        self._watchers.append(_PinChangeCallback(on_change))
        with _explained(number):
            pin = self._factory.pin(number)
            pin.input_with_pull("up")
            pin.edges = "both"
            pin.when_changed = self._watchers[-1].changed
            return not pin.state

    def close(self) -> None:
        self._factory.close()


class _PinChangeCallback:
    def __init__(self, on_change: Callable[[bool], None]) -> None:
        self._on_change = on_change

    def changed(self, ticks: float, level: int) -> None:
        self._on_change(not level)


@contextlib.contextmanager
def _explained(number: int) -> Iterator[None]:
    """Turns any error with a pin into a FoxError. The pin factories' errors share no base."""
    try:
        yield
    except Exception as error:
        if "busy" in str(error).lower():
            raise KeyLineBusy(f"GPIO{number}") from None
        raise FoxError(
            f"GPIO{number} cannot be used ({error or type(error).__name__}): "
            "choose another pin under [keyer]"
        ) from None


def _open_factory() -> Any:
    try:
        return _open_lgpio() if _factory_name() == "lgpio" else _open_named_factory()
    except FoxError:
        raise
    except Exception as error:
        raise FoxError(
            f"the GPIO library {_factory_name()} cannot start ({error}). On Raspberry Pi OS, "
            "run scripts/install, and leave GPIOZERO_PIN_FACTORY unset"
        ) from None


def _open_named_factory() -> Any:
    from gpiozero import Device

    Device.ensure_pin_factory()
    factory, Device.pin_factory = Device.pin_factory, None
    return factory


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Makes a temporary folder, in memory if possible, so that it does not need the disk."""
    for parent in ("/dev/shm", os.environ.get("RUNTIME_DIRECTORY"), "/run/lock"):
        with contextlib.suppress(OSError):
            if parent:
                return tempfile.TemporaryDirectory(dir=parent)
    return tempfile.TemporaryDirectory()


def _open_lgpio() -> Any:
    """Opens lgpio only. gpiozero would silently fall back to libraries that claim no pins."""
    chip = gpiochip.header_chip()
    # Importing lgpio makes a FIFO in the working directory, which may be read-only or full.
    with _scratch_folder() as folder:
        os.chdir(folder)
        from gpiozero.pins.lgpio import LGPIOFactory

        os.chdir("/")
    factory = LGPIOFactory(chip=int(chip.name.removeprefix("gpiochip")))
    if not chip.samefile(chip.with_name(f"gpiochip{factory.chip}")):
        factory.close()
        raise FoxError(
            f"this gpiozero cannot use {chip}, which has the header's pins: "
            "pip install 'gpiozero>=2.0.1.post3'"
        )
    return factory
