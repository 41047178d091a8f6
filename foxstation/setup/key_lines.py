"""The key lines that may be chosen on the page.

They are the configured GPIO pin, and DTR or RTS of a USB serial port that is plugged in. Whoever
has the token can therefore drive no other pin, and open no other device.
"""

from pathlib import Path

from msgspec import Struct

from foxstation.config import Config
from foxstation.errors import FoxError, InputError
from foxstation.keyer import gpiochip, pins
from foxstation.rig.ports import usb_ports

_USUAL_PIN, _ITS_PLACE_ON_THE_HEADER = 26, 37


class AvailableKeyLine(Struct):
    output: str
    port: str | None
    title: str
    in_use: bool = False


def key_line_choices(config: Config) -> list[AvailableKeyLine]:
    """Lists the key lines. The one in use is always listed, even if it is no longer offered."""
    choices = [AvailableKeyLine("simulated", None, "None: nothing goes on the air")]
    if _has_gpio_pins():
        pin = config.keyer.pin
        place = f"pin {_ITS_PLACE_ON_THE_HEADER}, " if pin == _USUAL_PIN else ""
        choices.append(AvailableKeyLine("gpio", None, f"The key interface ({place}GPIO{pin})"))
    for port in usb_ports():
        # The two ports of one rig have the same description.
        name = f"{port.description} ({Path(port.path).resolve().name})"
        choices += [
            AvailableKeyLine(output, port.path, f"{output.upper()} of {name}")
            for output in ("dtr", "rts")
        ]
    line = config.key_line
    for choice in choices:
        if (choice.output, _device(choice.port)) == (line.output, _device(line.port)):
            choice.in_use = True
            return choices
    title = f"{line.output.upper()} of {line.port}" if line.port else f"GPIO{config.keyer.pin}"
    return [*choices, AvailableKeyLine(line.output, line.port, title, in_use=True)]


def check_key_line_choice(new: Config, running: Config) -> None:
    """Raises InputError unless the new configuration's key line is one of the choices."""
    choices = key_line_choices(running)
    wanted = (new.key_line.output, _device(new.key_line.port))
    if wanted not in [(choice.output, _device(choice.port)) for choice in choices]:
        titles = "; ".join(choice.title for choice in choices)
        raise InputError(
            "keyer.output and keyer.port must name a key line that this computer has. "
            f"Plug the rig's USB cable in, or choose one of these: {titles}"
        )


def _device(port: str | None) -> Path | None:
    return Path(port).resolve() if port else None


def _has_gpio_pins() -> bool:
    try:
        return not pins.on_this_board() or bool(gpiochip.header_chip())
    except FoxError:
        return False
