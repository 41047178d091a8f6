"""Controls any rig by CAT. It writes only what differs, and trusts only the read-back."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from foxstation.clock import SECOND_NS, Clock
from foxstation.radio.bands import format_khz
from foxstation.rig.driver import (
    CatPowerSupport,
    NoReplyFromRig,
    RigDriver,
    RigRefusedCommand,
    VfoReading,
    ask_if_possible,
)
from foxstation.rig.interface import CW_MODES, RigError, RigProperty, RigReading
from foxstation.rig.optional_queries import OptionalRigQueries
from foxstation.rig.settings import RigSettings
from foxstation.rig.without_cat import check_declared_power

# How long a rig that is busy transmitting may keep its last reading: one slow, long call.
BUSY_GRACE_S = 90

_TUNING_STEP_HZ = 10
_ATTEMPTS = 3
_SETTLE_S = 0.1
_BREAK_IN_HANG_S = 2
# Ask twice in case the command was lost, then for less, in case the rig rounds upwards.
_POWER_SHARES = (1, 1, 0.95, 0.9, 0.8)
# A meter shows nothing between the dits, but not this many times running.
_IDLE_METER_READS = 5
_GUARDS = {RigProperty.SWR: "max_swr", RigProperty.SUPPLY: "min_supply_v"}


class CatRig:
    """A rig under CAT control. It applies the rules for all rigs to one protocol driver."""

    def __init__(self, driver: RigDriver, title: str, settings: RigSettings, clock: Clock) -> None:
        self._driver = driver
        self._title, self._name = title, f"the {title}"
        self._settings = settings
        self._clock = clock
        self._last_ns = 0
        self._set_w: float | None = None
        self._tells_power = not driver.power_optional
        self._forget()

    def read(self, *, keying: bool = False, thorough: bool = False) -> RigReading:
        with self._forgetting_on_failure():
            try:
                return self._read(keying, thorough)
            except RigError as error:
                return self._remembered(error, keying)

    def prepare(self, freq_hz: int, power_w: float) -> None:
        driver = self._driver
        with self._forgetting_on_failure():
            self._wait_until_receiving()
            self._tune(freq_hz, CW_MODES, simplex=True)
            self._limit_power(power_w)
            # What cannot be read is switched off blindly; what stays wrong, `read` will show.
            if RigProperty.SPLIT in self._queries.unanswered:
                ask_if_possible(driver.split_off)
            if RigProperty.XIT in self._queries.unanswered:
                ask_if_possible(driver.xit_off)
            if ask_if_possible(partial(driver.keyer_on, thorough=True)):
                ask_if_possible(partial(driver.switch_keyer, on=False))
            if ask_if_possible(driver.break_in) is False:
                ask_if_possible(driver.break_in_on)

    def restore(self, before: RigReading) -> None:
        with self._forgetting_on_failure():
            self._wait_until_receiving()
            if before.on_vfo_b:  # It was left as it was, for A.
                self._driver.select_vfo(b=True)
            else:
                self._tune(before.freq_hz, (before.mode,), simplex=False)
            if before.keyer_on:
                ask_if_possible(partial(self._driver.switch_keyer, on=True))
        self._forget()

    def close(self) -> None:
        self._forget()
        self._driver.close()

    def _forget(self) -> None:
        """Forgets what is known of the rig, because the next answer may come from another."""
        self._queries = OptionalRigQueries()
        self._last: RigReading | None = None
        self._identified = False
        self._idle_swr_reads: int | None = 0  # None once the meter has moved

    @contextmanager
    def _forgetting_on_failure(self) -> Iterator[None]:
        try:
            yield
        except RigError:
            self._forget()
            raise

    def _read_vfo(self) -> tuple[VfoReading, bool | None]:
        """Reads the VFO and whether the rig is transmitting. A new rig is identified first."""
        dial = self._driver.read_vfo()
        for aspect in (RigProperty.VFO, RigProperty.MODE):
            if aspect in dial.unanswered:
                self._queries.missed(aspect, unanswered=True)
            else:
                self._queries.checked(aspect)
        if not self._identified:
            self._identify()
        transmitting = self._queries.ask(RigProperty.TRANSMIT_STATE, self._driver.transmitting)
        if not self._identified:
            self._find_missing_features()
            self._identified = True
        return dial, transmitting

    def _identify(self) -> None:
        titles = self._queries.ask(RigProperty.IDENTITY, self._driver.identify)
        if titles and self._title not in titles:
            raise RigError(
                f"what answers on {self._settings.port} is not {self._name}, but looks like: "
                f"{' or '.join(titles)}. Nothing was set. Correct rig.model or rig.port"
            )
        if titles and len(titles) > 1:
            self._queries.missed(RigProperty.IDENTITY, unanswered=False)

    def _find_missing_features(self) -> None:
        """Finds out what this firmware lacks, so that it can be said before anything is sent."""
        driver, queries = self._driver, self._queries
        if not self._tells_power:
            self._tells_power = queries.ask(RigProperty.POWER, driver.power_w) is not None
        elif driver.power_control is CatPowerSupport.METER:
            queries.ask(RigProperty.POWER, driver.output_w)
        if driver.has_swr:
            queries.ask(RigProperty.SWR, lambda: driver.swr() or 0)
        else:
            queries.missed(RigProperty.SWR, unanswered=False)

    @property
    def _power_control(self) -> CatPowerSupport:
        return self._driver.power_control if self._tells_power else CatPowerSupport.NONE

    def _remembered(self, error: RigError, keying: bool) -> RigReading:
        """Returns the last reading, if the error only means that the rig is busy transmitting."""
        mute = isinstance(error, NoReplyFromRig) and self._driver.mute_while_keyed
        recent = self._clock.monotonic_ns() - self._last_ns < BUSY_GRACE_S * SECOND_NS
        if not (
            keying and self._last and recent and (mute or isinstance(error, RigRefusedCommand))
        ):
            raise error
        return replace(
            self._last,
            remembered=True,
            freq_verified=False,
            power_verified=False,
            transmitting=None,
            swr=None,
            measured_w=None,
        )

    def _read(self, keying: bool, thorough: bool) -> RigReading:
        driver, queries = self._driver, self._queries
        dial, transmitting = self._read_vfo()
        on_air = keying if transmitting is None else transmitting
        # The meters come first, because the key may be about to rise.
        swr, measured_w = self._meters(keying) if on_air else (None, None)
        split = queries.is_wrong(RigProperty.SPLIT, driver.split)
        xit = queries.is_wrong(RigProperty.XIT, driver.xit)
        try:
            power_w, verified = self._power()
        except RigError as error:
            kept = self._remembered(error, keying or on_air)
            return replace(
                kept, freq_hz=dial.freq_hz, mode=dial.mode, split=split, xit=xit, swr=swr
            )
        if keying and verified and measured_w and measured_w > power_w * driver.meter_slack + 0.5:
            power_w = measured_w
        ask_keyer = partial(driver.keyer_on, thorough=thorough)
        idle_in_cw = not on_air and dial.mode in CW_MODES
        break_in_off = queries.is_wrong(
            RigProperty.BREAK_IN, self._break_in_off if idle_in_cw else None
        )
        self._last = RigReading(
            dial.freq_hz,
            dial.mode,
            power_w,
            power_verified=verified,
            split=split,
            xit=xit,
            swr=swr,
            supply_v=self._supply_v(),
            keyer_on=queries.is_wrong(
                RigProperty.KEYER, None if on_air and self._last else ask_keyer
            ),
            break_in_off=break_in_off,
            on_vfo_b=dial.on_vfo_b,
            transmitting=transmitting,
            measured_w=measured_w,
            warnings=tuple(self._warnings(break_in_off)),
            unchecked=queries.unchecked,
        )
        self._last_ns = self._clock.monotonic_ns()
        return self._last

    def _meters(self, keying: bool) -> tuple[float | None, float | None]:
        """Returns the SWR and the output, unless the rig says that its ATU is tuning."""
        driver = self._driver
        swr = (
            self._queries.ask(RigProperty.SWR, lambda: driver.swr() or 0)
            if driver.has_swr
            else None
        )
        measured_w = ask_if_possible(driver.output_w)
        if swr and swr >= 1:
            self._idle_swr_reads = None
        elif self._idle_swr_reads is not None and driver.has_swr and not driver.swr_is_alarm:
            self._idle_swr_reads += keying
            if self._idle_swr_reads >= _IDLE_METER_READS:
                self._queries.missed(RigProperty.SWR, unanswered=True)
        if (swr or measured_w) and ask_if_possible(driver.atu_tuning):
            return None, None
        return swr if swr and swr >= 1 else None, measured_w

    def _supply_v(self) -> float | None:
        supply_v = ask_if_possible(self._driver.supply_v) or None
        if supply_v or self._settings.min_supply_v is None:
            self._queries.checked(RigProperty.SUPPLY)
        else:
            self._queries.missed(RigProperty.SUPPLY, unanswered=self._driver.has_supply)
        return supply_v

    def _break_in_off(self) -> bool | None:
        on = self._driver.break_in()
        return None if on is None else not on

    def _warnings(self, break_in_off: bool) -> Iterator[str]:
        yield from self._driver.warnings
        if break_in_off:
            yield f"{self._name} has break-in (CW VOX) off, so the key alone sends nothing"
        others = []
        for aspect in self._queries.unanswered:
            if aspect in _GUARDS:
                guard = f"rig.{_GUARDS[aspect]}"
                yield f"{self._name} gives no usable {aspect} reading, so {guard} guards nothing"
            elif aspect is RigProperty.POWER:
                declared = f"{self._settings.power_w:g} W is declared, not verified"
                yield f"{self._name} does not answer `PC;`, as older firmware does not: {declared}"
            else:
                others.append(aspect)
        if others:
            yield f"unchecked, as {self._name} does not tell: {', '.join(others)}. Look on the rig"

    def _power(self) -> tuple[float, bool]:
        """Returns the watts, and whether the rig has confirmed them."""
        control = self._power_control
        if control in (CatPowerSupport.SET, CatPowerSupport.READ):
            power_w, verified = self._driver.power_w(), self._driver.power_exact
        elif control is CatPowerSupport.SET_ONCE and self._set_w is not None:
            power_w, verified = self._set_w, False
        else:
            power_w, verified = self._settings.power_w, False
        if not verified and RigProperty.POWER not in self._queries.unchecked:
            self._queries.missed(RigProperty.POWER, unanswered=False)
        return power_w, verified

    def _wait_until_receiving(self) -> None:
        """Waits until the rig has stopped transmitting, or raises.

        Band relays must not switch under power, and break-in hangs on after the last dit.
        """
        self._last = None
        known = self._identified
        deadline = time.monotonic() + _BREAK_IN_HANG_S
        while self._read_vfo()[1]:
            if time.monotonic() > deadline:
                raise RigError(
                    f"{self._name} is transmitting, so it is left alone. If nobody is keying it, "
                    "check the key lead, PTT and VOX"
                )
            time.sleep(_SETTLE_S)
        if known and RigProperty.IDENTITY in self._queries.unchecked:  # It may only have been busy.
            self._identify()

    def _tune(self, freq_hz: int, modes: tuple[str, ...], *, simplex: bool) -> None:
        """Sets one thing at a time: a new band recalls its mode, and a new mode moves the dial."""
        driver, queries = self._driver, self._queries
        tries: dict[str, int] = {}
        while True:
            dial = driver.read_vfo()
            correct: Callable[[], None]
            if dial.on_vfo_b:
                goal, correct = "select VFO A", partial(driver.select_vfo, b=False)
            elif abs(dial.freq_hz - freq_hz) >= _TUNING_STEP_HZ:
                goal = f"tune to {format_khz(freq_hz)} kHz"
                correct = partial(driver.set_frequency, freq_hz)
            elif dial.mode not in modes:
                goal, correct = f"change to {modes[0]}", partial(driver.set_mode, modes[0])
            elif simplex and queries.is_wrong(RigProperty.SPLIT, driver.split):
                goal, correct = "switch split off", driver.split_off
            elif simplex and queries.is_wrong(RigProperty.XIT, driver.xit):
                goal, correct = "switch XIT off", driver.xit_off
            else:
                return
            tries[goal] = tries.get(goal, 0) + 1
            if tries[goal] > _ATTEMPTS:
                raise RigError(
                    f"{self._name} would not {goal}: it shows {format_khz(dial.freq_hz)} kHz "
                    f"{dial.mode}. Check that it covers the band, and is not locked, in a menu "
                    "or in memory mode"
                )
            time.sleep(_SETTLE_S * (tries[goal] - 1))
            with suppress(RigRefusedCommand):
                correct()

    def _limit_power(self, limit_w: float) -> None:
        match self._power_control:
            case CatPowerSupport.SET | CatPowerSupport.SET_ONCE:
                self._set_power(limit_w)
            case CatPowerSupport.READ:
                if (power_w := self._driver.power_w()) > limit_w:
                    raise RigError(
                        f"{self._name} is at {power_w:g} W, but at most {limit_w:g} W is wanted, "
                        "and its power cannot be set by CAT. Turn it down on the rig"
                    )
            case CatPowerSupport.METER | CatPowerSupport.NONE:
                check_declared_power(self._settings.power_w, limit_w)

    def _set_power(self, limit_w: float) -> None:
        driver = self._driver
        self._set_w = power_w = driver.power_w()
        check_lowest_power(driver, self._name, limit_w)
        if power_w != driver.power_step_w(limit_w):
            for attempt, share in enumerate(_POWER_SHARES):
                time.sleep(_SETTLE_S if attempt else 0)
                with suppress(RigRefusedCommand):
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


def check_lowest_power(driver: RigDriver, name: str, limit_w: float) -> None:
    """Raises RigError if even the rig's lowest power setting is above the limit."""
    if (lowest_w := driver.power_step_w(limit_w)) > limit_w:
        raise RigError(
            f"at most {limit_w:g} W is wanted, but {name} cannot go below {lowest_w:g} W. Use "
            "another rig for this round, or raise rig.power_w if the event allows it"
        )
