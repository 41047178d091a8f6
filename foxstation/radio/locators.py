"""Maidenhead locators, and the great circle between their centres."""

import math
import re

from foxstation.errors import InputError
from foxstation.radio.callsigns import capitals, plain_zeros

EARTH_RADIUS_KM = 6371

_LOCATOR = re.compile(r"[A-R]{2}[0-9]{2}([A-X]{2}([0-9]{2}([A-X]{2}([0-9]{2})?)?)?)?", re.I | re.A)
_DIVISIONS = (18, 10, 24, 10)


def is_locator(text: str) -> bool:
    """Returns whether the text is a locator of 4 to 12 characters."""
    return _LOCATOR.fullmatch(plain_zeros(text)) is not None


def parse_locator(text: str) -> str:
    """Returns a locator of 4, 6 or 8 characters, in capitals. One of 10 or 12 is cut to 8."""
    locator = text.strip()
    if not is_locator(locator):
        raise InputError(
            f"{text!r} is not a locator: it has two letters A-R, two digits and two letters A-X, "
            "as in JO20HI"
        )
    return capitals(locator)[:8]


def locator_centre(locator: str) -> tuple[float, float]:
    """Returns the latitude and longitude of the square's centre, in degrees."""
    locator = parse_locator(locator)
    east = north = 0.0
    size = 1.0
    for index in range(0, len(locator), 2):
        size /= _DIVISIONS[index // 2]
        zero = ord("0" if locator[index].isdigit() else "A")
        east += (ord(locator[index]) - zero) * size
        north += (ord(locator[index + 1]) - zero) * size
    return (north + size / 2) * 180 - 90, (east + size / 2) * 360 - 180


def distance_km(here: str, there: str) -> float:
    """Returns the great-circle distance between the centres of two locators."""
    east, north, up = _seen_from(here, there)
    return EARTH_RADIUS_KM * math.atan2(math.hypot(east, north), up)


def bearing_deg(here: str, there: str) -> float:
    """Returns the direction in which to set out, clockwise from north."""
    east, north, _ = _seen_from(here, there)
    return math.degrees(math.atan2(east, north)) % 360


def _seen_from(here: str, there: str) -> tuple[float, float, float]:
    """Returns the unit vector from the earth's centre to `there`, in the local axes of `here`."""
    lat1, lon1 = map(math.radians, locator_centre(here))
    lat2, lon2 = map(math.radians, locator_centre(there))
    across = math.cos(lat2) * math.cos(lon2 - lon1)
    return (
        math.cos(lat2) * math.sin(lon2 - lon1),
        math.cos(lat1) * math.sin(lat2) - math.sin(lat1) * across,
        math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * across,
    )
