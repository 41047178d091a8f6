"""Finds out how a log file's text is encoded, or says that it cannot."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO, TextIO

from foxstation.errors import InputError
from foxstation.logbook.formats.import_report import LONGEST_VALUE, ImportReport
from foxstation.logbook.values import quoted
from foxstation.textfile import marked_encoding

LONGEST_LINE = 8 * LONGEST_VALUE

_WESTERN, _CYRILLIC = "windows-1252", "windows-1251"
_CHUNK_BYTES = 1 << 20
_WORDS_JUDGED = 5000
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]{0,40}[\x80-\xff][A-Za-z\x80-\xff]{0,80}")
_PUNCTUATION = re.compile(rb"[\x84\x85\x91-\x97\xa0\xa7\xa9\xab\xae\xb0\xb1\xb5\xb7\xbb]")
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_DECLARED = re.compile(rb"""(?i)<\?xml[^>]* encoding=["'](?!utf)([\w-]+)""")
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "is an old or protected Excel workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "is compressed. Unpack it with gunzip",
    b"%PDF": "is a PDF document. Export ADIF or CSV from the logging program",
    b"RIFF": "is a recording, not a log. `foxstation decode` copies the Morse in it",
    b"SQLite format": "is a database. Export ADIF from the program that keeps it",
}


def _stray_bytes_as(codepage: str) -> str:
    """Return the name of an error handler that reads whatever is not UTF-8 in that code page."""

    def handle(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeDecodeError)
        return error.object[error.start : error.end].decode(codepage, "replace"), error.end

    codecs.register_error(name := f"foxstation-{codepage}", handle)
    return name


def open_text(file: BinaryIO, chosen: str | None, report: ImportReport) -> io.TextIOWrapper:
    """Open the file as text with its line ends untouched. A byte-order mark outranks `chosen`."""
    head = file.read(4096)
    for signature, advice in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(advice)
    if not marked_encoding(head) and len(_BINARY.findall(head)) > 50:
        raise InputError("is not text. Export ADIF or CSV from the logging program")
    if declared := _DECLARED.match(head):
        chosen = chosen or declared[1].decode()
    encoding, errors = marked_encoding(head) or chosen, "replace"
    if encoding in (None, "utf-8-sig"):
        encoding = "utf-8-sig"
        file.seek(0)
        unicode_words, other_words = _words_beyond_ascii(file)
        if other_words:
            codepage = chosen or _codepage(other_words)
            report.note(f"Read as {codepage}. If names look wrong, name another with --encoding")
            if unicode_words or head.startswith(codecs.BOM_UTF8):
                errors = _stray_bytes_as(codepage)
            else:
                encoding = codepage
    file.seek(0)
    try:
        return io.TextIOWrapper(file, encoding, errors, newline="")
    except LookupError:
        raise InputError(
            f"--encoding {encoding} is not known. Try utf-8, {_WESTERN} or {_CYRILLIC}"
        ) from None


def bounded_lines(file: TextIO) -> Iterator[str]:
    """Yield the file's lines. Of a line that is too long, yield only the start."""
    file.seek(0)
    while line := file.readline(LONGEST_LINE):
        rest = line
        while len(rest) == LONGEST_LINE and not rest.endswith(("\n", "\r")):
            rest = file.readline(LONGEST_LINE)
        yield line


def _words_beyond_ascii(file: BinaryIO) -> tuple[bool, list[bytes]]:
    """Return whether much of the file is UTF-8, and a sample of the words that are not."""
    unicode_chunks = unicode_words = 0
    others: list[bytes] = []
    while len(others) < _WORDS_JUDGED and (chunk := file.read(_CHUNK_BYTES)):
        chunk += file.readline(_CHUNK_BYTES)
        if _is_utf8(chunk):
            unicode_chunks += not chunk.isascii()
            continue
        for word in _WORD.findall(chunk):
            if _is_utf8(word):
                unicode_words += 1
            else:
                others.append(word)
    # A few words of a code page are valid UTF-8 by chance.
    return bool(unicode_chunks) or unicode_words * 20 > len(others), others


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _codepage(words: list[bytes]) -> str:
    """Tell Western words, which mix accented and plain letters, from Cyrillic ones."""
    parts = [part for word in words for part in _PUNCTUATION.split(word) if not _is_utf8(part)]
    if not parts:
        return _WESTERN  # only punctuation, which the two code pages share
    # A letter on its own, such as French à or Russian в, proves nothing.
    telling = [part for part in parts if len(part) > 1 or part < b"\xc0"] or parts
    votes = Counter(map(_script, telling))
    for codepage in (_WESTERN, _CYRILLIC):
        if votes[codepage] >= 0.8 * len(telling):
            return codepage
    word = next((word for word in telling if not _script(word)), telling[0])
    raise InputError(
        "is not UTF-8, and its code page is unclear: one word reads "
        f"{quoted(word.decode(_WESTERN, 'replace'))} with --encoding {_WESTERN} and "
        f"{quoted(word.decode(_CYRILLIC, 'replace'))} with --encoding {_CYRILLIC}. "
        "Choose one, or another such as windows-1250, gbk or cp932"
    )


def _script(word: bytes) -> str | None:
    western, cyrillic = word.decode(_WESTERN, "replace"), word.decode(_CYRILLIC, "replace")
    if re.search(b"[A-Za-z]", word):
        fits = western.isalpha() and not re.search(rb"[\x80-\xff]{4}", word)
        return _WESTERN if fits else None
    if len(word) == 1:
        return None if western.isalpha() else _WESTERN
    well_cased = cyrillic.islower() or cyrillic.istitle() or cyrillic.isupper()
    return _CYRILLIC if cyrillic.isalpha() and well_cased else None
