"""From the configuration to the station's ears."""

from foxstation.config import Config
from foxstation.station.ears import Ears


def open_ears(config: Config) -> Ears | None:
    """None where no audio input is configured."""
    return None
