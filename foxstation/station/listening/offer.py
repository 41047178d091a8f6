"""What the operator is offered of the station being worked, to accept with one key."""

from collections import deque
from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS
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
        hunting = station.config.station.role == "hunter"
        if intent.is_for_others and not (hunting and intent.calls_all):
            return
        call = Sheet(self._own, [reading]).belief("call").within(_DOUBT)
        known = entered or self._values.get("call")
        calling = call is not None and (intent.may_be_calling or intent.calls_all)
        if call and known and calling:
            same = alike(call, known)
        elif self._readings:
            same = abs(reading.over.pitch_hz - self._readings[-1].over.pitch_hz) < SAME_STATION_HZ
        else:
            same = bool(entered) or (intent.names_us and not intent.is_farewell)
        if not same and (entered or not calling):
            return
        if (
            not same
            or not self._readings
            or (call and not alike(call, self._values.get("call", call)))
        ):
            self.clear()
            self._report = reading.over.report
        self._readings.append(reading)
        self._taken_ns = station.now_ns
        sheet = Sheet(self._own, self._readings)
        sheet.call_like = known if same else None
        names = ["call", *(name for name in SUPPORTED if name in station.config.rules.exchange)]
        self._values = {name: v for name in names if (v := sheet.belief(name).within(_DOUBT))}
