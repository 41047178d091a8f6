"""The part of the status that shows the contact being worked and the messages to send."""

from typing import Any

from msgspec import Struct

from foxstation.errors import InputError
from foxstation.exchange import guide
from foxstation.logbook.figures import describe_missing
from foxstation.operating.app_snapshot import AppSnapshot
from foxstation.operating.contact_editor import EditorSnapshot
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.macros import macro_labels, macro_text
from foxstation.scoring.hunt import ContactScoringVerdict, is_near_miss
from foxstation.scoring.json_rows import contact_row
from foxstation.scoring.ruling import contacts_among, rule_on_contact, scored_event_of
from foxstation.station.message import MessageSource
from foxstation.station.view import StationSnapshot


class MacroLabelAndText(Struct, frozen=True):
    name: str
    label: str
    text: str | None  # None while it lacks something, such as the other station's call


class ContactEditorStatus(Struct, frozen=True):
    """The status's `desk`: the contact that is being worked, and what to do next."""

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


def macro_statuses(view: StationSnapshot, editor: EditorSnapshot) -> list[MacroLabelAndText]:
    return [_macro(view, editor, name, label) for name, label in macro_labels(view).items()]


def _macro(
    view: StationSnapshot, editor: EditorSnapshot, name: str, label: str
) -> MacroLabelAndText:
    try:
        text = macro_text(view, name, editor.template_fields, editor.draft.partial_call)
        return MacroLabelAndText(name, label, text or None)
    except InputError:
        return MacroLabelAndText(name, label, None)


def editor_status(
    view: StationSnapshot, app: AppSnapshot, macros: list[MacroLabelAndText]
) -> ContactEditorStatus:
    editor = app.editor
    contact, draft = editor.contact, editor.draft
    # A contact that is being corrected may be from an earlier round, and may be a repeat there.
    known = {each.id: each for each in (*app.log.contacts, *editor.earlier)}
    ruling = (
        rule_on_contact(contact, view.config, contacts_among([*known.values()]))
        if contact
        else None
    )
    row = contact_row(ruling, view.config.rules) if ruling else None
    missing = row["missing"] if row else []
    step = guide.next_step(
        view.config.station.role,
        contact.call if contact else None,
        draft.used | ({"cq"} if app.repeating(view) or app.holder is KeyHolder.CALL else set()),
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
        revision=editor.revision,
        contact=row,
        lacks=describe_missing(contact, missing) if contact and missing else None,
        unread=list(draft.unread),
        worked_before=_worked_before(editor, ruling),
        not_counting=_not_counting(ruling, view) if ruling else None,
        next_macro=step.macro,
        advice=step.advice,
        meanings=guide.explain(text or ""),
        objection=draft.objection,
        unlogged=draft.unlogged,
        mending=draft.logged,
        guess=editor.guess,
        remark=draft.remark,
        given=_given(editor),
    )


def _given(editor: EditorSnapshot) -> str | None:
    contact, gone = editor.contact, editor.draft.keyed or editor.draft.logged
    if contact is None:
        return None
    report = contact.rst_sent if gone else editor.template_fields["rst"]
    serial = f"{contact.serial_sent:03d}" if contact.serial_sent else None
    values = " ".join(filter(None, (report, serial)))
    return f"you {'sent' if gone else 'give'} {values}" if values else None


def _not_counting(ruling: ContactScoringVerdict, view: StationSnapshot) -> str | None:
    """Warn that the contact will not count. What it still lacks is said separately."""
    if ruling.faults.keys() <= {"incomplete"}:
        return None
    # In an event with no score, only a contact near one of the hunt's rounds was meant to count.
    hunt = scored_event_of(ruling.contact, view.config.rules)
    expected = view.config.rules.scoring != "none" or ruling.round or is_near_miss(ruling, hunt)
    return f"Does not count: {ruling.reasons}" if expected else None


def _worked_before(editor: EditorSnapshot, ruling: ContactScoringVerdict | None) -> str | None:
    earlier = editor.earlier
    if ruling is None or not earlier or editor.draft.logged:
        return None
    if ruling.faults.keys() & {"repeat", "duplicate"}:
        return f"already worked on {ruling.contact.band} in this round: it will not count again"
    last = earlier[-1]
    times = "once" if len(earlier) == 1 else f"{len(earlier)} times"
    details = [f"{last.time:%Y-%m-%d}" if last.time else None, last.band, last.locator, last.name]
    return f"worked before ({times}), last {' '.join(filter(None, details))}"
