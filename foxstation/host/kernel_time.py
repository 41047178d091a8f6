"""What Linux knows about its own wall clock. Nothing here needs privilege or changes anything."""

import ctypes
import os
import re
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

# A time daemon sets the kernel's error bound at each synchronisation. The kernel then adds to it
# every second, up to a ceiling. Booting, or setting the clock by hand, puts it at the ceiling.
ERROR_GROWTH_US_PER_S = 500
ERROR_CEILING_US = 16_000_000
# These kernels never clear a DS3231's "oscillator stopped" flag, which is set when it is new.
_FLAG_NEVER_CLEARED = ((6, 12, 43), (6, 12, 96))
# A Pi 5's cell has about 3 V, and the empty socket next to none.
_LEAST_BATTERY_UV = 1_500_000
_PI_5_RTC = "rpi-rtc"


class _LinuxTimexStruct(ctypes.Structure):
    """The start of `struct timex`, and room for the rest.

    These fields are C longs whatever the size of time_t: a 32-bit glibc gives its 64-bit layout
    to another symbol, and keeps this one for `adjtimex`.
    """

    _fields_ = (
        ("modes", ctypes.c_uint),
        ("offset", ctypes.c_long),
        ("freq", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("esterror", ctypes.c_long),
        ("rest", ctypes.c_byte * 256),
    )


class LinuxClockReader:
    """Asks Linux whether its clock is synchronised, and reads its real-time clocks."""

    def __init__(
        self, rtc_folder: Path = Path("/sys/class/rtc"), kernel_log: Path = Path("/dev/kmsg")
    ) -> None:
        self._adjtimex = getattr(ctypes.CDLL(None, use_errno=True), "adjtimex", None)
        self._rtc_folder = rtc_folder
        self._kernel_log = kernel_log

    def since_sync(self) -> timedelta | None:
        """At most how long ago the clock was synchronised; None if never, or 8 h 53 min ago.

        Raises OSError when the kernel does not answer.
        """
        bound_us, known_us = self._read_errors_us()
        # Not STA_UNSYNC: both chrony and timesyncd leave that flag set in some configurations.
        if bound_us >= ERROR_CEILING_US:
            return None
        return timedelta(seconds=(bound_us - known_us) / ERROR_GROWTH_US_PER_S)

    def known_error(self) -> timedelta:
        """How wrong the time daemon knows the clock to be, while it corrects that slowly."""
        return timedelta(microseconds=self._read_errors_us()[1])

    def _read_errors_us(self) -> tuple[int, int]:
        """The kernel's bound on the error, and the part of that which is not due to age.

        chrony adds its unfinished correction to the bound, and also gives it as the estimate,
        which the kernel never increases. An estimate above the bound was not set with it.
        """
        if self._adjtimex is None:
            raise OSError(0, "this system is not Linux")
        timex = _LinuxTimexStruct()
        if self._adjtimex(ctypes.byref(timex)) < 0:
            number = ctypes.get_errno()
            raise OSError(number, os.strerror(number))
        is_current = 0 <= timex.esterror <= timex.maxerror < ERROR_CEILING_US
        return timex.maxerror, timex.esterror if is_current else 0

    def rtc_times(self) -> list[datetime]:
        """The time on each real-time clock that can be read."""
        times = []
        for path in sorted(self._rtc_folder.glob("rtc*/since_epoch")):
            try:
                times.append(datetime.fromtimestamp(int(path.read_text()), UTC))
            except (OSError, ValueError, OverflowError):
                continue  # Most drivers refuse the read once their clock has lost the time.
        return times

    def rtc_stopped(self) -> bool:
        """Whether a real-time clock was found at boot to have stood still."""
        first, last = _FLAG_NEVER_CLEARED
        if first <= tuple(map(int, re.findall(r"\d+", os.uname().release)[:3])) <= last:
            return False  # A chip that lost all power is still known, by its year.
        # The DS3231's driver logs this, clears the chip's flag and serves the stale time anyway.
        try:
            with open(self._kernel_log, "rb", opener=_open_without_blocking) as log:
                return any(b"rtc" in line and b"SET TIME!" in line for line in log)
        except OSError:
            return False

    def rtc_lacks_battery(self) -> bool:
        """Whether every real-time clock says that it has no battery. Only a Pi 5's can say so."""
        try:
            clocks = self._rtc_folder.glob("rtc*")
            volts_uv = [int((clock / "battery_voltage").read_text()) for clock in clocks]
            return max(volts_uv) < _LEAST_BATTERY_UV
        except (OSError, ValueError):
            return False

    def rtc_is_hidden(self) -> bool:
        """Whether a Pi 5's own clock comes before an added one. Linux sets only the first."""
        try:
            first_name = (self._rtc_folder / "rtc0/name").read_text()
        except OSError:
            return False
        return first_name.startswith(_PI_5_RTC) and (self._rtc_folder / "rtc1").exists()

    def boot_id(self) -> str:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()

    def uptime_ns(self) -> int:
        """Unlike the monotonic clock, this runs on while a laptop sleeps."""
        return time.clock_gettime_ns(time.CLOCK_BOOTTIME)


def _open_without_blocking(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NONBLOCK)
