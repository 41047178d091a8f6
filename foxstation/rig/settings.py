"""The `[rig]` table of the configuration."""

from typing import Annotated

from msgspec import Meta

from foxstation.tomlfile import Table


class RigSettings(Table, frozen=True):
    model: str = "simulated"
    port: str | None = None
    power_w: Annotated[float, Meta(gt=0, le=1500)] = 5
    full_power_w: Annotated[float, Meta(gt=0, le=1500)] | None = None
    max_swr: Annotated[float, Meta(ge=1.1, le=10)] = 3
    min_supply_v: Annotated[float, Meta(gt=0, le=30)] | None = None
