"""The result of one check, as `doctor`, `init`, the page and the owner's messages show it."""

from collections.abc import Iterable
from typing import Self

from msgspec import Struct


class CheckResult(Struct, frozen=True):
    """What was checked, whether it passed, and a sentence that says so and gives the remedy."""

    subject: str  # in lower case, such as "rig" or "key line"
    ok: bool | None  # None: it could not be checked, or this is only advice
    text: str
    setting: str | None = None  # the configuration key to change, such as "rig.power_w"
    choices: tuple[str, ...] = ()  # what that key could be set to
    age_s: int = 0  # how long ago the check was made

    @classmethod
    def passed(cls, subject: str, text: str, *, choices: tuple[str, ...] = ()) -> Self:
        return cls(subject, True, text, choices=choices)

    @classmethod
    def note(cls, subject: str, text: str, *, setting: str | None = None) -> Self:
        return cls(subject, None, text, setting)

    @classmethod
    def failed(
        cls, subject: str, text: str, *, setting: str | None = None, choices: tuple[str, ...] = ()
    ) -> Self:
        return cls(subject, False, text, setting, choices)


def failures(checks: Iterable[CheckResult]) -> list[CheckResult]:
    return [check for check in checks if check.ok is False]
