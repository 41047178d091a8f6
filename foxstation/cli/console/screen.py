"""Draws the console as lines of styled text. It is laid out for 80x24, and grows."""

import textwrap
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any, NamedTuple

from foxstation.cli.console.keys import ACTIONS, MACRO_KEYS
from foxstation.cli.console.spots_screen import spots_line, spots_page
from foxstation.logbook.text_table import printable
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.spot_watcher import SpotLists
from foxstation.operating.status import StationStatus
from foxstation.station.permit import RefusalCause

StyledLine = list[tuple[str, str]]  # each piece is a style and a text

MARGIN = 9
# Only the terminal's own 16 colours, and never colour alone, so that any terminal will do.
STYLES = {
    "title": "reverse",
    "label": "bold",
    "good": "ansigreen bold",
    "warn": "ansiyellow bold",
    "bad": "ansired bold",
    "current": "reverse bold",
    "waiting": "bold",
    "key": "reverse",
    "hint": "italic",
    "logging": "ansigreen reverse bold",
    "keying": "ansired reverse bold",
}

_HEARD_ROWS = 2
_LONG_WORD = 10
_COLUMNS = {
    "rst": (("Sent", "rst_sent", "{}", 4), ("Rcvd", "rst_received", "{}", 4)),
    "serial": (("Ours", "serial_sent", "{:03d}", 4), ("Theirs", "serial_received", "{:03d}", 6)),
    "locator": (("Locator", "locator", "{}", 8), ("km", "km", "{:.0f}", 5)),
    "state": (("State", "state", "{}", 5),),
    "power": (("Power", "their_power_w", "{:g} W", 7),),
}
_ITEMS = {
    "rst": ("RST", "rst_received", "{}"),
    "serial": ("serial", "serial_received", "{:03d}"),
    "locator": ("locator", "locator", "{}"),
    "state": ("state", "state", "{}"),
    "name": ("name", "name", "{}"),
    "power": ("power", "their_power_w", "{:g} W"),
}
_FAULTS = {"held": "to confirm", "no_round": "not scored", "power": "over power"}
_HOLDERS: dict[str, str] = {
    KeyHolder.HAND: ". You are sending by hand",
    KeyHolder.CONTACT: ". An automatic contact has the key",
}
_HELP = (
    " Log is never sent. Any order: dl1abc 579 jo31ab 5w. s559 is the RST you give.",
    " Tab opens Send, and Enter sends it. Backspace there takes back unsent words.",
)


class ConsoleMessage(NamedTuple):
    """The console's own message to the operator."""

    text: str = ""
    is_problem: bool = False


class PracticeScreenText(NamedTuple):
    heard: str  # what the simulated partners have sent
    keyed: str = ""  # what was read from the operator's own key


class ConsoleLocalViewState(NamedTuple):
    """What the screen shows besides the station's status."""

    remark: ConsoleMessage
    helping: bool
    mid_word: bool  # the Log line's last word may be unfinished
    practice_text: PracticeScreenText | None
    spots: SpotLists | None = None
    showing_spots: bool = False  # on a page of their own


def upper_lines(
    status: StationStatus, view: ConsoleLocalViewState, width: int, height: int
) -> list[StyledLine]:
    """Draw everything above the two lines for typing. The contacts get the room that is left."""
    top = [_title(status, view, width), _rig(status, width), *_permit(status, width)]
    remark = _wrapped(view.remark.text, "warn" if view.remark.is_problem else "good", width, 3)
    bottom = [*_sending(status, width), *(remark or [[]])]
    if view.helping:
        top, middle, bottom = top[:1], _help(width), remark
    elif view.showing_spots:
        bottom = _sending(status, width) + remark
        middle = _spots_page(status, view, width, height - len(top) - len(bottom))
    else:
        top += _spots_line(status, view, width)
        desk = [*_heard(status, view, width), *_keyed(view, width), *_contact(status, view, width)]
        bottom = [_rule("", width), *desk, *_guide(status, width), *bottom]
        notices = [row for text in _warnings(status) for row in _wrapped(text, "warn", width, 2)]
        top += notices[: max(1, (height - len(top) - len(bottom) - 2) // 2)]
        middle = _contacts(status, width, height - len(top) - len(bottom))
    room = max(0, height - len(top) - len(bottom))
    lines = [*top, *(middle + [[]] * room)[:room], *bottom]
    return [[(style, printable(text)) for style, text in line] for line in lines[:height]]


def key_lines(status: StationStatus) -> list[StyledLine]:
    labels = {m.name: (MACRO_KEYS[m.name], m.label) for m in status.macros if m.name in MACRO_KEYS}
    first = [labels[name] for name in ("cq", "exchange", "again", "qrs", "tu")]
    first += [*[("F6", "Repeat CQ")] * (status.role == "fox"), labels["ask"]]
    second = [("Esc", "Abort"), labels["qrl"], labels["qrz"], ("Up", "Edit"), ("Tab", "Send")]
    second += [("F8", "Log"), ("F9", "/help"), ("F10", "/quit")]
    return [
        [piece for key, label in row for piece in (("", " "), ("key", key), ("", f" {label} "))]
        for row in (first, second)
    ]


def _title(status: StationStatus, view: ConsoleLocalViewState, width: int) -> StyledLine:
    kind = "PRACTICE  " if view.practice_text is not None else "SIMULATION  " * status.simulated
    if status.ends_in_s is not None:
        left = f"{_span(status.ends_in_s)} left"
    elif status.starts_in_s is not None:
        left = f"next round in {_span(status.starts_in_s)}"
    else:
        left = "no time limit" if status.round else "no more rounds"
    right = f"  {status.time[11:19]} UTC   {left} "
    name = f" {kind}{status.callsign}  {status.role}  {status.event_title}"
    room = max(0, width - len(right))
    return [("title", f"{name[:room]:{room}}{right}")]


def _span(seconds: int) -> str:
    minutes, hours = seconds // 60, seconds // 3600
    if hours >= 48:
        return f"{hours // 24} days"
    return f"{hours} h {minutes % 60} min" if hours else f"{minutes}:{seconds % 60:02d}"


def _rig(status: StationStatus, width: int) -> StyledLine:
    items = []
    if status.freq_khz is not None:
        items.append(f"{status.freq_khz:.2f} kHz {status.band or ''}".strip())
        items.append(f"{status.power_w:g} W" + " (declared)" * bool(status.power_note))
    spacing = f" spaced to {status.farnsworth_wpm:g}" if status.cpm < status.wpm * 5 else ""
    items.append(f"{status.wpm:g} WPM{spacing}, {status.cpm:g} cpm{', QRS' * status.qrs}")
    if status.round and status.round.theme:
        items.append(f"theme {status.round.theme}")
    for extra in [f"unchecked: {', '.join(status.unchecked)}"] * bool(status.unchecked):
        items += [extra] * (len("   ".join([*items, extra])) < width)
    return [("", " " + "   ".join(items))]


def _permit(status: StationStatus, width: int) -> list[StyledLine]:
    style = "warn"
    if status.stopped:
        text, style = "STOPPED: nothing goes on the air until you type /resume", "bad"
    elif status.tune_to_khz and not status.permitted:
        text = (
            f"Tune the rig to {status.tune_to_khz:g} kHz and type /tuned, or say where: /freq KHZ"
        )
    elif status.permitted:
        text, style = "Transmitting is permitted", "good"
        if status.round and status.round.hand_keyed_only:
            text += ", with the straight key only"
        elif status.simulated:
            text = "Ready to send. Nothing goes on the air here"
        text += _HOLDERS.get(status.key_holder, "") + ". Automatic calls are off" * status.paused
    elif status.round is None:
        text = f"Off the air, sidetone only: {status.reason}"
    elif status.cause == RefusalCause.PREPARING:
        text = f"One moment: {status.reason}"
    else:
        text, style = f"Not permitted: {status.reason}", "bad"
    return _wrapped(text.replace("`foxstation resume`", "type /resume"), style, width, 3)


def _warnings(status: StationStatus) -> list[str]:
    failed = [f"Not ready: {check.text}" for check in status.checks if check.ok is False]
    return [*failed * (status.round is None), *status.notices]


def _between_rounds(status: StationStatus, width: int) -> list[StyledLine]:
    ready = {True: ": the checks have passed", False: ": not ready", None: ""}[status.ready]
    lines = status.last_round.text.splitlines() if status.last_round else []
    summary = [row for line in lines for row in _wrapped(line, "", width, 3)]
    return [_rule(f"No round is on{ready}", width), *summary]


def _contacts(status: StationStatus, width: int, height: int) -> list[StyledLine]:
    if status.round is None:
        return _between_rounds(status, width)
    if not status.contacts:
        return [_rule("No contacts yet in this round", width)]
    columns = [("Call", "call", "{}", 11), ("Band", "band", "{}", 4)]
    columns += [column for item in status.exchange for column in _COLUMNS.get(item, ())]
    if {"locator", "power"} <= set(status.exchange):
        columns.append(("Z", "z", "{:.1f}", 6))
    columns.append(("Name", "name", "{}", 0))
    heads = " UTC   " + " ".join(f"{head:{size or ''}}" for head, _, _, size in columns)
    rows: list[StyledLine] = [[("label", heads)]] if height > 3 else []
    for row in status.contacts[-max(1, height - 1 - len(rows)) :]:
        cells = (f"{_value(row, key, form):{size or ''}}" for _, key, form, size in columns[:-1])
        text = f" {(row['time'] or '')[11:16]:5} {' '.join(cells)} "
        rows.append([("", text), ("warn", _flag(row))])
        rows[-1].append(("", row["name"] or ""))
    return [_rule(f"Contacts in this round: {status.contact_count}", width), *rows]


def _flag(row: dict[str, Any]) -> str:
    """Name the first reason why a contact does not count, in a word or two."""
    faults = row["faults"] or ["incomplete"] * bool(row["missing"])
    return "".join(f"{_FAULTS.get(fault, fault.replace('_', ' '))} " for fault in faults[:1])


def _value(row: dict[str, Any], key: str, form: str) -> str:
    return "-" if row[key] is None else form.format(row[key])


def _heard(status: StationStatus, view: ConsoleLocalViewState, width: int) -> list[StyledLine]:
    heard = status.heard
    if heard:
        text = heard.text
    elif view.practice_text:
        text = view.practice_text.heard
    else:
        return []
    overs = text.splitlines()[-_HEARD_ROWS:]
    wrapped = [row for over in overs for row in textwrap.wrap(over, _room(width))]
    rows: list[StyledLine] = [[("", row)] for row in wrapped[-_HEARD_ROWS:]]
    rows += [[]] * (_HEARD_ROWS - len(rows))
    if heard and heard.problem:
        rows.append([("warn", heard.problem)])
    elif heard:
        rows.append([("key", "F7"), ("", " accepts "), ("good", heard.offer)] * bool(heard.offer))
    return _labelled("Heard", rows)


def _keyed(view: ConsoleLocalViewState, width: int) -> list[StyledLine]:
    overs = view.practice_text.keyed.splitlines() if view.practice_text else []
    return _labelled("You", [[("", over[-_room(width) :])] for over in overs[-1:]])


def _spots_line(status: StationStatus, view: ConsoleLocalViewState, width: int) -> list[StyledLine]:
    if view.spots is None or status.round is None:
        return []
    return _wrapped(spots_line(view.spots, hunting=status.role == "hunter"), "", width, 1)


def _spots_page(
    status: StationStatus, view: ConsoleLocalViewState, width: int, height: int
) -> list[StyledLine]:
    rows = ["The station has not given its spots yet."]
    if view.spots:
        hunting = status.role == "hunter"
        rows = spots_page(view.spots, hunting=hunting, width=width, height=height - 1)
    return [_rule("Spots: /spots closes them", width), *([("", f" {row}")] for row in rows)]


def _contact(status: StationStatus, view: ConsoleLocalViewState, width: int) -> list[StyledLine]:
    desk, contact = status.desk, status.desk.contact
    rows: list[StyledLine] = [[("", "none yet")], []]
    if contact:
        given = f"({desk.given})" if desk.given else ""
        items = [
            f"{label} {_value(contact, key, form)}"
            for item, (label, key, form) in _ITEMS.items()
            if item in status.exchange or (contact[key] and item != "name")
        ]
        rows[0] = [("label", contact["call"]), ("", f"   {'  '.join(items)}   {given}")]
        figures = [
            form.format(contact[key])
            for key, form in (("km", "{:.0f} km"), ("z", "Z {:.1f}"))
            if contact[key] is not None
        ]
        more = [contact[key] for key in ("name", "qth", "comment") if key not in status.exchange]
        rows[1] = [("", "".join(f"{figure}   " for figure in figures))]
        if desk.lacks:
            rows[1].append(("warn", f"Still missing: {desk.lacks}"))
        elif not desk.not_counting:
            rows[1].append(("good", "Complete"))
        rows[1].append(("", "".join(f"   {text}" for text in more if text)))
    notes = _desk_notes(status, view, width)
    rows = [*rows[: 2 if contact else 1], *notes]
    is_in_log = desk.mending and desk.contact and desk.contact["id"] is not None
    return _labelled("Logged" if is_in_log else "Contact", rows + [[]] * (3 - len(rows)))


def _desk_notes(status: StationStatus, view: ConsoleLocalViewState, width: int) -> list[StyledLine]:
    desk, room = status.desk, _room(width)
    if desk.objection and not view.remark.is_problem:
        return _wrapped(desk.objection, "warn", room, 2, "")
    unread = desk.unread[:-1] if view.mid_word else desk.unread
    notes = _wrapped(desk.remark or "", "warn", room, 2, "")
    puzzle: StyledLine = [("warn", f"Not understood: {' '.join(unread)}   ")] * bool(unread)
    if desk.guess:
        notes.append([("good", desk.guess), ("", " "), ("key", "F7"), ("", " accepts   "), *puzzle])
    elif unread:
        notes.append([*puzzle, ("", "" if desk.contact else "(Tab opens the line that sends)")])
    if desk.not_counting:
        notes += _wrapped(desk.not_counting, "warn", room, 2, "")
    elif desk.worked_before:
        notes.append([("", desk.worked_before)])
    return notes


def _guide(status: StationStatus, width: int) -> list[StyledLine]:
    desk = status.desk
    if not desk.next_macro:
        return _labelled("Next", [[("label", desk.advice)], [], [], []])
    text = next(macro.text for macro in status.macros if macro.name == desk.next_macro)
    key, hand = MACRO_KEYS[desk.next_macro], status.round and status.round.hand_keyed_only
    means = [("", "By hand:")] if hand else [("key", key), ("", " sends")]
    if status.repeating and desk.contact is None:
        due = f" in {status.next_call_in_s} s; any key holds it" if status.next_call_in_s else ""
        advice = f"Type the answering call. CQ repeats{due}"
    elif desk.next_macro == "exchange" and "serial" not in status.exchange:
        advice = f"{desk.advice} (to give 579, type s579)"
    else:
        advice = desk.advice
    meanings = _wrapped(desk.meanings, "", _room(width), 2, "")
    rows = [[("label", advice)], [*means, ("", f" {text or 'nothing yet'}")], *meanings, [], []]
    return _labelled("Next", rows[:4])


def _sending(status: StationStatus, width: int) -> list[StyledLine]:
    """Draw the text that is being sent. It scrolls only if it is too long to stand still."""
    sending, room = status.sending, _room(width)
    waiting, both_rows = sending.waiting.rstrip(), 2 * room - _LONG_WORD
    ahead = len(sending.current) + len(waiting)
    kept = max(room // 4, min(room, both_rows - ahead))
    sent = sending.sent
    if len(sent) > kept:
        sent = sent[-kept:].split(" ", 1)[-1]
    letters = [("", letter) for letter in sent.lstrip()]
    letters += [("current", letter) for letter in sending.current]
    letters += [("waiting", letter) for letter in waiting]
    if len(letters) > both_rows:
        letters[room : -(room // 2)] = [("", letter) for letter in " ... "]
    text = "".join(letter for _, letter in letters)
    spaces = [at for at in range(room - _LONG_WORD, room) if text[at : at + 1] == " "]
    fold = spaces[-1] + 1 if spaces and len(letters) > room else room
    label = "Sending" if ahead else "Cut off" if sending.cut else "Sent"
    label = label if sending.on_air else "Off air"
    return _labelled(label, [letters[:fold], letters[fold:]])


def _help(width: int) -> list[StyledLine]:
    entries = [
        f" {action.key_name:4} /{action.word:8}{action.help}"
        if action.key
        else f" {f'/{action.word} {action.value}':14}{action.help}"
        for action in ACTIONS.values()
        if action.help
    ]
    half = (len(entries) + 1) // 2
    pairs = zip_longest(entries[:half], entries[half:], fillvalue="")
    rows = [f"{left:40}{right}" for left, right in pairs]
    return [_rule("Help: F9 closes it", width), *([("", row)] for row in (*_HELP, *rows))]


def _room(width: int) -> int:
    return max(10, width - MARGIN - 1)


def _rule(text: str, width: int) -> StyledLine:
    return [("", (f"-- {text} " if text else "").ljust(width, "-"))]


def _labelled(label: str, rows: Iterable[StyledLine]) -> list[StyledLine]:
    return [
        [("label", f" {'' if index else label:{MARGIN - 1}}"), *row]
        for index, row in enumerate(rows)
    ]


def _wrapped(text: str, style: str, width: int, most: int, indent: str = " ") -> list[StyledLine]:
    rows = textwrap.wrap(text, max(10, width - len(indent)), max_lines=most, placeholder=" ...")
    return [[(style, indent + row)] for row in rows]
