"""Works out when and on which frequencies this station takes part in an event."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta

from foxstation.events.event import EventRules, ThemedRoundRules, TimeSlotRules
from foxstation.events.schedule import EventWindow
from foxstation.events.settings import EventSettings
from foxstation.radio.bands import BandSegment, band_of

# The longest time on one band, so that a station that is on all day still uses every band.
_LONGEST_TURN = timedelta(hours=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class PeriodOnOneFrequency:
    """A part of a round that is spent on one frequency: a band's share, or a slot."""

    start: datetime
    end: datetime
    freq_hz: int
    power_w: float | None = None  # None: the configured power
    identify: bool = False


@dataclass(frozen=True)
class EventRound:
    """One window of the event as this station uses it: on its bands, with the day's theme."""

    start: datetime
    end: datetime
    segments: tuple[BandSegment, ...]
    frequencies_hz: tuple[int, ...]
    max_power_w: float
    theme_name: str | None
    theme: ThemedRoundRules
    until: datetime  # the end, or the end of the next round if that follows with the same rules
    slots: TimeSlotRules | None
    slot: int

    @property
    def continues(self) -> bool:
        """Whether another round with the same rules follows without a break."""
        return self.until > self.end

    def segment_of(self, freq_hz: float) -> BandSegment | None:
        return next((segment for segment in self.segments if freq_hz in segment), None)

    def turn_at(self, moment: datetime) -> PeriodOnOneFrequency | None:
        """The turn that is on at `moment`. Between slots, the next one, or None after the last."""
        if self.slots:
            return self._slot_at(moment, self.slots)
        count = len(self.frequencies_hz)
        share = min((self.end - self.start) / count, _LONGEST_TURN)
        index = (min(moment, self.end - timedelta(seconds=1)) - self.start) // share
        start = self.start + index * share
        return PeriodOnOneFrequency(
            start, min(start + share, self.end), self.frequencies_hz[index % count]
        )

    def _slot_at(self, moment: datetime, slots: TimeSlotRules) -> PeriodOnOneFrequency | None:
        every, length = timedelta(seconds=slots.every_s), timedelta(seconds=slots.length_s)
        origin = _EPOCH + (self.slot - 1) * length
        period = (moment - origin - length) // every + 1
        start = origin + period * every
        if start >= self.until:
            return None
        powers = slots.power_steps_w or (None,)
        band_step, power_step = divmod(period, len(powers))
        identify = slots.identify_every_s is not None and (
            period % max(1, slots.identify_every_s // slots.every_s) == 0
            or start + every + length > self.until
        )
        return PeriodOnOneFrequency(
            max(start, self.start),
            min(start + length, self.until),
            self.frequencies_hz[band_step % len(self.frequencies_hz)],
            powers[power_step],
            identify,
        )


def rounds_from(
    event: EventRules, settings: EventSettings, moment: datetime, *, one_frequency: bool = False
) -> Iterator[EventRound]:
    """The rounds that end after `moment`.

    Windows on none of the chosen bands, and on skipped dates, are left out.
    With `one_frequency`, for a rig that cannot be tuned, each keeps its first frequency alone.
    """
    for whole in event.windows(moment):
        window = without_skipped_dates(whole, settings)
        if window is None or window.end <= moment:
            continue
        frequencies_hz = chosen_frequencies(window, settings)
        if not frequencies_hz:
            continue
        segments = window.segments
        if not event.is_always_open:
            segments = _on_chosen_bands(segments, settings)
        name = _theme_of(window, event, settings)
        theme = event.themes[name] if name else ThemedRoundRules()
        after = event.window_at(window.end) if window is whole else None
        after = after and without_skipped_dates(after, settings)
        alike = after and (after.segments, _theme_of(after, event, settings)) == (
            window.segments,
            name,
        )
        yield EventRound(
            start=window.start,
            end=window.end,
            segments=segments,
            frequencies_hz=frequencies_hz[: 1 if one_frequency else None],
            max_power_w=min(event.max_power_w, theme.max_power_w or event.max_power_w),
            theme_name=name,
            theme=theme,
            until=after.end if after and alike else window.end,
            slots=event.slots,
            slot=settings.slot,
        )


def without_skipped_dates(window: EventWindow, settings: EventSettings) -> EventWindow | None:
    """None if the window begins on a skipped date. One that runs into such a date is cut."""
    if window.start.date() in settings.skip:
        return None
    for day in settings.skip:
        if (midnight := datetime.combine(day, time(), UTC)) in window:
            return replace(window, end=midnight)
    return window


def chosen_frequencies(window: EventWindow, settings: EventSettings) -> tuple[int, ...]:
    """Where this station calls in the window, in Hz. Empty if it takes no part."""
    wanted_hz = [round(khz * 1000) for khz in settings.frequencies_khz] or window.frequencies_hz
    return tuple(
        hz
        for hz in wanted_hz
        if settings.has_antenna_for(hz) and any(hz in segment for segment in window.segments)
    )


def _on_chosen_bands(
    segments: tuple[BandSegment, ...], settings: EventSettings
) -> tuple[BandSegment, ...]:
    bands = {band_of(khz * 1000) for khz in settings.frequencies_khz}
    return tuple(
        segment
        for segment in segments
        if settings.has_antenna_for(segment.low_hz) and (not bands or segment.band in bands)
    )


def _theme_of(window: EventWindow, event: EventRules, settings: EventSettings) -> str | None:
    return settings.theme_on(window.start.astimezone(event.zone).date())
