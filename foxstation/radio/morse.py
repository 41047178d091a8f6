"""The Morse alphabet of ITU-R M.1677-1, and the prosigns that operators use."""

import re
import unicodedata

from foxstation.errors import InputError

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

# What phones and word processors put in place of the plain signs, and the
# recommendation's own rule that the multiplication sign is sent as X.
_PLAIN = str.maketrans("‘’“”–—−×", "''\"\"---X")
_SYMBOL = re.compile(r"<[A-Za-z]+>|\s+|.", re.DOTALL)


def symbols(text: str) -> list[str]:
    """Split text into keys of `CODES` and single spaces, or refuse it by name."""
    found: list[str] = []
    refused: dict[str, None] = {}
    for token in _SYMBOL.findall(unicodedata.normalize("NFC", text).translate(_PLAIN)):
        if token.isspace():
            found.append(SPACE)
        elif token.upper() in CODES:
            found.append(token.upper())
        else:
            refused[_describe(token)] = None
    if refused:
        raise InputError(
            f"Morse cannot carry {', '.join(list(refused)[:8])}. Use letters, digits, "
            f". , : ? ' - / ( ) \" = + @ and the prosigns {' '.join(PROSIGNS)}"
        )
    return found


def _describe(token: str) -> str:
    name = unicodedata.name(token, "").lower() if len(token) == 1 else "not a known prosign"
    return f"{token[:20]!r} ({name})" if name else repr(token)
