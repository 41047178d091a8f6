"""Cabrillo, the format of contest logs. Reads versions 2 and 3, and writes 3.0."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from anyascii import anyascii

from foxstation.errors import InputError
from foxstation.logbook.claims import UNCLAIMED
from foxstation.logbook.contact import Contact, contact_with
from foxstation.logbook.formats.import_report import LONGEST_VALUE, ImportReport, too_long
from foxstation.logbook.formats.surrounding_text import is_call, looks_like_contact
from foxstation.logbook.values import CUT_NUMBERS, parse_power_w, quoted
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
_WRONG_COLUMNS = f"has a column too few or too many. A contact reads: {_QSO_SHAPE}"
_TAG = re.compile(r"[A-Z]+([- _][A-Z]+){0,3}|X-[A-Z0-9-]+")


class _CallAndExchange(NamedTuple):
    """One station's half of a QSO line."""

    call: str
    words: list[str]


def is_cabrillo(start: str) -> bool:
    """Return whether a file that starts with this text is a Cabrillo log."""
    return re.search(r"(?i)(^|[\r\n])[^\w\r\n]*START[- ]OF[- ]LOG\s*:", start) is not None


def read_cabrillo(lines: Iterable[str], report: ImportReport) -> Iterator[Contact]:
    """Yield the log's contacts. Each line that cannot be read goes into the report."""
    log = _CabrilloLogReader(report)
    ended = False
    for number, line in enumerate(lines, 1):
        report.position = f"line {number}"
        tag, colon, value = line.strip("\ufeff\x1a").partition(":")
        tag, value = tag.strip().upper(), " ".join(value.split())
        if tag != "QSO":
            tag = re.sub("[ _]", "-", tag) if colon and _TAG.fullmatch(tag) else ""
        if len(line) > LONGEST_VALUE:
            report.problem(too_long("the line"))
        elif tag in ("QSO", "X-QSO"):
            ended = False
            try:
                yield log.contact(value.upper().split(), claimed=tag == "QSO")
            except InputError as error:
                report.problem(str(error))
        elif tag == "START-OF-LOG":
            log = _CabrilloLogReader(report)
        elif tag == "END-OF-LOG":
            ended = True
        elif tag != "QTC" and not line.startswith(("#", "SOAPBOX")) and looks_like_contact(line):
            report.problem(f"starts with no tag QSO. A contact reads: {_QSO_SHAPE}")
        elif tag:
            log.take_header_line(tag, value)
        elif re.match(r"\w", line) and log.header:
            report.note("Left out as a line of text", quoted(line))
    report.position = ""
    if not ended:
        report.problem("END-OF-LOG is missing, so the file may be cut short. Check its end")


def entry_header(contact: Contact) -> dict[str, str]:
    """Return the category lines of the Cabrillo log that the contact was imported from."""
    return {
        name.removeprefix(_HEADER).replace("_", "-"): value
        for name, value in contact.extra.items()
        if name.startswith(_HEADER)
    }


def cabrillo_lines(
    header: Mapping[str, str], contacts: Iterable[tuple[Contact, bool]]
) -> Iterator[str]:
    """Yield a log whose exchange is RST and serial.

    Each contact comes with whether it is claimed.
    """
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
    rst = _word(re.sub(r"(?<=^\w{3}) .*", "", rst or "")).upper().translate(CUT_NUMBERS) or "599"
    return f"{_word(call):13} {rst:3} {f'{serial or 0:03}':6}"


def _word(text: str) -> str:
    """Return printable ASCII without blanks, so that no value can add a column or a line."""
    return re.sub("[^!-~]", "", anyascii(text))


class _CabrilloLogReader:
    """Reads the QSO lines of one log, by what its header and its first contact show."""

    def __init__(self, report: ImportReport) -> None:
        self.header: dict[str, str] = {}
        self._report = report
        self._extra: dict[str, str] = {}  # what the header adds to each contact
        self._has_reports: bool | None = None

    def take_header_line(self, tag: str, value: str) -> None:
        if tag not in ("QTC", "SOAPBOX"):
            self.header[tag] = f"{self.header[tag]}, {value}" if self.header.get(tag) else value
        if self.header.get(tag) and _ENTRY_TAGS.fullmatch(tag):
            self._extra[_HEADER + tag.replace("-", "_")] = self.header[tag]
        if len(self._report.text_lines) < 100 and tag in ("SOAPBOX", "LOCATOR", "POWER", "ROLE"):
            self._report.text_lines.append(f"{tag}: {value}")

    def contact(self, words: list[str], claimed: bool) -> Contact:
        contest = self.header.get("CONTEST", "").upper()
        extra = self._extra.copy()
        if contest:
            extra["CONTEST_ID"] = contest
        if not claimed:
            extra[UNCLAIMED] = "Y"
        own, other = _sides(words[4:])
        is_wpx = "WPX" in contest
        if len(other.words) == len(own.words) + 1 and self._is_transmitter(other.words[-1]):
            extra[_TRANSMITTER] = other.words.pop()
        if not (own.words and other.words) or (
            is_wpx and {len(own.words), len(other.words)} != {2}
        ):
            raise InputError(_WRONG_COLUMNS)
        band, freq_hz = _frequency(words[0])
        time, call = _time(words[2], words[3]), parse_callsign(other.call)
        mode = self._mode(words[1], extra)
        # A serial such as 119 looks like a report. The first contact shows which comes first.
        if self._has_reports is None:
            self._has_reports = all(_is_report(side.words[0], mode) for side in (own, other))
        sent = self._exchange(own.words, mode, extra, "STX_STRING")
        received = self._exchange(other.words, mode, extra, "SRX_STRING")
        grid = self.header.get("GRID-LOCATOR")
        return contact_with(
            {
                "call": call,
                "time": time,
                "band": band,
                "freq_hz": freq_hz,
                "mode": mode,
                "locator": received.get("locator"),
                "rst_sent": sent.get("rst"),
                "rst_received": received.get("rst"),
                "power_w": sent.get("power_w"),
                "their_power_w": received.get("power_w"),
                "serial_sent": sent.get("serial"),
                "serial_received": received.get("serial"),
                "own_call": parse_callsign(own.call),
                "own_locator": parse_locator(grid)
                if grid and is_locator(grid)
                else sent.get("locator"),
                "event": "wpx" if contest == "CQ-WPX-CW" else None,
                "extra": extra,
            }
        )

    def _is_transmitter(self, word: str) -> bool:
        """Return whether a last word that the other exchange lacks is a transmitter's number."""
        about = "".join([self.header.get("CONTEST", ""), *self._extra.values()]).upper()
        return bool(re.fullmatch("[0-9]" if re.search("WPX|MULTI", about) else "[01]", word))

    def _mode(self, word: str, extra: dict[str, str]) -> str | None:
        name = word if word in _MODES else parse_mode(word)
        if name == "DG":
            extra["APP_FOXSTATION_MODE"] = name
        elif name not in _MODES:
            self._report.note(
                "The mode is none of Cabrillo's, and is kept as written", quoted(word)
            )
        return _MODES.get(name, name)

    def _exchange(
        self, words: list[str], mode: str | None, extra: dict[str, str], field: str
    ) -> dict[str, Any]:
        """Return the values that are sure. What is no report or serial also goes into `extra`."""
        contest = extra.get("CONTEST_ID", "")
        found: dict[str, Any] = {}
        if "WPX" in contest or (self._has_reports and _is_report(words[0], mode)):
            found["rst"] = words.pop(0).replace("N", "9")
        text = " ".join(words)
        # In another contest, a number may be a zone or an age.
        is_serial = "WPX" in contest or (not contest and found and not text.isalpha())
        if is_serial and re.fullmatch("[0-9]{1,6}", digits := text.translate(CUT_NUMBERS)):
            return found | {"serial": int(digits) or None}
        if text:
            extra[field] = text
        for word in words:
            if len(word) >= 6 and is_locator(word):
                found["locator"] = parse_locator(word)
            # A hunt's exchange is the report, the locator and the power.
            elif re.fullmatch(r"[\d.,]+M?W", word) or ("FOX" in contest and len(words) == 2):
                with suppress(InputError):
                    found["power_w"] = parse_power_w(word)
        return found


def _sides(words: list[str]) -> tuple[_CallAndExchange, _CallAndExchange]:
    """Split the words at the other station's call. The two exchanges may differ in length."""
    places = [
        n
        for n, word in enumerate(words)
        if word != words[0] and not word.isdigit() and is_call(word)
    ]
    middle = len(words) // 2
    if len(places) == 1:
        place = places[0]
    elif middle in places or (not places and _has_two_like_halves(words)):
        place = middle  # or a special call, such as RAEM
    else:
        raise InputError(_WRONG_COLUMNS)
    return _CallAndExchange(words[0], words[1:place]), _CallAndExchange(
        words[place], words[place + 1 :]
    )


def _has_two_like_halves(words: list[str]) -> bool:
    middle = len(words) // 2
    pairs = zip(words[1:middle], words[middle + 1 :], strict=False)
    return middle > 1 and all(one[0].isdigit() == other[0].isdigit() for one, other in pairs)


def _is_report(word: str, mode: str | None) -> bool:
    shape = "[3-5][1-9]|[3-5][1-9]9" if mode in ("SSB", "FM") else "[1-5][1-9N][1-9N]"
    return re.fullmatch(shape, word) is not None


@lru_cache(maxsize=4096)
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
