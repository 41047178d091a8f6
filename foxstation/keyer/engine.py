"""Decides when the key is down. It is handed the time and touches nothing.

The owner passes on commands, calls `step` after each and again at `next_ns`, and then copies
`key`, `ptt` and `tone` to the lines and `events` to the station.
"""

from collections import deque
from collections.abc import Sequence

from foxstation.keyer.hand import (
    MAX_ELEMENTS_HELD,
    OTHER_PADDLE,
    Debouncer,
    GpioInputSwitch,
    HandKeyer,
)
from foxstation.keyer.interface import (
    CharacterFinished,
    CharacterStarted,
    KeyerEvent,
    PlannedCharacter,
    SendingInterruptedEvent,
    ShutdownButtonPressed,
    StopButtonPressed,
)
from foxstation.keyer.limits import (
    STRAIGHT_KEY,
    TIMED,
    KeyDownTimeLimiter,
    KeyReleaseDeadline,
    PttTimeLimiter,
)
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import QRS_WPM, KeyEdge, MorseElement, Speed

_MS_NS = 1_000_000
_NEVER_NS = 1 << 62
# A word space is four dits on top of a letter gap. It gives up at most one to make up time.
_SPACE_SHARE = 4
_WORD_GAP_DITS = 7
# A long press ends between these. What stays closed for longer is a switch, or a fault.
_LONG_PRESS_NS = (3000 * _MS_NS, 15_000 * _MS_NS)


class KeyingEngine:
    """The state machine that times the key, PTT and sidetone, for planned text and the hand."""

    def __init__(self, settings: KeyerSettings) -> None:
        self.tone = False  # the key is down, on the air or not
        self.ptt = False
        self.events: list[KeyerEvent] = []
        self.lease_ns = 0
        self.long_press = range(0)  # when letting go of the stop button asks for a shutdown

        self._settings = settings
        self._has_ptt = settings.has_ptt
        self._limits = KeyDownTimeLimiter(settings.max_key_down_s)
        self._ptt_limit = PttTimeLimiter(settings.ptt_limit_s) if settings.ptt_limit_s else None
        self._lead_ns = round(settings.ptt_lead_ms * _MS_NS)
        self._tail_ns = round(settings.ptt_tail_ms * _MS_NS)
        self._debouncer = Debouncer(round(settings.debounce_ms * _MS_NS))
        self._hand = HandKeyer(mode_b=settings.paddle_mode == "B")
        self.set_paddle_speed(settings.speed)

        self._plan: deque[PlannedCharacter] = deque()
        self._last_id: int | None = None
        self._elements: deque[MorseElement] = deque()  # those that have not ended yet
        self._on_air = False
        self._by_hand = False
        self._hand_on_air = False
        # Once the hand has had to wait for PTT, all that it does is followed that much later.
        self._hand_delay_ns = 0
        self._delayed: deque[tuple[GpioInputSwitch, bool, int]] = deque()

        self._due_ns = 0  # the end of this mark or gap
        self._timed_at_ns = -1  # the step that set it
        self._behind_ns = 0
        self._key_deadline = KeyReleaseDeadline(0, "")
        self._ptt_ready_ns = 0
        self._ptt_off_ns = 0

        self._interruptions = 0
        self._last_stop = 0
        self._stop_held = False

    @property
    def key(self) -> bool:
        return self.tone and self._on_air

    def lease(self, until_ns: int, now_ns: int, interruptions_seen: int) -> None:
        """Allows the key to be down until `until_ns`.

        `interruptions_seen` counts the drops and stops that the station had collected when it
        gave the command. A command that was given without knowing of them must not undo them.
        """
        if interruptions_seen < self._last_stop:
            return
        if self._stop_held and until_ns > now_ns:
            self.stop(now_ns)
        else:
            self.lease_ns = until_ns
            if until_ns <= now_ns:
                self._go_off_air(now_ns)

    def plan(
        self, characters: Sequence[PlannedCharacter], now_ns: int, interruptions_seen: int
    ) -> None:
        """Replaces the characters that have not started. `interruptions_seen` is as in `lease`."""
        if interruptions_seen < self._interruptions:
            return
        self._restart_timing(now_ns)
        last_id = self._last_id
        self._plan = deque(
            character for character in characters if last_id is None or character.id > last_id
        )

    def abort(self, now_ns: int) -> None:
        self._silence(now_ns)
        self._hand.release_all()
        self._delayed.clear()
        self._drop_ptt(now_ns)

    def stop(self, now_ns: int) -> None:
        """Raises the key, and drops the plan and the lease, as the stop button does."""
        if self._sending_plan():
            self._drop("the stop button was pressed", now_ns)
        self.abort(now_ns)
        self.lease_ns = 0
        self._interruptions += 1
        self._last_stop = self._interruptions
        self.events.append(StopButtonPressed(now_ns))

    def start_stopped(self, now_ns: int) -> None:
        """Stops because the stop contact was closed at the start. That counts as no long press."""
        self._debouncer.assume_closed(GpioInputSwitch.STOP)
        self._stop_held = True
        self.stop(now_ns)

    def set_paddle_speed(self, speed: Speed) -> None:
        self._paddle_speed = speed.at_most(QRS_WPM) if self._settings.qrs else speed

    def sense(self, contact: GpioInputSwitch, closed: bool, now_ns: int) -> None:
        """Takes a contact's level before it is debounced."""
        if self._settings.swap_paddles:
            contact = OTHER_PADDLE.get(contact, contact)
        self._debouncer.sense(contact, closed, now_ns)

    def next_ns(self) -> int | None:
        """Returns when `step` next has something to do."""
        next_ns = self._due_ns if self._busy() else _NEVER_NS
        if self.tone:
            next_ns = min(next_ns, self._key_deadline.at_ns)
        if self._delayed:
            next_ns = min(next_ns, self._delayed[0][-1])
        if self.lease_ns < next_ns and (self.ptt or self._needs_lease()):
            next_ns = self.lease_ns
        if self.ptt and not self._marks_to_come():
            next_ns = min(next_ns, self._ptt_off_ns)
        if self.ptt and self._ptt_limit:
            next_ns = min(next_ns, self._ptt_limit.deadline.at_ns)
        if self._debouncer.changes_due_ns:
            next_ns = min(next_ns, *self._debouncer.changes_due_ns.values())
        return None if next_ns == _NEVER_NS else next_ns

    def step(self, now_ns: int) -> None:
        """Makes at most one timed edge, so that no lateness can swallow an element."""
        if self._debouncer.changes_due_ns:
            for contact, closed in self._debouncer.changes(now_ns):
                self._on_switch(contact, closed, now_ns)
        if self._delayed and self._delayed[0][-1] <= now_ns:
            contact, closed, _ = self._delayed.popleft()
            self._follow_hand(contact, closed, now_ns)
        if self.tone and self._due_ns <= now_ns:
            self._end_mark(now_ns)
        if self.tone and self._key_deadline.at_ns <= now_ns:
            self._drop_stuck(self._key_deadline.reason, now_ns)
        if self.lease_ns <= now_ns:
            self._go_off_air(now_ns)
        if not self.tone and self._due_ns <= now_ns and self._busy():
            self._begin(now_ns)
        if self.ptt and self._ptt_limit and self._ptt_limit.deadline.at_ns <= now_ns:
            self._drop(self._ptt_limit.deadline.reason, now_ns)
        if self.ptt and self._ptt_off_ns <= now_ns and not self._marks_to_come():
            self._drop_ptt(now_ns)

    def record_lateness(self, stepped_ns: int, late_ns: int) -> None:
        """Records that the lines followed a step late, so that what it began keeps its length."""
        if self._timed_at_ns == stepped_ns:
            self._due_ns += late_ns
            self._behind_ns += late_ns

    def _busy(self) -> bool:
        return bool(self._elements or self._hand.active or (self._plan and not self._delayed))

    def _sending_plan(self) -> bool:
        return bool(self._plan or (self._elements and not self._by_hand))

    def _needs_lease(self) -> bool:
        return self._on_air_now() or any(character.on_air for character in self._plan)

    def _on_air_now(self) -> bool:
        return bool((self._elements and self._on_air) or self._delayed)

    def _marks_to_come(self) -> bool:
        if self._on_air_now() or (self._hand_on_air and self._hand.active):
            return True
        return any(
            character.on_air and any(mark_ns for mark_ns, _ in character.elements)
            for character in self._plan
        )

    def _restart_timing(self, now_ns: int) -> None:
        """Starts the timing afresh after a pause, which must not count as lateness."""
        if self._due_ns < now_ns and not self._busy():
            self._due_ns = now_ns
            self._behind_ns = 0

    def _wait(self, length_ns: int, now_ns: int) -> None:
        self._behind_ns += now_ns - self._due_ns
        self._due_ns = now_ns + length_ns
        self._timed_at_ns = now_ns

    def _begin(self, now_ns: int) -> None:
        if not self._elements:
            if self._hand.active:
                self._take_from_hand(now_ns)
            else:
                self._take_from_plan(now_ns)
            if not self._elements:
                return
        mark_ns, gap_ns = self._elements[0]
        if not mark_ns:
            made_good_ns = min(self._behind_ns + now_ns - self._due_ns, gap_ns // _SPACE_SHARE)
            self._wait(gap_ns - made_good_ns, now_ns)
            self._behind_ns -= made_good_ns
            self._end_element(now_ns)
        elif self._has_ptt and self._on_air and not self.ptt:
            self._raise_ptt(now_ns)
            self._wait(self._lead_ns, now_ns)
        else:
            self._begin_mark(mark_ns, now_ns)

    def _begin_mark(self, mark_ns: int, now_ns: int) -> None:
        rule = STRAIGHT_KEY if self._hand.sending is GpioInputSwitch.STRAIGHT else TIMED
        self._key_deadline = self._limits.deadline(now_ns, rule)
        if self._key_deadline.at_ns <= now_ns:
            self._drop_stuck(self._key_deadline.reason, now_ns)
            return
        self._limits.key_down(now_ns, rule)
        self._wait(mark_ns, now_ns)
        self.tone = True
        self.events.append(KeyEdge(True, self._on_air, self._by_hand, now_ns))

    def _raise_ptt(self, now_ns: int) -> None:
        self.ptt = True
        self._ptt_ready_ns = now_ns + self._lead_ns
        if self._ptt_limit:
            self._ptt_limit.on(now_ns)

    def _drop_ptt(self, now_ns: int) -> None:
        if self.ptt and self._ptt_limit:
            self._ptt_limit.off(now_ns)
        self.ptt = False
        self._hand_delay_ns = 0

    def _take_from_plan(self, now_ns: int) -> None:
        if self._by_hand:
            # The operator may only be between two letters.
            self._by_hand = False
            self._due_ns = max(
                now_ns, self._limits.up_ns + _WORD_GAP_DITS * self._paddle_speed.dit_ns
            )
            return
        character = self._plan.popleft()
        self._last_id = character.id
        self._hand_delay_ns = 0
        self._on_air = character.on_air
        self._elements.extend(character.elements or (MorseElement(0, 0),))
        self.events.append(CharacterStarted(character.id, now_ns))

    def _take_from_hand(self, now_ns: int) -> None:
        if self._hand.stuck:
            self._drop_stuck(f"a paddle was held for {MAX_ELEMENTS_HELD} elements", now_ns)
        elif contact := self._hand.next_element():
            self._by_hand = True
            self._on_air = self._hand_on_air
            self._elements.append(
                MorseElement(_NEVER_NS // 2, TIMED.rest_ns)  # until it is released, or cut
                if contact is GpioInputSwitch.STRAIGHT
                else self._paddle_speed.element("." if contact is GpioInputSwitch.DIT else "-")
            )

    def _end_mark(self, now_ns: int) -> None:
        self._raise_key(now_ns)
        self._wait(max(self._elements[0].gap_ns, 1), now_ns)
        self._end_element(now_ns)

    def _end_element(self, now_ns: int) -> None:
        self._elements.popleft()
        if not self._elements and not self._by_hand and self._last_id is not None:
            self.events.append(CharacterFinished(self._last_id, now_ns))

    def _raise_key(self, now_ns: int) -> None:
        self.tone = False
        self._limits.up_ns = now_ns
        self.events.append(KeyEdge(False, self._on_air, self._by_hand, now_ns))
        if self._on_air:
            hang_ns = _WORD_GAP_DITS * self._paddle_speed.dit_ns if self._by_hand else 0
            self._ptt_off_ns = now_ns + max(self._tail_ns, hang_ns)

    def _on_switch(self, contact: GpioInputSwitch, closed: bool, now_ns: int) -> None:
        if contact is GpioInputSwitch.STOP:
            self._on_stop_button(closed, now_ns)
            return
        if closed:
            self._yield_to_hand(now_ns)
            if self._has_ptt and now_ns < self.lease_ns and not self._hand.holds_any:
                if not self.ptt:
                    self._raise_ptt(now_ns)
                self._hand_delay_ns = max(self._hand_delay_ns, self._ptt_ready_ns - now_ns)
        if self._hand_delay_ns:
            self._delayed.append((contact, closed, now_ns + self._hand_delay_ns))
        else:
            self._follow_hand(contact, closed, now_ns)

    def _on_stop_button(self, closed: bool, now_ns: int) -> None:
        self._stop_held = closed
        if closed:
            self.stop(now_ns)
            self.long_press = range(*(now_ns + held_ns for held_ns in _LONG_PRESS_NS))
        else:
            if now_ns in self.long_press:
                self.events.append(ShutdownButtonPressed(now_ns))
            self.long_press = range(0)

    def _yield_to_hand(self, now_ns: int) -> None:
        if self._sending_plan():
            if not self._by_hand:
                self._silence(now_ns)
            self._plan.clear()
            self._report_drop("the operator took the key", now_ns)

    def _follow_hand(self, contact: GpioInputSwitch, closed: bool, now_ns: int) -> None:
        if not closed:
            if contact is GpioInputSwitch.STRAIGHT is self._hand.sending and self.tone:
                self._due_ns = min(self._due_ns, now_ns)
            self._hand.release(contact)
            return
        if not self._hand.active:
            dit_ns = self._paddle_speed.dit_ns
            if now_ns - self._due_ns >= dit_ns // 2:
                self._hand.pause()
            self._due_ns = max(now_ns, self._limits.up_ns + (0 if self._by_hand else dit_ns))
        if not self._hand.holds_any:
            self._hand_on_air = now_ns < self.lease_ns
        self._hand.press(contact)

    def _go_off_air(self, now_ns: int) -> None:
        if self._needs_lease():
            why = "ran out" if self.lease_ns else "was withdrawn"
            self._drop(f"the permission to transmit {why}", now_ns)
        self._hand_on_air = False
        self._drop_ptt(now_ns)

    def _silence(self, now_ns: int) -> None:
        """Cuts what is being sent, but leave its closing gap to set it apart from what follows."""
        if self.tone:
            self._raise_key(now_ns)
        if self._elements:
            self._due_ns = now_ns + max(self._elements[-1].gap_ns, TIMED.rest_ns)
        self._elements.clear()
        self._plan.clear()
        self._behind_ns = 0

    def _drop(self, reason: str, now_ns: int) -> None:
        self.abort(now_ns)
        self._report_drop(reason, now_ns)

    def _drop_stuck(self, reason: str, now_ns: int) -> None:
        if self._by_hand:
            self._debouncer.lock_out(self._hand.in_use, now_ns)
            reason += ". That contact is ignored until it has stayed open for a second"
        self._drop(reason, now_ns)

    def _report_drop(self, reason: str, now_ns: int) -> None:
        self._interruptions += 1
        self.events.append(SendingInterruptedEvent(reason, now_ns))
