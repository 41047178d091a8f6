"""The `[upload]` table of the configuration. A service is used when its sub-table is there."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, ClassVar
from urllib.parse import urlsplit

from msgspec import Meta

from foxstation.errors import InputError
from foxstation.radio.callsigns import parse_callsign
from foxstation.tomlfile import TomlTable

SERVICES = ("wavelog", "cloudlog", "qrz", "clublog", "eqsl", "lotw")
BY_HAND = (
    "Club Log gives its key to authors of programs, and asks ordinary users not to apply for one. "
    "Run `foxstation upload clublog -o clublog.adi`, and upload that file at clublog.org"
)


class UploadAccount(TomlTable, frozen=True, kw_only=True):
    callsign: str | None = None  # only contacts made under it are sent; default: the station's

    def __post_init__(self) -> None:
        self._normalise("callsign", parse_callsign)


class HttpUploadAccount(UploadAccount, frozen=True, kw_only=True):
    self_hosted: ClassVar[bool] = False

    url: str

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise("url", self._parse_url)

    def _parse_url(self, text: str) -> str:
        # The text is never quoted back: it may hold a password.
        try:
            url = urlsplit(text)
            valid = url.scheme in ("http", "https") and url.hostname and url.port != 0
        except ValueError:
            valid = False
        if not valid or "@" in url.netloc or url.query or url.fragment:
            raise InputError("write it as https://log.example.org, with no password and no ?")
        private = self.self_hosted or url.hostname in ("127.0.0.1", "::1", "localhost")
        if url.scheme == "http" and not private:
            raise InputError("use https://, or the password would travel in the clear")
        return text.rstrip("/")


class WavelogAccount(HttpUploadAccount, frozen=True, kw_only=True):
    self_hosted: ClassVar[bool] = True

    station_profile_id: Annotated[int, Meta(ge=1)]


class QrzAccount(HttpUploadAccount, frozen=True, kw_only=True):
    url: str = "https://logbook.qrz.com/api"


class ClublogAccount(HttpUploadAccount, frozen=True, kw_only=True):
    url: str = "https://clublog.org"
    email: str


class EqslAccount(HttpUploadAccount, frozen=True, kw_only=True):
    url: str = "https://www.eqsl.cc/qslcard/ImportADIF.cfm"
    user: str | None = None  # default: the callsign
    qth_nickname: str | None = None


class LotwAccount(UploadAccount, frozen=True, kw_only=True):
    station_location: str
    tqsl_path: Path | None = None  # default: tqsl on the PATH


class UploadSettings(TomlTable, frozen=True):
    after_round: bool = False
    since: Any = None  # a TOML date, with or without quotes; earlier contacts are never sent
    secrets_path: Path | None = None  # default: secrets.toml beside the log
    timeout_s: Annotated[float, Meta(gt=0, le=3600)] = 120
    wavelog: WavelogAccount | None = None
    cloudlog: WavelogAccount | None = None
    qrz: QrzAccount | None = None
    clublog: ClublogAccount | None = None
    eqsl: EqslAccount | None = None
    lotw: LotwAccount | None = None

    def __post_init__(self) -> None:
        self._normalise("since", _parse_date)

    @property
    def accounts(self) -> dict[str, UploadAccount]:
        return {name: getattr(self, name) for name in SERVICES if getattr(self, name) is not None}


def _parse_date(value: object) -> date:
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"{str(value)!r} is not a date: write it as 2025-11-08") from None
