"""The `[audio]` and `[sidetone]` tables of the configuration."""

from typing import Annotated

from msgspec import Meta

from foxstation.tomlfile import Table


class AudioSettings(Table, frozen=True):
    input: str | None = None  # the sound card that hears the rig; none: the station is deaf


class SidetoneSettings(Table, frozen=True):
    output: str = "default"  # a sound card, or "none"
    pitch_hz: Annotated[float, Meta(ge=300, le=1500)] = 600
    volume: Annotated[float, Meta(ge=0, le=1)] = 0.3
