"""Wavelog and Cloudlog: one request, but different ways of saying "duplicate"."""

import json
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from foxstation.errors import InputError
from foxstation.logbook.upload.http import HttpReply, html_to_text, request, service_says
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.logbook.upload.service import (
    UploadAnswer,
    UploadRequestFailed,
    UploadService,
    UploadState,
    UploadStopped,
)
from foxstation.logbook.upload.settings import WavelogAccount
from foxstation.radio.callsigns import capitals

# Wavelog translates the word "Duplicate", but not this frame around it.
_DUPLICATE = re.compile(r"Date/Time:.*Callsign:.*Band:")


class WavelogService(UploadService):
    def __init__(
        self,
        account: WavelogAccount,
        callsign: str,
        secrets: UploadServiceSecrets,
        timeout_s: float,
    ) -> None:
        base = re.sub(r"(/index\.php)?(/api/qso)?$", "", account.url)
        self._api = f"{base}/index.php/api"
        self._callsign = callsign
        self._profile_id = str(account.station_profile_id)
        self._locators: list[str] = []  # the profile's: several if it stands on a boundary
        self._timeout_s = timeout_s
        self._request = {
            "key": secrets.required("key"),
            "station_profile_id": self._profile_id,
            "type": "adif",
        }

    def connect(self) -> list[str]:
        """Check the profile, since the server files each contact under its call and locator."""
        try:
            key = quote(self._request["key"], safe="")
            reply = request(f"{self._api}/station_info/{key}", self._timeout_s)
            _check_key(reply)
            answer = _json(reply)
        except UploadRequestFailed as trouble:
            if trouble.status not in (500, 501):  # as a server without that page may always answer
                raise
            answer = None
        if not (isinstance(answer, list) and all(isinstance(each, dict) for each in answer)):
            return ["the server does not list its profiles, so call and locator were not compared"]
        profiles = {str(profile.get("station_id")): profile for profile in answer}
        profile = profiles.get(self._profile_id)
        if profile is None or _text(profile, "callsign") not in ("", self._callsign):
            choices = "; ".join(
                f"{number} is {_text(each, 'callsign')} in {_text(each, 'gridsquare') or '?'}"
                for number, each in profiles.items()
            )
            raise InputError(
                f"profile {self._profile_id} is not one of {self._callsign}. Change "
                f"station_profile_id or callsign. The key's profiles: {choices or 'none'}"
            )
        self._locators = re.findall(r"\w+", _text(profile, "gridsquare"))
        return []

    def locator_problem(self, own_locator: str | None) -> str | None:
        here = (own_locator or "")[:6]
        if not self._locators or any(
            here.startswith(there[:6]) or there.startswith(here) for there in self._locators
        ):
            return None
        return (
            f"it was made from {here}, but profile {self._profile_id} is in "
            f"{', '.join(self._locators)}. Set station_profile_id to a profile for that site"
        )

    def send(self, records: Sequence[str]) -> list[UploadAnswer]:
        body = self._request | {"string": records[0]}
        return [_read_answer(request(f"{self._api}/qso", self._timeout_s, json=body))]


def _text(profile: dict[str, Any], name: str) -> str:
    return capitals(str(profile.get(f"station_{name}") or "").strip())


def _json(reply: HttpReply) -> Any:
    """Return the JSON in a reply. PHP may print warnings around it."""
    start = re.search(r'\[?\{\s*"|\[\s*[{\]]', reply.text)
    try:
        return json.JSONDecoder().raw_decode(reply.text, start.start())[0] if start else None
    except (ValueError, RecursionError):
        return None


def _check_key(reply: HttpReply) -> None:
    if reply.status in (401, 403):
        answer = _json(reply)
        raise UploadStopped(
            "the key was not accepted. It must be a read-write key, not a token that begins with "
            "wl2_, and station_profile_id one of its owner's profiles, with this callsign"
            + (service_says(answer.get("reason")) if isinstance(answer, dict) else reply.quotation)
        )


def _read_answer(reply: HttpReply) -> UploadAnswer:
    _check_key(reply)
    answer = _json(reply)
    if not isinstance(answer, dict) or answer.get("status") not in ("created", "abort"):
        raise reply.unexpected()
    messages = answer.get("messages") or ""
    text = html_to_text(
        " ".join(map(str, messages)) if isinstance(messages, list) else str(messages)
    )
    if _DUPLICATE.search(text):
        return UploadAnswer(UploadState.DUPLICATE)
    if answer["status"] == "created":
        # Versions that count no errors answer "created" to a refused record too.
        counted = "imported_count" in answer or "adif_errors" in answer
        faulty = answer.get("adif_errors") if counted else text
        if answer.get("imported_count", answer.get("adif_count", 1)) and not faulty:
            return UploadAnswer(UploadState.SENT)
    return UploadAnswer(UploadState.REFUSED, text or html_to_text(str(answer.get("reason") or "")))
