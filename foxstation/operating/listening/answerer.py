"""Works callers automatically: chooses one, and sends the dialogue's overs at the right time."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

from foxstation.clock import SECOND_NS
from foxstation.errors import InputError, NotPermitted
from foxstation.exchange.dialogue import ContactDialogue
from foxstation.exchange.intent import OverIntent
from foxstation.exchange.over_tracker import ONE_SIGNAL_HZ
from foxstation.exchange.overs import Over
from foxstation.exchange.pileup import PROMPT_S, CallerHeardInPileUp, PileUpTracker
from foxstation.exchange.senders import RETUNE_HZ
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.operating.caller import seconds_left
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.listening.activity import ChannelActivity
from foxstation.operating.listening.entries import AutomaticContactAttempt, AutomaticContactLogger
from foxstation.operating.station_values import fill_template, templates
from foxstation.radio.timing import MIN_WPM
from foxstation.station.message import MessageSource, MessageState, QueuedMessage
from foxstation.station.permit import Permit
from foxstation.station.view import StationCommands, StationSnapshot

_SILENCE_S = 8
_TAIL_END_S = 2.5  # after our farewell, for new callers, before one who waits is taken
_UNANSWERED_S = 6  # after a farewell or a question, before the next CQ
# The longest wait for a signal to end: one that gives no letters, another's, the partner's.
_OTHER_MODE_S = 6
_OTHERS_S = 120  # a beginner's call alone may take a minute
_PARTNER_S = 600
_LAST_MOMENT_S = 1  # of the round, when a contact must go into the log as it is
_SIGN_OFF = "DE {call} <SK>"
_WORKED_BEFORE = "{their_call} QSO B4 TU DE {call} K"


class CallerAnswerer:
    """Answers the stations that call an unattended fox, one after another."""

    def __init__(
        self, own: OwnCallAndLocator, commands: StationCommands, entries: AutomaticContactLogger
    ) -> None:
        self._own = own
        self._commands = commands
        self._entries = entries
        self._pile_up = PileUpTracker(own)
        self._working: AutomaticContactAttempt | None = None
        self._just_finished: AutomaticContactAttempt | None = None  # it may still have a last word
        self._invitation: QueuedMessage | None = None  # our last over, if it was for whoever calls
        self._queued_id = 0
        self._ends_ns: deque[int] = deque([0], maxlen=3)  # of our latest overs
        self._deciding = False
        self._active_ns = 0  # when a signal that could be the partner's was last on the air
        self._morse_ns = 0  # and when anybody's Morse was
        self._ready_ns: int | None = None  # since when only others have kept us from sending
        self.waited_after_ns: int | None = None  # the end of an over that nobody answered

    @property
    def is_working(self) -> bool:
        return self._working is not None

    @property
    def holding(self) -> str | None:
        """Why no CQ may begin now, in the words of the status."""
        if self._working:
            return f"working {self._working.dialogue.call}"
        return "listening to a caller" if self._deciding else None

    def reader(self) -> Callable[[Over], OverTranscript]:
        """Returns a function that reads the next over with what is known of the contact."""
        working = self._working or self._just_finished
        return working.dialogue.reader() if working else partial(OverTranscript, own=self._own)

    def step(self, view: StationSnapshot, activity: ChannelActivity, holder: KeyHolder) -> None:
        """Takes what has been heard, and sends an over if one is due."""
        permit, self._deciding = view.verdict, False
        if not isinstance(permit, Permit):
            self.break_off(permit.reason)
            return
        if not holder.unattended or permit.hand_keyed_only:
            if self._working:
                self._working.under_way = False  # it is now the operator's to log
            self.break_off("the operator has taken over")
            return
        if view.sent_until_ns not in (None, view.now_ns, self._ends_ns[-1]):
            self._ends_ns.append(view.sent_until_ns or 0)
        for transcript in activity.ended:
            self._hear(view, transcript)
        message = self._working and self._working.message
        if message and message.state in (MessageState.CUT, MessageState.REFUSED):
            self.break_off(message.reason or "its message was cut")
        elif view.queue:
            self._note_own_over(view)
        elif self._working:
            self._continue_contact(view, activity, self._working)
        elif view.sent_until_ns is not None and not view.moving:
            self._take_callers(view, activity)

    def break_off(self, reason: str) -> None:
        """Ends the contact at once, and logs what has been copied."""
        self._pile_up.clear()
        self._deciding = False
        if self._working:
            call, message = self._working.dialogue.call, self._working.message
            self._commands.cut(reason, lambda queued: queued is message)
            self._commands.note(f"The contact with {call} is broken off: {reason}")
            self._finish(self._working)
        self._just_finished = self._invitation = None

    def abandon(self) -> None:
        """Logs what was last saved of the contact, after a failure of the dialogue itself."""
        if self._working:
            self._entries.salvage(self._working)

    def _note_own_over(self, view: StationSnapshot) -> None:
        going = view.queue[0]
        if going.id != self._queued_id and going.state is MessageState.SENDING:
            self._queued_id, self._ready_ns = going.id, None
            self._pile_up.next_turn(general=going.name == "cq")
            if going.name == "cq":
                self._just_finished = self._invitation = None

    def _hear(self, view: StationSnapshot, transcript: OverTranscript) -> None:
        over, auto, intent = transcript.over, view.config.auto, OverIntent(transcript)
        after_ns = max((ns for ns in self._ends_ns if ns < over.began_ns), default=0)
        delay_s = (over.began_ns - after_ns) / SECOND_NS
        working = self._working or self._just_finished
        if working and self._is_partners(working, transcript, at_once=delay_s < PROMPT_S):
            return
        near = auto.is_near(over.pitch_hz)
        if near and (intent.is_for_others or (intent.is_between_others and not working)):
            self._pile_up.overhear(transcript, view.now_ns)
        elif near or intent.names_us:
            # Those who wait call when the partner has finished, however long that takes.
            delay_s = min(delay_s, PROMPT_S / 2) if working else delay_s
            offset_hz, late = over.pitch_hz - auto.pitch_hz, after_ns != view.sent_until_ns
            self._pile_up.hear(transcript, delay_s, offset_hz, view.now_ns, late=late)

    def _is_partners(
        self, working: AutomaticContactAttempt, transcript: OverTranscript, *, at_once: bool
    ) -> bool:
        """Gives an over to the dialogue, and returns whether it is the partner's."""
        dialogue = working.dialogue
        # After a failure, its next call is a new beginning.
        if dialogue.ended and not working.logged and OverIntent(transcript).may_be_calling:
            return False
        theirs = dialogue.hear(transcript, at_once=at_once)
        if not dialogue.ended:
            self._entries.keep(working)
        elif theirs:
            self._entries.write(working)
            if dialogue.resume():
                self._working, self._just_finished = working, None
        return theirs

    def _take_callers(self, view: StationSnapshot, activity: ChannelActivity) -> None:
        """Between contacts: answers a caller, asks who is calling, or lets a CQ follow."""
        pile_up, now_ns = self._pile_up, view.now_ns
        if not (pile_up.has_heard_somebody or self._invitation):
            return
        self._deciding = pile_up.has_heard_somebody
        if not self._is_clear(view, activity, bounded=self._deciding):
            return
        worked = self._entries.worked(view)
        if self._just_finished and self._just_finished.logged:  # the log may not have it yet
            worked.add(self._just_finished.logged.call)
        quiet_s = (now_ns - (view.sent_until_ns or 0)) / SECOND_NS
        chosen = pile_up.choose(worked, now_ns)
        waiting = pile_up.waiting(worked, now_ns)
        if waiting and (not chosen or chosen.estimate.value in worked):
            self._deciding = True
            if pile_up.calling or quiet_s > _TAIL_END_S:
                self._begin(view, waiting)
        elif chosen and chosen.estimate.value in worked:
            call = chosen.estimate.value or ""
            pile_up.take(chosen)
            pile_up.note_duplicate(call)
            self._commands.note(f"{call} has been worked on this band before")
            self._invite(
                view,
                fill_template(view, _WORKED_BEFORE, their_call=call),
                chosen.calls[-1].over.wpm,
            )
        elif chosen:
            self._begin(view, chosen)
        elif not (pile_up.has_heard_somebody or quiet_s > _UNANSWERED_S):
            return
        elif question := pile_up.question(now_ns):
            self._invite(view, fill_template(view, question), pile_up.wpm)
        elif pile_up.has_heard_somebody:
            pile_up.pass_turn()
            self._deciding = False
        else:
            self.waited_after_ns, self._invitation = view.quiet_since_ns, None

    def _invite(self, view: StationSnapshot, text: str, their_wpm: float) -> None:
        wpm = _speed(view, their_wpm)
        self._just_finished = None
        self._invitation = (
            self._send(text, wpm) if view.seconds_for(text, wpm) < seconds_left(view) else None
        )
        if self._invitation is None:
            self._pile_up.clear()

    def _begin(self, view: StationSnapshot, caller: CallerHeardInPileUp) -> None:
        def fill(template: str, call: str, rst: str) -> str:
            return fill_template(view, template, their_call=call, rst=rst)

        self._pile_up.take(caller)
        dialogue = ContactDialogue(
            caller.calls,
            self._own,
            view.config.rules.exchange,
            templates(view),
            fill,
            strangers=self._pile_up.profiles(view.now_ns),
            shared=self._pile_up.is_shared(view.now_ns),
        )
        try:
            text, farewell = dialogue.opening(), fill(templates(view)["tu"], dialogue.call, "599")
            fill(templates(view)["again"], dialogue.call, "599")
        except InputError as error:
            self._commands.note(f"{dialogue.call} cannot be answered. {error}")
            return
        wpm = _speed(view, dialogue.wpm)
        # Their exchange will take at least half as long as ours.
        needs_s = 1.5 * view.seconds_for(text, wpm) + view.seconds_for(farewell, wpm)
        if needs_s > seconds_left(view):
            self._commands.note(f"{dialogue.call} is not answered: the round is about to end")
            return
        self._working = self._entries.begin(view, dialogue, caller.calls[-1].over.began_ns)
        self._just_finished = self._invitation = None
        self._commands.note(f"Answering {dialogue.call} at {wpm:g} WPM")
        self._say(view, self._working, text)

    def _continue_contact(
        self, view: StationSnapshot, activity: ChannelActivity, working: AutomaticContactAttempt
    ) -> None:
        dialogue, now_ns, sent_ns = working.dialogue, view.now_ns, view.sent_until_ns or 0
        pitches_hz = dialogue.pitches_hz
        # Until it has answered, any signal nearby may be the partner's after a retune.
        reach_hz = ONE_SIGNAL_HZ if dialogue.has_answer else RETUNE_HZ
        partner = any(
            abs(hz - own_hz) < reach_hz for hz in activity.morse_hz for own_hz in pitches_hz
        )
        if partner:
            self._active_ns = now_ns
            if not working.under_way:
                working.under_way = True
                self._entries.keep(working)
        silent = now_ns - max(sent_ns, self._active_ns) > _SILENCE_S * SECOND_NS
        stuck = now_ns - sent_ns > _PARTNER_S * SECOND_NS
        spare_s = seconds_left(view) - view.seconds_for(fill_template(view, _SIGN_OFF))
        others_hz = [*activity.active_hz, *activity.keyed_hz]
        quiet = not partner and not any(map(view.config.auto.is_near, others_hz))
        if spare_s < _SILENCE_S and quiet:
            self._say(view, working, dialogue.farewell())
        elif seconds_left(view) < _LAST_MOMENT_S:
            self._end_with_the_round(view, activity, working)
        elif spare_s > _SILENCE_S:
            due = stuck or (not partner and (dialogue.has_answer or silent))
            if due and self._is_clear(view, activity):
                self._say(view, working, dialogue.reply())

    def _end_with_the_round(
        self, view: StationSnapshot, activity: ChannelActivity, working: AutomaticContactAttempt
    ) -> None:
        """Logs what has come so far, without a farewell, because somebody is still sending."""
        for over in activity.unfinished:
            # Its last word may not be whole yet.
            if last_word := max((at for at, space in enumerate(over.spaces) if space), default=0):
                self._hear(view, working.dialogue.reader()(over.split(last_word)[0]))
        working.dialogue.farewell()
        self._commands.note(
            f"The round ends before {working.dialogue.call} can be given a farewell"
        )
        self._finish(working)

    def _is_clear(
        self, view: StationSnapshot, activity: ChannelActivity, *, bounded: bool = True
    ) -> bool:
        """Whether we may send. If `bounded`, a signal that goes on and on is given up on."""
        is_near = view.config.auto.is_near
        if not any(map(is_near, [*activity.active_hz, *activity.keyed_hz])):
            return True
        if not bounded:
            return False
        self._ready_ns = self._ready_ns or view.now_ns
        if any(map(is_near, activity.morse_hz)):
            self._morse_ns = view.now_ns
        waited_s = (view.now_ns - self._ready_ns) / SECOND_NS
        unread_s = (view.now_ns - max(self._ready_ns, self._morse_ns)) / SECOND_NS
        return waited_s > _OTHERS_S or unread_s > _OTHER_MODE_S

    def _say(self, view: StationSnapshot, working: AutomaticContactAttempt, text: str) -> None:
        """Sends an over of the contact, or a farewell if the round leaves no time for more."""
        dialogue, left_s = working.dialogue, seconds_left(view)
        wpm = _speed(view, dialogue.wpm)
        sign_off = fill_template(view, _SIGN_OFF)
        # The answer to it takes about as long again, and then we must still sign.
        needs_s = 2 * view.seconds_for(text or sign_off, wpm) + view.seconds_for(sign_off)
        if not dialogue.ended and working.message and needs_s > left_s:
            text = dialogue.farewell()
        if text and dialogue.ended and view.seconds_for(text, wpm) > left_s:
            text = sign_off
            wpm = wpm if view.seconds_for(text, wpm) <= left_s else view.pace.speed.wpm
        if text and view.seconds_for(text, wpm) <= left_s:
            working.message = self._send(text, wpm)
        if dialogue.ended or working.message is None:
            dialogue.ended, working.under_way = True, False
            self._finish(working)
            if not working.logged:
                self._pile_up.note_failure(
                    dialogue.call, view.now_ns, hopeless=dialogue.never_copied
                )

    def _send(self, text: str, wpm: float) -> QueuedMessage | None:
        try:
            return self._commands.send(text, MessageSource.AUTOMATIC, wpm=wpm)
        except NotPermitted:  # the station has journalled why
            return None

    def _finish(self, working: AutomaticContactAttempt) -> None:
        self._working, self._just_finished, self._invitation = None, working, working.message
        self._pile_up.dismiss(working.dialogue.call)
        self._entries.close(working)


def _speed(view: StationSnapshot, their_wpm: float) -> float:
    return max(MIN_WPM, min(view.pace.speed.wpm, math.floor(their_wpm + 0.3)))
