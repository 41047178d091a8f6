"""What a CQ must say for a skimmer to spot it."""

KEYWORDS = ("CQ", "TEST", "QRZ", "QRZ?")


def why_not_spotted(text: str, call: str) -> str | None:
    """Says why skimmers may pass over `text`, as the rest of a sentence about it.

    They want a keyword, at most one other word, and then the call, two to four times. DE is not
    counted as that other word: no source says so, but `CQ SOTA DE` is a very common call.
    """
    words = [word for word in text.upper().split() if word != "DE"]
    places = [index for index, word in enumerate(words) if word.startswith(call)]
    if not places:
        return "does not send your call as a word of its own"
    if not any(word in KEYWORDS for word in words):
        return "has neither CQ nor TEST"
    if not any(word in KEYWORDS for at in places for word in words[max(0, at - 2) : at]):
        return "does not have CQ or TEST within two words before your call"
    if len(places) == 1:
        return "sends your call only once, and a skimmer must hear it two to four times"
    return None
