"""The queue of text for the keyer. Nothing leaves it for the air without the permit."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from foxstation.clock import SECOND_NS, Clock
from foxstation.errors import InputError
from foxstation.keyer.interface import CharacterFinished, CharacterStarted, Keyer, PlannedCharacter
from foxstation.radio.characters import MorseCharacter
from foxstation.radio.morse import SPACE
from foxstation.station.message import MessageProgress, MessageSource, MessageState, QueuedMessage
from foxstation.station.permit import Permit, PermitRefusal, RefusalCause
from foxstation.station.speed_rules import MorseTimingCalculator

MAX_WAITING_LETTERS = 2000
PLAN_GLYPHS = 32
# Letters that arrive within this time of the last one belong to the same transmission.
STREAM_HANG_NS = 2 * SECOND_NS
# Left free before the permit's end, for the keyer's start and a late wake-up.
END_MARGIN_S = 0.25


class SendQueueFull(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"No more than {MAX_WAITING_LETTERS} letters can wait to be sent: send less at a time"
        )


class SendQueue:
    """Holds the messages that wait, and hands their letters to the keyer when that is allowed."""

    def __init__(
        self,
        keyer: Keyer,
        pace: MorseTimingCalculator,
        clock: Clock,
        note: Callable[[str, str], None],
    ) -> None:
        self._keyer = keyer
        self.pace = pace
        self._clock = clock
        self._note = note
        self._ids = itertools.count(1)
        self._planned: list[PlannedCharacter] = []
        self._planned_pace = pace
        self.queue: deque[QueuedMessage] = deque()
        self.past: deque[MessageProgress] = deque(maxlen=20)
        self.last_key_up_ns: int | None = None
        self._last_finished_ns = 0

    @property
    def busy(self) -> bool:
        return bool(self.queue)

    @property
    def on_air(self) -> bool:
        """Whether a message is going out."""
        return any(each.on_air and each.started and not each.whole for each in self.queue)

    @property
    def due_ns(self) -> int | None:
        if not self.queue:
            return None
        head = self.queue[0]
        if head.state is MessageState.WAITING:
            return head.not_before_ns if head.not_before_ns > self._clock.monotonic_ns() else None
        drained = head.finished == len(head.letters)
        return self._last_finished_ns + STREAM_HANG_NS if drained else None

    def add(
        self,
        letters: Sequence[MorseCharacter],
        source: MessageSource,
        *,
        on_air: bool,
        streamed: bool,
        not_before_ns: int,
        name: str | None,
    ) -> QueuedMessage:
        waiting = sum(len(message.letters) - message.started for message in self.queue)
        if waiting + len(letters) > MAX_WAITING_LETTERS:
            raise SendQueueFull
        last = self.queue[-1] if self.queue else None
        if last and last.streamed and streamed and (last.source, last.on_air) == (source, on_air):
            message = last
        else:
            now_ns = self._clock.monotonic_ns()
            message = QueuedMessage(
                next(self._ids), source, on_air, streamed, now_ns, not_before_ns, name
            )
            self.queue.append(message)
            if last and not last.text().endswith(SPACE):
                letters = [MorseCharacter(SPACE), *letters]
        if not streamed:
            letters = [*letters, MorseCharacter(SPACE, letters[-1].speed)]
        message.letters += [(next(self._ids), letter) for letter in letters]
        return message

    def erase(self, count: int, source: MessageSource) -> None:
        """Take back the last letters of a source, as far as they have not begun."""
        while count and self.queue and self.queue[-1].source is source:
            message = self.queue[-1]
            kept = max(message.started, len(message.letters) - count)
            count -= len(message.letters) - kept
            del message.letters[kept:]
            if message.letters:
                return
            self._end(message, MessageState.CUT, "erased")

    def cut(self, reason: str, which: Callable[[QueuedMessage], bool] = lambda _: True) -> None:
        """End messages now. If one of them is going out, the key comes up at once."""
        chosen = [message for message in self.queue if which(message)]
        if chosen and chosen[0] is self.queue[0] and chosen[0].state is MessageState.SENDING:
            self._keyer.abort()
            self._planned = []
            # The keyer may just have begun the next message, and never begins an id twice.
            for message in itertools.islice(self.queue, 1, None):
                message.letters = [(next(self._ids), letter) for _, letter in message.letters]
        self._close(chosen, reason)
        self._plan()

    def dropped(self, reason: str) -> None:
        """The keyer has thrown its plan away. No abort follows: it would cut the paddles too."""
        self._planned = []
        self._close(
            [message for message in self.queue if message.state is MessageState.SENDING], reason
        )

    def progress(self, event: CharacterStarted | CharacterFinished) -> None:
        for message in self.queue:
            index = message.started if isinstance(event, CharacterStarted) else message.finished
            if index < len(message.letters) and message.letters[index][0] == event.id:
                break
        else:
            return
        if isinstance(event, CharacterStarted):
            while self.queue[0] is not message:  # So the journal has them in order.
                self._end(self.queue[0], MessageState.SENT, None)
            message.started += 1
            self._planned = [glyph for glyph in self._planned if glyph.id > event.id]
            if index == 0 and message.on_air and not message.streamed:
                self._note(message.text().strip(), "sent")
            elif message.letters[index][1].new_entry:
                self._journal_streamed(message, index)
            return
        message.finished += 1
        self._last_finished_ns = event.at_ns
        if message.letters[index][1].symbol != SPACE:
            self.last_key_up_ns = event.at_ns

    def step(self, verdict: Permit | PermitRefusal, rig_checked_ns: int) -> None:
        if not (self.queue or self._planned):
            return
        now_ns = self._clock.monotonic_ns()
        while self.queue and self.queue[0].finished == len(self.queue[0].letters):
            head = self.queue[0]
            hanging = now_ns < self._last_finished_ns + STREAM_HANG_NS
            if head.streamed and hanging and len(self.queue) == 1:
                break
            self._end(head, MessageState.SENT, None)
        if isinstance(verdict, PermitRefusal):
            self.cut(verdict.reason, lambda m: m.on_air and m.state is MessageState.SENDING)
        elif verdict.reading.remembered:  # It may finish the message that is going, and no other.
            for message in itertools.islice(self.queue, 1, None):
                if message.state is MessageState.SENDING and not message.started:
                    message.state, message.asked_ns = MessageState.WAITING, now_ns
        for message in [message for message in self.queue if message.state is MessageState.WAITING]:
            if message.on_air:
                if isinstance(verdict, PermitRefusal) and verdict.cause is RefusalCause.PREPARING:
                    break
                if isinstance(verdict, Permit) and (
                    now_ns < message.not_before_ns or rig_checked_ns < message.asked_ns
                ):
                    break
                if reason := self.objection(verdict, up_to=message):
                    self._end(message, MessageState.REFUSED, reason)
                    continue
            message.state = MessageState.SENDING
        self._plan()

    def objection(
        self,
        verdict: Permit | PermitRefusal,
        letters: Sequence[MorseCharacter] = (),
        up_to: QueuedMessage | None = None,
    ) -> str | None:
        """Why the queue, followed by `letters`, cannot go on the air."""
        if isinstance(verdict, PermitRefusal):
            return verdict.reason
        if verdict.hand_keyed_only:
            return "this round is for the straight key only: send by hand"
        left_s = (verdict.until - self._clock.now()).total_seconds()
        needs_s = self.pace.seconds_for(itertools.chain(self._unfinished(up_to), letters))
        if needs_s > left_s - END_MARGIN_S:
            return (
                f"it would not finish in time: it takes {needs_s:.0f} s, and sending must end at "
                f"{verdict.until:%H:%M:%S} UTC"
            )
        return None

    def _unfinished(self, up_to: QueuedMessage | None) -> Iterator[MorseCharacter]:
        for message in self.queue:
            yield from (letter for _, letter in message.letters[message.finished :])
            if message is up_to:
                return

    def _plan(self) -> None:
        pace = self.pace
        timed = {glyph.id: glyph for glyph in self._planned} if pace == self._planned_pace else {}
        self._planned_pace = pace
        cleared = itertools.takewhile(lambda m: m.state is MessageState.SENDING, self.queue)
        coming = (
            timed.get(glyph_id) or PlannedCharacter(glyph_id, pace.elements(letter), message.on_air)
            for message in cleared
            for glyph_id, letter in message.letters[message.started :]
        )
        glyphs = list(itertools.islice(coming, PLAN_GLYPHS))
        if glyphs != self._planned:
            self._keyer.plan(glyphs)
        self._planned = glyphs

    def _close(self, messages: list[QueuedMessage], reason: str) -> None:
        for message in messages:
            if message.started:
                self.last_key_up_ns = self._clock.monotonic_ns()
            self._end(
                message,
                MessageState.SENT if message.started and message.whole else MessageState.CUT,
                reason,
            )

    def _journal_streamed(self, message: QueuedMessage, end: int) -> None:
        """Streamed text is journalled once it has gone, as its end is not known before."""
        text, message.journalled = message.text(message.journalled, end).strip(), end
        if message.streamed and message.on_air and text:
            self._note(text, "sent")

    def _end(self, message: QueuedMessage, state: MessageState, reason: str | None) -> None:
        self.queue.remove(message)
        message.reason, message.state = None if state is MessageState.SENT else reason, state
        self.past.append(message.progress)
        if not message.on_air:
            return
        sent = message.text(message.journalled, message.started).strip()
        self._journal_streamed(message, message.started)
        if state is MessageState.REFUSED:
            self._note(f"{message.text().strip()}: {reason}", "refused")
        elif state is MessageState.CUT and sent:
            self._note(f"{sent}: {reason}", "cut")
