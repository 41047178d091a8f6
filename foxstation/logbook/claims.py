"""Entries that are kept in the log, but for which the operator claims no points."""

from foxstation.logbook.contact import Contact

# The operator's own mark, which is also what a Cabrillo log's X-QSO line becomes.
UNCLAIMED = "APP_FOXSTATION_UNCLAIMED"

# ADIF fields, the values that say that no two-way contact was made, and the same in words.
_NO_CONTACT = {
    "SWL": (("Y", "YES", "TRUE", "1"), "only heard, not worked (SWL)"),
    "QSO_COMPLETE": (("N", "NO", "FALSE", "0", "NIL"), "not a completed contact"),
}


def why_no_contact(contact: Contact) -> str | None:
    """Return why an imported entry is not a two-way contact. Such an entry is never uploaded."""
    for name, (values, reason) in _NO_CONTACT.items():
        if contact.extra.get(name, "").upper() in values:
            return reason
    return None


def why_unclaimed(contact: Contact) -> str | None:
    """Return why no points are claimed for the entry, or None if they are."""
    marked = "marked as not claimed" if UNCLAIMED in contact.extra else None
    return why_no_contact(contact) or marked


def extra_with_claim(extra: dict[str, str], claimed: bool) -> dict[str, str]:
    """Return a contact's extra fields with the mark set, or with every such mark removed."""
    if not claimed:
        return extra | {UNCLAIMED: "Y"}
    return {name: text for name, text in extra.items() if name not in (UNCLAIMED, *_NO_CONTACT)}
