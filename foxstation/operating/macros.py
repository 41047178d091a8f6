"""The messages that an operator sends with one button or key."""

import textwrap
from collections.abc import Mapping
from typing import Any

from foxstation.errors import InputError
from foxstation.events.messages import OWN_MESSAGES
from foxstation.exchange.draft import ContactDraft
from foxstation.exchange.entry import ITEMS
from foxstation.exchange.typed_words import RST
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import missing_values
from foxstation.logbook.values import parse_rst
from foxstation.operating.station_values import message_text, templates
from foxstation.radio.characters import DIRECTIVE
from foxstation.station.view import StationSnapshot
from foxstation.tomlfile import suggestion

DEFAULT_RST = "599"
_LABELS = {
    "cq": "CQ",
    "exchange": "Exchange",
    "again": "AGN?",
    "qrs": "PSE QRS",
    "tu": "TU 72",
    "ask": "Missing?",
    "qrl": "QRL?",
    "qrz": "QRZ?",
}
_LABEL_LETTERS = 14


def macro_labels(view: StationSnapshot) -> dict[str, str]:
    """Give each message's label by its name. An own message is labelled with its first words."""
    labels = _LABELS | ({"cq": "My call"} if view.config.station.role == "hunter" else {})
    for name, template in templates(view).items():
        if name in OWN_MESSAGES:
            words = DIRECTIVE.sub(" ", template).replace("{", "").replace("}", "").upper()
            label = textwrap.shorten(words, _LABEL_LETTERS, placeholder="…")
            labels[name] = label if label.strip("…") else f"Own {name[-1]}"
    return labels


def macro_text(
    view: StationSnapshot, name: str, fields: Mapping[str, str | None], partial_call: str | None
) -> str:
    """Fill in a message. `again` begins with the partial call, if one has been typed."""
    if name not in (labels := macro_labels(view)):
        raise InputError(f"There is no message {name!r}. {suggestion(name, labels)}")
    text = message_text(view, name, **fields)
    return f"{partial_call} {text}" if name == "again" and partial_call else text


def message_fields(
    view: StationSnapshot, draft: ContactDraft, contact: Contact | None, next_serial: int
) -> dict[str, str | None]:
    """Give the values of the template fields that depend on the contact."""
    exchange = view.config.rules.exchange
    lacks = missing_values(contact, exchange) if contact else []
    asked = (ITEMS[item] for item in exchange if item in ITEMS)
    questions = " ".join(question for name, question in asked if name in lacks)
    to_give = before_exchange(view, draft).fields.get("rst_sent")
    serial = (contact and contact.serial_sent) or draft.keyed.get("serial_sent")
    return {
        "their_call": contact.call if contact else draft.partial_call,
        "their_name": contact.name if contact else None,
        "rst": to_give or (contact and contact.rst_sent) or DEFAULT_RST,
        "serial": f"{serial or next_serial:03d}",
        "missing": draft.partial_call or questions,
    }


def before_exchange(view: StationSnapshot, draft: ContactDraft) -> ContactDraft:
    """Read the draft as it stands just before our exchange. In a hunt, the fox gives its first."""
    gives_first = view.config.station.role == "fox" and "serial" not in view.config.rules.exchange
    return draft.with_report_to_give() if gives_first else draft


def values_keyed_by(
    view: StationSnapshot, name: str, fields: Mapping[str, str | None]
) -> dict[str, Any]:
    """Find the report and the serial that a message gives to the other station."""
    template = templates(view)[name].upper()
    keyed: dict[str, Any] = {}
    if "{RST}" in template:
        keyed["rst_sent"] = fields["rst"]
    elif name == "exchange" and (fixed := next(filter(RST.fullmatch, template.split()), None)):
        keyed["rst_sent"] = parse_rst(fixed)
    if "{SERIAL}" in template:
        keyed["serial_sent"] = int(fields["serial"] or 0)
    return keyed
