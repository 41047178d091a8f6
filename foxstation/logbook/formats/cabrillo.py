"""Cabrillo, the format of contest logs. Reads versions 2 and 3, and writes 3.0."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime

from anyascii import anyascii

from foxstation.errors import InputError
from foxstation.logbook.claims import UNCLAIMED
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.account import LONGEST_VALUE, too_long
from foxstation.logbook.values import CUT_NUMBERS
from foxstation.radio.bands import BANDS_KHZ, band_of
from foxstation.radio.callsigns import parse_callsign
from foxstation.radio.locators import is_locator, parse_locator
from foxstation.radio.modes import parse_mode

# What Cabrillo says and ADIF has no field for travels with each contact under these names.
_TRANSMITTER = "APP_FOXSTATION_TRANSMITTER"
_HEADER = "APP_FOXSTATION_CABRILLO_"
_ENTRY_TAGS = re.compile("CATEGORY(-[A-Z]+)?|LOCATION|OPERATORS|CLUB")

_MODES = {"CW": "CW", "PH": "SSB", "FM": "FM", "RY": "RTTY", "DG": None}
_VHF_BANDS = {"50": "6m", "70": "4m", "144": "2m", "222": "1.25m", "432": "70cm", "1.2G": "23cm"}
_QSO_SHAPE = "QSO: 7030 CW 2026-05-30 0002 N0CALL 599 001 DL1ABC 599 034"


def is_cabrillo(start: str) -> bool:
    """Whether a file that starts with this text is a Cabrillo log."""
    return re.search(r"(?im)^\W*START-OF-LOG\s*:", start) is not None


def read_cabrillo(lines: Iterable[str], on_problem: Callable[[str], None]) -> Iterator[Contact]:
    """The log's contacts. Each line that cannot be read goes to `on_problem`, by its number."""
    header: dict[str, str] = {}
    ended = False
    for number, line in enumerate(lines, 1):
        tag, colon, value = line.strip("\ufeff\x1a").partition(":")
        tag, value = tag.strip().upper(), " ".join(value.split())
        if len(line) > LONGEST_VALUE:
            on_problem(too_long(f"line {number}"))
        elif tag in ("QSO", "X-QSO"):
            ended = False
            try:
                yield _contact(value.upper().split(), header, claimed=tag == "QSO")
            except InputError as error:
                on_problem(f"line {number}: {error}")
        elif tag == "START-OF-LOG":
            header = {}
        elif tag == "END-OF-LOG":
            ended = True
        elif colon and re.fullmatch("[A-Z-]+", tag):
            header[tag] = f"{header[tag]}, {value}" if header.get(tag) else value
        elif tag and header and not tag.startswith("#"):
            on_problem(f"line {number}: starts with no tag. A contact reads: {_QSO_SHAPE}")
    if not ended:
        on_problem("END-OF-LOG is missing, so the file may be cut short: check its last contact")


def entry_header(contact: Contact) -> dict[str, str]:
    """The category lines of the Cabrillo log that the contact was imported from."""
    return {
        name.removeprefix(_HEADER).replace("_", "-"): value
        for name, value in contact.extra.items()
        if name.startswith(_HEADER)
    }


def cabrillo_lines(
    header: Mapping[str, str], contacts: Iterable[tuple[Contact, bool]]
) -> Iterator[str]:
    """A log with an exchange of RST and serial. Each contact comes with whether it is claimed."""
    yield "START-OF-LOG: 3.0"
    for tag, value in header.items():
        yield f"{_word(tag)}: {' '.join(map(_word, value.split()))}".rstrip()
    for contact, claimed in contacts:
        assert contact.time and contact.band
        # Cabrillo takes a band's lower edge for a frequency that was not noted.
        khz = contact.freq_hz / 1000 if contact.freq_hz else BANDS_KHZ[contact.band][0]
        sent = _half(contact.own_call or header["CALLSIGN"], contact.rst_sent, contact.serial_sent)
        received = _half(contact.call, contact.rst_received, contact.serial_received)
        yield (
            f"{'QSO' if claimed else 'X-QSO'}: {int(khz + 0.5):5} CW {contact.time:%Y-%m-%d %H%M} "
            f"{sent} {received} {_word(contact.extra.get(_TRANSMITTER, ''))}"
        ).rstrip()
    yield "END-OF-LOG:"


def _half(call: str, rst: str | None, serial: int | None) -> str:
    report = _word(re.sub(r"(?<=^\w{3}) .*", "", rst or "")).upper().translate(CUT_NUMBERS) or "599"
    return f"{_word(call):13} {report:3} {f'{serial or 0:03}':6}"


def _word(text: str) -> str:
    """Printable ASCII without blanks, so that no value can add a column or a line."""
    return re.sub("[^!-~]", "", anyascii(text))


def _contact(words: list[str], header: dict[str, str], claimed: bool) -> Contact:
    contest = header.get("CONTEST", "").upper()
    extra = {
        _HEADER + tag.replace("-", "_"): value
        for tag, value in header.items()
        if value and _ENTRY_TAGS.fullmatch(tag)
    }
    if contest:
        extra["CONTEST_ID"] = contest
    if not claimed:
        extra[UNCLAIMED] = "Y"
    exchange = words[4:]
    if len(exchange) % 2 and re.fullmatch("[0-9]", exchange[-1]):
        extra[_TRANSMITTER] = exchange.pop()
    with_serials = "WPX" in contest or not contest
    if len(exchange) % 2 or len(exchange) < 4 or (with_serials and len(exchange) != 6):
        raise InputError(f"has a column too few or too many. A contact reads: {_QSO_SHAPE}")
    words[1] = parse_mode(words[1])
    if words[1] not in _MODES:
        raise InputError(f"{words[1][:20]!r} is not a mode: use one of {', '.join(_MODES)}")
    if _MODES[words[1]] is None:
        extra["APP_FOXSTATION_MODE"] = words[1]
    own_call, *sent = exchange[: len(exchange) // 2]
    call, *received = exchange[len(exchange) // 2 :]
    rst_sent, serial_sent = _exchange(sent, with_serials, extra, "STX_STRING")
    rst_received, serial_received = _exchange(received, with_serials, extra, "SRX_STRING")
    band, freq_hz = _frequency(words[0])
    locator = header.get("GRID-LOCATOR", "")
    return Contact(
        call=parse_callsign(call),
        time=_time(words[2], words[3]),
        band=band,
        freq_hz=freq_hz,
        mode=_MODES[words[1]],
        rst_sent=rst_sent,
        rst_received=rst_received,
        serial_sent=serial_sent,
        serial_received=serial_received,
        own_call=parse_callsign(own_call),
        own_locator=parse_locator(locator) if is_locator(locator) else None,
        event="wpx" if contest == "CQ-WPX-CW" else None,
        extra=extra,
    )


def _exchange(
    words: list[str], with_serial: bool, extra: dict[str, str], field: str
) -> tuple[str | None, int | None]:
    """The RST and serial. Whatever else was exchanged is kept in `extra` as text."""
    rst = words.pop(0) if re.fullmatch("[1-5][1-9N]{1,2}", words[0]) or with_serial else None
    rst = rst and rst.replace("N", "9")
    text = " ".join(words)
    if with_serial and re.fullmatch("[0-9]{1,6}", digits := text.translate(CUT_NUMBERS)):
        return rst, int(digits) or None
    if text:
        extra[field] = text
    return rst, None


def _frequency(word: str) -> tuple[str, int | None]:
    if word in _VHF_BANDS:
        return _VHF_BANDS[word], None
    if re.fullmatch(r"[0-9]{1,8}([.,][0-9]+)?", word):
        freq_hz = round(float(word.replace(",", ".")) * 1000)
        if band := band_of(freq_hz):
            return band, freq_hz
    raise InputError(f"{word[:20]!r} is in no amateur band: give the frequency in kHz, as in 7030")


def _time(date: str, time: str) -> datetime:
    found = re.fullmatch(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d) (\d\d):?(\d\d)", f"{date} {time}")
    try:
        year, month, day, hour, minute = map(int, found.groups() if found else ())
        return datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError:
        raise InputError(
            f"{date[:20]!r} {time[:20]!r} is not a date and time: write them as in 2026-05-30 0002"
        ) from None
