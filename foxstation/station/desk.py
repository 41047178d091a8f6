"""The contact that the operator is making. The console and the web page share it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from foxstation.clock import SECOND_NS
from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.radio.bands import band_of
from foxstation.radio.locators import is_locator
from foxstation.station.entry import Entry, read_entry

if TYPE_CHECKING:
    from foxstation.station.station import Station

DEFAULT_RST = "599"
# A contact that was left on the page does not hold up the automatic calls for ever.
ABANDONED_NS = 180 * SECOND_NS


class Desk:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._entered: dict[str, Any] = {}
        self._typing = Entry()
        self._begun: Contact | None = None  # the station's side, when the call was first known
        self._touched_ns = 0
        self.used: set[str] = set()  # the messages sent in this contact
        self.unread: list[str] = []
        self.worked: tuple[str, list[Contact]] = ("", [])  # a call, and its earlier contacts

    @property
    def fields(self) -> dict[str, Any]:
        fields = self._entered | self._typing.fields
        earlier = self._entered.get("call", "")
        if earlier != fields.get("call", "") and is_locator(earlier):
            fields.setdefault("locator", earlier)  # it was typed before the call, and taken for it
        return fields

    @property
    def in_use(self) -> bool:
        return self._begun is not None and self._station.now_ns - self._touched_ns < ABANDONED_NS

    @property
    def contact(self) -> Contact | None:
        if self._begun is None:
            return None
        contact = replace(self._begun, **self.fields)
        if "serial" in self._station.config.rules.exchange:
            return replace(
                contact,
                serial_sent=self._station.log_view.next_serial,
                rst_received=contact.rst_received or DEFAULT_RST,
            )
        return contact

    def enter(self, line: str, *, commit: bool) -> None:
        """Without `commit` the line is still being typed, and the next one replaces it."""
        station = self._station
        self._typing = read_entry(line, station.config.rules.exchange, self._entered)
        self.unread = self._typing.unread
        self._touched_ns = station.now_ns
        if commit:
            self.commit()
        if "call" not in self.fields:
            self._begun = None
        elif self._begun is None:
            self._begun = replace(contact_now(station, self.fields["call"]), rst_sent=DEFAULT_RST)
            station.caller.pause()

    def commit(self) -> None:
        self._entered, self._typing = self.fields, Entry()

    def finished(self) -> Contact:
        contact = self.contact
        if contact is None:
            raise InputError("There is no contact to log: type the other station's call first")
        return contact

    def clear(self) -> None:
        self._entered, self._typing, self._begun = {}, Entry(), None
        self.used, self.unread, self.worked = set(), [], ("", [])

    def leave(self) -> None:
        """The operator has gone. What was typed stays for the next, but holds nothing up."""
        self._touched_ns = self._station.now_ns - ABANDONED_NS

    def template_fields(self) -> dict[str, str | None]:
        fields = self.fields
        return {
            "their_call": fields.get("call"),
            "their_name": fields.get("name") if fields.get("name", "").isascii() else None,
            "rst": fields.get("rst_sent", DEFAULT_RST),
            "serial": f"{self._station.log_view.next_serial:03d}",
        }


def contact_now(station: "Station", call: str) -> Contact:
    """A contact with all that the station knows by itself: time, band, power, own details."""
    config, reading, round_ = station.config, station.rig.reading, station.round
    return Contact(
        call=call,
        time=station.now.replace(microsecond=0),
        band=band_of(reading.freq_hz) if reading else None,
        freq_hz=reading.freq_hz if reading else None,
        power_w=round(reading.power_w, 3) if reading else config.rig.power_w,
        own_call=config.station.callsign,
        own_locator=config.station.locator,
        role=config.station.role,
        event=config.rules.name if round_ else None,
        theme=round_.theme_name if round_ else None,
    )
