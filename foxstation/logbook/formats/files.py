"""Opens a log file of any supported kind. Its content decides which kind, not its name."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.adif_reader import first_tag, read_adif
from foxstation.logbook.formats.adx_reader import is_adx, read_adx
from foxstation.logbook.formats.cabrillo import is_cabrillo, read_cabrillo
from foxstation.logbook.formats.encoding import bounded_lines, open_text
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions
from foxstation.logbook.formats.records import contacts_from
from foxstation.logbook.formats.surrounding_text import looks_like_contact, stated_sender
from foxstation.logbook.values import clean_text
from foxstation.logbook.zones import IN_UTC

LARGEST_FILE_MB = 500

_ZIP_SIGNATURE = b"PK\x03\x04"
_START_CHARACTERS = 1 << 16
_PROGRESS_EVERY = 500
_MAIL_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?(?:From .*\n)?((?:[!-9;-~]+:.*\n(?:[ \t].*\n)*)+)")


@dataclass(frozen=True)
class LogFileOrMailPart:
    """A file that should hold a log: an ordinary one, or an e-mail's text or attachment."""

    path: Path
    name: str = ""  # within an e-mail
    covering_text: tuple[str, ...] = ()


def read_contacts(
    path: Path,
    options: ImportOptions,
    report: ImportReport,
    on_progress: Callable[[float], None] | None = None,
) -> Iterator[Contact]:
    """Yield the file's contacts. A fault of the whole file is raised before the first one."""
    with log_parts(path, options) as parts:
        if len(parts) > 1:
            options = replace(options, columns_must_exist=False)
        for part in parts:
            report.position = ""
            try:
                yield from read_part(part, options, report, on_progress)
            except InputError as error:
                if len(parts) == 1:
                    raise InputError(f"{part.name}: {error}" if part.name else str(error)) from None
                report.position = part.name
                report.problem(str(error))


@contextmanager
def log_parts(path: Path, options: ImportOptions) -> Iterator[list[LogFileOrMailPart]]:
    """Give the file itself or, for an e-mail, its attachments and any text that holds a log."""
    with _explained():
        size = path.stat().st_size
        if not path.is_file():
            raise InputError("is not an ordinary file. Name a log file or a workbook")
        if size > LARGEST_FILE_MB * 1e6:
            raise InputError(
                f"has {size / 1e6:,.0f} MB, and the limit is {LARGEST_FILE_MB} MB. "
                "Export the log in parts, such as one year at a time"
            )
        with path.open("rb") as file:
            is_mail = _is_mail(file.read(_START_CHARACTERS))
    if not is_mail:
        yield [LogFileOrMailPart(path)]
        return
    with TemporaryDirectory(prefix="foxstation-") as folder:
        with _explained():
            parts = _unpack_mail(path, Path(folder), options)
        yield parts


def read_part(
    part: LogFileOrMailPart,
    options: ImportOptions,
    report: ImportReport,
    on_progress: Callable[[float], None] | None = None,
) -> Iterator[Contact]:
    """Yield the contacts of one part. An e-mail's text fills in what they lack of the sender."""
    options = replace(options, covering_text=part.covering_text)
    report.text_lines += part.covering_text
    stated = stated_sender(part.covering_text).contact_fields()
    for contact in _read_file(part.path, options, report, on_progress):
        if stated and (lacking := {n: v for n, v in stated.items() if not getattr(contact, n)}):
            report.note("What the log does not say of its own station is taken from the e-mail")
            contact = replace(contact, **lacking)
        yield contact


def _is_mail(start: bytes) -> bool:
    header = _MAIL_HEADER.match(start)
    names = set(re.findall(rb"(?m)^([\w-]+):", header[1].lower())) if header else set()
    saved_whole = names & {b"mime-version", b"received", b"message-id", b"content-type"}
    return bool(saved_whole) or {b"from", b"subject"} <= names


def _unpack_mail(path: Path, folder: Path, options: ImportOptions) -> list[LogFileOrMailPart]:
    from foxstation.logbook.formats.mail import read_mail
    from foxstation.logbook.formats.tables.aligned_text import text_lines

    mail = read_mail(path)
    lines = text_lines("".join(mail.texts[:1]))[:200]
    prose = (line for line in lines if line.strip() and not looks_like_contact(line))
    covering_text = (*mail.heading, *prose)
    parts = []
    for number, (name, data) in enumerate(mail.attachments):
        (folder / str(number)).write_bytes(data)
        parts.append(LogFileOrMailPart(folder / str(number), clean_text(name), covering_text))
    text_part = LogFileOrMailPart(folder / "text", "the e-mail's text", covering_text)
    for text in mail.texts:
        text_part.path.write_text(text, "utf-8-sig", "replace")
        if _holds_a_log(text_part.path, options):
            return [*parts, text_part]
    # Contacts under no column names are refused with the reason, rather than passed over.
    if any(map(looks_like_contact, lines)):
        return [*parts, text_part]
    if not parts:
        raise InputError("is an e-mail with no log in its text and no attachment. Ask for the log")
    return parts


def _holds_a_log(path: Path, options: ImportOptions) -> bool:
    from foxstation.logbook.formats.tables.table_files import NoLogInFile

    try:
        return any(_read_file(path, options, ImportReport(), None))
    except InputError as error:
        return not isinstance(error, NoLogInFile)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except UnicodeError as error:
        raise InputError("is not in the encoding that was named. Check --encoding") from error
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror}). Check its name and its permissions"
        ) from error


def _read_file(
    path: Path,
    options: ImportOptions,
    report: ImportReport,
    on_progress: Callable[[float], None] | None,
) -> Iterator[Contact]:
    with _explained(), path.open("rb") as binary:
        if binary.peek().startswith(_ZIP_SIGNATURE):
            from foxstation.logbook.formats.tables.table_files import contacts_in_tables
            from foxstation.logbook.formats.tables.workbook import workbook_tables

            with workbook_tables(path, options, report) as tables:
                yield from contacts_in_tables(tables, options, report)
            return
        size = path.stat().st_size
        with open_text(binary, options.encoding, report) as file:
            for number, contact in enumerate(_from_text(file, options, report)):
                if on_progress and number % _PROGRESS_EVERY == 0:
                    on_progress(binary.tell() / size)
                yield contact


def _from_text(file: TextIO, options: ImportOptions, report: ImportReport) -> Iterator[Contact]:
    start = file.read(_START_CHARACTERS)
    tag = first_tag(start)
    in_xml, in_cabrillo = is_adx(start[:tag]), is_cabrillo(start[:tag])
    # A table's cell may hold an ADIF tag, but only below a line of column names.
    if not (in_xml or in_cabrillo) and (tag is None or re.search(r"[,;\t|]", start[:tag])):
        from foxstation.logbook.formats.tables.csv_reader import csv_table
        from foxstation.logbook.formats.tables.table_files import contacts_in_tables, text_tables

        if table := csv_table(file, start[:tag], options, report):
            return contacts_in_tables([table], options, report)
        if tag is None:
            return contacts_in_tables(text_tables(file, start, options, report), options, report)
    file.seek(0)
    if options.zone and options.zone != IN_UTC:
        report.note("--timezone is not used, because ADIF and Cabrillo are always in UTC")
    if options.columns and options.columns_must_exist:
        report.note("--column is not used, because ADIF and Cabrillo have no column names")
    if in_xml:
        return contacts_from(read_adx(file, report), report)
    if in_cabrillo:
        return read_cabrillo(map(clean_text, bounded_lines(file)), report)
    report.text_lines += start[:tag].splitlines()[:50]
    return contacts_from(read_adif(file, report), report)
