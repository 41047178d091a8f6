"""When the status LED is lit. It is handed the time and touches nothing.

Every pattern blinks: a process that dies can leave a pin high or low, but not blinking.
"""

from foxstation.keyer.interface import LED_TIMEOUT_NS, LedState

_MS_NS = 1_000_000

# Milliseconds lit, dark, lit, dark...
Pattern = tuple[int, ...]
_PATTERNS: dict[LedState, Pattern] = {
    LedState.READY: (60, 2940),
    LedState.BLOCKED: (80, 220, 80, 220, 80, 2320),
    LedState.STOPPED: (1500, 1500),
}
_PERMITTED: Pattern = (2900, 100)
_LET_GO: Pattern = (50, 50)


class LedBlinker:
    """Turns the station's state into the LED's pattern of flashes."""

    def __init__(self) -> None:
        self._led_state = LedState.BLOCKED
        self._until_ns = 0

    def show(self, led_state: LedState, now_ns: int) -> None:
        self._led_state = led_state
        self._until_ns = now_ns + LED_TIMEOUT_NS

    def at(
        self, now_ns: int, *, lease_ns: int, key: bool, long_press: range
    ) -> tuple[bool, int | None]:
        """Returns whether the LED is lit, and when to ask again if nothing else happens.

        `long_press` holds the times at which letting go of the button asks for a shutdown.
        """
        if now_ns in long_press:
            return _follow(_LET_GO, now_ns, long_press.stop)
        if now_ns < lease_ns:
            lit, change_ns = _follow(_PERMITTED, now_ns, lease_ns)
            return lit and not key, change_ns
        press_ns = long_press.start if now_ns < long_press.start else None
        if now_ns < self._until_ns:
            lit, change_ns = _follow(_PATTERNS[self._led_state], now_ns, self._until_ns)
            return lit, min(change_ns, press_ns or change_ns)
        return False, press_ns


def _follow(pattern: Pattern, now_ns: int, until_ns: int) -> tuple[bool, int]:
    change_ns = now_ns - now_ns % (sum(pattern) * _MS_NS)
    lit = False
    for length_ms in pattern:
        change_ns += length_ms * _MS_NS
        lit = not lit
        if now_ns < change_ns:
            break
    return lit, min(change_ns, until_ns)
