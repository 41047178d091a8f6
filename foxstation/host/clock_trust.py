"""Decides whether the wall clock can be trusted.

A Pi boots with the date at which it was last running, so a plausible date proves nothing. Trust
comes from evidence: a synchronisation that the kernel reports, a real-time clock that agrees,
or, failing both, the operator's word.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from foxstation.clock import SECOND_NS, Clock
from foxstation.errors import FoxError, InputError
from foxstation.host.kernel_time import LinuxClockReader
from foxstation.host.station_clock import SystemOrOperatorClock
from foxstation.tomlfile import TomlTable

# More than a leap second.
LARGEST_HARMLESS_STEP = timedelta(seconds=1.5)
# The clock may be out by a twelfth of the event's slot, within these bounds.
SLOT_SHARE = 12
LEAST_TOLERANCE_S, MOST_TOLERANCE_S = 1, 10
# What a Pi's crystal may gain or lose once nothing corrects it: under 2 s a day.
DRIFT = 20e-6
# Reading a real-time clock is a transfer on the I2C bus.
RTC_INTERVAL_NS = 10 * SECOND_NS
# A real-time clock that lost its power starts again from 1970 or 2000.
RTC_EARLIEST = datetime(2026, 1, 1, tzinfo=UTC)
VOUCHED_YEARS = range(2001, 2100)
_HALF_SECOND = timedelta(seconds=0.5)

CONNECT = "Connect it to a network or a GPS receiver"
OR_VOUCH = "give it your phone's time on the page"
_SET_RTC = (
    "Leave the Pi on the network for 15 minutes, so that Linux sets it, "
    "or run `sudo hwclock --systohc`"
)
_SET_FROM_RTC = "If `sudo hwclock` shows the right time, run `sudo hwclock --hctosys`"
_HIDDEN_RTC = (
    "this Pi 5 uses its own real-time clock, so the one that you added is never set. "
    "Add the line dtparam=rtc=off to config.txt on the card"
)


class ClockSettings(TomlTable, frozen=True):
    trust: Literal["sync", "rtc", "always"] = "sync"
    # At least an hour, because a time daemon that is well may be silent for 34 minutes.
    holdover_h: Annotated[float, Meta(ge=1, le=720)] = 24


class ClockVerdict(NamedTuple):
    trusted: bool
    reason: str


@dataclass(frozen=True)
class WallAndMonotonicTime:
    """Both clocks, read together. The process may be held up between the two."""

    before_ns: int
    wall: datetime
    after_ns: int

    @classmethod
    def of(cls, clock: Clock) -> "WallAndMonotonicTime":
        return cls(clock.monotonic_ns(), clock.now(), clock.monotonic_ns())

    def stepped_since(self, earlier: "WallAndMonotonicTime") -> bool:
        shortest = _duration(self.before_ns - earlier.after_ns) - LARGEST_HARMLESS_STEP
        longest = _duration(self.after_ns - earlier.before_ns) + LARGEST_HARMLESS_STEP
        return not shortest <= self.wall - earlier.wall <= longest


class ClockTrustChecker:
    """Decides whether the clock can be trusted.

    The operator can vouch only for a `SystemOrOperatorClock`.
    """

    def __init__(self, settings: ClockSettings, clock: Clock) -> None:
        self.slot_s: float | None = None  # the length of the event's slots, if it has any
        self._settings = settings
        self._station_clock = clock if isinstance(clock, SystemOrOperatorClock) else None
        self._clock = self._station_clock.system if self._station_clock else clock
        self._kernel = self._station_clock.kernel if self._station_clock else LinuxClockReader()
        # The last time that the kernel reported a synchronisation, and the age of that then.
        self._synced: tuple[WallAndMonotonicTime, timedelta] | None = None
        self._stepped = False
        self._rtc_checked: tuple[WallAndMonotonicTime, ClockVerdict] | None = None
        self._rtc_stopped = settings.trust == "rtc" and self._kernel.rtc_stopped()

    def problem(self) -> str | None:
        """Why the clock is not trusted, and the remedy."""
        trusted, reason = self._verdict()
        return None if trusted else f"the clock is not trusted: {reason}"

    @property
    def description(self) -> str:
        trusted, reason = self._verdict()
        return f"{'trusted' if trusted else 'not trusted'}: {reason}"

    @property
    def vouched(self) -> bool:
        """Whether the time rests on the operator's word, which they may give again."""
        return bool(self._station_clock and self._station_clock.vouched_now())

    def vouch(self, time: datetime) -> str:
        """Take the operator's word that it is now `time`. Returns a line for the journal.

        Raises InputError for a time that cannot be right, and FoxError while anything else
        vouches for the clock, so that this is no way round the schedule.
        """
        if time.utcoffset() is None or time.year not in VOUCHED_YEARS:
            raise InputError(
                f"{time.isoformat()} cannot be the time now. Give today's date and the zone, "
                "as in 2026-12-20T09:40:00Z"
            )
        trusted, reason = self._verdict()
        if trusted and not self.vouched:
            raise FoxError(f"The clock is already trusted ({reason}), so it was left as it is")
        if self._station_clock is None:
            raise FoxError("This station's clock cannot be given another time")
        before = self._station_clock.now()
        said = (
            f"The operator vouched for the time, {time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC. "
            f"The clock had shown {before:%Y-%m-%d %H:%M:%S}"
        )
        try:
            self._station_clock.take(time)
        except OSError as error:
            return f"{said}. It cannot be saved ({error.strerror}), so a restart will lose it"
        return said

    def rtc_problem(self) -> str | None:
        """With `trust = "rtc"`: why the clock would not be trusted away from the network."""
        if self._settings.trust != "rtc":
            return None
        reading = WallAndMonotonicTime.of(self._clock)
        remedy = _SET_RTC if self._by_sync(reading).trusted else f"{_SET_FROM_RTC}. Or {OR_VOUCH}"
        fault = self._rtc_fault(reading, remedy)
        if self._kernel.rtc_is_hidden():
            fault = _HIDDEN_RTC
        if not fault and self._kernel.rtc_lacks_battery():
            fault = "the real-time clock has no battery, or a flat one. See docs/field.md"
        return fault and f'clock.trust is "rtc", but {fault}'

    @property
    def _tolerance(self) -> timedelta:
        seconds = self.slot_s / SLOT_SHARE if self.slot_s else MOST_TOLERANCE_S
        return timedelta(seconds=min(max(seconds, LEAST_TOLERANCE_S), MOST_TOLERANCE_S))

    def _verdict(self) -> ClockVerdict:
        if self.vouched:
            return ClockVerdict(True, "vouched for by the operator, until the next boot")
        if self._settings.trust == "always":
            return ClockVerdict(True, 'not checked, as clock.trust is "always"')
        # The clocks are read before the kernel is asked, so that it never vouches for a step
        # which comes between the two.
        reading = WallAndMonotonicTime.of(self._clock)
        verdict = self._by_sync(reading)
        if verdict.trusted or self._settings.trust == "sync":
            return verdict
        return self._by_rtc(reading)

    def _by_sync(self, reading: WallAndMonotonicTime) -> ClockVerdict:
        try:
            age, error_known = self._kernel.since_sync(), self._kernel.known_error()
        except OSError as error:
            return ClockVerdict(
                False,
                f"the kernel does not say whether it is synchronised ({error.strerror}). "
                f"Allow the adjtimex call, or {OR_VOUCH}",
            )
        if error_known >= self._tolerance:
            self._synced = None
            return ClockVerdict(
                False,
                f"it is about {error_known.total_seconds():.0f} s wrong, and is being corrected "
                f"slowly. Wait some minutes, or {OR_VOUCH}",
            )
        if age is not None:
            # Every step resets the kernel's record, so a step before this was a time daemon's.
            self._synced, self._stepped = (reading, age), False
        if self._synced is None:
            return ClockVerdict(False, f"it is not synchronised. {CONNECT}, or {OR_VOUCH}")
        then, age = self._synced
        self._stepped = self._stepped or reading.stepped_since(then)
        if self._stepped:
            return ClockVerdict(
                False, f"it was set to another time, not by a time server. {CONNECT}, or {OR_VOUCH}"
            )
        age += _duration(reading.before_ns - then.before_ns)
        holdover_h = self._settings.holdover_h
        hours = age / timedelta(hours=1)
        if hours > holdover_h:
            return ClockVerdict(
                False,
                f"it has not been synchronised for more than {holdover_h:g} h. "
                f"{CONNECT}, or {OR_VOUCH}",
            )
        if self.slot_s:
            holdover_h = min(holdover_h, round(self._tolerance / DRIFT / timedelta(hours=1)))
            if hours > holdover_h:
                return ClockVerdict(
                    False,
                    f"it has not been synchronised for more than {holdover_h:g} h, which is too "
                    f"long for slots of {self.slot_s:g} s. {CONNECT}, or {OR_VOUCH}",
                )
        if hours < 1:
            return ClockVerdict(True, "synchronised")
        return ClockVerdict(
            True, f"synchronised {int(hours)} h ago; good for {holdover_h:g} h in all"
        )

    def _by_rtc(self, reading: WallAndMonotonicTime) -> ClockVerdict:
        if self._rtc_checked is not None:
            then, verdict = self._rtc_checked
            fresh = reading.before_ns - then.before_ns < RTC_INTERVAL_NS
            if fresh and not reading.stepped_since(then):
                return verdict
        fault = self._rtc_fault(reading, _SET_FROM_RTC)
        verdict = ClockVerdict(True, "agrees with the real-time clock")
        if fault:
            verdict = ClockVerdict(False, f"it is not synchronised, and {fault}. Or {OR_VOUCH}")
        self._rtc_checked = (reading, verdict)
        return verdict

    def _rtc_fault(self, reading: WallAndMonotonicTime, remedy: str) -> str | None:
        """None if a real-time clock kept running and agrees with the system's clock.

        `remedy` is for one that disagrees.
        """
        times = self._kernel.rtc_times()
        if not times:
            return "no real-time clock can be read. Fit and set one, as docs/field.md shows"
        running = [time for time in times if time >= RTC_EARLIEST]
        if not running and self._kernel.rtc_is_hidden():
            return _HIDDEN_RTC
        if self._rtc_stopped or not running:
            return (
                "the real-time clock lost the time while the power was off. Check its battery, "
                "then set it again as docs/field.md shows"
            )
        # It shows whole seconds, so its true time is within half a second of the middle of one.
        difference = min(abs(time + _HALF_SECOND - reading.wall) for time in running)
        if difference > self._tolerance + _HALF_SECOND:
            return (
                f"the system clock is more than {self._tolerance.total_seconds():.2g} s from the "
                f"real-time clock. {remedy}"
            )
        return None


def _duration(nanoseconds: int) -> timedelta:
    return timedelta(seconds=nanoseconds / SECOND_NS)
