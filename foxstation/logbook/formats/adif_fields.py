"""A contact as named ADIF fields. Both file formats and every upload go through these."""

import re
from decimal import Decimal

from anyascii import anyascii

from foxstation.logbook.contact import Contact

APP = "APP_FOXSTATION_"
# Goes before the name of a field that ADIF lacks, or whose value that field cannot hold.
AS_TEXT = f"{APP}TEXT_"

# Contact attribute: ADIF field. The time, which takes two fields, is handled apart.
ADIF_NAMES = {
    "call": "CALL",
    "band": "BAND",
    "freq_hz": "FREQ",
    "mode": "MODE",
    "locator": "GRIDSQUARE",
    "rst_sent": "RST_SENT",
    "rst_received": "RST_RCVD",
    "power_w": "TX_PWR",
    "their_power_w": "RX_PWR",
    "name": "NAME",
    "qth": "QTH",
    "comment": "COMMENT",
    "state": "STATE",
    "serial_sent": "STX",
    "serial_received": "SRX",
    "own_call": "STATION_CALLSIGN",
    "own_locator": "MY_GRIDSQUARE",
    "role": f"{APP}ROLE",
    "event": f"{APP}EVENT",
    "theme": f"{APP}THEME",
    "automatic": f"{APP}AUTOMATIC",
    "held": f"{APP}HELD",
    "doubtful": f"{APP}DOUBTFUL",
    "copied_text": f"{APP}COPIED_TEXT",
    "clip": f"{APP}CLIP",
}


def field_name(title: str) -> str:
    """Return an ADIF field name for a column with this title. It may be empty."""
    name = "_".join(re.findall("[A-Z0-9]+", anyascii(title[:100]).upper()))
    return "" if name in ("EOR", "EOH") else name


def plain_number(value: float) -> str:
    """Return a number with all its digits, but with no exponent and no `.0`."""
    return f"{Decimal(repr(value)).normalize():f}"


def adif_fields(contact: Contact) -> dict[str, str]:
    """Return the fields that have a value, in the contact's own characters."""
    fields = {"CALL": contact.call}
    if contact.time:
        fields["QSO_DATE"], fields["TIME_ON"] = f"{contact.time:%Y%m%d %H%M%S}".split()
    for attribute, name in ADIF_NAMES.items():
        match getattr(contact, attribute):
            case None | False | "" | ():
                pass
            case str(text):
                fields[name] = text
            case True:
                fields[name] = "Y"
            case tuple(words):
                fields[name] = " ".join(words)
            case number:
                fields[name] = plain_number(number / 1e6 if name == "FREQ" else number)
    for name, text in contact.extra.items():
        if fields.setdefault(name, text) != text:
            fields[AS_TEXT + name] = text
    return fields
