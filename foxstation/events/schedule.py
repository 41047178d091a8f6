"""When an event is on: the rules of an event file, and the windows that follow from them."""

import calendar
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, get_args

from msgspec import Meta, field

from foxstation.errors import InputError, SettingError
from foxstation.radio.bands import BandSegment, band_of
from foxstation.tomlfile import END_OF_DAY, TomlTable

Day = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Week = Literal["first", "second", "third", "fourth", "last", "last-full-weekend"]
Khz = Annotated[float, Meta(gt=0, le=2e6)]

_DAY = timedelta(days=1)
_LONGEST_H = 7 * 24


@dataclass(frozen=True)
class EventWindow:
    """A stretch of time in which the event is on. The end is exclusive."""

    start: datetime
    end: datetime
    segments: tuple[BandSegment, ...]
    frequencies_hz: tuple[int, ...]  # where a station calls unless its owner chooses

    def __contains__(self, moment: datetime) -> bool:
        return self.start <= moment < self.end


class EventSeason(TomlTable, frozen=True):
    """Both days are included. Without years (`11-08`) it comes round every year."""

    first: str = field(name="from")
    last: str = field(name="to")

    def __post_init__(self) -> None:
        for key, text in (("from", self.first), ("to", self.last)):
            try:
                if not re.fullmatch(r"(\d{4}-)?\d\d-\d\d", text):
                    raise ValueError(text)
                date.fromisoformat(text if len(text) > 5 else f"2000-{text}")
            except ValueError:
                raise SettingError(
                    key, f'is "{text}": write "11-08" for 8 November each year, or "2026-11-08"'
                ) from None
        if len(self.first) != len(self.last):
            raise SettingError("from", "and to must both have a year, or both have none")
        if not self.is_yearly and self.last < self.first:
            raise SettingError("to", "is before from: swap them")

    @property
    def is_yearly(self) -> bool:
        return len(self.first) == 5

    def __contains__(self, day: date) -> bool:
        text = day.isoformat()[-len(self.first) :]
        if self.first <= self.last:
            return self.first <= text <= self.last
        return text >= self.first or text <= self.last

    def name_on(self, day: date) -> str:
        """`2015/16` or `2016`. A day between seasons belongs to the one before."""
        if self.is_yearly:
            first = day.year - (day.isoformat()[5:] < self.first)
            last = first + (self.last < self.first)
        else:
            first, last = int(self.first[:4]), int(self.last[:4])
        return str(first) if first == last else f"{first}/{last % 100:02d}"


class EventWindowRule(TomlTable, frozen=True):
    """A `[[window]]` table. With neither `days` nor `dates` it opens every day."""

    start: time
    segments_khz: tuple[tuple[Khz, ...], ...]
    end: time | None = None
    hours: Annotated[float, Meta(gt=0, le=_LONGEST_H)] | None = None
    days: tuple[Day, ...] = ()
    dates: tuple[date, ...] = ()
    months: tuple[Annotated[int, Meta(ge=1, le=12)], ...] = ()
    week: Week | None = None
    frequencies_khz: tuple[Khz, ...] = ()

    def __post_init__(self) -> None:
        if (self.end is None) == (self.hours is None):
            raise SettingError("end", "or hours says how long the window lasts: set one of them")
        if self.start == END_OF_DAY:
            raise SettingError("start", 'is "24:00": write "00:00", on the day after')
        if self.end == END_OF_DAY:
            self._normalise("end", lambda _: time())
        if self.dates and (self.days or self.months or self.week):
            raise SettingError("dates", "cannot go with days, months or week: use two windows")
        if self.week and not self.days:
            raise SettingError("week", 'needs a day: add days = ["saturday"]')
        self._normalise("segments_khz", _check_segments)
        for freq_khz in self.frequencies_khz:
            if not any(freq_khz * 1000 in segment for segment in self.segments):
                raise SettingError(
                    "frequencies_khz", f"has {freq_khz:g}, which is outside segments_khz"
                )

    @property
    def segments(self) -> tuple[BandSegment, ...]:
        return tuple(
            BandSegment(round(lo * 1000), round(hi * 1000)) for lo, hi in self.segments_khz
        )

    @property
    def covers_all_time(self) -> bool:
        every_day = not (self.days or self.dates or self.months)
        return every_day and (self.end == self.start or self.hours == 24)

    def falls_on(self, day: date) -> bool:
        if self.dates:
            return day in self.dates
        return (
            (not self.days or get_args(Day)[day.weekday()] in self.days)
            and (not self.months or day.month in self.months)
            and (self.week is None or _in_week(day, self.week))
        )

    def window_on(self, day: date, zone: tzinfo) -> EventWindow:
        start = datetime.combine(day, self.start, zone).astimezone(UTC)
        if self.end is None:
            end = start + timedelta(hours=self.hours or 0)
        else:
            last_day = day + _DAY if self.end <= self.start else day
            end = datetime.combine(last_day, self.end, zone).astimezone(UTC)
        segments = self.segments
        frequencies_hz = [round(khz * 1000) for khz in self.frequencies_khz] or [
            (segment.low_hz + segment.high_hz) // 2 for segment in segments
        ]
        return EventWindow(start, end, segments, tuple(frequencies_hz))


def windows_between(
    rules: Sequence[EventWindowRule],
    season: EventSeason | None,
    zone: tzinfo,
    start: datetime,
    end: datetime,
) -> Iterator[EventWindow]:
    """The windows that overlap `start` to `end`, in order of their start."""
    reach = timedelta(hours=max(rule.hours or 24 for rule in rules)) + _DAY
    day = (start - reach).date()
    while day <= end.date() + _DAY:
        if season is None or day in season:
            windows = (rule.window_on(day, zone) for rule in rules if rule.falls_on(day))
            for window in sorted(windows, key=lambda window: window.start):
                if max(start, window.start) < min(end, window.end):
                    yield window
        day += _DAY


def _in_week(day: date, week: Week) -> bool:
    days_left = calendar.monthrange(day.year, day.month)[1] - day.day
    if week == "last":
        return days_left < 7
    if week == "last-full-weekend":
        return 0 <= days_left - (calendar.SUNDAY - day.weekday()) < 7
    return (day.day - 1) // 7 == get_args(Week).index(week)


def _check_segments(segments: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if not segments or any(len(pair) != 2 or pair[0] > pair[1] for pair in segments):
        raise InputError("give each segment as [lowest, highest], as in [[7025, 7035]]")
    for low, high in segments:
        if band_of(low * 1000) is None or band_of(low * 1000) != band_of(high * 1000):
            raise InputError(f"{low:g} to {high:g} kHz is not inside one amateur band")
    return segments
