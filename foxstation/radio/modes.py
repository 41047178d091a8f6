"""Recognises CW under the many names that rigs and loggers give it."""

import re
import unicodedata

_CW = re.compile(
    r"CW([-_ /]?(R|REV(ERSE)?|[UL](SB)?|N|NAR(ROW)?|W|WIDE|\d+ ?HZ|\d{3}|A1A)){0,2}"
    r"|A1A?|MORSE( ?CODE)?|TELEGRA(PHY|PHIE|FIE)"
)
# They say more than CW does, so they are stored as they are.
_KINDS_OF_CW = re.compile(r"PCW|CW ?\(.*\)|CW[-/ ]?QR[PS]P?|QR[PS]P?[-/ ]?CW")


def parse_mode(text: str) -> str:
    """Returns a mode in capitals. CW is CW on either sideband and with any filter."""
    mode = text.strip().upper()
    return "CW" if _CW.fullmatch(unicodedata.normalize("NFKC", mode).replace(".", "")) else mode


def is_cw(mode: str | None) -> bool:
    """Returns whether a mode is CW. A contact that names no mode counts as CW."""
    return not mode or parse_mode(mode) == "CW" or bool(_KINDS_OF_CW.fullmatch(parse_mode(mode)))
