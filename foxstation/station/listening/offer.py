"""What the operator is offered of the station being worked, to accept with one key."""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS
from foxstation.radio.locators import is_locator
from foxstation.station.listening.dialogue import SUPPORTED
from foxstation.station.listening.intent import Intent
from foxstation.station.listening.overs import SAME_STATION_HZ
from foxstation.station.listening.reading import Own, Reading
from foxstation.station.listening.sheet import Sheet, alike

if TYPE_CHECKING:
    from foxstation.station.station import Station

# Looser than for an unattended contact, because the operator has heard the signal too.
_DOUBT = 0.1
_STALE_NS = 180 * SECOND_NS
_KEPT_OVERS = 6


class Offer:
    def __init__(self, own: Own) -> None:
        self._own = own
        self._readings: deque[Reading] = deque(maxlen=_KEPT_OVERS)
        self._values: dict[str, str] = {}
        self._report = ""
        self._taken_ns = 0
        self._contact_count = 0
        self.line = ""

    def clear(self) -> None:
        self._readings.clear()
        self._values, self.line = {}, ""

    def step(self, station: "Station") -> None:
        count = len(station.log_view.seen.contacts)
        if count != self._contact_count or station.now_ns - self._taken_ns > _STALE_NS:
            self.clear()
        self._contact_count = count
        words = list(self._values.values())
        # Once a report has gone out, the log must keep that one.
        if words and "exchange" not in station.desk.used:
            words.insert("call" in self._values, f"s{self._report}")
        self.line = " ".join(words)

    def take(self, station: "Station", reading: Reading) -> None:
        intent, entered = Intent(reading), station.desk.fields.get("call")
        seeking = intent.calls_all and station.config.station.role == "hunter"
        if intent.is_for_others and not seeking:
            return
        calling = (intent.may_be_calling or seeking) and not intent.has_exchange
        call = Sheet(self._own, [reading]).belief("call").within(_DOUBT) if calling else None
        known = entered or self._values.get("call")
        if call and known:
            same = alike(call, known)
        elif self._readings:
            same = abs(reading.over.pitch_hz - self._readings[-1].over.pitch_hz) < SAME_STATION_HZ
        else:
            same = bool(entered) or (intent.names_us and not intent.is_farewell)
        if not same:
            if entered or call is None:
                return
            self.clear()
        if not self._readings:
            self._report = reading.over.report
        self._readings.append(reading)
        self._taken_ns = station.now_ns
        self._weigh(station.config.rules.exchange, call or known)

    def _weigh(self, exchange: Sequence[str], call: str | None) -> None:
        sheet = Sheet(self._own, self._readings)
        sheet.call_like = call
        exchanges = Sheet(self._own, [r for r in self._readings if Intent(r).has_exchange])
        beliefs = {name: exchanges.belief(name) for name in SUPPORTED if name in exchange}
        beliefs = {"call": sheet.belief("call")} | beliefs
        self._values = {name: v for name, belief in beliefs.items() if (v := belief.within(_DOUBT))}
        if call is None and is_locator(self._values.get("call", "")):
            del self._values["call"]
