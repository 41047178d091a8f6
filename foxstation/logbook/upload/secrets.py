"""Keys and passwords: where they come from, and keeping them out of every message."""

import html
import json
import os
import re
import shlex
import stat
import tomllib
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, quote_plus

from foxstation.errors import InputError
from foxstation.textfile import read_text


class UploadServiceSecrets:
    """One service's secrets, from the environment or else from a private file."""

    def __init__(self, service: str, path: Path) -> None:
        self._service = service
        self._path = path
        self.used: list[str] = []

    def optional(self, name: str) -> str | None:
        secret = os.environ.get(self._variable(name), "").strip("\r\n") or self._from_file(name)
        if secret and not secret.isprintable():
            raise InputError(f"its {name} holds a character that cannot be typed: enter it again")
        if secret and secret not in self.used:
            self.used.append(secret)
        return secret or None

    def required(self, name: str) -> str:
        if secret := self.optional(name):
            return secret
        raise InputError(
            f'its {name} is missing. Put {name} = "..." under [{self._service}] in {self._path}, '
            f"or set {self._variable(name)}"
        )

    def load(self) -> None:
        """Note every secret that the service may have, as far as it can be read."""
        for name in ("api_key", "key", "passphrase", "password"):
            with suppress(InputError):
                self.optional(name)

    def several(self, name: str) -> list[str]:
        """Return a secret that may be a list. In the environment, spaces separate its items."""
        found = os.environ.get(self._variable(name), "").split() or self._stored(name) or []
        secrets = found if isinstance(found, list) else [found]
        return [self._text(name, secret).strip() for secret in secrets]

    def hide(self, text: str) -> str:
        """Return the text without the secrets, in any spelling in which a server may echo them."""
        for secret in sorted(self.used, key=len, reverse=True):
            spellings = (
                secret,
                secret.replace("-", "") or secret,
                quote(secret, safe=""),
                quote_plus(secret),
                html.escape(secret),
                re.sub("<[^<>]*>", "", secret) or secret,
                json.dumps(secret)[1:-1],
            )
            text = re.sub("|".join(map(re.escape, spellings)), "***", text, flags=re.IGNORECASE)
        return text

    def _variable(self, name: str) -> str:
        return f"FOXSTATION_{self._service}_{name}".upper()

    def _from_file(self, name: str) -> str | None:
        secret = self._stored(name)
        return None if secret is None else self._text(name, secret)

    def _text(self, name: str, secret: object) -> str:
        if isinstance(secret, str):
            return secret
        raise InputError(f"{self._path}: put quotes around the {name} under [{self._service}]")

    def _stored(self, name: str) -> object:
        if not self._path.exists():
            return None
        _check_private(self._path)
        try:
            tables = tomllib.loads(read_text(self._path).replace("\u00a0", " "))
        except tomllib.TOMLDecodeError as error:
            # Unlike other TOML errors, this one may not show the line.
            place = re.search(r"line \d+", str(error))
            raise InputError(
                f"{self._path}: {place[0] if place else 'the last line'} cannot be read. "
                f"Write {name} = '...' with straight quotes, once under each [service]"
            ) from None
        return _entry(_entry(tables, self._service), name)


def _check_private(path: Path) -> None:
    """Refuse a file that others can read, except for the group of an installed station."""
    file, folder = path.stat(), path.parent.stat()
    shared = folder.st_mode & stat.S_ISGID and file.st_gid == folder.st_gid
    if file.st_mode & (stat.S_IRWXO if shared else stat.S_IRWXO | stat.S_IRWXG):
        raise InputError(
            f"{path} is open to other users. "
            f"Run: chmod {640 if shared else 600} {shlex.quote(str(path))}"
        )


def _entry(table: object, name: str) -> object:
    items = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in items if key.lower() == name), None)
