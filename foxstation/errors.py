"""Errors that the operator is meant to read. Each message names the cause and the remedy."""


class FoxError(Exception):
    """Something could not be done."""

    exit_code = 1


class InputError(FoxError, ValueError):
    """Something that the operator typed, configured or imported is wrong."""

    exit_code = 2


class SettingError(InputError):
    """One key of a TOML table is wrong. The file's loader adds the file and table names."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key} {problem}")


class NotPermitted(FoxError):
    """The permit refuses to transmit."""

    exit_code = 3
