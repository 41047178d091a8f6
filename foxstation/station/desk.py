"""The contact that the operator is making. The console and the web page share it."""

from dataclasses import replace
from difflib import SequenceMatcher
from typing import TYPE_CHECKING, Any

from foxstation.clock import SECOND_NS
from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.radio.bands import band_of
from foxstation.radio.callsigns import base_call
from foxstation.radio.locators import is_locator
from foxstation.station.entry import Entry, read_entry

if TYPE_CHECKING:
    from foxstation.station.station import Station

DEFAULT_RST = "599"
# A contact that was left on the page does not hold up the automatic calls for ever.
ABANDONED_NS = 180 * SECOND_NS
# What only the other station can have told us.
_COPIED = {"rst_received", "locator", "their_power_w", "serial_received", "state"}


class Desk:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._entered: dict[str, Any] = {}
        self._typing = Entry()
        self._afresh = False  # the line being typed drops the call before it for another station
        self._used: set[str] = set()
        self._begun: Contact | None = None  # the station's side, when the contact got under way
        self._touched_ns = 0
        self.unread: list[str] = []
        self.objection: str | None = None  # why the line being typed cannot be taken
        self.worked: tuple[str, list[Contact]] = ("", [])  # a call, and its earlier contacts

    @property
    def fields(self) -> dict[str, Any]:
        entered = {} if self._afresh else self._entered
        fields = entered | self._typing.fields
        if entered.get("call") != fields.get("call") and self._call_may_be_locator:
            fields.setdefault("locator", entered["call"])
        return {name: value for name, value in fields.items() if value is not None}

    @property
    def used(self) -> set[str]:
        """The messages sent in this contact."""
        return set() if self._afresh else self._used

    @property
    def copied(self) -> bool:
        """Whether something of the other station's exchange has been typed."""
        return bool(_COPIED & self.fields.keys())

    @property
    def unlogged(self) -> bool:
        """Whether clearing the desk would lose a contact that was made in a round."""
        return self.copied and self.contact is not None and self.contact.event is not None

    @property
    def in_use(self) -> bool:
        typed = bool(self.fields or self.unread)
        return typed and self._station.now_ns - self._touched_ns < ABANDONED_NS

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
        call_before, under_way = self.fields.get("call"), self._under_way
        self._read(line)
        self._touched_ns = station.now_ns
        self._stamp(keep=under_way and not self._afresh)
        if line.strip():
            station.caller.repeating = False
        new_call = self.fields.get("call", call_before) != call_before
        if new_call and station.config.station.role == "fox":
            station.caller.pause()
        if commit:
            if self.objection:
                raise InputError(self.objection)
            self.commit()

    def commit(self) -> None:
        self._stamp(keep=self._under_way)
        self._entered, self._used = self.fields, self.used
        self._typing, self._afresh, self.objection = Entry(), False, None

    def finished(self) -> Contact:
        contact = self.contact
        if contact is None:
            raise InputError("There is no contact to log: type the other station's call first")
        return contact

    def clear(self) -> None:
        self._entered, self._typing, self._afresh, self._begun = {}, Entry(), False, None
        self._used, self.unread, self.objection, self.worked = set(), [], None, ("", [])

    def leave(self) -> None:
        """The operator has gone. What was typed stays for the next, but holds nothing up."""
        self.commit()
        self._touched_ns = self._station.now_ns - ABANDONED_NS

    def template_fields(self) -> dict[str, str | None]:
        fields = self.fields
        name = fields.get("name", "")
        return {
            "their_call": fields.get("call"),
            "their_name": name if name.isascii() and name.isalpha() else None,
            "rst": fields.get("rst_sent", DEFAULT_RST),
            "serial": f"{self._station.log_view.next_serial:03d}",
        }

    @property
    def _under_way(self) -> bool:
        return self.copied or "exchange" in self.used

    @property
    def _call_may_be_locator(self) -> bool:
        """A locator that was typed before the call is taken for the call, until that comes."""
        return (
            "locator" in self._station.config.rules.exchange
            and is_locator(self._entered.get("call", ""))
            and "locator" not in self._entered
            and "exchange" not in self._used
        )

    def _read(self, line: str) -> None:
        """Another station's call never overwrites a contact that is waiting to be logged."""
        config = self._station.config
        exchange, own_call = config.rules.exchange, config.station.callsign
        entry = read_entry(line, exchange, self._entered, own_call)
        old, new = self._entered.get("call"), entry.fields.get("call")
        self._afresh, self.objection = False, None
        mends = entry.corrects_call or self._call_may_be_locator
        if old and new and not (mends or _nearly_alike(old, new)):
            if _COPIED & self._entered.keys() and self._begun and self._begun.event:
                entry = Entry()
                self.objection = (
                    f"{old} is not logged yet: log or clear it first. "
                    f'If its call was wrong, type "call {new}"'
                )
            else:
                entry, self._afresh = read_entry(line, exchange, (), own_call), True
        self._typing, self.unread = entry, entry.unread

    def _stamp(self, *, keep: bool) -> None:
        """Time, band and power follow the station until the contact is under way in a round."""
        station, begun, call = self._station, self._begun, self.fields.get("call")
        in_round = bool(begun and begun.event and begun.band)
        if call is None:
            self._begun = None
        elif begun is None or (station.round and not (keep and in_round)):
            self._begun = replace(contact_now(station, call), rst_sent=DEFAULT_RST)


def _nearly_alike(old: str, new: str) -> bool:
    """Whether two calls differ by no more than one letter, or a part such as /P."""
    changes = SequenceMatcher(None, base_call(old), base_call(new)).get_opcodes()
    return sum(max(i2 - i1, j2 - j1) for tag, i1, i2, j1, j2 in changes if tag != "equal") <= 1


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
