"""Tells the owner when most of a round is being lost because the frequency is in use."""

from foxstation.clock import SECOND_NS
from foxstation.operating.notices import FaultNotices

_SUBJECT = "frequency"
_TEXT = (
    "The station is making few calls or none, because it keeps hearing a signal on its frequency. "
    "Listen to the receiver. If the signal is interference, choose another frequency"
)
# Time lost, less time not lost. The notice appears at the first, and goes at the second.
_SHOWN_AT_NS = 120 * SECOND_NS
_CLEARED_AT_NS = 60 * SECOND_NS


class BusyFrequencyNotice:
    def __init__(self, notices: FaultNotices) -> None:
        self._notices = notices
        self._excess_ns = 0
        self._stepped_ns: int | None = None

    def step(self, now_ns: int, *, in_use: bool) -> None:
        passed_ns = 0 if self._stepped_ns is None else now_ns - self._stepped_ns
        self._stepped_ns = now_ns
        excess_ns = self._excess_ns + (passed_ns if in_use else -passed_ns)
        self._excess_ns = min(max(excess_ns, 0), _SHOWN_AT_NS)
        if self._excess_ns == _SHOWN_AT_NS:
            self._notices.set(_SUBJECT, _TEXT)
        elif self._excess_ns <= _CLEARED_AT_NS:
            self._notices.set(_SUBJECT, None)

    def clear(self) -> None:
        self._excess_ns, self._stepped_ns = 0, None
        self._notices.set(_SUBJECT, None)
