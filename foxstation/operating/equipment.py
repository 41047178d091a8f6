"""Key line, rig and sound card, as configured. The first two may share one serial port."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from msgspec.structs import replace

from foxstation.audio.sidetone import Sidetone
from foxstation.config import Config
from foxstation.keyer.settings import KeyerSettings
from foxstation.rig.connect import open_rig, rig_warnings
from foxstation.rig.interface import Rig

if TYPE_CHECKING:
    from foxstation.audio.source import AudioSource


def configured_rig(config: Config) -> Rig:
    """The rig, not yet opened. Raises InputError if it cannot share its port with the key."""
    key_line = config.key_line_on_cat_port
    ptt_line = config.keyer.ptt_line if key_line else None
    settings = config.rig if config.has_cat else replace(config.rig, model="none")
    return open_rig(settings, key_line=key_line, ptt_line=ptt_line)


def keyer_settings(config: Config) -> KeyerSettings:
    """The keyer's settings, with the rig's port where the key has none of its own."""
    return replace(config.keyer, port=config.key_line.port)


def sound_card(
    config: Config, sidetone: Sidetone | None = None
) -> "Callable[[], AudioSource] | None":
    """What opens the receiver's audio, if any is configured. `sidetone` is kept off that card."""
    name = config.audio.input
    if sidetone:
        sidetone.rig_input = name
    if name is None:
        return None

    def open_card() -> "AudioSource":
        from foxstation.audio.soundcard import SoundCardInput

        return SoundCardInput(name)

    return open_card


def open_sidetone(config: Config) -> Sidetone:
    """Give its `edge` to `RunOptions.on_edge`, and keep `attend` up to date."""
    tone, keyer = config.sidetone, config.keyer
    return Sidetone(
        tone.output,
        tone.pitch_hz,
        tone.volume,
        longest_s=keyer.max_key_down_s,
        by_hand=keyer.has_hand_key,
        rig_input=config.audio.input,
    )


def warnings_for(config: Config) -> list[str]:
    warnings = rig_warnings(config.rig)
    if not config.keys_real_line:
        warnings.append("the key is simulated, so nothing goes on the air: choose a key line")
    elif config.rig.model == "simulated":
        warnings.append("a real key with a simulated rig checks nothing: set rig.model")
    return warnings
