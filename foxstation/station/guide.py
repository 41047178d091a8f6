"""A beginner's guide through a contact: the next step, and what its abbreviations mean."""

from collections.abc import Collection, Sequence

from msgspec import Struct

MEANINGS = {
    "CQ": "calling anyone",
    "DE": "from",
    "K": "go ahead",
    "R": "received",
    "UR": "your report",
    "LOC": "locator",
    "PWR": "power",
    "5NN": "599",
    "AGN?": "please say again",
    "PSE": "please",
    "QRS": "send more slowly",
    "TU": "thank you",
    "72": "best QRP wishes",
    "73": "best wishes",
    "<SK>": "end of contact",
    "<BK>": "back to you",
    "<KN>": "go ahead, only you",
    "<AR>": "end of message",
}


class Step(Struct, frozen=True):
    macro: str  # the message that takes this step
    advice: str


def next_step(role: str, call: str | None, used: Collection[str], missing: Sequence[str]) -> Step:
    """`used` names the messages sent so far in this contact."""
    if role == "hunter" and "cq" not in used:
        advice = "Send your call when the fox listens" if call else "Find a fox and type its call"
        return Step("cq", advice)
    if call is None:
        if "cq" in used:
            return Step("cq", "Listen. Type the call of whoever answers, or call again")
        return Step("cq", "Listen first. If the frequency is clear, call")
    if "exchange" not in used:
        return Step("exchange", f"Send {call} your report")
    if missing:
        return Step("again", f"Type what {call} sends. If you missed it, ask again")
    return Step("tu", "All copied. Say goodbye, which logs the contact")


def explain(text: str) -> str:
    words = dict.fromkeys(text.split())
    return ", ".join(f"{word} = {MEANINGS[word]}" for word in words if word in MEANINGS)
