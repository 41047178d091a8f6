"""eQSL, which answers everything with status 200 and a web page."""

import re
from collections.abc import Sequence

from foxstation.logbook.formats.adif_writer import ascii_text, format_record
from foxstation.logbook.upload.http import HttpReply, html_to_text, request, service_says
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.logbook.upload.service import (
    UploadAnswer,
    UploadRequestFailed,
    UploadService,
    UploadState,
    UploadStopped,
    adif_file,
)
from foxstation.logbook.upload.settings import EqslAccount


class EqslService(UploadService):
    def __init__(
        self, account: EqslAccount, callsign: str, secrets: UploadServiceSecrets, timeout_s: float
    ) -> None:
        self._url = account.url
        self._timeout_s = timeout_s
        self._form = {
            "EQSL_USER": account.user or callsign,
            "EQSL_PSWD": secrets.required("password"),
        }
        location = {"APP_EQSL_QTH_NICKNAME": account.qth_nickname} if account.qth_nickname else {}
        valid_location = {name: ascii_text(text, " ") for name, text in location.items()}
        self._record_end = format_record(valid_location).lstrip()

    def send(self, records: Sequence[str]) -> list[UploadAnswer]:
        file = ("Filename", adif_file([records[0].removesuffix("<EOR>") + self._record_end]))
        return [_read_answer(request(self._url, self._timeout_s, form=self._form, file=file))]


def _read_answer(reply: HttpReply) -> UploadAnswer:
    text = html_to_text(reply.text)
    if re.search(r"Result: *1 out of 1 ", text):
        return UploadAnswer(UploadState.SENT)
    if "Bad record: Duplicate" in text:
        return UploadAnswer(UploadState.DUPLICATE)
    if no_match := re.search("No match on eQSL_User/eQSL_Pswd( for date)?.*", text):
        words = service_says(no_match[0])
        if no_match[1]:
            why = f"no eQSL account with this password covers its date{words}"
            return UploadAnswer(UploadState.REFUSED, why)
        raise UploadStopped(
            f"the password was not accepted. Check it, user and qth_nickname{words}"
        )
    if error := re.search(r"Error: *(.+)", text):
        # With a result, the log-in and the file were valid.
        raise (UploadRequestFailed if "Result:" in text else UploadStopped)(
            f"the service reports: {error[1]}"
        )
    if re.search(r"Result: *0 out of [01] ", text):
        return UploadAnswer(UploadState.REFUSED, "; ".join(re.findall(r"Warning: *(.+)", text)))
    raise reply.unexpected()
