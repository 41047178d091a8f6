"""The `[event]` table of the configuration: how this station takes part."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, field

from foxstation.errors import InputError, SettingError
from foxstation.events.event import EventRules, Period, Watts, find_event, load_event
from foxstation.events.schedule import Khz
from foxstation.radio.bands import band_of, parse_band
from foxstation.tomlfile import TomlTable, suggestion

DEFAULT_EVENT = "eufox"
NO_THEME = "none"


class PerEventSettings(TomlTable, frozen=True):
    """The keys of `[event]` that each event keeps for itself: see `config.per_event`."""

    frequencies_khz: tuple[Khz, ...] = ()
    listen_s: Annotated[float, Meta(ge=0, le=3600)] | None = None  # None: to suit the speed
    theme: str = NO_THEME
    themes: dict[date, str] = field(default_factory=dict)
    start: datetime | None = None
    end: datetime | None = None
    slot: Annotated[int, Meta(ge=1)] = 1
    every_s: Period | None = None
    power_steps_w: tuple[Watts, ...] = ()
    cty_path: Path | None = None


class EventSettings(PerEventSettings, frozen=True):
    """The whole of `[event]`. The keys added here stay as they are when the event changes."""

    name: str = DEFAULT_EVENT
    antenna_bands: tuple[str, ...] = ()  # empty: the station has an antenna for every band
    skip: tuple[date, ...] = ()  # UTC dates with no round

    def __post_init__(self) -> None:
        self._normalise("antenna_bands", lambda bands: tuple(dict.fromkeys(map(parse_band, bands))))
        self._normalise("skip", lambda days: tuple(sorted(set(days))))

    def has_antenna_for(self, freq_hz: float) -> bool:
        return not self.antenna_bands or band_of(freq_hz) in self.antenna_bands

    def theme_on(self, day: date) -> str | None:
        theme = self.themes.get(day, self.theme).lower()
        return None if theme == NO_THEME else theme


def chosen_event(settings: EventSettings, folder: Path) -> EventRules:
    """Loads the event that the settings name, and applies their dates, period and powers."""
    try:
        find_event(settings.name, folder)
    except InputError as error:
        raise SettingError("name", f"is wrong: {error}") from None
    event = load_event(settings.name, folder)
    _check(settings, event)
    slots = event.slots and msgspec.structs.replace(
        event.slots,
        every_s=settings.every_s or event.slots.every_s,
        power_steps_w=settings.power_steps_w or event.slots.power_steps_w,
    )
    changed = msgspec.structs.replace(
        event,
        slots=slots,
        start=max(filter(None, (settings.start, event.start)), default=None),
        end=min(filter(None, (settings.end, event.end)), default=None),
    )
    # Only some versions of msgspec check a replaced struct by themselves.
    changed.__post_init__()
    if slots:
        slots.__post_init__()
    return changed


def _check(settings: EventSettings, event: EventRules) -> None:
    """Raises SettingError for a setting that this event cannot use."""
    for freq_khz in settings.frequencies_khz:
        if not any(freq_khz * 1000 in segment for segment in event.segments):
            raise SettingError(
                "frequencies_khz",
                f"has {freq_khz:g}, which is in no segment of {event.title}. "
                f"Choose from {', '.join(map(str, event.segments))} kHz",
            )
    known = [NO_THEME, *event.themes]
    themes = {f"themes.{day}": theme for day, theme in settings.themes.items()}
    for key, theme in {"theme": settings.theme, **themes}.items():
        if theme.lower() not in known:
            raise SettingError(
                key, f"is {theme!r}, which {event.title} does not have. {suggestion(theme, known)}"
            )
    if event.slots is None:
        if settings.every_s or settings.power_steps_w:
            key = "every_s" if settings.every_s else "power_steps_w"
            raise SettingError(key, f"needs an event with slots, and {event.title} has none")
        return
    every_s = settings.every_s or event.slots.every_s
    fitting = max(1, every_s // event.slots.length_s)
    most = min(fitting, len(event.slots.names) or fitting)
    if settings.slot > most:
        raise SettingError(
            "slot",
            f"is {settings.slot}: choose 1 to {most} for {event.title} in a cycle of {every_s} s",
        )
    if max(settings.power_steps_w, default=0) > event.max_power_w:
        raise SettingError(
            "power_steps_w", f"goes above the {event.max_power_w:g} W of {event.title}: lower it"
        )
