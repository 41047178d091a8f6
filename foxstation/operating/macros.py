"""The messages that an operator sends with one button or key."""

import textwrap
from collections.abc import Mapping

from foxstation.errors import InputError
from foxstation.events.messages import OWN_MESSAGES
from foxstation.operating.wording import message_text, templates
from foxstation.radio.characters import DIRECTIVE
from foxstation.station.view import View
from foxstation.tomlfile import suggestion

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


def macro_labels(view: View) -> dict[str, str]:
    """Give each message's label by its name. An own message is labelled with its first words."""
    labels = _LABELS | ({"cq": "My call"} if view.config.station.role == "hunter" else {})
    for name, template in templates(view).items():
        if name in OWN_MESSAGES:
            words = DIRECTIVE.sub(" ", template).replace("{", "").replace("}", "").upper()
            label = textwrap.shorten(words, _LABEL_LETTERS, placeholder="…")
            labels[name] = label if label.strip("…") else f"Own {name[-1]}"
    return labels


def macro_text(
    view: View, name: str, fields: Mapping[str, str | None], partial_call: str | None
) -> str:
    """Fill in a message. `again` begins with the partial call, if one has been typed."""
    if name not in (labels := macro_labels(view)):
        raise InputError(f"There is no message {name!r}. {suggestion(name, labels)}")
    text = message_text(view, name, **fields)
    return f"{partial_call} {text}" if name == "again" and partial_call else text
