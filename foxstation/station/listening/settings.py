"""The `[auto]` table of the configuration."""

from typing import Annotated

from msgspec import Meta

from foxstation.tomlfile import Table


class AutoSettings(Table, frozen=True):
    contacts: bool = False  # work callers unattended
    qrl: bool = True  # ask whether a frequency is in use before calling on it
    clear_s: Annotated[float, Meta(ge=1, le=600)] = 5  # how long to listen before asking
    pitch_hz: Annotated[float, Meta(ge=300, le=2500)] = 650  # of a signal on our frequency
    width_hz: Annotated[float, Meta(ge=100, le=5000)] = 800  # around it: what counts as ours
    clips_mb: Annotated[float, Meta(ge=0, le=1e6)] = 200

    def is_near(self, pitch_hz: float) -> bool:
        return abs(pitch_hz - self.pitch_hz) <= self.width_hz / 2
