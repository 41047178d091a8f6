"""The words of an over, and lists of the common ones by their meaning."""

from typing import NamedTuple

OWN_CALL, OWN_LOCATOR, PLAIN, UNKNOWN = "own call", "own locator", "plain", "unknown"
EXCHANGED = ("rst", "locator", "power")

LABELS = {
    label: name
    for name, labels in {
        "call": "CALL",
        "rst": "RST RPRT REPORT",
        "locator": "LOC QRA GRID LOCATOR WWL",
        "power": "PWR POWER",
        "name": "NAME OP",
        "qth": "QTH",
    }.items()
    for label in labels.split()
}
INVITING = {"K", "BK", "<BK>", "KN", "<KN>"}
CLOSING = {"AR", "+", "SK", "<SK>", "EE"}
WAITING = {"<AS>", "AS", "QRX", "WAIT"}
PARTING = {"TU", "72", "73", "GL", "SK", "<SK>", "EE", "GB", "CUL", "CUAGN"}
AGREEING = {"R", "RR", "RRR", "C", "CFM", "QSL", "OK", "YES", "RGR", "CORRECT", "RIGHT"}
AGREEING |= {"ROGER", "<SN>", "<VE>"}  # the signs for "understood"
NEGATING = {"NO", "NOT", "N", "NN", "NEG", "WRONG", "INCORRECT", "NIL"}
AMENDING = {"SRI", "SORRY", "CORR", "CORRECTION", "BUT", "EXCEPT", "ERROR", "MISTAKE", "OOPS"}
AMENDING |= {"BAD"}  # as in BAD COPY
# A negation of one of these is good news.
TROUBLES = {"QRM", "QRN", "QSB", "PROB", "PROBS", "PROBLEM", "WORRIES"}
YOURS = {"UR", "YOUR"}
REPEATING = {"AGN", "AGAIN", "RPT", "REPEAT"}
SLOWING = {"QRS", "SLOW", "SLOWER", "SLOWLY"}
UNITS = {"W", "MW", "WATT", "WATTS", "WTS", "MILLIWATT", "MILLIWATTS"}

_COMMONEST = "DE K R UR RST LOC PWR TU BK = ? <BK> <KN> <SK> + <HH>"
_COMMON = "CQ TNX FER ES PSE AGN QRS QRZ QRP QSL CFM OK NO 72 73 HW EE GM GE GA FB"
_OTHERS = "IS SRI QRL RIG ANT WX DR OM GUD VY MNI TEST FOX EUFOX ALL TKS FOR MY HR"
_ROLES = (LABELS, INVITING, CLOSING, WAITING, PARTING, AGREEING, NEGATING, TROUBLES, YOURS)

# Each word's share of all that are sent.
VOCABULARY = (
    {word: 2e-3 for role in (*_ROLES, REPEATING, _OTHERS.split()) for word in role}
    | dict.fromkeys(("N", "NN", "AS"), 2e-4)  # more often a piece of another word
    | dict.fromkeys(_COMMON.split(), 5e-3)
    | dict.fromkeys(_COMMONEST.split(), 0.02)
)


class CopiedWord(NamedTuple):
    """A run of an over's letters, from `start` up to `end`, read as one word."""

    kind: str  # one of the kinds above, or the name of an item
    text: str  # an item's value
    start: int
    end: int
    score: float
    clear: bool = False  # the decoder is sure of every letter
    lacks_unit: bool = False  # it is a bare number that was taken for a power

    @property
    def is_chat(self) -> bool:
        """Whether it was well copied, and is not understood."""
        return self.kind == UNKNOWN and self.clear and self.text.isalpha()
