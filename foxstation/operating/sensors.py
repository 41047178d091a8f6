"""Reads the message fields that come from files in the background, since a sensor may be slow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.telemetry import SensorFileSettings, read_field
from foxstation.operating.services import AppServices
from foxstation.station.view import StationSnapshot

_READ_EVERY_NS = 10 * SECOND_NS
_VALID_NS = 60 * SECOND_NS
# A call waits this long for the first reading, and then goes without it.
_FIRST_READ_NS = 3 * SECOND_NS


@dataclass(frozen=True)
class SensorValues:
    values: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def read_fields(fields: Mapping[str, SensorFileSettings]) -> SensorValues:
    found = SensorValues()
    for name, source in fields.items():
        try:
            # A file is dated by the computer's clock, which the station's may differ from.
            found.values[name] = read_field(source, datetime.now(UTC))
        except FoxError as error:
            found.problems.append(_left_out(name, str(error)))
    return found


def _left_out(name: str, cause: str) -> str:
    return (
        f"The message goes without {{{name}}}, because {cause}. "
        f"Check the sensor, or take {{{name}}} out of the message"
    )


class SensorReader:
    """Holds the latest values of the fields that the messages use."""

    def __init__(self, services: AppServices) -> None:
        self._services = services
        self._config: Config | None = None  # from which the fields were taken
        self._fields: dict[str, SensorFileSettings] = {}
        self._job = services.job("sensors", lambda: read_fields(self._fields))
        self._read_ns = self._asked_ns = 0
        self.values: Mapping[str, str] = {}
        self.starting = False  # the first reading is under way

    def step(self, view: StationSnapshot) -> int | None:
        """Returns the monotonic time at which it next has something to do."""
        now_ns, fields = view.now_ns, self._fields
        if view.config is not self._config:
            self._config, fields = view.config, view.config.file_fields
        changed = fields != self._fields
        if changed:
            self._fields, self._read_ns, self.starting = fields, now_ns, True
            self._take(SensorValues())
        if not fields:
            self.starting = False
            return None
        if changed or now_ns - self._asked_ns >= _READ_EVERY_NS:
            self._asked_ns = now_ns
            self._job.start()
        if found := self._job.take_result():
            self._read_ns, self.starting = now_ns, False
            self._take(found)
        elif now_ns - self._read_ns >= (_FIRST_READ_NS if self.starting else _VALID_NS):
            self.starting = False
            self._take(SensorValues({}, [_left_out(n, "a sensor does not answer") for n in fields]))
        return self._read_ns + _FIRST_READ_NS if self.starting else self._asked_ns + _READ_EVERY_NS

    def _take(self, found: SensorValues) -> None:
        self.values = found.values
        self._services.notices.set("message fields", ". ".join(found.problems) or None)
