"""A beginner's guide through a contact: the next step, and what its abbreviations mean."""

from collections.abc import Collection, Sequence

from msgspec import Struct

MEANINGS = {
    "CQ": "calling anyone",
    "TEST": "contest",
    "DE": "from",
    "K": "go ahead",
    "R": "received",
    "UR": "your report",
    "RST": "signal report",
    "LOC": "locator",
    "PWR": "power",
    "5NN": "599",
    "AGN?": "say again",
    "RST?": "my report, please",
    "LOC?": "your locator, please",
    "PWR?": "your power, please",
    "NR?": "your number, please",
    "PSE": "please",
    "QRS": "send more slowly",
    "QRL?": "is this frequency in use?",
    "QRZ?": "who is calling me?",
    "QRP": "low power",
    "QTH": "location",
    "OP": "my name",
    "GM": "good morning",
    "GE": "good evening",
    "ES": "and",
    "FB": "fine",
    "HW?": "how do you hear me?",
    "TNX": "thanks",
    "TU": "thank you",
    "72": "best QRP wishes",
    "73": "best wishes",
    "<SK>": "end of contact",
    "<BK>": "back to you",
    "<KN>": "go ahead, only you",
    "<AR>": "end of message",
}

# The values of a contact that asking again can supply, as `figures.missing` names them.
_THEIRS = {"rst_received", "locator", "their_power_w", "serial_received", "state", "name"}


class NextContactStep(Struct, frozen=True):
    macro: str  # the message that takes this step
    advice: str


def next_step(
    role: str,
    call: str | None,
    used: Collection[str],
    missing: Sequence[str],
    *,
    copied: bool,
    by_hand: bool,
    partial_call: str | None = None,
) -> NextContactStep:
    """Choose the operator's next step. `used` names the messages sent so far in this contact.

    The station cannot read what is sent `by_hand`, so then it goes by what has been `copied`.
    """
    if partial_call and call is None:
        return NextContactStep(
            "ask", f"Send {partial_call} to hear the call again. Then type all of it"
        )
    lacking = bool(_THEIRS.intersection(missing))
    exchanged = "exchange" in used or (by_hand and copied)
    if role == "hunter":
        if call is None:
            return NextContactStep("cq", "Find a fox that calls CQ, and type its call")
        if not (copied or exchanged):
            if "cq" in used:
                return NextContactStep(
                    "cq", f"If {call} answers you, type what it sends. If not, call again"
                )
            return NextContactStep("cq", f"Send your call when {call} listens")
    elif call is None:
        if "cq" in used:
            return NextContactStep("cq", "Listen. Type the call of whoever answers, or call again")
        return NextContactStep("cq", "Listen first. If the frequency is clear, call")
    if not exchanged and not (role == "hunter" and lacking):
        return NextContactStep("exchange", f"Send {call} your report")
    if lacking and copied:
        return NextContactStep(
            "ask", f"Type the rest of what {call} sends, or ask for what is missing"
        )
    if lacking:
        return NextContactStep("again", f"Type what {call} sends. If you missed it, ask again")
    logging = "and log the contact" if by_hand else "which logs the contact"
    return NextContactStep("tu", f"All copied. Say goodbye, {logging}")


def explain(text: str) -> str:
    """List the meanings of the abbreviations in a message."""
    words = dict.fromkeys(text.split())
    return ", ".join(f"{word} = {MEANINGS[word]}" for word in words if word in MEANINGS)
