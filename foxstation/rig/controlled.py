"""The rules for every rig under CAT: write only what differs, and trust only the read-back."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from foxstation.clock import SECOND_NS, Clock
from foxstation.radio.bands import band_of, format_khz
from foxstation.rig.declared import check_declared
from foxstation.rig.driver import Driver, Panel, PowerControl, Refused, Silent, optional
from foxstation.rig.interface import Reading, RigError

# How long a rig that is busy transmitting may keep its last reading: one slow, long call.
BUSY_GRACE_S = 90
# A meter shows nothing while the key is up, so a reading that stopped the station could never
# be bettered. It lapses, and the next transmission is measured afresh.
METER_MEMORY_S = 120

_TUNING_STEP_HZ = 10
_CW_MODES = ("CW", "CW-R")
_ATTEMPTS = 3
_SETTLE_S = 0.1
_BREAK_IN_HANG_S = 2
# Ask twice in case the command was lost, then for less, in case the rig rounds upwards.
_POWER_SHARES = (1, 1, 0.95, 0.9, 0.8)


class _Sample(NamedTuple):
    band: str | None
    power_w: float
    at_ns: int


class ControlledRig:
    def __init__(self, driver: Driver, name: str, declared_w: float, clock: Clock) -> None:
        self._driver = driver
        self._name = name
        self._declared_w = declared_w
        self._clock = clock
        self._last: Reading | None = None
        self._last_ns = 0
        self._set_w: float | None = None
        self._samples: list[_Sample] = []

    def read(self, *, keying: bool = False) -> Reading:
        try:
            panel = self._driver.panel()
            keying = keying or panel.transmitting
            reading = self._complete(panel, keying)
        except RigError as error:
            if keying and self._last and self._only_busy(error):
                return replace(self._last, swr=None)
            self._last = None
            raise
        self._last, self._last_ns = reading, self._clock.monotonic_ns()
        return reading

    def prepare(self, freq_hz: int, power_w: float) -> None:
        self._last = None
        panel = self._tune(freq_hz, _CW_MODES, simplex=True)
        self._limit_power(power_w)
        with suppress(Refused):
            if panel.split is None:
                self._driver.split_off()
        with suppress(Refused):  # Without break-in nothing is sent; `read` warns of that.
            if optional(self._driver.break_in) is False:
                self._driver.break_in_on()

    def restore(self, before: Reading) -> None:
        self._last = None
        self._tune(before.freq_hz, (before.mode,), simplex=False)

    def close(self) -> None:
        self._driver.close()

    def _only_busy(self, error: RigError) -> bool:
        mute = isinstance(error, Silent) and self._driver.mute_while_keyed
        return (mute or isinstance(error, Refused)) and self._age_s(self._last_ns) < BUSY_GRACE_S

    def _age_s(self, then_ns: int) -> float:
        return (self._clock.monotonic_ns() - then_ns) / SECOND_NS

    def _complete(self, panel: Panel, keying: bool) -> Reading:
        # The meters come first, because the key may be about to rise.
        swr = optional(self._driver.swr) if panel.transmitting else None
        try:
            power_w, verified = self._power(panel)
        except RigError as error:
            if not (keying and self._last and self._only_busy(error)):
                raise
            power_w, verified = self._last.power_w, self._last.power_verified
        return Reading(
            panel.freq_hz,
            panel.mode,
            power_w,
            power_verified=verified,
            split=bool(panel.split),
            xit=panel.xit,
            swr=swr if swr and swr >= 1 else None,
            supply_v=optional(self._driver.supply_v) or None,
            warnings=self._warnings(panel),
        )

    def _warnings(self, panel: Panel) -> tuple[str, ...]:
        idle_in_cw = panel.mode in _CW_MODES and not panel.transmitting
        if idle_in_cw and optional(self._driver.break_in) is False:
            off = f"{self._name} has break-in (CW VOX) off, so the key alone sends nothing"
            return (*self._driver.warnings, off)
        return self._driver.warnings

    def _power(self, panel: Panel) -> tuple[float, bool]:
        """The watts, and whether the rig vouches for them."""
        match self._driver.power_control:
            case PowerControl.SET | PowerControl.READ:
                return self._driver.power_w(), True
            case PowerControl.SET_ONCE if self._set_w is not None:
                return self._set_w, False
            case PowerControl.METER if measured_w := self._meter(panel):
                return measured_w, True
        return self._declared_w, False

    def _meter(self, panel: Panel) -> float | None:
        """The recent peak on this band: a sample on the flank of a dit reads low."""
        band = band_of(panel.freq_hz)
        self._samples = [old for old in self._samples if self._age_s(old.at_ns) < METER_MEMORY_S]
        if panel.transmitting and (power_w := optional(self._driver.power_w)):
            self._samples.append(_Sample(band, power_w, self._clock.monotonic_ns()))
        return max((old.power_w for old in self._samples if old.band == band), default=None)

    def _tune(self, freq_hz: int, modes: tuple[str, ...], *, simplex: bool) -> Panel:
        """Mend one thing at a time: a new band recalls its mode, and a new mode moves the dial."""
        driver = self._driver
        panel = self._receiving()
        tries: dict[str, int] = {}
        while True:
            mend: Callable[[], None]
            if abs(panel.freq_hz - freq_hz) >= _TUNING_STEP_HZ:
                wish, mend = (
                    f"tune to {format_khz(freq_hz)} kHz",
                    partial(driver.set_frequency, freq_hz),
                )
            elif panel.mode not in modes:
                wish, mend = f"change to {modes[0]}", partial(driver.set_mode, modes[0])
            elif simplex and panel.split:
                wish, mend = "switch split off", driver.split_off
            elif simplex and panel.xit:
                wish, mend = "switch XIT off", driver.xit_off
            else:
                return panel
            tries[wish] = tries.get(wish, 0) + 1
            if tries[wish] > _ATTEMPTS:
                raise RigError(
                    f"{self._name} would not {wish}: it shows {format_khz(panel.freq_hz)} kHz "
                    f"{panel.mode}. Check that it covers the band, and is not locked, in a menu "
                    "or in memory mode"
                )
            time.sleep(_SETTLE_S * (tries[wish] - 1))
            with suppress(Refused):
                mend()
            panel = driver.panel()

    def _receiving(self) -> Panel:
        """Band relays must not switch under power, and break-in hangs on after the last dit."""
        deadline = time.monotonic() + _BREAK_IN_HANG_S
        while (panel := self._driver.panel()).transmitting:
            if time.monotonic() > deadline:
                raise RigError(
                    f"{self._name} is transmitting, so it is left alone. If nobody is keying it, "
                    "check the key lead, PTT and VOX"
                )
            time.sleep(_SETTLE_S)
        return panel

    def _limit_power(self, limit_w: float) -> None:
        match self._driver.power_control:
            case PowerControl.SET | PowerControl.SET_ONCE:
                self._set_power(limit_w)
            case PowerControl.READ:
                if (power_w := self._driver.power_w()) > limit_w:
                    raise RigError(
                        f"{self._name} is at {power_w:g} W, but at most {limit_w:g} W is wanted, "
                        "and its power cannot be set by CAT. Turn it down on the rig"
                    )
            case PowerControl.METER | PowerControl.NONE:
                check_declared(self._declared_w, limit_w)

    def _set_power(self, limit_w: float) -> None:
        driver = self._driver
        self._set_w = power_w = driver.power_w()
        check_floor(driver, self._name, limit_w)
        if power_w != driver.power_step_w(limit_w):
            for attempt, share in enumerate(_POWER_SHARES):
                time.sleep(_SETTLE_S if attempt else 0)
                with suppress(Refused):
                    driver.set_power(driver.power_step_w(limit_w * share))
                before_w, power_w = power_w, driver.power_w()
                self._set_w = power_w
                if power_w <= limit_w and (attempt or power_w != before_w):
                    break
        if not 0 < power_w <= limit_w:
            raise RigError(
                f"at most {limit_w:g} W is wanted, but {self._name} stays at {power_w:g} W. It "
                "may have no step that low; try it by hand"
                + "".join(f". Note: {warning}" for warning in driver.warnings)
            )


def check_floor(driver: Driver, name: str, limit_w: float) -> None:
    if (lowest_w := driver.power_step_w(limit_w)) > limit_w:
        raise RigError(
            f"at most {limit_w:g} W is wanted, but {name} cannot go below {lowest_w:g} W. Use "
            "another rig for this round, or raise rig.power_w if the event allows it"
        )
