"""The configuration's tables for the station itself, its front ends and its listening."""

import contextlib
import re
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from foxstation.errors import InputError, SettingError
from foxstation.host.addresses import split_address
from foxstation.radio.callsigns import parse_callsign
from foxstation.radio.locators import parse_locator
from foxstation.tomlfile import TomlTable


class StationSettings(TomlTable, frozen=True):
    callsign: str
    locator: str
    role: Literal["fox", "hunter"] = "fox"
    name: str | None = None
    qth: str | None = None
    state: str | None = None

    def __post_init__(self) -> None:
        self._normalise("callsign", _own_callsign)
        self._normalise("locator", parse_locator)


class LogSettings(TomlTable, frozen=True):
    path: Path = Path("foxstation.db")
    backup_folder: Path | None = None  # gets a backup after each round

    def __post_init__(self) -> None:
        if self.path.is_absolute() and self.path.is_dir():
            raise SettingError("path", f'is a folder: name a file, as in "{self.path / "fox.db"}"')


class WebSettings(TomlTable, frozen=True):
    listen: str = "127.0.0.1:7373"
    token: str | None = None
    hosts: tuple[str, ...] = ()  # public names by which the page may be reached

    def __post_init__(self) -> None:
        self._normalise("listen", _listen_address)
        if self.token is not None and not re.fullmatch("[!-~]+", self.token):
            raise SettingError(
                "token", "must be plain letters, digits or signs. Remove it to have one made"
            )
        for name in self.hosts:
            if not re.fullmatch("[A-Za-z0-9.-]+", name):
                raise SettingError(
                    "hosts", f'has {name!r}: give a name alone, such as "fox.example.org"'
                )


class CwdaemonSettings(TomlTable, frozen=True):
    listen: str | None = None

    def __post_init__(self) -> None:
        self._normalise("listen", _listen_address)


class AudioSettings(TomlTable, frozen=True):
    input: str | None = None  # the sound card that hears the rig; None: it does not listen


class SidetoneSettings(TomlTable, frozen=True):
    output: str = "default"  # a sound card, or "none"
    pitch_hz: Annotated[float, Meta(ge=300, le=1500)] = 600
    volume: Annotated[float, Meta(ge=0, le=1)] = 0.3


class ListeningAndAutoContactSettings(TomlTable, frozen=True):
    contacts: bool = False  # work callers unattended
    qrl: bool = True  # ask whether a frequency is in use before calling on it
    clear_s: Annotated[float, Meta(ge=1, le=600)] = 5  # how long to listen before asking
    pitch_hz: Annotated[float, Meta(ge=300, le=2500)] = 650  # of a signal on our frequency
    width_hz: Annotated[float, Meta(ge=100, le=5000)] = 800  # around it: what counts as ours
    clips_mb: Annotated[float, Meta(ge=0, le=1e6)] = 200

    def is_near(self, pitch_hz: float) -> bool:
        return abs(pitch_hz - self.pitch_hz) <= self.width_hz / 2


class SpotSettings(TomlTable, frozen=True):
    servers: tuple[str, ...] = ()  # each is "host:port"; with none, no feed is read
    foxes: tuple[str, ...] = ()  # calls to mark as foxes, besides those that the log knows

    def __post_init__(self) -> None:
        self._normalise("servers", lambda texts: tuple(dict.fromkeys(map(_server, texts))))
        # A list that was pasted from an announcement may be one text.
        self._normalise("foxes", lambda texts: tuple(map(parse_callsign, _words(texts))))


class NotifySettings(TomlTable, frozen=True):
    urls: tuple[str, ...] = ()  # in Apprise's form. They hold passwords, so they are never shown

    def __repr__(self) -> str:
        return f"NotifySettings({len(self.urls)} URLs)"


def _listen_address(text: str) -> str:
    split_address(text)
    return text


def _server(text: str) -> str:
    # `telnet HOST PORT` and `telnet://HOST:PORT` are how lists of clusters give them.
    server = re.sub(r"\s*:\s*|\s+", ":", re.sub(r"^telnet(://| +)|/$", "", text.strip().lower()))
    with contextlib.suppress(InputError):
        if ":" in server[1:] and split_address(server)[1]:
            return server
    raise InputError(f'{text!r} is not a host and a port, such as "cluster.example.org:7300"')


def _words(texts: tuple[str, ...]) -> list[str]:
    return re.findall(r"[^\s,;]+", " ".join(texts))


def _own_callsign(text: str) -> str:
    call = parse_callsign(text)
    if not re.search("[0-9]", call):
        raise InputError(f"{text!r} has no digit: give the callsign on your licence")
    return call
