"""Works out one contact's distance, score and serial numbers, and the values that it lacks."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from foxstation.logbook.contact import Contact
from foxstation.logbook.values import CUT_NUMBERS
from foxstation.radio.locators import distance_km

HUNT_EXCHANGE = ("rst", "locator", "power")

_SERIAL_EXCHANGE = re.compile(
    r"(?:[1-5][1-9N][1-9N][ /,-]+|5NN(?=.)|5[5-9]9(?=\w{3}))?(?:NR\.? ?|#)?([0-9TOAEN]{1,6})(\.0)?"
)

# Each item of an event's exchange, and the values that it fills.
_NEEDS = {
    "rst": ("rst_sent", "rst_received"),
    "locator": ("locator", "own_locator"),
    "power": ("power_w", "their_power_w"),
    "serial": ("serial_sent", "serial_received"),
    "state": ("state",),
    "name": ("name",),
    "qth": ("qth",),
}

_distance_km = lru_cache(maxsize=8192)(distance_km)


def km_of(contact: Contact) -> float | None:
    """Return the distance between the six-character squares, as the organiser measures it."""
    if contact.own_locator and contact.locator:
        return _distance_km(contact.own_locator[:6], contact.locator[:6])
    return None


def z_of(contact: Contact) -> float | None:
    """Return the hunt's score: kilometres over the geometric mean of the two powers in watts."""
    if contact.power_w and contact.their_power_w and (km := km_of(contact)) is not None:
        return km / math.sqrt(contact.power_w * contact.their_power_w)
    return None


def with_serials(contact: Contact) -> Contact:
    """Return the contact with serials taken from a text such as `034`, `599 034` or `5NNT34`."""
    contest = contact.extra.get("CONTEST_ID", "").upper()
    found: dict[str, Any] = {}
    for attribute, name, rst in (
        ("serial_sent", "STX", contact.rst_sent),
        ("serial_received", "SRX", contact.rst_received),
    ):
        text = (contact.extra.get(name) or contact.extra.get(f"{name}_STRING", "")).upper()
        text = text or (rst if rst and " " in rst else "")
        exchange = _SERIAL_EXCHANGE.fullmatch(text)
        # In another contest it may be a zone; outside one, TN is a state and 599 a report.
        sure = "WPX" in contest or (not contest and text != (rst or "")[:3] and not text.isalpha())
        if exchange and sure and getattr(contact, attribute) is None:
            found[attribute] = int(exchange[1].translate(CUT_NUMBERS))
    return replace(contact, **found) if found else contact


def missing_values(contact: Contact, exchange: Sequence[str] = HUNT_EXCHANGE) -> list[str]:
    """Return the values that the contact lacks for that exchange.

    A locator needs six characters.
    """
    contact = with_serials(contact) if "serial" in exchange else contact
    needed = ["time", "band", *(name for item in exchange for name in _NEEDS.get(item, ()))]
    return [
        name
        for name in needed
        if (value := getattr(contact, name)) is None
        or (name.endswith("locator") and len(value) < 6)
    ]


def describe_missing(contact: Contact, names: Sequence[str]) -> str:
    """Put the result of `missing_values` into the operator's words."""
    return ", ".join(
        ("6-character " if getattr(contact, name) else "")
        + name.removesuffix("_w").replace("_", " ").replace("rst", "RST")
        for name in names
    )


def describe_contact(contact: Contact) -> str:
    """Return the words with which a message names a contact."""
    when = f"{contact.time:%Y-%m-%d %H:%M}" if contact.time else "no time"
    number = f"contact {contact.id}" if contact.id else "a contact"
    return f"{number} ({contact.call}, {when}, {contact.band or 'no band'})"
