"""Reads the files that the organiser has received, and finds out whose log each one is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.files import LogFileOrMailPart, log_parts, read_part
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.formats.surrounding_text import (
    LogAuthor,
    only_value,
    stated_sender,
    values_mentioned,
)
from foxstation.radio.callsigns import base_call
from foxstation.scoring.standings.organiser_file import (
    FILE_NAME,
    LogFileOverrides,
    with_file_advice,
)

# A folder with this file holds pages that `standings --html` wrote, and no logs.
STYLE_SHEET = "standings.css"

_IGNORED = f"Left out, as {FILE_NAME} says"
_NOT_LOGS = re.compile(r"[.~].*|thumbs\.db|desktop\.ini|__macosx|.*\.toml|.*~", re.IGNORECASE)
_SIGNATURE = re.compile(r"(?i)\b(7[23]s?|de)\b")


@dataclass
class SubmittedLog:
    """One station's contacts in one file."""

    file: str
    call: str  # without /P and the like
    contacts: list[Contact]
    # The same contacts if it is a hunter's log: `Fox power` is then the other station's.
    as_hunter: list[Contact]
    role_is_worked_out: bool = False  # from the other logs


@dataclass
class SubmittedLogs:
    """The logs that were read, and what could not be read."""

    logs: list[SubmittedLog] = field(default_factory=list)
    # Each of these is a file's name and a sentence.
    unread: list[tuple[str, str]] = field(default_factory=list)  # whole files
    unread_lines: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    attachments: list[str] = field(default_factory=list)  # their names
    columns_found: set[str] = field(default_factory=set)


def log_files(paths: Iterable[Path]) -> dict[str, Path]:
    """Return the files, and those in the folders and their subfolders, by a name to show."""
    found: dict[Path, tuple[str, Path]] = {}
    for path in paths:
        for file in _files_in(path) if path.is_dir() else [path] * (path.name != FILE_NAME):
            name = file.relative_to(path).as_posix() if path.is_dir() else file.name
            is_taken = any(name == other for other, _ in found.values())
            found.setdefault(file.resolve(), (str(file) if is_taken else name, file))
    return dict(found.values())


def _files_in(folder: Path) -> Iterator[Path]:
    if (folder / STYLE_SHEET).exists():
        return
    try:
        children = sorted(folder.iterdir())
    except OSError:
        children = []
        yield folder  # it is then named as unreadable
    for path in children:
        if _NOT_LOGS.fullmatch(path.name):
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink():
            yield from _files_in(path)


def read_logs(
    files: dict[str, Path], statements: Sequence[LogFileOverrides], options: ImportOptions
) -> SubmittedLogs:
    """Read the files. One that cannot be read is noted, and does not stop the others."""
    received = SubmittedLogs()
    for name, path in files.items():
        about_file = [each for each in statements if each.is_about(name)]
        if any(each.ignore for each in about_file):
            received.notes.append((name, _IGNORED))
            continue
        try:
            with log_parts(path, _options_for(about_file, options)) as parts:
                for part in parts:
                    received.attachments.append(part.name)
                    about_part = [s for s in statements if part.name and s.is_about(part.name)]
                    _read_part(received, name, part, about_file + about_part, options)
        except InputError as error:
            received.unread.append((name, str(error)))
    for messages in (received.unread, received.unread_lines, received.notes):
        messages[:] = [(name, with_file_advice(text)) for name, text in messages]
    return received


def _options_for(statements: Sequence[LogFileOverrides], options: ImportOptions) -> ImportOptions:
    for statement in statements:
        options = statement.applied_to(options)
    return options


def _read_part(
    received: SubmittedLogs,
    file: str,
    part: LogFileOrMailPart,
    statements: Sequence[LogFileOverrides],
    options: ImportOptions,
) -> None:
    name = f"{file} ({part.name})" if part.name else file
    if any(statement.ignore for statement in statements):
        received.notes.append((name, _IGNORED))
        return
    options, stated = _options_for(statements, options), LogAuthor()
    for statement in statements:
        stated = statement.sender | stated
    problems: list[str] = []
    report = ImportReport(problems.append)
    try:
        contacts = list(read_part(part, options, report))
        if problems and not contacts:
            raise InputError(f"has no contact that can be read ({problems[0]})")
        report.position = ""
        names = [PurePath(part.name).stem, PurePath(file).stem]
        as_hunter = _as_a_hunters(contacts, part, options, report)
        if not stated.role and _columns_show_a_hunter(contacts, names, report):
            contacts = as_hunter = [replace(c, role=c.role or "hunter") for c in as_hunter]
        defaults = _sender_of(contacts, stated, names, report)
        logs = _station_logs(name, contacts, as_hunter, stated, defaults, report)
    except InputError as error:
        received.unread.append((name, str(error)))
        return
    finally:
        received.columns_found |= report.columns_found
    received.logs += logs
    received.unread_lines += [(name, problem) for problem in problems]
    received.notes += [(name, note) for note in report.notes()]
    if not contacts:
        received.notes.append((name, "It has no contacts"))


def _as_a_hunters(
    contacts: list[Contact], part: LogFileOrMailPart, options: ImportOptions, report: ImportReport
) -> list[Contact]:
    """Read the part again from the hunter's side, if any of its columns names a side."""
    if options.role or not any(re.search("(?i)fox|hunter", title) for title in report.columns):
        return contacts
    try:
        again = list(read_part(part, replace(options, role="hunter"), ImportReport()))
    except InputError:
        return contacts
    return again if len(again) == len(contacts) else contacts


def _columns_show_a_hunter(contacts: list[Contact], names: list[str], report: ImportReport) -> bool:
    """Return whether the stations worked stand under `Fox`, or the sender under `Hunter`."""
    titles = {column.field: column.title.lower() for column in report.columns.values()}
    if "fox" in titles.get("call", "") and "hunter" not in titles.get("call", ""):
        return True
    if not ("hunter" in titles.get("call", "") and "fox" in titles.get("own_call", "")):
        return False
    hunter = only_value({base_call(contact.call) for contact in contacts})
    several_foxes = len({contact.own_call for contact in contacts}) > 1
    return bool(hunter) and (several_foxes or hunter in values_mentioned(names)[0])


def _sender_of(
    contacts: list[Contact], stated: LogAuthor, names: list[str], report: ImportReport
) -> LogAuthor:
    """Return what the file's name and its text say of the sender, for contacts that do not."""
    lines = report.text_lines
    sender = stated | stated_sender(lines)
    worked = {base_call(contact.call) for contact in contacts}
    worked_locators = {contact.locator for contact in contacts}
    sources = [("the file's name", [name]) for name in names]
    sources += [("the e-mail's sender", [line for line in lines if line.startswith("From: ")])]
    sources += [("the signature", [line for line in lines if _SIGNATURE.search(line)])]
    # The text before ADIF's records names programs, and those are often called after a callsign.
    is_prose = report.columns or any(line.startswith("Subject: ") for line in lines)
    sources += [("the text", lines if is_prose else [])]
    for source, text in sources:
        calls, locators, powers = values_mentioned(text)
        found = LogAuthor(
            only_value({call for call in calls if base_call(call) not in worked}),
            only_value(locators if "name" in source else locators - worked_locators),
            only_value(powers),
        )
        for attribute, value in found.contact_fields().items():
            is_needed = any(not getattr(contact, attribute) for contact in contacts)
            if is_needed and attribute not in sender.contact_fields():
                what = attribute.removeprefix("own_").removesuffix("_w")
                report.note(f"The sender's {what} is taken from {source}", str(value))
        sender |= found
    return sender


def _station_logs(
    name: str,
    contacts: list[Contact],
    as_hunter: list[Contact],
    stated: LogAuthor,
    defaults: LogAuthor,
    report: ImportReport,
) -> list[SubmittedLog]:
    def completed(contact: Contact) -> Contact:
        lacking = {n: v for n, v in defaults.contact_fields().items() if not getattr(contact, n)}
        return replace(contact, **lacking | stated.contact_fields())

    if stated != LogAuthor():
        report.note(f"{FILE_NAME} states {stated}")
    stations: dict[str, list[tuple[Contact, Contact]]] = defaultdict(list)
    for contact, hunters in zip(map(completed, contacts), map(completed, as_hunter), strict=True):
        if not contact.own_call:
            raise InputError(
                "does not say which fox or hunter it is from. Put the call and the locator in the "
                f"file's name, as in ON4XYZ-JO20HI.csv, or state them in {FILE_NAME}"
            )
        stations[base_call(contact.own_call)].append((contact, hunters))
    return [
        SubmittedLog(name, call, [c for c, _ in pairs], [h for _, h in pairs])
        for call, pairs in stations.items()
    ]
