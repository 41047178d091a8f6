"""Turns what the operator typed, on the command line or the web page, into a contact.

The names of the fields are the keys of `log list --json`. An empty text clears its field.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.logbook import values
from foxstation.logbook.claims import extra_with_claim
from foxstation.logbook.contact import Contact
from foxstation.logbook.dates import parse_moment
from foxstation.logbook.formats.adif_fields import ADIF_NAMES
from foxstation.logbook.store import Logbook
from foxstation.logbook.undo_history import EditResult
from foxstation.radio.bands import band_of, format_khz, parse_band
from foxstation.radio.callsigns import parse_callsign
from foxstation.radio.locators import parse_locator
from foxstation.radio.modes import parse_mode
from foxstation.tomlfile import suggestion

_LONGEST_TEXT = 2000


_PARSERS: dict[str, Callable[[str], object]] = {
    "call": parse_callsign,
    "band": parse_band,
    "freq_khz": values.parse_frequency_hz,
    "mode": parse_mode,
    "locator": parse_locator,
    "rst_sent": values.parse_rst,
    "rst_received": values.parse_rst,
    "power_w": values.parse_typed_power_w,
    "their_power_w": values.parse_typed_power_w,
    "name": str,
    "qth": str,
    "comment": str,
    "state": str.upper,
    "serial_sent": values.parse_serial,
    "serial_received": values.parse_serial,
    "own_call": parse_callsign,
    "own_locator": parse_locator,
    "role": values.parse_role,
    "event": str,
}
FIELDS = ("time", "claimed", *_PARSERS)
_YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}


def new_contact(texts: Mapping[str, str], config: Config, now: datetime) -> Contact:
    """What is not given comes from the clock and the configuration."""
    given = {name: text for name, text in texts.items() if text.strip()}
    time = parse_moment(given.pop("time"), now.date()) if "time" in given else now
    station, event = config.station, config.rules
    # An event that is always on, such as `open`, must not keep a contact out of the hunt's score.
    window = event.window_at(time) if event.scoring != "none" else None
    theme = config.event.theme_on(window.start.astimezone(event.zone).date()) if window else None
    theme_limit_w = event.themes[theme].max_power_w if theme else None
    blank = Contact(
        call="",
        time=time.replace(microsecond=0),
        power_w=min(config.rig.power_w, theme_limit_w or config.rig.power_w),
        own_call=station.callsign,
        own_locator=station.locator,
        role=station.role,
        event=event.name if window else None,
        theme=theme,
    )
    return edited(blank, {"call": ""} | given, now)


def amend_as_typed(
    logbook: Logbook, contact_id: int, texts: Mapping[str, str], now: datetime
) -> EditResult:
    """Change these fields of a logged contact."""
    with logbook.transaction():
        old = logbook.get(contact_id)
        return logbook.amend(contact_id, **edited(old, texts, now).changes_from(old))


def edited(contact: Contact, texts: Mapping[str, str], now: datetime) -> Contact:
    """The contact with these fields changed. A time without a date stays on the contact's day."""
    changes: dict[str, Any] = {}
    extra = contact.extra
    for name, typed in texts.items():
        text = values.clean_text(typed)
        if name not in FIELDS:
            raise InputError(f"A contact has no {values.quoted(name)}. {suggestion(name, FIELDS)}")
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"The {name} is too long: shorten it to {_LONGEST_TEXT} characters")
        if not text and name in ("call", "time"):
            raise InputError(f"A contact needs its {name}: fill it in")
        if name == "time":
            changes[name] = parse_moment(text, _day_of(contact, now).date())
        elif name == "claimed":
            if text.lower() not in _YES_OR_NO:
                raise InputError(f"claimed is {values.quoted(text)}: give yes or no")
            extra = extra_with_claim(extra, _YES_OR_NO[text.lower()])
        else:
            changes[name.replace("_khz", "_hz")] = _PARSERS[name](text) if text else None
    _match_band_and_frequency(contact, changes)
    # An imported value that was kept as text gives way to the typed one.
    outdated = {ADIF_NAMES.get(name) for name, value in changes.items() if value is not None}
    if "time" in changes:
        outdated |= {"QSO_DATE", "TIME_ON"}
    return replace(
        contact,
        **changes,
        doubtful=tuple(name for name in contact.doubtful if changes.get(name) is None),
        extra={name: text for name, text in extra.items() if name not in outdated},
    )


def _day_of(contact: Contact, now: datetime) -> datetime:
    if contact.time is None and "QSO_DATE" in contact.extra:
        return parse_moment(f"{contact.extra['QSO_DATE']} 00:00", now.date())
    return contact.time or now


def _match_band_and_frequency(contact: Contact, changes: dict[str, Any]) -> None:
    band, freq_hz = changes.get("band"), changes.get("freq_hz")
    # A form sends every field again, so only a value that is new may overrule the other.
    new_band = band is not None and band != contact.band
    if freq_hz and freq_hz != contact.freq_hz:
        if new_band and band != band_of(freq_hz):
            raise InputError(f"{format_khz(freq_hz)} kHz is not on {band}: give only one of them")
        changes["band"] = band_of(freq_hz)
    elif new_band and contact.freq_hz and band != band_of(contact.freq_hz):
        changes["freq_hz"] = None
