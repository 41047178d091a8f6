import os
import subprocess
from datetime import UTC, datetime

import pytest

from foxstation.host.kernel_time import LinuxClockReader
from tests.support.tools import FOXSTATION, need

# Compiled against the system's own header, so that it knows the real layout of the structure.
KERNEL = """
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timex.h>
int adjtimex(struct timex *timex) {
    long error_us = atol(getenv("MAXERROR"));
    if (timex->modes != 0 || error_us < 0) { errno = EPERM; return -1; }
    memset(timex, 0x55, sizeof *timex);
    timex->maxerror = error_us;
    timex->esterror = atol(getenv("ESTERROR"));
    return TIME_ERROR;
}
"""
ASK = """
from foxstation.host.kernel_time import LinuxClockReader
try:
    print(LinuxClockReader().since_sync(), LinuxClockReader().known_error().seconds)
except OSError as error:
    print(error.strerror)
"""


@pytest.mark.parametrize(
    ("error_us", "estimate_us", "answer"),
    [
        (0, 0, "0:00:00 0"),
        (1_800_000, 0, "1:00:00 0"),
        pytest.param(1_800_000, 16_000_000, "1:00:00 0", id="no estimate since the boot"),
        pytest.param(10_030_000, 10_000_000, "0:01:00 10", id="chrony is correcting 10 s"),
        (16_000_000, 16_000_000, "None 0"),
        (-1, 0, "Operation not permitted"),
    ],
)
def test_the_kernels_error_bound_gives_the_time_since_synchronisation(
    tmp_path, error_us, estimate_us, answer
):
    library = tmp_path / "kernel.so"
    compiler = [need("gcc"), "-shared", "-fPIC", "-x", "c", "-o", library, "-"]
    subprocess.run(compiler, input=KERNEL, text=True, check=True)
    environment = {
        "LD_PRELOAD": str(library),
        "MAXERROR": str(error_us),
        "ESTERROR": str(estimate_us),
    }
    printed = subprocess.check_output([FOXSTATION[0], "-c", ASK], env=environment, text=True)
    assert printed.strip() == answer


@pytest.mark.parametrize(
    ("names", "hidden"),
    [
        (["rpi-rtc soc:rpi_rtc", "rtc-ds1307 1-0068"], True),
        (["rpi-rtc soc:rpi_rtc"], False),
        (["rtc-ds1307 1-0068"], False),
        ([], False),
    ],
)
def test_a_pi_5s_own_clock_hides_an_added_one(tmp_path, names, hidden):
    for number, name in enumerate(names):
        (tmp_path / f"rtc{number}").mkdir()
        (tmp_path / f"rtc{number}/name").write_text(f"{name}\n")
    assert LinuxClockReader(rtc_folder=tmp_path).rtc_is_hidden() == hidden


def test_real_time_clocks_that_cannot_be_read_are_left_out(tmp_path):
    (tmp_path / "rtc0/since_epoch").mkdir(parents=True)
    (tmp_path / "rtc1").mkdir()
    (tmp_path / "rtc1/since_epoch").write_text("1794128400\n")
    assert LinuxClockReader(rtc_folder=tmp_path).rtc_times() == [
        datetime(2026, 11, 8, 9, tzinfo=UTC)
    ]


@pytest.mark.parametrize(
    ("release", "believed"),
    [
        ("6.12.34+rpt-rpi-v8", True),
        ("6.12.43-v8+", False),
        ("6.12.96+rpt-rpi-2712", False),
        ("6.12.100", True),
    ],
)
def test_a_stopped_oscillator_is_believed_unless_the_kernel_always_says_so(
    tmp_path, monkeypatch, release, believed
):
    monkeypatch.setattr(os, "uname", lambda: os.uname_result(("", "", release, "", "")))
    log = tmp_path / "kmsg"
    kernel = LinuxClockReader(kernel_log=log)
    assert not kernel.rtc_stopped()
    log.write_text("6,310,5102,-;rtc-ds1307 1-0068: registered as rtc0\n")
    assert not kernel.rtc_stopped()
    log.write_text("4,309,5101,-;rtc-ds1307 1-0068: SET TIME!\n" + log.read_text())
    assert kernel.rtc_stopped() == believed


def test_a_pi_5_tells_whether_its_clock_has_a_battery(tmp_path):
    kernel = LinuxClockReader(rtc_folder=tmp_path)
    assert not kernel.rtc_lacks_battery()
    (tmp_path / "rtc0").mkdir()
    for microvolts, lacks in ((2_980_000, False), (4273, True)):
        (tmp_path / "rtc0/battery_voltage").write_text(f"{microvolts}\n")
        assert kernel.rtc_lacks_battery() == lacks
    (tmp_path / "rtc1").mkdir()  # a DS3231 beside it
    assert not kernel.rtc_lacks_battery()
