"""Whether the wall clock can be trusted."""

from typing import Literal

from foxstation.tomlfile import Table


class ClockSettings(Table, frozen=True):
    trust: Literal["sync", "rtc", "always"] = "sync"
