"""What the station shows of itself: the JSON of `status --json` and `GET /api/status`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from msgspec import Struct

from foxstation.check import Check
from foxstation.clock import SECOND_NS, iso_utc
from foxstation.errors import InputError
from foxstation.events.rounds import EventRound
from foxstation.exchange import guide
from foxstation.logbook.figures import describe_missing
from foxstation.operating.contact_editor import EditorSnapshot
from foxstation.operating.dependencies import ClockTrustSource
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.listening.interface import Heard
from foxstation.operating.log_cache import LogSnapshot
from foxstation.operating.macros import macro_labels, macro_text
from foxstation.operating.notices import describe
from foxstation.operating.owner.summary import RoundSummary
from foxstation.operating.settings_in_force import SettingOverride, SettingsInForce
from foxstation.radio.bands import band_of
from foxstation.scoring.hunt import Ruling, is_near_miss
from foxstation.scoring.listing import contact_row
from foxstation.scoring.ruling import among, rule, rule_one, scored_event_of
from foxstation.station.message import MessageProgress, MessageSource
from foxstation.station.permit import PermitRefusal, RefusalCause
from foxstation.station.tuner import assumed_hz
from foxstation.station.view import StationSnapshot

SHOWN_CONTACTS = 50
SHOWN_LETTERS = 200


@dataclass(frozen=True)
class AppSnapshot:
    """The app as of its latest step, so that a status never waits for it."""

    holder: KeyHolder
    holding: str | None  # why listening holds up the automatic call
    repeats_after: int | None  # the count of interruptions for which a repeated CQ stands
    next_call_ns: int | None
    paused: bool
    calls_by_itself: bool
    editor: EditorSnapshot
    log: LogSnapshot
    heard: Heard | None
    spectrum: list[int] | None
    warnings: Sequence[str]
    ready: bool | None
    checks: list[Check]
    last_round: RoundSummary | None

    def repeating(self, view: StationSnapshot) -> bool:
        return self.repeats_after == view.interruptions


class RoundStatus(Struct, frozen=True):
    start: str
    end: str
    endless: bool  # another round follows without a break
    segments_khz: list[tuple[float, float]]
    bands: list[str]
    max_power_w: float
    theme: str | None
    hand_keyed_only: bool


class SendingStatus(Struct, frozen=True):
    sent: str  # of what is going, or else of the last message
    current: str  # the letter or prosign that is going
    waiting: str
    on_air: bool  # false: on the sidetone only
    cut: bool = False  # the last message did not go whole


class MessageStatus(Struct, frozen=True):
    id: int
    state: str
    reason: str | None
    on_air: bool


class MacroStatus(Struct, frozen=True):
    name: str
    label: str
    text: str | None  # None while it lacks something, such as the other station's call


class ContactEditorStatus(Struct, frozen=True):
    revision: int  # changes whenever the contact does
    contact: dict[str, Any] | None  # as in `log list --json`
    lacks: str | None  # what it still needs in order to count, in words
    unread: list[str]  # typed words that were not understood
    worked_before: str | None
    not_counting: str | None
    next_macro: str  # empty while the station is making a contact by itself
    advice: str
    meanings: str
    objection: str | None  # why the line that is being typed cannot be taken
    unlogged: bool  # a contact was made in a round, and is not in the log yet
    mending: bool  # the contact is in the log, and each line changes it there
    guess: str | None  # a question, to which the command `accept` is the yes
    remark: str | None  # what the latest line did that must not pass unnoticed
    given: str | None  # our report and serial in words, such as "you sent 599 012"


class StationStatus(Struct, frozen=True):
    running: bool
    simulated: bool
    time: str
    callsign: str
    locator: str
    role: str
    event: str
    event_title: str
    exchange: list[str]  # what the event's stations tell each other
    permitted: bool
    cause: str | None
    reason: str | None
    stopped: bool
    stopped_until: str | None
    activity: str
    key_holder: str
    paused: bool  # the automatic calls
    calls_by_itself: bool
    round: RoundStatus | None
    next_round: RoundStatus | None
    ends_in_s: int | None
    starts_in_s: int | None
    next_call_in_s: int | None
    freq_khz: float | None
    band: str | None
    mode: str | None
    power_w: float | None
    has_cat: bool
    tune_to_khz: float | None  # without CAT: where the rig must be tuned, and that confirmed
    assumed_khz: float | None  # without CAT: the frequency in use, if nobody has named it
    key_simulated: bool
    freq_verified: bool
    power_verified: bool
    power_note: str | None
    swr: float | None
    supply_v: float | None
    measured_w: float | None  # by the rig's meter, while the station keys it
    rig_transmitting: bool | None  # by its own account; None if it cannot say
    unchecked: list[str]  # what the rig does not tell, such as "keyer" or "SWR"
    clock_trusted: bool
    clock: str
    clock_vouched: bool  # the time rests on the operator's word
    wpm: float
    cpm: float
    farnsworth_wpm: float | None
    qrs: bool
    qrs_locked: bool
    overrides: list[SettingOverride]
    key_down: bool
    sending: SendingStatus
    messages: list[MessageStatus]
    repeating: bool
    operators: int
    macros: list[MacroStatus]
    desk: ContactEditorStatus
    contact_count: int
    contacts: list[dict[str, Any]]  # the round's latest, oldest first
    heard: Heard | None
    ready: bool | None  # None: not checked, or not yet
    checks: list[Check]
    last_round: RoundSummary | None
    notices: list[str]


def status_of(
    view: StationSnapshot,
    app: AppSnapshot,
    settings: SettingsInForce,
    *,
    simulated: bool,
    trust: ClockTrustSource,
    operators: int,
    faults: list[str],
) -> StationStatus:
    config, reading = view.config, view.reading
    refusal = view.verdict if isinstance(view.verdict, PermitRefusal) else None
    round_, speed = view.round, view.pace.speed
    next_round = None if round_ else view.coming
    contacts = app.log.contacts
    macros = [_macro(view, app.editor, name, label) for name, label in macro_labels(view).items()]
    declared = not (reading.power_verified if reading else config.has_cat)
    due_ns = app.next_call_ns
    assumed = assumed_hz(config, view.dial, view.coming)
    return StationStatus(
        running=True,
        simulated=simulated,
        time=iso_utc(view.now),
        callsign=config.station.callsign,
        locator=config.station.locator,
        role=config.station.role,
        event=config.rules.name,
        event_title=config.rules.title,
        exchange=list(config.rules.exchange),
        permitted=refusal is None,
        cause=refusal.cause if refusal else None,
        reason=refusal.reason if refusal else None,
        stopped=view.stopped,
        stopped_until=iso_utc(view.stopped_until) if view.stopped_until else None,
        activity=_activity(view, app, refusal),
        key_holder=app.holder,
        paused=settings.paused,
        calls_by_itself=app.calls_by_itself,
        round=_round(round_) if round_ else None,
        next_round=_round(next_round) if next_round else None,
        ends_in_s=(
            int((round_.end - view.now).total_seconds())
            if round_ and not round_.continues
            else None
        ),
        starts_in_s=int((next_round.start - view.now).total_seconds()) if next_round else None,
        next_call_in_s=None if due_ns is None else -((view.now_ns - due_ns) // SECOND_NS),
        freq_khz=reading.freq_hz / 1000 if reading else None,
        band=band_of(reading.freq_hz) if reading else None,
        mode=reading.mode if reading else None,
        power_w=round(reading.power_w, 3) if reading else None,
        has_cat=config.has_cat,
        tune_to_khz=view.untuned_hz / 1000 if view.untuned_hz else None,
        assumed_khz=assumed / 1000 if assumed else None,
        key_simulated=not config.keys_real_line,
        freq_verified=bool(reading and reading.freq_verified),
        power_verified=bool(reading and reading.power_verified),
        power_note="declared, not verified" if declared else None,
        swr=view.swr,
        supply_v=reading.supply_v if reading else None,
        measured_w=reading.measured_w if reading else None,
        rig_transmitting=reading.transmitting if reading else None,
        unchecked=list(reading.unchecked) if reading else [],
        clock_trusted=view.clock_problem is None,
        clock=trust.description,
        clock_vouched=trust.vouched,
        wpm=speed.wpm,
        cpm=speed.cpm,
        farnsworth_wpm=speed.farnsworth_wpm,
        qrs=view.pace.qrs,
        qrs_locked=settings.qrs_locked,
        overrides=settings.overrides,
        key_down=view.key_down,
        sending=_sending(view.past, view.queue),
        messages=[
            MessageStatus(message.id, message.state, message.reason, message.on_air)
            for message in [*view.past, *view.queue][-40:]
        ],
        repeating=app.repeating(view),
        operators=operators,
        macros=macros,
        desk=_desk(view, app, macros),
        contact_count=len(contacts),
        contacts=[
            contact_row(ruling, view.config.rules)
            for ruling in rule(contacts[-SHOWN_CONTACTS:], view.config, among(contacts))
        ],
        heard=app.heard,
        ready=app.ready,
        checks=app.checks,
        last_round=app.last_round,
        notices=_notices(view, app, faults),
    )


def _activity(view: StationSnapshot, app: AppSnapshot, refusal: PermitRefusal | None) -> str:
    if view.queue:
        return "sending" if view.queue[0].on_air else "sidetone only"
    if refusal:
        calm = {
            RefusalCause.CLOSED: "waiting for the next round",
            RefusalCause.SLOT: "waiting for the next slot",
            RefusalCause.PREPARING: refusal.reason,
            RefusalCause.STOPPED: "stopped",
        }
        return calm.get(refusal.cause, "not transmitting")
    if app.holding:
        return app.holding
    if app.holder.unattended or app.repeating(view):
        return "listening"
    return "automatic calls paused" if app.paused else "ready for the operator"


def _round(round_: EventRound) -> RoundStatus:
    return RoundStatus(
        iso_utc(round_.start),
        iso_utc(round_.end),
        round_.continues,
        [segment.khz for segment in round_.segments],
        list(dict.fromkeys(segment.band for segment in round_.segments if segment.band)),
        round_.max_power_w,
        round_.theme_name,
        round_.theme.hand_keyed_only,
    )


def _sending(past: Sequence[MessageProgress], queue: Sequence[MessageProgress]) -> SendingStatus:
    if going := [message for message in queue if message.on_air == queue[0].on_air]:
        return SendingStatus(
            "".join(message.sent for message in going)[-SHOWN_LETTERS:],
            "".join(message.current for message in going),
            "".join(message.waiting for message in going),
            going[0].on_air,
        )
    for last in reversed(past):
        if begun := (last.sent + last.current).strip():
            cut = bool((last.current + last.waiting).strip())
            return SendingStatus(f"{begun} "[-SHOWN_LETTERS:], "", "", last.on_air, cut)
    return SendingStatus("", "", "", on_air=True)


def _macro(view: StationSnapshot, desk: EditorSnapshot, name: str, label: str) -> MacroStatus:
    try:
        text = macro_text(view, name, desk.template_fields, desk.draft.partial_call)
        return MacroStatus(name, label, text or None)
    except InputError:
        return MacroStatus(name, label, None)


def _desk(
    view: StationSnapshot, app: AppSnapshot, macros: list[MacroStatus]
) -> ContactEditorStatus:
    desk = app.editor
    contact, draft = desk.contact, desk.draft
    # A contact that is being corrected may be from an earlier round, and may be a repeat there.
    known = {each.id: each for each in (*app.log.contacts, *desk.earlier)}
    ruling = rule_one(contact, view.config, among([*known.values()])) if contact else None
    row = contact_row(ruling, view.config.rules) if ruling else None
    missing = row["missing"] if row else []
    step = guide.next_step(
        view.config.station.role,
        contact.call if contact else None,
        desk.used | ({"cq"} if app.repeating(view) or app.holder is KeyHolder.CALL else set()),
        missing,
        copied=draft.copied,
        partial_call=draft.partial_call,
        by_hand=view.hand_keying or bool(view.round and view.round.theme.hand_keyed_only),
    )
    if contact and draft.reopened and step.macro != "ask":
        step = guide.NextContactStep(
            "cq", f"Type what is to change in {contact.call}, or go on to the next"
        )
    if app.holder is KeyHolder.CONTACT:
        step = guide.NextContactStep(
            "", f"The station is {app.holding} by itself. To send is to take over"
        )
    elif any(each.source is MessageSource.AUTOMATIC and each.name != "cq" for each in view.queue):
        step = guide.NextContactStep(
            "", "The station is sending by itself. To send is to take over"
        )
    text = next((macro.text for macro in macros if macro.name == step.macro), None)
    return ContactEditorStatus(
        revision=desk.revision,
        contact=row,
        lacks=describe_missing(contact, missing) if contact and missing else None,
        unread=list(draft.unread),
        worked_before=_worked_before(desk, ruling),
        not_counting=_not_counting(ruling, view) if ruling else None,
        next_macro=step.macro,
        advice=step.advice,
        meanings=guide.explain(text or ""),
        objection=draft.objection,
        unlogged=draft.unlogged,
        mending=draft.logged,
        guess=desk.guess,
        remark=draft.remark,
        given=_given(desk),
    )


def _given(desk: EditorSnapshot) -> str | None:
    contact, gone = desk.contact, desk.draft.keyed or desk.draft.logged
    if contact is None:
        return None
    report = contact.rst_sent if gone else desk.template_fields["rst"]
    serial = f"{contact.serial_sent:03d}" if contact.serial_sent else None
    values = " ".join(filter(None, (report, serial)))
    return f"you {'sent' if gone else 'give'} {values}" if values else None


def _not_counting(ruling: Ruling, view: StationSnapshot) -> str | None:
    """Warn that the contact will not count. What it still lacks is said separately."""
    if ruling.faults.keys() <= {"incomplete"}:
        return None
    # In an event with no score, only a contact near one of the hunt's rounds was meant to count.
    hunt = scored_event_of(ruling.contact, view.config.rules)
    expected = view.config.rules.scoring != "none" or ruling.round or is_near_miss(ruling, hunt)
    return f"Does not count: {ruling.reasons}" if expected else None


def _worked_before(desk: EditorSnapshot, ruling: Ruling | None) -> str | None:
    earlier = desk.earlier
    if ruling is None or not earlier or desk.draft.logged:
        return None
    if ruling.faults.keys() & {"repeat", "duplicate"}:
        return f"already worked on {ruling.contact.band} in this round: it will not count again"
    last = earlier[-1]
    times = "once" if len(earlier) == 1 else f"{len(earlier)} times"
    details = [f"{last.time:%Y-%m-%d}" if last.time else None, last.band, last.locator, last.name]
    return f"worked before ({times}), last {' '.join(filter(None, details))}"


def _notices(view: StationSnapshot, app: AppSnapshot, faults: list[str]) -> list[str]:
    rig = view.reading.warnings if view.reading else ()
    if view.stop_unsaved:
        faults = [
            f"The stop holds only until the next reboot: {describe(view.stop_unsaved)}",
            *faults,
        ]
    return list(
        dict.fromkeys(
            [*faults, *app.log.notices, *map(str, app.log.reminders), *app.warnings, *rig]
        )
    )
