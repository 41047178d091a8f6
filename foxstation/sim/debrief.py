"""Compares the log of a practice with what the partners sent."""

from collections.abc import Iterator, Sequence

from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import edit_distance, hunt_call
from foxstation.radio.morse import UNKNOWN_SIGN
from foxstation.sim.practice import PracticePartnerExchange

_NAMES = {"rst_received": "RST", "their_power_w": "power", "serial_received": "serial"}


def debrief(
    partners: Sequence[PracticePartnerExchange], contacts: Sequence[Contact], keyed: str = ""
) -> list[str]:
    """Tells how well each partner was copied, and what the operator's own key was read as."""
    lines = list(_copy_report(partners, contacts))
    if keyed:
        unknown = f" ({UNKNOWN_SIGN} is no letter that Morse has)" if UNKNOWN_SIGN in keyed else ""
        lines += ["", f"Your key was read as{unknown}:", *keyed.splitlines()]
    return lines


def _copy_report(
    partners: Sequence[PracticePartnerExchange], contacts: Sequence[Contact]
) -> Iterator[str]:
    if not partners and not contacts:
        yield "Nobody was worked this time. Call CQ, and the advice leads on from there."
        return
    logged = _pair(partners, contacts)
    right = 0
    for index, partner in enumerate(partners):
        if index not in logged:
            sent = " ".join(_shown(name, value) for name, value in partner.fields.items())
            yield f"{partner.call:12}" + (f"not logged; sent {sent}" if sent else "only called")
            continue
        slips = list(_slips(partner, logged[index]))
        right += bool(partner.fields) and not slips
        if not partner.fields:
            slips.append("logged before the exchange had been sent")
        for number, slip in enumerate(slips or ["all copied right"]):
            yield f"{'' if number else partner.call:12}{slip}"
    for contact in contacts:
        if contact not in logged.values():
            yield f"{contact.call:12}logged, but no such station called, or it was logged twice"
    yield ""
    if not contacts:
        yield "Nothing was logged this time. TU 72 says goodbye and logs the contact."
    elif right == len(contacts):
        yield f"{right} of {len(contacts)} logged exactly as sent. Well done!"
    else:
        yield f"{right} of {len(contacts)} logged exactly as sent."
        yield "Everybody misses letters: AGN? asks again, and PSE QRS asks for slower."


def _pair(
    partners: Sequence[PracticePartnerExchange], contacts: Sequence[Contact]
) -> dict[int, Contact]:
    """Returns each partner's contact by index. The most alike calls are paired first."""
    slips = [
        (edit_distance(hunt_call(partner.call), hunt_call(contact.call)), i, j)
        for i, partner in enumerate(partners)
        for j, contact in enumerate(contacts)
    ]
    pairs: dict[int, int] = {}
    for count, i, j in sorted(slips):
        half_right = 2 * count <= len(hunt_call(partners[i].call))
        if half_right and i not in pairs and j not in pairs.values():
            pairs[i] = j
    return {i: contacts[j] for i, j in pairs.items()}


def _slips(partner: PracticePartnerExchange, contact: Contact) -> Iterator[str]:
    if hunt_call(contact.call) != hunt_call(partner.call):
        yield f"call: you logged {contact.call}"
    for name, value in partner.fields.items():
        sent, yours = _shown(name, value), getattr(contact, name)
        if yours is None or _shown(name, yours) != sent:
            typed = "nothing" if yours is None else _shown(name, yours)
            yield f"{_NAMES.get(name, name)}: sent {sent}, you logged {typed}"


def _shown(name: str, value: str | float) -> str:
    return f"{value:g} W" if name == "their_power_w" else str(value).upper()
