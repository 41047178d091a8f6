"""QRZ Logbook."""

import re
from collections.abc import Iterator, Sequence
from urllib.parse import parse_qsl

from foxstation.logbook.upload.http import HttpReply, post, service_says
from foxstation.logbook.upload.secrets import Secrets
from foxstation.logbook.upload.service import (
    ServiceAnswer,
    UploadService,
    UploadState,
    UploadStopped,
)
from foxstation.logbook.upload.settings import QrzAccount


class Qrz(UploadService):
    def __init__(self, account: QrzAccount, secrets: Secrets, timeout_s: float) -> None:
        self._url = account.url
        self._timeout_s = timeout_s
        # OPTION=REPLACE is never asked for: it can undo a confirmation.
        self._form = {"KEY": secrets.required("key"), "ACTION": "INSERT"}

    def send(self, records: Sequence[str]) -> Iterator[ServiceAnswer]:
        for record in records:
            yield _read_answer(post(self._url, self._timeout_s, form=self._form | {"ADIF": record}))


def _read_answer(reply: HttpReply) -> ServiceAnswer:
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
        duplicate = "duplicate" in reason.lower()
        return (
            ServiceAnswer(UploadState.DUPLICATE)
            if duplicate
            else ServiceAnswer(UploadState.REFUSED, reason)
        )
    if results & {"OK", "REPLACE"}:
        return ServiceAnswer(UploadState.SENT)
    raise reply.unexpected()
