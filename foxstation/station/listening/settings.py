"""The `[auto]` table of the configuration."""

from foxstation.tomlfile import Table


class AutoSettings(Table, frozen=True):
    contacts: bool = False  # work callers unattended
