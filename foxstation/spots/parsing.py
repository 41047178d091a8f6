"""Reads the text of a spot feed: bytes into lines, and a line into a spot.

DX de QA1AA-#:    3545.1  QB2BB          CW    14 dB  18 WPM  CQ      1932Z
DX de QF6FF:      3545.0  QB2BB        fox, loud                      1934Z JO62
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

_LONGEST_LINE = 500
# Telnet's negotiation: an option, a subnegotiation, or a command of one byte.
_TELNET_COMMAND = re.compile(rb"\xff(?:[\xfb-\xfe].|\xfa.{0,100}?\xff\xf0|[^\xfa-\xfe])", re.DOTALL)
# The columns shift with the length of the calls, so only the order of the words is relied on.
_SPOT = re.compile(
    r"(?:.*> *)?"  # a prompt has no line end, so the next spot may follow it
    r"DX de (?P<spotter>[A-Z0-9/]{3,20}(?:-[-0-9#]{1,8})?)[: ] *"
    r"(?P<khz>[0-9]{3,8}(?:\.[0-9]{1,3})?) +(?P<call>[A-Z0-9/]{3,20}) "
    r"(?P<comment>.*)(?P<hour>[01][0-9]|2[0-3])(?P<minute>[0-5][0-9])Z(?: |$)",
    re.IGNORECASE | re.ASCII,
)
_SNR = re.compile(r"(?<![0-9.])([-+]?) ?([0-9]{1,3}) ?DB\b")
_SPEED = re.compile(r"\b([0-9]{1,3}) ?WPM\b")
_CW = re.compile(r"CW\b")
_OTHER_MODE = re.compile(
    r"\b(RTTY|B?PSK[0-9]*|FT ?[248]|JT[0-9]+|JS8|MSK144|Q65|WSPR|OLIVIA|SSTV|SSB|USB|LSB|FM)\b"
)
_BEACON = re.compile(r"\b(BEACON|BCN|NCDXF)\b")
# If a spot's minute is further than this from our clock, the feed's clock is taken to be wrong.
_BELIEVED_WITHIN = timedelta(minutes=30)


class Spot(NamedTuple):
    """One station's report that it has heard another."""

    time: datetime
    spotter: str  # as the feed names it: QA1AA-2-#
    call: str
    freq_hz: int
    is_cw: bool
    is_beacon: bool
    snr_db: int | None
    wpm: int | None
    comment: str  # empty for a skimmer, whose comment is the fields above

    @property
    def by(self) -> str:
        """The spotter's call alone."""
        return self.spotter.partition("-")[0]

    @property
    def by_skimmer(self) -> bool:
        return self.spotter.endswith("#")


class TelnetLineSplitter:
    """Turns a telnet stream, cut at any byte, into printable lines. It drops overlong lines."""

    def __init__(self) -> None:
        self._unfinished = b""
        self._overlong = False

    @property
    def unfinished(self) -> str:
        """The text after the last line end, which is where a prompt stands."""
        return _printable(self._unfinished)

    def forget_unfinished(self) -> None:
        # The start of a telnet command must stay, or its end would be read as text.
        _, command, rest = self._unfinished.partition(b"\xff")
        self._unfinished = command + rest

    def feed(self, data: bytes) -> list[str]:
        """Returns the lines that `data` completes."""
        stream = _TELNET_COMMAND.sub(b"", self._unfinished + data)
        *lines, self._unfinished = re.split(rb"[\r\n]", stream)
        if lines and self._overlong:
            del lines[0]
            self._overlong = False
        if len(self._unfinished) > _LONGEST_LINE:
            self._unfinished, self._overlong = b"", True
        return [_printable(line) for line in lines if 0 < len(line) <= _LONGEST_LINE]


def parse_spot(line: str, now: datetime) -> Spot | None:
    """Returns the spot in a line that arrived at `now`, or None if the line is something else."""
    parts = _SPOT.match(line)
    if parts is None:
        return None
    spotter, comment = parts["spotter"].upper(), " ".join(parts["comment"].split())
    words = comment.upper()
    by_skimmer = spotter.endswith("#")
    # A person seldom names the mode, and a figure in a person's comment may mean anything.
    measured = by_skimmer or bool(_CW.match(words))
    snr = _SNR.search(words) if measured else None
    speed = _SPEED.search(words) if measured else None
    return Spot(
        time=_spot_time(int(parts["hour"]), int(parts["minute"]), now),
        spotter=spotter,
        call=parts["call"].upper(),
        freq_hz=round(float(parts["khz"]) * 1000),
        is_cw=bool(_CW.match(words)) or not (by_skimmer or _OTHER_MODE.search(words)),
        is_beacon=bool(_BEACON.search(words)),
        snr_db=int(snr[1] + snr[2]) if snr else None,
        wpm=int(speed[1]) if speed else None,
        comment="" if by_skimmer else comment[:60],
    )


def _spot_time(hour: int, minute: int, now: datetime) -> datetime:
    """Dates a spot, which names only its minute, by our own clock."""
    today = now.replace(hour=hour, minute=minute, second=0, microsecond=0)
    nearby = (today + timedelta(days=days) for days in (-1, 0, 1))
    stated = min(nearby, key=lambda time: abs(time - now))
    in_this_minute = timedelta(0) <= now - stated < timedelta(minutes=1)
    if in_this_minute or abs(now - stated) > _BELIEVED_WITHIN:
        return now.replace(microsecond=0)
    return stated


def _printable(line: bytes) -> str:
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    if not text.isprintable():
        text = "".join(character if character.isprintable() else " " for character in text)
    return text.strip()
