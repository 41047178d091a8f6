"""Notices that nobody is at the terminal any more, even where no hang-up ever arrives."""

import select
from dataclasses import dataclass

PROBE_EVERY_S = 2
ANSWER_WITHIN_S = 8
# tmux and screen answer in the terminal's place, so behind them only this limit holds.
UNTOUCHED_S = 600


@dataclass
class TerminalWatchdog:
    """Asks the terminal for its cursor while the station sends, and expects an answer."""

    touched_s: float
    _asked_s: float | None = None  # of the question that is still open
    _answered_s: float | None = None

    @property
    def awaits_answer(self) -> bool:
        return self._asked_s is not None and self._answered_s is not None

    def answered(self, now_s: float) -> None:
        self._asked_s, self._answered_s = None, now_s

    def touched(self, now_s: float) -> None:
        self.touched_s = now_s
        if self.awaits_answer and now_s - (self._asked_s or 0) > PROBE_EVERY_S:
            self.answered(now_s)  # the answer was lost, but the link lives

    def asks(self, now_s: float, *, sending: bool) -> bool:
        """Returns whether to ask now. A terminal that never answers is asked only once."""
        due = self._answered_s is None or (sending and now_s - self._answered_s >= PROBE_EVERY_S)
        if self._asked_s is not None or not due:
            return False
        self._asked_s = now_s
        return True

    def alarm(self, now_s: float, *, repeating: bool) -> str | None:
        """Return the reason why sending must end now, if there is one."""
        if self.awaits_answer and now_s - (self._asked_s or 0) > ANSWER_WITHIN_S:
            return "The terminal stopped answering, so sending was aborted."
        if repeating and now_s - self.touched_s > UNTOUCHED_S:
            return f"No key for {UNTOUCHED_S // 60} minutes, so CQ was ended. F6 starts it again."
        return None


def hung_up(descriptor: int) -> bool:
    poll = select.poll()
    poll.register(descriptor, 0)  # hang-ups and errors are reported without being asked for
    return bool(poll.poll(0))
