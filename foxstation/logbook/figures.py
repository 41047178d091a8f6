"""What follows from one contact alone: its distance, its Z and what it lacks."""

import math
from collections.abc import Sequence

from foxstation.logbook.contact import Contact
from foxstation.radio.locators import distance_km

HUNT_EXCHANGE = ("rst", "locator", "power")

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


def km_of(contact: Contact) -> float | None:
    """Between the six-character squares, which are all that the hunt's organiser is told."""
    if contact.own_locator and contact.locator:
        return distance_km(contact.own_locator[:6], contact.locator[:6])
    return None


def z_of(contact: Contact) -> float | None:
    """The hunt's score: kilometres over the geometric mean of the two powers in watts."""
    if contact.power_w and contact.their_power_w and (km := km_of(contact)) is not None:
        return km / math.sqrt(contact.power_w * contact.their_power_w)
    return None


def missing(contact: Contact, exchange: Sequence[str] = HUNT_EXCHANGE) -> list[str]:
    """The values that the contact lacks for that exchange. A locator needs six characters."""
    needed = ["time", "band", *(name for item in exchange for name in _NEEDS.get(item, ()))]
    return [
        name
        for name in needed
        if (value := getattr(contact, name)) is None
        or (name.endswith("locator") and len(value) < 6)
    ]


def describe_missing(contact: Contact, names: Sequence[str]) -> str:
    """The result of `missing` in the operator's words."""
    return ", ".join(
        ("6-character " if getattr(contact, name) else "")
        + name.removesuffix("_w").replace("_", " ").replace("rst", "RST")
        for name in names
    )
