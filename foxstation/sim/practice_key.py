"""Lets the operator's real straight key or paddles key a practice, and nothing else."""

import contextlib
from collections.abc import Callable, Iterator

from msgspec.structs import replace

from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.keyer import claim, lines
from foxstation.keyer.client import KeyerProcess
from foxstation.keyer.interface import KeyerEvent
from foxstation.operating.equipment import keyer_settings
from foxstation.radio.timing import KeyEdge

KEY_IS_READY = "(your key is ready: what you send with it is read here)"
_KEY_IS_TAKEN = (
    "Your key belongs to the station that is running, and in a round it goes ON THE AIR. "
    "To practise with it, use Practice on the station's page"
)


@contextlib.contextmanager
def reading_real_key(real: Config, press: Callable[[bool], None]) -> Iterator[str | None]:
    """Calls `press` as the key goes down and up. Yields why it cannot, if a key is wired.

    Only the pins of the key, the paddles and the buzzer are opened: never the key line or PTT.
    """

    def on_event(event: KeyerEvent) -> None:
        if isinstance(event, KeyEdge):
            press(event.down)

    if not real.keyer.has_hand_key:
        yield None
        return
    if real.keys_real_line and claim.holder(lines.claim_name(keyer_settings(real)), 0.1):
        yield _KEY_IS_TAKEN
        return
    unused = ("port", "ptt_pin", "ptt_line", "tone_hz", "max_ptt_s", "stop_pin", "led_pin")
    settings = replace(real.keyer, output="simulated", **dict.fromkeys(unused))
    try:
        keyer = KeyerProcess(settings, on_event=on_event, hand_pins=True)
    except FoxError as error:
        yield f"Your key cannot be read: {error}"
        return
    with contextlib.closing(keyer):
        yield None
