"""The `[upload]` table of the configuration."""

from foxstation.tomlfile import Table


class UploadSettings(Table, frozen=True):
    after_round: bool = False
