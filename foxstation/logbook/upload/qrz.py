"""QRZ Logbook."""

import re
from collections.abc import Sequence
from urllib.parse import parse_qsl

from foxstation.logbook.upload.http import HttpReply, request, service_says
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.logbook.upload.service import (
    UploadAnswer,
    UploadService,
    UploadState,
    UploadStopped,
)
from foxstation.logbook.upload.settings import QrzAccount


class QrzService(UploadService):
    def __init__(
        self, account: QrzAccount, callsign: str, secrets: UploadServiceSecrets, timeout_s: float
    ) -> None:
        self._url = account.url
        self._timeout_s = timeout_s
        # OPTION=REPLACE is never asked for: it can undo a confirmation.
        self._form = {"KEY": secrets.required("key"), "ACTION": "INSERT"}

    def send(self, records: Sequence[str]) -> list[UploadAnswer]:
        form = self._form | {"ADIF": records[0]}
        return [_read_answer(request(self._url, self._timeout_s, form=form))]


def _read_answer(reply: HttpReply) -> UploadAnswer:
    answer = dict(parse_qsl(reply.text.strip()))
    results = {answer.get("RESULT"), answer.get("STATUS")}
    reason = answer.get("REASON", "")
    if "AUTH" in results or any(word in reason.lower() for word in ("api key", "subscription")):
        words = re.sub("(?is)(api key).*", r"\1", reason)  # the key itself follows
        raise UploadStopped(
            "the key was not accepted. It must be the logbook's, with a paid subscription"
            + service_says(words)
        )
    if "FAIL" in results:
        if "duplicate" in reason.lower():
            return UploadAnswer(UploadState.DUPLICATE)
        return UploadAnswer(UploadState.REFUSED, reason)
    if results & {"OK", "REPLACE"}:
        return UploadAnswer(UploadState.SENT)
    raise reply.unexpected()
