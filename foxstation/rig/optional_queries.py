"""Asks what a rig need not answer, and keeps count of what is therefore unchecked."""

from collections.abc import Callable
from typing import TypeVar

from foxstation.rig.driver import NoReplyFromRig, RigRefusedCommand
from foxstation.rig.interface import RigProperty

T = TypeVar("T")


class OptionalRigQueries:
    """Asks the questions that a rig may not answer, and remembers which ones it did not."""

    def __init__(self) -> None:
        self._unchecked: dict[RigProperty, bool] = {}  # whether the rig should have answered
        self._wrong: dict[RigProperty, bool] = {}

    @property
    def unchecked(self) -> tuple[RigProperty, ...]:
        return tuple(aspect for aspect in RigProperty if aspect in self._unchecked)

    @property
    def unanswered(self) -> tuple[RigProperty, ...]:
        """The unchecked properties that this model ought to tell."""
        return tuple(aspect for aspect in self.unchecked if self._unchecked[aspect])

    def checked(self, aspect: RigProperty) -> None:
        self._unchecked.pop(aspect, None)

    def missed(self, aspect: RigProperty, *, unanswered: bool) -> None:
        self._unchecked[aspect] = unanswered

    def ask(self, aspect: RigProperty, question: Callable[[], T | None]) -> T | None:
        """Returns the answer or None, and records whether the property could be checked."""
        try:
            answer = question()
        except (RigRefusedCommand, NoReplyFromRig):
            self.missed(aspect, unanswered=True)
            return None
        if answer is None:
            self.missed(aspect, unanswered=False)
        else:
            self.checked(aspect)
        return answer

    def is_wrong(self, aspect: RigProperty, question: Callable[[], bool | None] | None) -> bool:
        """Returns whether the setting is wrong. Without a new answer, the last one stands."""
        if question and (answer := self.ask(aspect, question)) is not None:
            self._wrong[aspect] = answer
        return self._wrong.get(aspect, False)
