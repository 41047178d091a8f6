"""The API's token and address, which the station writes down for the programs that call it.

Each is kept in the station's own state, and copied to a file beside the log.
"""

import contextlib
import re
import secrets

from foxstation.host.log_folder import read_small_file, remove_small_file, write_small_file
from foxstation.host.state_files import StateFiles


class ApiAccessFiles:
    """Reads and writes one station's token and address."""

    def __init__(self, files: StateFiles) -> None:
        self._files = files
        self._folder = files.log_folder
        self._token: str | None = None
        self._address: str | None = None

    def token(self) -> str:
        """The token, which is made when it is first needed. It serves even if it cannot be saved.

        Whoever deletes the `.token` file gets a new token at the next start.
        """
        if self._token is None:
            self._token = self.saved_token() or secrets.token_urlsafe(24)
            self._save_token(self._token)
        return self._token

    def saved_token(self) -> str | None:
        own, folder = "", ""
        with contextlib.suppress(OSError):
            own, _, folder = (self._files.read("token") or "").partition("\n")
        with contextlib.suppress(OSError):
            beside_log = read_small_file(self._folder.path("token"))
            if beside_log is None and folder == self._folder.identity():
                return None
            if _is_token(beside_log):
                return beside_log
        return own if _is_token(own) else None

    def saved_address(self) -> str | None:
        """It comes from the same place as `saved_token`, so that the two belong together."""
        if self._files.log_is_away():
            return self._files.read("address")
        return read_small_file(self._folder.path("address"))

    def forget_address(self) -> None:
        with contextlib.suppress(OSError):
            self._files.remove("address")
        with contextlib.suppress(OSError):
            remove_small_file(self._folder.path("address"))

    def publish_address(self, address: str) -> None:
        self._address = address
        with contextlib.suppress(OSError):
            self._files.write("address", address)
        self._copy_beside_log("address", address)

    def follow_log_folder(self) -> None:
        """Lock the log's folder again when it has come back, and renew the copies in it."""
        if self._files.claim_log():
            if self._token:
                self._save_token(self._token)
            if self._address:
                self._copy_beside_log("address", self._address)

    def _save_token(self, token: str) -> None:
        # The folder's identity shows later whether the copy was deleted or is only out of sight.
        folder = self._folder.identity() if self._copy_beside_log("token", token) else None
        text = f"{token}\n{folder}" if folder else token
        with contextlib.suppress(OSError):
            if self._files.read("token") != text:
                self._files.write("token", text)

    def _copy_beside_log(self, kind: str, text: str) -> bool:
        with contextlib.suppress(OSError):
            if not self._files.log_is_away():
                if read_small_file(self._folder.path(kind)) != text:
                    write_small_file(self._folder.path(kind), text)
                return True
        return False


def _is_token(text: str | None) -> bool:
    return re.fullmatch("[!-~]+", text or "") is not None
