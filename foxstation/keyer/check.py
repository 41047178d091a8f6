"""Tries the key line without keying, for `foxstation doctor`."""

from contextlib import closing

from msgspec.structs import replace

from foxstation.errors import FoxError
from foxstation.keyer import claim, lines, pins, serial_lines
from foxstation.keyer.client import KeyerProcess
from foxstation.keyer.settings import KeyerSettings

_PATIENCE_S = 1


def check_key_line(settings: KeyerSettings) -> str:
    """Tries the key line and describes it. On a fault it raises FoxError, with the remedy."""
    line = lines.describe(settings)
    if settings.output == "simulated":
        return "simulated: no transmitter is keyed"
    if holder := claim.holder(lines.claim_name(settings), _PATIENCE_S):
        if not holder.answered:
            raise FoxError(
                f"{line} is held by a frozen keyer (process {holder.pid}): restart the computer, "
                "or run foxstation unkey"
            )
        return f"{line} is held by the running station"
    if settings.output == "gpio":
        found = f"{line} can be claimed and is low"
    else:
        serial_lines.check_access(lines.key_port(settings))
        found = f"{line} is there and may be used"
        for pin in settings.output_pins.values():
            pins.drive_low(pin)
        settings = replace(settings, output="simulated")
    with closing(KeyerProcess(settings)) as keyer:
        granted = "granted" if keyer.realtime else "not granted to this user"
        return f"{found}; real-time priority is {granted}" if settings.realtime else found
