"""The `[keyer]` table of the configuration."""

from typing import Annotated, Literal

from msgspec import Meta

from foxstation.errors import SettingError
from foxstation.radio import timing
from foxstation.tomlfile import Table

Wpm = Annotated[float, Meta(ge=timing.MIN_WPM, le=timing.MAX_WPM)]
Cpm = Annotated[
    float,
    Meta(
        ge=timing.MIN_WPM * timing.CHARACTERS_PER_WORD,
        le=timing.MAX_WPM * timing.CHARACTERS_PER_WORD,
    ),
]


class KeyerSettings(Table, frozen=True):
    output: Literal["gpio", "dtr", "rts", "simulated"] = "simulated"
    pin: int = 26
    port: str | None = None
    wpm: Wpm | None = None
    cpm: Cpm | None = None
    farnsworth_wpm: Wpm | None = None
    weight: Annotated[float, Meta(ge=timing.MIN_WEIGHT, le=timing.MAX_WEIGHT)] = 50
    qrs: bool = False
    max_key_down_s: Annotated[float, Meta(ge=1.2, le=30)] = 2.5

    def __post_init__(self) -> None:
        if self.wpm is not None and self.cpm is not None:
            raise SettingError("wpm", "and cpm are both set: keep one of them")

    @property
    def speed(self) -> timing.Speed:
        """The speed asked for, before the QRS cap."""
        wpm = self.cpm / timing.CHARACTERS_PER_WORD if self.cpm else self.wpm or 18
        return timing.Speed(wpm, self.farnsworth_wpm, self.weight)
