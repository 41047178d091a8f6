"""What the station shows of itself: the JSON of `status --json` and `GET /api/status`."""

from collections.abc import Sequence
from typing import Any

from msgspec import Struct

from foxstation.check import CheckResult
from foxstation.clock import SECOND_NS, iso_utc
from foxstation.events.rounds import EventRound
from foxstation.host.clock_trust import ClockTrustChecker
from foxstation.operating.app_snapshot import AppSnapshot
from foxstation.operating.editor_status import (
    ContactEditorStatus,
    MacroLabelAndText,
    editor_status,
    macro_statuses,
)
from foxstation.operating.listening.interface import DecodedTextStatus
from foxstation.operating.notices import describe
from foxstation.operating.owner.summary import RoundSummary
from foxstation.operating.settings_in_force import SettingOverride, SettingsWithOverrides
from foxstation.radio.bands import band_of
from foxstation.scoring.json_rows import contact_row
from foxstation.scoring.ruling import contacts_among, rule_on_contacts
from foxstation.station.message import MessageProgress
from foxstation.station.permit import RefusalCause
from foxstation.station.tuner import assumed_hz
from foxstation.station.view import StationSnapshot

SHOWN_CONTACTS = 50
SHOWN_LETTERS = 200


class RoundTimesAndLimits(Struct, frozen=True):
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
    round: RoundTimesAndLimits | None
    next_round: RoundTimesAndLimits | None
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
    macros: list[MacroLabelAndText]
    desk: ContactEditorStatus
    contact_count: int
    contacts: list[dict[str, Any]]  # the round's latest, oldest first
    heard: DecodedTextStatus | None
    ready: bool | None  # None: not checked, or not yet
    checks: list[CheckResult]
    last_round: RoundSummary | None
    notices: list[str]


def status_of(
    view: StationSnapshot,
    app: AppSnapshot,
    settings: SettingsWithOverrides,
    *,
    simulated: bool,
    trust: ClockTrustChecker,
    operators: int,
    faults: list[str],
) -> StationStatus:
    config, reading, refusal = view.config, view.reading, view.refusal
    round_, speed = view.round, view.pace.speed
    next_round = None if round_ else view.coming
    contacts = app.log.contacts
    macros = macro_statuses(view, app.editor)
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
        activity=_activity(view, app),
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
        qrs=config.keyer.qrs,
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
        desk=editor_status(view, app, macros),
        contact_count=len(contacts),
        contacts=[
            contact_row(ruling, view.config.rules)
            for ruling in rule_on_contacts(
                contacts[-SHOWN_CONTACTS:], view.config, contacts_among(contacts)
            )
        ],
        heard=app.heard,
        ready=app.ready,
        checks=app.checks,
        last_round=app.last_round,
        notices=_notices(view, app, faults),
    )


def _activity(view: StationSnapshot, app: AppSnapshot) -> str:
    if view.queue:
        return "sending" if view.queue[0].on_air else "sidetone only"
    if refusal := view.refusal:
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
    return "automatic calls paused" if view.config.calls_paused else "ready for the operator"


def _round(round_: EventRound) -> RoundTimesAndLimits:
    return RoundTimesAndLimits(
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
