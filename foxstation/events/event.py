"""Finds and loads event files: when, where and how a station may send."""

import os
import re
import zoneinfo
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, field

from foxstation.errors import InputError, SettingError
from foxstation.events.messages import check_templates
from foxstation.events.schedule import EventSeason, EventWindow, EventWindowRule, windows_between
from foxstation.radio.bands import BandSegment
from foxstation.radio.timing import MAX_WPM, MIN_WPM
from foxstation.tomlfile import TomlTable, load_table, read_toml, suggestion

BUILT_IN = Path(__file__).parent / "builtin"

_LEAP_YEAR = 2028

Watts = Annotated[float, Meta(gt=0, le=1500)]
Period = Annotated[int, Meta(ge=2, le=86400)]


class ThemedRoundRules(TomlTable, frozen=True):
    """What a themed round changes. A theme that changes nothing only labels the log."""

    max_power_w: Watts | None = None
    move_after_contact: bool = False
    hand_keyed_only: bool = False
    messages: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_templates("messages", self.messages)


class TimeSlotRules(TomlTable, frozen=True):
    """Confines sending to a slot in each period. Periods are counted from midnight UTC."""

    every_s: Period
    length_s: Period
    names: tuple[str, ...] = ()  # one for each station's slot: the {slot} field
    repeat: bool = False
    identify_every_s: Period | None = None
    power_steps_w: tuple[Watts, ...] = ()

    def __post_init__(self) -> None:
        if self.every_s < self.length_s:
            raise SettingError(
                "every_s", f"is shorter than a slot: make it {self.length_s} or more"
            )
        if 86400 % self.every_s:
            raise SettingError("every_s", "must go evenly into a day, as 60, 300 and 900 do")
        for name in self.names:
            check_templates("names", {"cq": name})


class EventRules(TomlTable, frozen=True):
    """The contents of an event file."""

    name: str  # what contacts are labelled with; by default the file's name
    title: str
    max_power_w: Watts
    window_rules: tuple[EventWindowRule, ...] = field(name="window")
    format: Literal[1] = 1
    timezone: str = "UTC"
    season: EventSeason | None = None
    start: datetime | None = None
    end: datetime | None = None
    automatic_calls: bool = True
    slots: TimeSlotRules | None = None
    wpm: Annotated[float, Meta(ge=MIN_WPM, le=MAX_WPM)] | None = None  # unless the owner sets one
    max_wpm: Annotated[float, Meta(ge=MIN_WPM, le=MAX_WPM)] = MAX_WPM
    exchange: tuple[Literal["rst", "locator", "power", "state", "name", "serial"], ...] = ("rst",)
    scoring: Literal["z", "wpx", "none"] = "none"
    one_role_a_day: bool = False
    fox_only_text: str | None = None
    report_within_h: Annotated[float, Meta(gt=0, le=1000)] | None = None
    report_address: Annotated[str, Meta(max_length=200)] | None = None  # the organiser's form
    certificate_contacts: Annotated[int, Meta(ge=1)] | None = None
    operating_hours: Annotated[float, Meta(gt=0, le=1000)] | None = None
    break_minutes: Annotated[int, Meta(ge=1, le=10000)] = 60
    messages: dict[str, str] = field(default_factory=dict)
    hunter_messages: dict[str, str] = field(default_factory=dict)
    themes: dict[str, ThemedRoundRules] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.window_rules:
            raise SettingError("window", "is empty: add a [[window]] table")
        if self.start and self.end and self.end <= self.start:
            raise SettingError("end", "is not after start: give a later time")
        self._normalise("timezone", _zone_name)
        check_templates("messages", self.messages)
        check_templates("hunter_messages", self.hunter_messages)

    @property
    def is_always_open(self) -> bool:
        """Whether only an operator sends, and the same rules hold at every moment."""
        rule, *other_rules = self.window_rules
        return rule.covers_all_time and not (
            other_rules
            or self.automatic_calls
            or self.slots
            or self.season
            or self.start
            or self.end
            or self.one_role_a_day
        )

    @property
    def segments(self) -> list[BandSegment]:
        """Every segment of every window, once each."""
        return list(dict.fromkeys(each for rule in self.window_rules for each in rule.segments))

    @property
    def frequencies_khz(self) -> list[float]:
        """The calling frequencies that the windows name."""
        return [khz for rule in self.window_rules for khz in rule.frequencies_khz]

    @property
    def zone(self) -> tzinfo:
        return UTC if self.timezone == "UTC" else zoneinfo.ZoneInfo(self.timezone)

    @property
    def report_url(self) -> str | None:
        """The organiser's address as a link, if it is one on the web."""
        found = re.fullmatch(r"(https?://)?([\w-]+\.)+\w+(:\d+)?(/\S*)?", self.report_address or "")
        return found and ("" if found[1] else "http://") + found[0]

    def windows(self, start: datetime, end: datetime | None = None) -> Iterator[EventWindow]:
        """The windows that overlap `start` to `end`, in order."""
        end = end or self._horizon(start)
        start, end = max(start, self.start or start), min(end, self.end or end)
        for window in windows_between(self.window_rules, self.season, self.zone, start, end):
            yield replace(
                window,
                start=max(window.start, self.start or window.start),
                end=min(window.end, self.end or window.end),
            )

    def windows_on(self, day: date) -> list[EventWindow]:
        """Return the windows that overlap this UTC day, in order."""
        start = datetime.combine(day, time(), UTC)
        return list(self.windows(start, start + timedelta(days=1)))

    def window_at(self, moment: datetime) -> EventWindow | None:
        return next(self.windows(moment, moment + timedelta(microseconds=1)), None)

    def season_of(self, moment: datetime) -> str:
        """The season's name, such as `2015/16`, or the year if the event has no season."""
        day = moment.astimezone(self.zone).date()
        return self.season.name_on(day) if self.season else str(day.year)

    def first_overlap(self) -> datetime | None:
        """The first moment at which two windows are open together, if there is one."""
        years = self._named_years() or [_LEAP_YEAR]
        span = (datetime(year, 1, 1, tzinfo=UTC) for year in (min(years), max(years) + 1))
        pairs = pairwise(self.windows(*span))
        return next((later.start for earlier, later in pairs if later.start < earlier.end), None)

    def _horizon(self, moment: datetime) -> datetime:
        """A time far enough after `moment` to hold ten more windows of a yearly event."""
        return datetime(max([moment.year, *self._named_years()]) + 11, 1, 1, tzinfo=UTC)

    def _named_years(self) -> list[int]:
        years = [day.year for rule in self.window_rules for day in rule.dates]
        if self.season and not self.season.is_yearly:
            years += [int(self.season.first[:4]), int(self.season.last[:4])]
        years += [moment.year for moment in (self.start, self.end) if moment]
        return [min(max(year, 1900), 2200) for year in years]


def built_in_events() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load_event(name: str, folder: Path = Path()) -> EventRules:
    """A built-in event, or the event file at a path relative to `folder`."""
    path = find_event(name, folder)
    event = load_table(
        EventRules, {"name": path.stem, "title": path.stem} | read_event_file(path), path
    )
    if path.parent != BUILT_IN and (moment := event.first_overlap()):
        raise InputError(
            f"{path}: two windows overlap, as on {moment:%A %Y-%m-%d at %H:%M} UTC. For several "
            "bands at one time, give one [[window]] all their segments_khz"
        )
    return event


def find_event(name: str, folder: Path) -> Path:
    """The file of a built-in event, or the file at a path relative to `folder`."""
    if name.lower() in built_in_events():
        return BUILT_IN / f"{name.lower()}.toml"
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (Path raises for an unknown user)
    if not path.is_file():
        if path.suffix or "/" in name:
            raise InputError(f"there is no event file {path}. Check its name and folder")
        raise InputError(f"no event is called {name!r}. {suggestion(name, built_in_events())}")
    return path


def read_event_file(path: Path, extended_by: tuple[Path, ...] = ()) -> dict[str, Any]:
    """The file's contents, merged with those of the events that it extends."""
    data = {key.lower(): value for key, value in read_toml(path).items()}
    if "extends" not in data:
        return data
    try:
        base = find_event(str(data.pop("extends")), path.parent).resolve()
    except InputError as error:
        raise InputError(f"{path}: extends is wrong: {error}") from None
    if base in extended_by:
        raise InputError(f"{path}: extends leads back to this file: remove it")
    return _merge(read_event_file(base, (*extended_by, base)), data)


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged


def _zone_name(text: str) -> str:
    if text.upper() in ("UTC", "Z"):
        return "UTC"
    # "localtime" is the host's zone, which must change nothing.
    names = {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}
    if text.lower() not in names:
        raise InputError(f'{text!r} is not a time zone: use a name like "Europe/Brussels" or "UTC"')
    return names[text.lower()]
