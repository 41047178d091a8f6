"""Time zones as people name them in a log, and the step from their clocks to UTC."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache

from anyascii import anyascii

from foxstation.errors import InputError
from foxstation.logbook.values import quoted

ASK = "Name the zone with --timezone, as in --timezone Europe/Berlin or --timezone UTC"

# Abbreviation: a place that uses it, and its hours ahead of UTC.
_ABBREVIATIONS = {
    name: (place, hours + summer)
    for place, hours, *seasons in (
        ("Europe/Berlin", 1, "CET MEZ MET SEC", "CEST MESZ MEST SELC CEDT"),
        ("Europe/Helsinki", 2, "EET OEZ", "EEST OESZ"),
        ("Europe/Lisbon", 0, "WET WEZ", "WEST WESZ"),
        ("Europe/London", 0, "", "BST"),
        ("Europe/Moscow", 3, "MSK"),
        ("America/New_York", -5, "EST", "EDT"),
        ("America/Chicago", -6, "", "CDT"),
        ("America/Denver", -7, "MST", "MDT"),
        ("America/Los_Angeles", -8, "PST", "PDT"),
        ("Asia/Tokyo", 9, "JST"),
        ("Australia/Sydney", 10, "AEST", "AEDT"),
        ("Pacific/Auckland", 12, "NZST", "NZDT"),
    )
    for summer, names in enumerate(seasons)
    for name in names.split()
}
_OF_SEVERAL_PLACES = "CST|IST|AST|ADT|LT|LOC|DST|ET|CT|PT"
_LOCAL = re.compile(
    r"\b(lo[ck]aa?l(e|n\w+|zeit|tid|time)?|ortszeit|(sommer|winter)zeit|(zomer|winter)tijd"
    r"|plaatselijke?|mistni|mestnoe|moskovskoe|daylight|\w+sche[rn]? zeit|\w+se tijd"
    r"|heure (d'ete|d'hiver|legale|francaise|belge|suisse|de paris)"
    r"|h?ora (legale|solare|italiana|espanola|peninsular|oficial|de verano)"
    r"|(summer|winter|standard|eastern|central|mountain"
    r"|pacific|european|[a-z]+(an|ish)|uk|dutch|french|swiss) time)\b",
    re.IGNORECASE,
)
_TIME_WORDS = ("time", "zeit", "tijd", "tid")
_PLACE = re.compile(r"(?i)\b(Europe|America|Asia|Africa|Australia|Atlantic|Pacific|US)(/\w+)+")
_UTC = re.compile(r"(?i)\b(utc|gmt|zulu|ut)\b")
_OFFSET = r"([+-]) ?(1[0-4]|0?\d)(?::?([0-5]\d))? ?h?"
_NOT_UTC = re.compile(r"(?i)\b(not|no|nicht|keine|niet|geen|pas)( in| en)? (utc|gmt)\b")
_SAID_OF_TIMES = re.compile(
    r"(?i)\b((?P<zone>time ?zone|zeitzone|tijdzone|fuseau|tz)|times?|\w*zeit(en)?|heures?"
    r"|tijd(en)?)\b([ :=(]+(are|is|in|sind)\b)*[ :=(]*(?P<rest>[^)]*)"
)
_ALSO_WORDS = re.compile(r"(?i)\b(west|wet|met|sec|est|et|loc|ut|ist)\b")  # zones only in capitals
_OF_TIME = re.compile(
    r"(?i)time|zeit|uhr|heure|tijd|tid\b|\b(h?ora|cz?as|vremya|clock|hours|date|datum|zone|utc|gmt)\b"
)
_TIMES_IN_UTC = re.compile(
    r"(?i)\b((all )?(times?|zeiten)( are| sind)?( in)? )?(utc|gmt)\b(?! ?[-+=])"
)
# `Local club`, `WEST LONDON`, `EST. 1985`, `Europe/Asia contest`
_IN_A_NAME = re.compile(
    r"\b((?i:lo[ck]aa?l\w?)|WEST|WET|MET|SEC|EST)\b(?=[.:]? +([A-Za-z]{3}|\d{4}))|\w+/Asia\b"
)
_NO_CITIES = {"christmas", "easter", "reunion", "center", "wake"}
_LIKE_A_ZONE = re.compile(rf"{_OFFSET}|(?!RST|SAT|TEST)[A-Z]{{1,4}}T\b")
_SHIFTED_UTC = re.compile(rf"(?i)\b(?:utc|gmt) ?{_OFFSET}(?![\d.,])")


class UnknownTimeZone(InputError):
    """The times are local, and only the user knows where."""


@dataclass(frozen=True)
class LogTimeZone:
    """A time zone, as a log or the user names it."""

    name: str
    clock: tzinfo | None  # None for a local time of no known place
    season_of: tzinfo | None = None  # for a name that is only in force for a part of the year

    def to_utc(self, shown: datetime) -> datetime:
        """Convert a time on this zone's clocks to UTC. The tzinfo of `shown` is ignored."""
        if self.clock is None:
            raise UnknownTimeZone(f"the times seem to be local ({quoted(self.name)}). {ASK}")
        moment = shown.replace(tzinfo=self.clock)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError(
                f"{shown:%Y-%m-%d %H:%M} is in the hour in which {self.name} changed its clocks. "
                f"Write the offset after the time, as in {shown:%H:%M}+01:00"
            )
        # Many write CET all the year round, and mean their clock's summer time too.
        if self.season_of and moment.astimezone(self.season_of).utcoffset() != moment.utcoffset():
            raise UnknownTimeZone(
                f"{self.name} was not in force on {shown:%Y-%m-%d}, so the times may be an hour "
                f"out. Choose --timezone {self.season_of} or --timezone UTC{moment:%z}"
            )
        return moment.astimezone(UTC)


IN_UTC = LogTimeZone("UTC", UTC)


def parse_zone(text: str) -> LogTimeZone:
    """Read `Europe/Berlin`, `CEST`, `UTC+2` or `+02:00`."""
    name = text.strip()
    if name.lower() in _places() and name.lower() not in ("utc", "gmt") and "+" not in name:
        return _place(name)
    if name.upper() in _ABBREVIATIONS:
        return LogTimeZone(name.upper(), timezone(timedelta(hours=_ABBREVIATIONS[name.upper()][1])))
    zone = zone_of_label(name)
    if zone.clock is None:
        raise InputError(f"{quoted(text)} is not a time zone. {ASK}")
    return zone


@lru_cache(maxsize=256)
def zone_of_label(text: str) -> LogTimeZone:
    """Read a text that can only be a zone. One that is not understood means a local time."""
    plain = anyascii(text).strip("()[] ").upper()
    if re.fullmatch("Z|U|0+|UTC|GMT", plain):
        return IN_UTC
    if plain == "J":  # Japanese loggers write J for Japan's time, and U for UTC
        return _place("Asia/Tokyo")
    found = re.fullmatch(_OFFSET, re.sub(r"^(?=\d)", "+", plain), re.IGNORECASE)
    if found and not re.fullmatch(r"\W?\d{3}", plain):  # 600 is more often an offset in Hz
        return _shifted(found)
    return zone_in(plain)[0] or LogTimeZone(text, None)


def zone_in(text: str) -> tuple[LogTimeZone | None, str]:
    """Return the zone that a heading or a remark speaks of, and the text without those words."""
    rest = anyascii(text[:300]).replace("_", " ") if "/" not in text else anyascii(text[:300])
    zones = []
    for pattern, read in (
        (_PLACE, lambda found: _place(found[0]) if found[0].lower() in _places() else None),
        (_SHIFTED_UTC, _shifted),
        (re.compile(rf"\b({'|'.join(_ABBREVIATIONS)})\b"), _abbreviated),
    ):
        zones += [read(found) for found in pattern.finditer(rest)]
        rest = pattern.sub(" ", rest)
    rest, denied = _NOT_UTC.subn(" ", rest)
    rest, in_utc = _UTC.subn(" ", rest)
    rest, local = _LOCAL.subn(lambda found: "time" * found[0].lower().endswith(_TIME_WORDS), rest)
    local += denied
    if "time" in rest.lower() or "zeit" in rest.lower():
        rest, vague = re.subn(rf"\b({_OF_SEVERAL_PLACES})\b", " ", rest)
        local += vague
    if zones and not in_utc and (zone := _agreed(zones)):
        return zone, rest
    if zones or local:
        return LogTimeZone(text.strip(), None), rest
    return IN_UTC if in_utc else None, rest


def zone_of_remark(text: str) -> LogTimeZone | None:
    """Return the zone that a line of prose gives the log's times, if it gives one."""
    plain = anyascii(text[:300])
    if not _OF_TIME.search(_TIMES_IN_UTC.sub("", plain)):
        plain = _IN_A_NAME.sub("", plain)
    zone = zone_in(plain)[0]
    if zone or not (said := _SAID_OF_TIMES.search(plain)):
        return zone
    if zone := zone_in(_ALSO_WORDS.sub("", plain).upper())[0]:
        return zone
    cities = {name.rpartition("/")[2] for name in _places() if "/" in name} - _NO_CITIES
    beside = {*plain[: said.start()].lower().split()[-1:], *said["rest"].lower().split()[:1]}
    if said["zone"] or _LIKE_A_ZONE.match(said["rest"]) or cities & beside:
        return LogTimeZone(text.strip(), None)
    return None


def is_zone(text: str) -> bool:
    """Return whether a cell holds a zone and nothing else."""
    zone, rest = zone_in(text.upper())
    return zone is not None and not re.sub(r"(?i)time|\W", "", rest)


def _agreed(zones: list[LogTimeZone | None]) -> LogTimeZone | None:
    """Return the one zone that several names mean, as in `CET (UTC+1)` or `CET/CEST`."""
    known = [zone for zone in zones if zone]
    places = {zone.season_of for zone in known}
    if len(known) < len(zones):
        return None
    if len({zone.clock for zone in known}) == 1:
        return max(known, key=lambda zone: bool(zone.season_of))
    return _place(str(places.pop())) if len(places) == 1 and None not in places else None


def _abbreviated(found: re.Match[str]) -> LogTimeZone:
    place, hours = _ABBREVIATIONS[found[0]]
    return LogTimeZone(found[0], timezone(timedelta(hours=hours)), zoneinfo.ZoneInfo(place))


def _shifted(found: re.Match[str]) -> LogTimeZone:
    sign, hours, minutes = found.groups("0")
    clock = timezone(int(f"{sign}1") * timedelta(hours=int(hours), minutes=int(minutes)))
    return LogTimeZone(str(clock), clock)


def _place(name: str) -> LogTimeZone:
    name = _places()[name.lower()]
    return LogTimeZone(name, zoneinfo.ZoneInfo(name))


@cache
def _places() -> dict[str, str]:
    # "localtime" is the host's zone, which must change nothing.
    return {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}
