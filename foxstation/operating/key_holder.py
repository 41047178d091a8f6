"""Who has the key. It is decided here alone, and shown in the status."""

from enum import StrEnum


class KeyHolder(StrEnum):
    """Who may use the key, in order of precedence."""

    HAND = "hand"
    OPERATOR = "operator"
    CONTACT = "contact"  # an automatic one, from the moment that a caller is heard
    CALL = "call"  # the automatic one
    NOBODY = "nobody"

    @property
    def unattended(self) -> bool:
        """Whether the station is working by itself."""
        return self in (KeyHolder.CONTACT, KeyHolder.CALL)


def key_holder(*, hand: bool, operator: bool, contact: bool, call: bool) -> KeyHolder:
    """Give the key to the first, by precedence, of those who want it."""
    wanting = zip(KeyHolder, (hand, operator, contact, call, True), strict=True)
    return next(holder for holder, wants in wanting if wants)
