"""Keeps a contact's imported ADIF fields true when a value that they came from is edited."""

from contextlib import suppress
from datetime import timedelta

from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.dates import midnight, parse_date, parse_time_of_day
from foxstation.radio.callsigns import hunt_call

_PATH = ("DISTANCE", "ANT_AZ")
# An attribute, and the fields that a logging program works out or looks up from it.
_DERIVED = {
    "call": (
        *("DXCC", "COUNTRY", "COUNTRY_INTL", "CONT", "CQZ", "ITUZ", "PFX", "REGION"),
        *("APP_N1MM_CONTINENT", "EMAIL", "WEB", "ADDRESS", "ADDRESS_INTL", "QSL_VIA"),
    ),
    "own_call": ("MY_DXCC", "MY_COUNTRY", "MY_COUNTRY_INTL", "MY_CQ_ZONE", "MY_ITU_ZONE"),
    "locator": ("GRIDSQUARE_EXT", "LAT", "LON", *_PATH),
    "own_locator": ("MY_GRIDSQUARE_EXT", "MY_LAT", "MY_LON", *_PATH),
    "band": ("BAND_RX", "FREQ_RX"),
    "freq_hz": ("FREQ_RX",),
    "mode": ("SUBMODE",),
    "serial_sent": ("STX_STRING",),
    "serial_received": ("SRX_STRING",),
}


def updated_extra(old: Contact, new: Contact) -> dict[str, str]:
    """Return the edited contact's extra fields, with those of an old value moved or dropped."""
    outdated = {
        name
        for attribute, names in _DERIVED.items()
        if _is_replaced(attribute, old, new)
        for name in names
    }
    if "DXCC" in outdated and not old.locator:
        outdated |= set(_DERIVED["locator"])  # they then came from the call's country
    extra = {name: text for name, text in new.extra.items() if name not in outdated}
    if new.own_call and old.own_call and extra.get("OPERATOR") == old.own_call:
        extra["OPERATOR"] = new.own_call
    return _with_end_moved(extra, old, new) if new.time != old.time else extra


def _is_replaced(attribute: str, old: Contact, new: Contact) -> bool:
    before, after = getattr(old, attribute), getattr(new, attribute)
    if before and after and attribute in ("call", "own_call"):
        return hunt_call(before) != hunt_call(after)
    return before not in (None, after)


def _with_end_moved(extra: dict[str, str], old: Contact, new: Contact) -> dict[str, str]:
    """Move the contact's end with its start. An end that cannot be moved is dropped."""
    end_date, end_time = extra.pop("QSO_DATE_OFF", None), extra.pop("TIME_OFF", None)
    if old.time and new.time and end_time:
        with suppress(InputError):
            day = parse_date(end_date) if end_date else old.time.date()
            length = midnight(day) + parse_time_of_day(end_time) - old.time
            if length < -timedelta(hours=12) and not end_date:
                length += timedelta(days=1)  # it ended after midnight
            end = new.time + max(length, timedelta())
            extra["TIME_OFF"] = f"{end:%H%M%S}"
            if end_date or end.date() != new.time.date():
                extra["QSO_DATE_OFF"] = f"{end:%Y%m%d}"
    return extra
