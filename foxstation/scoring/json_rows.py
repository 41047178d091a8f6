"""Contacts, rulings and totals as JSON, for the commands and the web page alike."""

from collections.abc import Mapping
from typing import Any

from foxstation.clock import iso_utc
from foxstation.events.event import EventRules
from foxstation.logbook.claims import why_unclaimed
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import km_of, missing_values, z_of
from foxstation.scoring.hunt import ContactScoringVerdict, ScoreTotal, built_in_event

_DECIMALS = 3


def rounded(figure: float | None) -> float | None:
    return None if figure is None else round(figure, _DECIMALS)


def missing_for_event(contact: Contact, event: EventRules) -> list[str]:
    """Return what the contact lacks for its own event or, if it has none, for `event`."""
    own = event if contact.event in (None, event.name) else built_in_event(contact.event or "")
    return missing_values(contact, own.exchange if own else ())


def contact_row(
    ruling: ContactScoringVerdict, event: EventRules, uploads: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Return a contact as JSON. `event` is the configured one; see `Logbook.upload_states`."""
    contact = ruling.contact
    return {
        "id": contact.id,
        "time": iso_utc(contact.time) if contact.time else None,
        "call": contact.call,
        "locator": contact.locator,
        "band": contact.band,
        "freq_khz": contact.freq_hz / 1000 if contact.freq_hz else None,
        "rst_sent": contact.rst_sent,
        "rst_received": contact.rst_received,
        "power_w": contact.power_w,
        "their_power_w": contact.their_power_w,
        "name": contact.name,
        "qth": contact.qth,
        "comment": contact.comment,
        "km": rounded(km_of(contact)),
        "z": rounded(z_of(contact)),
        "counts": ruling.counts,
        "faults": list(ruling.faults),
        "why_not": ruling.reasons or None,
        "claimed": why_unclaimed(contact) is None,
        "mode": contact.mode,
        "state": contact.state,
        "serial_sent": contact.serial_sent,
        "serial_received": contact.serial_received,
        "own_call": contact.own_call,
        "own_locator": contact.own_locator,
        "role": contact.role,
        "event": contact.event,
        "theme": contact.theme,
        "missing": missing_for_event(contact, event),
        "automatic": contact.automatic,
        "held": contact.held,
        "doubtful": list(contact.doubtful),
        "copied_text": contact.copied_text,
        "clip": contact.clip,
        "uploads": dict(uploads or {}),
        "extra": contact.extra,
    }


def total_as_json(figures: ScoreTotal) -> dict[str, Any]:
    return {"contacts": figures.contacts, "km": rounded(figures.km), "z": rounded(figures.z)}


def ruling_as_json(ruling: ContactScoringVerdict) -> dict[str, Any]:
    contact = ruling.contact
    return {
        "id": contact.id,
        "time": contact.time and iso_utc(contact.time),
        "call": contact.call,
        "band": contact.band,
        "km": rounded(km_of(contact)),
        "z": rounded(z_of(contact)),
        "round": ruling.round and iso_utc(ruling.round.start),
        "counts": ruling.counts,
        "faults": ruling.faults,
    }
