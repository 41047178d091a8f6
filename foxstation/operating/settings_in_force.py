"""The one owner of the settings in force: the saved configuration, and the overrides on top."""

import threading
from collections.abc import Callable, Collection
from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from foxstation.config import Config
from foxstation.config.per_event import event_id
from foxstation.errors import InputError
from foxstation.events.event import EventRules
from foxstation.events.settings import EventSettings
from foxstation.operating.state_store import JsonStateStore
from foxstation.station.view import StationSnapshot

WPM, FARNSWORTH, QRS = "keyer.wpm", "keyer.farnsworth_wpm", "keyer.qrs"
FREQUENCY, PAUSED = "freq_khz", "paused"

# When each override ends, unless the setting is saved first.
_ENDS = {
    WPM: "the station restarts or the event changes",
    FARNSWORTH: "the station restarts or the event changes",
    QRS: "it is switched off",
    FREQUENCY: "the round ends or the event changes",
    PAUSED: "the round ends or the event changes",
}
_CONSOLE = "a console started with --qrs"
# Saving one of these settings ends an override of another name.
_ALSO_ENDS = {
    "keyer.cpm": WPM,
    "event.frequencies_khz": FREQUENCY,
    "event.antenna_bands": FREQUENCY,
}

Value = float | bool | None


class SettingOverride(Struct, frozen=True):
    """A value that is in force in place of the saved one, as the status shows it."""

    key: str
    value: Value
    saved: Value
    until: str


class _RoundOverrides(Struct, frozen=True):
    """What is stored, so that a restart within the round keeps the round's overrides."""

    event: str
    round_end: datetime | None
    freq_khz: float | None
    paused: bool


class SettingsWithOverrides:
    """Combines the saved configuration with the operator's temporary overrides.

    It is safe to call from any thread, and never slow. `apply` is given the effective
    configuration whenever an override changes it.
    """

    def __init__(
        self, saved: Config, store: JsonStateStore, apply: Callable[[Config], None]
    ) -> None:
        self._saved = saved
        self._store = store
        self._apply = apply
        self._lock = threading.RLock()
        self._values: dict[str, Value] = {}
        self._console_holds_qrs = False
        self._test_event: tuple[EventSettings, EventRules] | None = None
        self._round_end: datetime | None = None  # None: it is not known yet, or there is no end
        if store.load("qrs", bool, damaged=True):
            self._put(QRS, True)
        stored = store.load("overrides", _RoundOverrides)
        if stored and stored.event == event_id(saved.event.name):
            self._round_end = stored.round_end
            self._put(FREQUENCY, stored.freq_khz)
            self._put(PAUSED, stored.paused)

    def effective(self) -> Config:
        with self._lock:
            saved, values = self._saved, self._values
            keyer = replace(
                saved.keyer,
                wpm=values.get(WPM, saved.keyer.wpm),
                cpm=None if WPM in values else saved.keyer.cpm,
                farnsworth_wpm=values.get(FARNSWORTH, saved.keyer.farnsworth_wpm),
                qrs=self.qrs_locked or QRS in values,
            )
            if self._test_event:
                event, rules = self._test_event
                return replace(saved, keyer=keyer, event=event, rules=rules)
            khz = values.get(FREQUENCY)
            operator_hz = round(khz * 1000) if khz else None
            return replace(saved, keyer=keyer, operator_hz=operator_hz, calls_paused=self.paused)

    @property
    def paused(self) -> bool:
        """Whether the operator has paused the automatic calls."""
        return PAUSED in self._values

    @property
    def qrs_locked(self) -> bool:
        return self._saved.keyer.qrs or self._console_holds_qrs

    @property
    def overrides(self) -> list[SettingOverride]:
        with self._lock:
            found = {
                key: SettingOverride(key, value, self._saved_value(key), _ENDS[key])
                for key, value in self._values.items()
            }
            if self._console_holds_qrs and not self._saved.keyer.qrs:
                found.setdefault(QRS, SettingOverride(QRS, True, False, "the console is closed"))
            return list(found.values())

    def override(self, values: dict[str, Value]) -> None:
        """Puts values in force without saving them. The saved value ends an override."""
        with self._lock:
            if values.get(QRS) is False and self.qrs_locked:
                holder = "Settings (keyer.qrs)" if self._saved.keyer.qrs else _CONSOLE
                raise InputError(f"QRS is held on by {holder}")
            for key, value in values.items():
                self._put(key, value)
            self._apply(self.effective())

    def hold_qrs_for_console(self, held: bool) -> None:
        with self._lock:
            self._console_holds_qrs = held
            self._apply(self.effective())

    def use_test_event(
        self, event: tuple[EventSettings, EventRules] | None, reconfigure: Callable[[Config], None]
    ) -> None:
        """Puts another event in force for a test transmission. None goes back to the saved one."""
        with self._lock:
            self._test_event = event
            reconfigure(self.effective())

    def check_change(self, changes: dict[str, object]) -> None:
        """Refuses a change that could be saved, but would not come into force."""
        if self._console_holds_qrs and QRS in changes and not changes[QRS]:
            raise InputError(f"keyer.qrs is held on by {_CONSOLE}. Close that console first")

    def is_changed_by(self, saved: Config, keys: Collection[str]) -> bool:
        """Whether `change` would alter what is saved or what is in force."""
        with self._lock:
            return saved != self._saved or any(
                _ALSO_ENDS.get(key, key) in self._values for key in keys
            )

    def change(
        self, saved: Config, keys: Collection[str], reconfigure: Callable[[Config], None]
    ) -> None:
        """Takes a newly saved configuration, and ends the overrides of the keys that were saved."""
        with self._lock:
            ended = {_ALSO_ENDS.get(key, key) for key in keys}
            if event_id(saved.event.name) != event_id(self._saved.event.name):
                ended |= _ENDS.keys() - {QRS}
                self._round_end = None
            self._saved = saved
            kept, self._values = self._values, {}
            for key in kept.keys() - ended:
                self._put(key, kept[key])
            reconfigure(self.effective())

    def step(self, view: StationSnapshot, *, operator_at_work: bool) -> None:
        """Ends the overrides of a round that is over, and stores those that outlast a restart."""
        with self._lock:
            if view.config.rules != self._saved.rules:  # a test says nothing of the saved event
                return
            if view.clock_problem is None:
                if self._round_end and view.now >= self._round_end:
                    self.override({FREQUENCY: None, PAUSED: False})
                coming = view.coming
                self._round_end = coming.end if coming and not coming.continues else None
            if FREQUENCY in self._values or operator_at_work:
                self._follow_dial(view)
            stored = _RoundOverrides(
                event_id(self._saved.event.name),
                self._round_end,
                self._values.get(FREQUENCY),
                self.paused,
            )
            self._store.save("overrides", stored if stored.paused or stored.freq_khz else None)
            self._store.save("qrs", self._values.get(QRS))

    def _follow_dial(self, view: StationSnapshot) -> None:
        """An operator who turns the rig's dial has chosen a frequency, as with `tune`."""
        reading, round_ = view.reading, view.round
        if reading and round_ and not (view.moving or round_.slots):
            khz, chosen_khz = reading.freq_hz / 1000, self._values.get(FREQUENCY)
            moved = view.dial_turned if chosen_khz is None else khz != chosen_khz
            if moved and round_.segment_of(reading.freq_hz):
                self.override({FREQUENCY: khz})

    def _put(self, key: str, value: Value) -> None:
        if value == self._saved_value(key):
            self._values.pop(key, None)
        else:
            self._values[key] = value

    def _saved_value(self, key: str) -> Value:
        keyer = self._saved.keyer
        saved: dict[str, Value] = {
            WPM: keyer.speed.wpm,
            FARNSWORTH: keyer.farnsworth_wpm,
            QRS: keyer.qrs,
            FREQUENCY: None,
            PAUSED: False,
        }
        return saved[key]
