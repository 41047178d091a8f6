"""The web page's password. Only a salted, slow hash of it is stored, in the station's state."""

import hashlib
import hmac
import secrets
import unicodedata

from foxstation.errors import FoxError, InputError
from foxstation.host.state_files import StateFiles

SHORTEST, LONGEST = 8, 200

_KIND = "password"
# scrypt's N, r and p. They take 16 MiB, which a Pi Zero can spare. Each hash names its own.
_COST = (2**14, 8, 3)


def set_password(files: StateFiles, password: str) -> None:
    """Set or replace the password. A running station uses it at once."""
    if not SHORTEST <= len(password) <= LONGEST or password.isspace():
        raise InputError(f"The password must have from {SHORTEST} to {LONGEST} characters")
    salt = secrets.token_bytes(16)
    fields = ["scrypt", *map(str, _COST), salt.hex(), _hash(password, salt, *_COST).hex()]
    try:
        files.write(_KIND, ":".join(fields))
    except OSError as error:
        raise FoxError(
            f"The password cannot be saved ({error.strerror}), so it will be lost when the "
            "computer is switched off. Check the free space on its card"
        ) from None


def has_password(files: StateFiles) -> bool:
    try:
        return bool(files.read(_KIND))
    except OSError:
        return False


def is_password(files: StateFiles, offered: str) -> bool:
    """A stored hash that is missing or damaged matches nothing."""
    try:
        _, n, r, p, salt, stored = (files.read(_KIND) or "").split(":")
        found = _hash(offered, bytes.fromhex(salt), int(n), int(r), int(p))
        return hmac.compare_digest(found, bytes.fromhex(stored))
    except (OSError, ValueError):
        return False


def _hash(password: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    # Keyboards differ in how they spell a letter with an accent.
    data = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.scrypt(data, salt=salt, n=n, r=r, p=p, dklen=32)
