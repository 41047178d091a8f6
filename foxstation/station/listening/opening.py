"""From the configuration to the station's ears."""

from typing import TYPE_CHECKING

from foxstation.config import Config
from foxstation.station.ears import Ears

if TYPE_CHECKING:
    from foxstation.audio.source import AudioSource


def open_ears(config: Config) -> Ears | None:
    """None where no audio input is configured. The sound card is opened only when it is needed."""
    name = config.audio.input
    if name is None:
        return None

    def open_card() -> "AudioSource":
        from foxstation.audio.soundcard import SoundCard

        return SoundCard(name)

    from foxstation.station.listening.listener import Listener

    return Listener(config, open_card)
