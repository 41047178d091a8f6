"""Debounces the operator's switches, and turns a straight key or paddles into elements."""

from enum import Enum


class GpioInputSwitch(Enum):
    """A switch to ground. The value is the key of its pin in the configuration."""

    DIT = "dit_pin"
    DAH = "dah_pin"
    STRAIGHT = "straight_key_pin"
    STOP = "stop_pin"


OTHER_PADDLE = {GpioInputSwitch.DIT: GpioInputSwitch.DAH, GpioInputSwitch.DAH: GpioInputSwitch.DIT}

# No sign has more than eight elements, so a paddle that gives this many with no pause is stuck.
MAX_ELEMENTS_HELD = 32
_STOP_STEADY_NS = 20_000_000
# A contact that was found stuck must stay open for this long before it counts again.
_CLEAR_NS = 1_000_000_000


class Debouncer:
    """Takes a key's first change at once, then lets it settle before looking again.

    The stop button must instead stay closed for a while: a stop lasts until the operator
    returns, so a spike of RF on its wire must not cause one.
    """

    def __init__(self, settle_ns: int) -> None:
        self._settle_ns = settle_ns
        self._closed: set[GpioInputSwitch] = set()
        self._settled_ns: dict[GpioInputSwitch, int] = {}
        self._locked_out: dict[GpioInputSwitch, int] = {}  # and when each last changed
        self.changes_due_ns: dict[GpioInputSwitch, int] = {}

    def assume_closed(self, contact: GpioInputSwitch) -> None:
        self._closed.add(contact)

    def lock_out(self, contacts: set[GpioInputSwitch], now_ns: int) -> None:
        self._locked_out |= dict.fromkeys(contacts, now_ns)

    def sense(self, contact: GpioInputSwitch, closed: bool, now_ns: int) -> None:
        if closed == (contact in self._closed):
            self.changes_due_ns.pop(contact, None)
        else:
            wait_ns = _STOP_STEADY_NS if contact is GpioInputSwitch.STOP else 0
            due_ns = max(now_ns + wait_ns, self._settled_ns.get(contact, 0))
            self.changes_due_ns.setdefault(contact, due_ns)

    def changes(self, now_ns: int) -> list[tuple[GpioInputSwitch, bool]]:
        """Returns the contacts that have closed (True) or opened by now."""
        due = [contact for contact, due_ns in self.changes_due_ns.items() if due_ns <= now_ns]
        for contact in due:
            del self.changes_due_ns[contact]
            self._closed ^= {contact}
            self._settled_ns[contact] = now_ns + self._settle_ns
            if contact in self._locked_out:
                changed_ns = self._locked_out.pop(contact)
                if contact not in self._closed or now_ns - changed_ns < _CLEAR_NS:
                    self._locked_out[contact] = now_ns
        return [(each, each in self._closed) for each in due if each not in self._locked_out]


class HandKeyer:
    """Chooses the operator's next element.

    In both iambic modes, a tap on the other paddle during an element is remembered. Mode B also
    remembers a paddle that was already held, so letting go of a squeeze gives one more element.
    """

    def __init__(self, *, mode_b: bool) -> None:
        self._mode_b = mode_b
        self._held: set[GpioInputSwitch] = set()
        self._remembered: list[GpioInputSwitch] = []
        self._elements_held = 0
        self.sending: GpioInputSwitch | None = None  # lasts through the gap after the element

    @property
    def active(self) -> bool:
        return bool(self.sending or self._held or self._remembered)

    @property
    def stuck(self) -> bool:
        return self._elements_held >= MAX_ELEMENTS_HELD

    @property
    def holds_any(self) -> bool:
        return bool(self._held)

    @property
    def in_use(self) -> set[GpioInputSwitch]:
        return {*self._held, *self._remembered, *filter(None, [self.sending])}

    def pause(self) -> None:
        """Records that a gap between letters has passed, so the paddle is not stuck."""
        self._elements_held = 0

    def press(self, contact: GpioInputSwitch) -> None:
        self._held.add(contact)
        if contact in OTHER_PADDLE and contact not in (self.sending, *self._remembered):
            self._remembered.append(contact)

    def release(self, contact: GpioInputSwitch) -> None:
        self._held.discard(contact)

    def release_all(self) -> None:
        """Treats every contact as open until it is next pressed."""
        self._held.clear()
        self._remembered.clear()
        self._elements_held = 0
        self.sending = None

    def next_element(self) -> GpioInputSwitch | None:
        if self._remembered:
            self.sending = self._remembered.pop(0)
        else:
            first = (
                GpioInputSwitch.DAH if self.sending is GpioInputSwitch.DIT else GpioInputSwitch.DIT
            )
            choices = (GpioInputSwitch.STRAIGHT, first, OTHER_PADDLE[first])
            self.sending = next((contact for contact in choices if contact in self._held), None)
        if self.sending in OTHER_PADDLE:
            self._elements_held += 1
            other = OTHER_PADDLE[self.sending]
            if self._mode_b and other in self._held and other not in self._remembered:
                self._remembered.append(other)
        return self.sending
