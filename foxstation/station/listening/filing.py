"""Writes unattended contacts and their clips in the background, until that succeeds."""

from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS, iso_utc
from foxstation.logbook.contact import Contact
from foxstation.station.background import Worker
from foxstation.station.listening.clips import clip_name, save_clip

if TYPE_CHECKING:
    from foxstation.station.station import Station

_RETRY_NS = 30 * SECOND_NS


@dataclass
class _Unfiled:
    contact: Contact
    pcm: bytes
    sample_rate: int
    reported: bool = False


class Filing:
    def __init__(self) -> None:
        self._unfiled: deque[_Unfiled] = deque()
        self._job: Future[Contact] | None = None
        self._retry_ns = 0

    def add(self, contact: Contact, pcm: bytes, sample_rate: int) -> None:
        self._unfiled.append(_Unfiled(contact, pcm, sample_rate))
        self._retry_ns = 0

    def step(self, station: "Station", worker: Worker) -> None:
        if self._job is None and self._unfiled and station.now_ns >= self._retry_ns:
            first = self._unfiled[0]
            self._job = worker.submit(lambda: _write(station, first))
        if self._job is None or not self._job.done():
            return
        job, self._job = self._job, None
        if (error := job.exception()) is None:
            self._unfiled.popleft()
            station.note_logged(job.result())
            return
        self._retry_ns = station.now_ns + _RETRY_NS
        for unfiled in self._unfiled:
            if not unfiled.reported:
                unfiled.reported, unfiled.pcm = True, b""  # memory is bounded too
                details = _details(unfiled.contact)
                station.journal(
                    "note", f"Not yet in the log, to be tried again: {details}: {error}"
                )


def _write(station: "Station", unfiled: _Unfiled) -> Contact:
    config, contact = station.config, unfiled.contact
    if unfiled.pcm and contact.time:
        name, most_bytes = clip_name(contact.time, contact.call), round(config.auto.clips_mb * 1e6)
        try:
            if save_clip(config.log.path, name, unfiled.pcm, unfiled.sample_rate, most_bytes):
                unfiled.contact = replace(contact, clip=name)
        except OSError as error:
            with station.lock:
                station.journal("note", f"The clip of {contact.call} is lost: {error.strerror}")
    return station.parts.logbook.add(unfiled.contact)


def _details(contact: Contact) -> str:
    parts = {
        "": contact.call,
        "at ": contact.time and iso_utc(contact.time),
        "on ": contact.band,
        "sent ": contact.rst_sent,
        "received ": contact.rst_received,
        "locator ": contact.locator,
        "own power ": contact.power_w and f"{contact.power_w:g} W",
        "their power ": contact.their_power_w and f"{contact.their_power_w:g} W",
    }
    return ", ".join(f"{label}{value}" for label, value in parts.items() if value)
