"""What a callsign says about where it is operated, and its prefix by the CQ WPX rules."""

import re
from typing import NamedTuple

from foxstation.radio.callsigns import base_call, capitals

_OPENING = re.compile(r"[0-9]?[A-Z]+[0-9]+")
# After a call these name a way of operating (/P, /MM, /QRP, /LH), a US licence class or an
# anniversary. F, G, I, K and W are the single letters that stand for a country there.
_NO_PLACE = re.compile(r"(?![FGIKW])[A-Z]|MM|AM|LH|YL|AA|AE|AG|KT|[A-Z]{3,}|[0-9]{2,}")


class CallsignParts(NamedTuple):
    """The parts of a call. `SV2/Z35M/P` is Z35M with the designator SV2; `K3A/2` is in area 2."""

    home: str
    designator: str | None
    area: str | None


def split_call(call: str) -> CallsignParts:
    """Splits a call into its parts, and drops those that name no place, such as /P."""
    first, *rest = capitals(call).split("/")
    area = next((part for part in rest if re.fullmatch("[0-9]", part)), None)
    parts = [first, *(part for part in rest if part != area and not _NO_PLACE.fullmatch(part))]
    home = base_call("/".join(parts))
    parts.remove(home)
    return CallsignParts(home, parts[0] if parts else None, area)


def in_area(call: str, area: str | None) -> str:
    """Returns the call or prefix with the last digit of its opening replaced by the area's."""
    if area is None:
        return call
    opening = _OPENING.match(call)
    if opening is None:
        return call[:2] + area
    return opening[0][:-1] + area + call[opening.end() :]


def wpx_prefix(call: str) -> str:
    """Returns the opening letters and digits of the designator, or else of the call."""
    home, designator, area = split_call(call)
    signed = in_area(designator or home, area)
    opening = _OPENING.match(signed)
    return opening[0] if opening else signed[:2] + "0"
