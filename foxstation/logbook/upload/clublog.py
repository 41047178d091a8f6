"""Club Log, which blocks the address of a client that breaks its rules.

A backlog must go as a file, not through the real-time interface; small files may not come
often; and credentials that were refused may not be offered again.
"""

import re
import sys
from collections.abc import Sequence

from foxstation.errors import InputError
from foxstation.logbook.upload.http import HttpReply, html_to_text, request
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.logbook.upload.service import (
    UploadAnswer,
    UploadService,
    UploadState,
    UploadStopped,
    adif_file,
)
from foxstation.logbook.upload.settings import BY_HAND, ClublogAccount

_BETWEEN_FILES_S = 15 * 60
_BLOCK_S = 60 * 60


class ClublogService(UploadService):
    batch_size = sys.maxsize

    def __init__(
        self,
        account: ClublogAccount,
        callsign: str,
        secrets: UploadServiceSecrets,
        timeout_s: float,
    ) -> None:
        # In this order, on which the digest of credentials that were refused rests.
        _, api_key = secrets.optional("password"), secrets.optional("api_key")
        if not api_key:
            raise InputError(f"its api_key is missing. {BY_HAND}")
        self._url = account.url
        self._timeout_s = timeout_s
        self._form = {
            "email": account.email,
            "password": secrets.required("password"),
            "callsign": callsign,
            "api": api_key,
        }

    def send(self, records: Sequence[str]) -> list[UploadAnswer]:
        if len(records) == 1:
            return [self._send_one(records[0])]
        file = ("file", adif_file(records))
        reply = request(f"{self._url}/putlogs.php", self._timeout_s, form=self._form, file=file)
        sent_before = reply.status == 403 and re.search(
            "(?i)checksum|already (been )?uploaded", reply.text
        )
        if not sent_before:
            _check_credentials(reply)
            if reply.status == 400:
                raise UploadStopped(
                    f"the file was refused{reply.quotation}", pause_s=_BETWEEN_FILES_S
                )
            if reply.status != 200 or _is_page(reply):
                raise reply.unexpected()
        state = UploadState.DUPLICATE if sent_before else UploadState.SENT
        return [UploadAnswer(state, html_to_text(reply.text), _BETWEEN_FILES_S)] * len(records)

    def _send_one(self, record: str) -> UploadAnswer:
        form = self._form | {"adif": record}
        reply = request(f"{self._url}/realtime.php", self._timeout_s, form=form)
        _check_credentials(reply)
        if reply.status == 400:
            return UploadAnswer(UploadState.REFUSED, html_to_text(reply.text))
        if reply.status == 200 and not _is_page(reply):
            if re.search(r"(?i)\bdup", reply.text):
                return UploadAnswer(UploadState.DUPLICATE, html_to_text(reply.text))
            return UploadAnswer(UploadState.SENT, html_to_text(reply.text))
        raise reply.unexpected()


def _check_credentials(reply: HttpReply) -> None:
    if reply.status == 403:
        raise UploadStopped(
            "the credentials were not accepted. Check email, callsign, the application password "
            f"and api_key{reply.quotation}",
            pause_s=_BLOCK_S,
            locked_out=True,
        )


def _is_page(reply: HttpReply) -> bool:
    """Return whether the reply is some other web page, such as a network's log-in."""
    page = re.search(r"(?i)<(!doctype|html|form)", reply.text)
    return bool(page) and not re.search(r"(?i)queued|QSO (OK|Duplicate|Modified)", reply.text)
