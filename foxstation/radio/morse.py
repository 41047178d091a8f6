"""The Morse alphabet of ITU-R M.1677-1, and the prosigns that operators use."""

import re
import unicodedata

from foxstation.errors import InputError
from foxstation.radio.callsigns import capitals, looks_like_callsign, plain_zeros

SPACE = " "

# fmt: off
CHARACTERS = {
    "A": ".-", "B": "-...", "C": "-.-.", "D": "-..", "E": ".", "É": "..-..", "F": "..-.",
    "G": "--.", "H": "....", "I": "..", "J": ".---", "K": "-.-", "L": ".-..", "M": "--",
    "N": "-.", "O": "---", "P": ".--.", "Q": "--.-", "R": ".-.", "S": "...", "T": "-",
    "U": "..-", "V": "...-", "W": ".--", "X": "-..-", "Y": "-.--", "Z": "--..",
    "1": ".----", "2": "..---", "3": "...--", "4": "....-", "5": ".....",
    "6": "-....", "7": "--...", "8": "---..", "9": "----.", "0": "-----",
    ".": ".-.-.-", ",": "--..--", ":": "---...", "?": "..--..", "'": ".----.", "-": "-....-",
    "/": "-..-.", "(": "-.--.", ")": "-.--.-", '"': ".-..-.", "=": "-...-", "+": ".-.-.",
    "@": ".--.-.",
}
# fmt: on

# A prosign is its letters run together. <HH> is the error sign.
PROSIGNS = {
    f"<{name}>": "".join(CHARACTERS[letter] for letter in name)
    for name in ("AR", "AS", "BK", "BT", "CL", "HH", "KA", "KN", "SK", "SN", "VA", "VE")
}

CODES = CHARACTERS | PROSIGNS

# The decoder prints this for dots and dashes that make no sign which it knows.
UNKNOWN_SIGN = "*"
# What the decoder can print. The station never sends the signs that are added here.
# fmt: off
RECEIVED_CODES = CODES | {
    "Ä": ".-.-", "Å": ".--.-", "Ç": "-.-..", "È": ".-..-", "Ñ": "--.--", "Ö": "---.", "Ü": "..--",
    "<CH>": "----", "<SOS>": "...---...", "!": "-.-.--", ";": "-.-.-.",
    UNKNOWN_SIGN: "..--.--",  # no real code: it stands in where a sign's length is needed
}
# fmt: on

# What phones and word processors put in place of the plain signs, and the
# recommendation's own rule that the multiplication sign is sent as X.
_PLAIN = str.maketrans("‘’“”–—−×", "''\"\"---X")
_STAND_INS = {
    "&": " AND ",
    "#": " NR ",
    ";": ",",
    "[": "(",
    "]": ")",
    "\\": "/",
    "´": "'",
    "`": "'",
}
_SYMBOL = re.compile(r"<[A-Za-z]+>|\s+|.", re.DOTALL)
_WORD = re.compile(r"[\w/∅⌀\u0300-\u036f\ufe00]+")
_NORDIC = re.compile(r"(BJØRN|BJØRG|BØRGE|BØRRE|JØRG|JØRN|SØREN|SØLV|SØNN|MØLLER|FRØY|GØRAN)[A-Z]*")


def symbols(text: str) -> list[str]:
    """Splits text into keys of `CODES` and single spaces, or raises InputError."""
    tokens = _tokens(text)
    if refused := dict.fromkeys(_describe(token) for token in tokens if not _known(token)):
        raise InputError(
            f"Morse cannot carry {', '.join(list(refused)[:8])}. Use letters, digits, "
            f". , : ? ' - / ( ) \" = + @ and the prosigns {' '.join(PROSIGNS)}"
        )
    return tokens


def sendable(text: str) -> str:
    """Replaces or leaves out each sign that Morse lacks, where nobody can be asked."""
    tokens = (token if _known(token) else _stand_in(token) for token in _tokens(text))
    return re.sub(" +", SPACE, "".join(tokens))


def to_latin_letters(text: str) -> str:
    """Spells the letters of any alphabet with A to Z. Signs stay as they are."""
    if text.isascii():
        return text
    from anyascii import anyascii

    letters = unicodedata.normalize("NFC", text)
    return "".join(
        anyascii(letter) if unicodedata.category(letter)[0] in "LM" else letter
        for letter in letters
    )


def is_nordic_name(word: str) -> bool:
    """Returns whether the word's Ø is a letter, though with a zero it might pass for a call."""
    return (word.istitle() and "ø" in word) or _NORDIC.fullmatch(word.upper()) is not None


def _tokens(text: str) -> list[str]:
    if not text.isascii():
        text = _WORD.sub(_respelt, unicodedata.normalize("NFC", text)).translate(_PLAIN)
    return [
        SPACE if token.isspace() else token.upper() if token.upper() in CODES else token
        for token in _SYMBOL.findall(text)
    ]


def _respelt(match: re.Match[str]) -> str:
    """Spells a word for Morse, which has an É. Ø is a zero in a call or a number."""
    word = match[0]
    number = re.search("[0-9∅⌀]", word) or not word.strip("Ø")
    if number or (looks_like_callsign(capitals(word)) and not is_nordic_name(word)):
        word = plain_zeros(word)
    return "".join(letter if letter in "Éé" else to_latin_letters(letter) for letter in word)


def _known(token: str) -> bool:
    return token == SPACE or token in CODES


def _stand_in(token: str) -> str:
    return _STAND_INS.get(token, SPACE if token in "_|" else token[1:-1].upper())


def _describe(token: str) -> str:
    name = unicodedata.name(token, "").lower() if len(token) == 1 else "not a known prosign"
    return f"{token[:20]!r} ({name})" if name else repr(token)
