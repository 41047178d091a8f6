"""The one PortAudio library that the receiver's input and the sidetone share.

PortAudio lists the sound cards once, when it starts. To see a card that was plugged in later it
must be restarted, which frees every open stream and numbers the cards afresh. So choose a card
and call `open_stream` inside one `with library()`, and query a stream only inside another.
"""

import contextlib
import ctypes
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from foxstation.errors import FoxError

Direction = Literal["input", "output"]

_USUAL_PERIODS = 4  # PortAudio's own choice

# PortAudio's state belongs to the process, so what guards it does too.
_lock = threading.RLock()
_streams: weakref.WeakSet[Any] = weakref.WeakSet()
# Set while a running stream prevents a restart. The sidetone then lets go of its card briefly.
restart_wanted = threading.Event()


@contextlib.contextmanager
def library() -> Iterator[Any]:
    """Yields the `sounddevice` module to one thread at a time. Its errors become `FoxError`."""
    with _lock:
        try:
            import sounddevice
        except OSError:
            raise FoxError(
                "sound needs the PortAudio library, which this computer lacks. Choose no sound "
                "card in the settings, or run `sudo apt install libportaudio2`"
            ) from None
        except Exception as error:  # its own class of error cannot be named before the import
            raise FoxError(f"the sound system does not start: {error}") from None
        try:
            yield sounddevice
        except sounddevice.PortAudioError as error:
            raise FoxError(f"the sound card cannot be used: {error.args[0]}") from None


def devices(direction: Direction) -> list[dict[str, Any]]:
    with library() as sounddevice:
        return [card for card in sounddevice.query_devices() if card[f"max_{direction}_channels"]]


def input_names() -> list[str]:
    """Returns the names of the sound inputs. Without a working sound system there are none."""
    try:
        return [card["name"] for card in devices("input")]
    except FoxError:
        return []


def find_device(name: str, direction: Direction) -> dict[str, Any]:
    """Finds a card by its name or a part of it, in any case. "default" is the system's."""
    cards = devices(direction)
    wanted = name.strip().lower()
    found = [card for card in cards if card["name"].lower() == wanted]
    if not found and wanted == "default" and cards:
        with library() as sounddevice:
            found = [sounddevice.query_devices(kind=direction)]
    found = found[:1] or [card for card in cards if wanted in card["name"].lower()]
    if len(found) == 1:
        return found[0]
    names = ", ".join(repr(card["name"]) for card in found or cards)
    if found:
        raise FoxError(f"{name!r} fits several sound {direction}s: choose one of {names}")
    if not cards:
        raise FoxError(f"no sound card with an {direction} was found: plug one in")
    raise FoxError(f"no sound {direction} is called {name!r}: plug it in, or choose one of {names}")


def kernel_cards() -> bytes:
    """Returns Linux's list of cards. Unlike PortAudio's, it is current and has the busy ones."""
    try:
        return Path("/proc/asound/cards").read_bytes()
    except OSError:
        return b""


@contextlib.contextmanager
def open_stream(
    direction: Direction, *, periods: int = _USUAL_PERIODS, **options: Any
) -> Iterator[Any]:
    """Runs a stream during the block. Its `closed` turns true after a `restart`.

    ALSA hands its buffer over in `periods` parts, so a long buffer needs many to be prompt.
    """
    with library() as sounddevice:
        kind = sounddevice.InputStream if direction == "input" else sounddevice.OutputStream
        # sounddevice does not offer this call, and only Linux's PortAudio has it.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL("libportaudio.so.2").PaAlsa_SetNumPeriods(periods)
        stream = kind(**options)
        _streams.add(stream)
    try:
        with library():
            stream.start()
        yield stream
    finally:
        with library():
            stream.close()


def restart() -> bool:
    """Lists the cards afresh, unless that would cut off a running stream. True if it did."""
    with library() as sounddevice:
        if any(not stream.closed and stream.active for stream in _streams):
            restart_wanted.set()
            return False
        restart_wanted.clear()
        for stream in list(_streams):
            stream.close()
        # sounddevice has no public call for this.
        if sounddevice._initialized:
            sounddevice._terminate()
        sounddevice._initialize()
        return True
