"""How long the key may stay down, and how long PTT may stay on."""

from collections import deque
from itertools import chain
from typing import NamedTuple

_MS_NS = 1_000_000
_LONG_AGO_NS = -(1 << 62)
# The cut comes this much early, so that a late wake-up still keeps within the limit.
_MARGIN_NS = 10 * _MS_NS
_WINDOW_S = 15
_PTT_REST_NS = 500 * _MS_NS  # a shorter break does not start PTT's time afresh


class KeyDutyCycleLimit(NamedTuple):
    """The rest that the key must have, for one way of keying."""

    rest_ns: int  # a shorter gap does not end a stretch
    duty_percent: int


# Endless dashes at the heaviest weight are down for 90% of the time, with gaps of 8 ms at 60 WPM.
TIMED = KeyDutyCycleLimit(5 * _MS_NS, 92)
# With gaps between the letters it is 83% at most, and a stuck contact is likelier.
STRAIGHT_KEY = KeyDutyCycleLimit(15 * _MS_NS, 85)


class KeyReleaseDeadline(NamedTuple):
    """When the key or PTT must be released, and why."""

    at_ns: int
    reason: str


class KeyDownTimeLimiter:
    """Limits how long the key is down: at a stretch, and as a share of the last seconds."""

    def __init__(self, max_key_down_s: float) -> None:
        self._stretch_s = max_key_down_s
        # Room for the longest carrier that is allowed, with Morse before it.
        self._window_ns = round(max(_WINDOW_S, 2 * max_key_down_s) * 1e9)
        self._stretch_began_ns = 0
        self._gaps: deque[tuple[int, int]] = deque()
        self.up_ns = _LONG_AGO_NS  # when the key last rose

    def deadline(self, now_ns: int, rule: KeyDutyCycleLimit) -> KeyReleaseDeadline:
        """Returns when a mark that begins now must end. It may be now already."""
        rested = now_ns - self.up_ns >= rule.rest_ns
        began_ns = now_ns if rested else self._stretch_began_ns
        stretch_ns = began_ns + round(self._stretch_s * 1e9) - _MARGIN_NS
        duty_ns = self._duty_ends_ns(now_ns, rule.duty_percent)
        if stretch_ns <= duty_ns:
            return KeyReleaseDeadline(
                stretch_ns, f"the key was down for {self._stretch_s:g} s (keyer.max_key_down_s)"
            )
        return KeyReleaseDeadline(
            duty_ns,
            f"the key was down for {rule.duty_percent}% of {self._window_ns / 1e9:g} s, "
            "which is no Morse",
        )

    def key_down(self, now_ns: int, rule: KeyDutyCycleLimit) -> None:
        if now_ns - self.up_ns >= rule.rest_ns:
            self._stretch_began_ns = now_ns
        self._gaps.append((self.up_ns, now_ns))
        while self._gaps[0][1] < now_ns - self._window_ns:
            self._gaps.popleft()

    def _duty_ends_ns(self, now_ns: int, percent: int) -> int:
        """Returns when the key would pass its share of the window, if it stayed down."""
        wanted_ns = self._window_ns * (100 - percent) // 100
        for up_ns, down_ns in chain([(self.up_ns, now_ns)], reversed(self._gaps)):
            if down_ns - up_ns >= wanted_ns:
                return down_ns - wanted_ns + self._window_ns
            wanted_ns -= down_ns - up_ns
        return now_ns


class PttTimeLimiter:
    """Times each transmission from the moment at which PTT comes on."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._off_ns = _LONG_AGO_NS
        self.deadline = KeyReleaseDeadline(0, "")  # when PTT must go off

    def on(self, now_ns: int) -> None:
        if now_ns - self._off_ns >= _PTT_REST_NS:
            self.deadline = KeyReleaseDeadline(
                now_ns + round(self._limit_s * 1e9) - _MARGIN_NS,
                f"PTT was on for {self._limit_s:g} s (keyer.max_ptt_s)",
            )

    def off(self, now_ns: int) -> None:
        self._off_ns = now_ns
