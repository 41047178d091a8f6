from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from foxstation.clock import SECOND_NS
from foxstation.errors import FoxError, InputError
from foxstation.host.clock_trust import ClockSettings, ClockTrustChecker
from foxstation.host.state_files import StateFiles
from foxstation.host.station_clock import SystemOrOperatorClock
from tests.support.virtual_clock import VirtualClock

START = datetime(2026, 11, 8, 9, 0, tzinfo=UTC)
PHONE = datetime(2026, 12, 20, 9, 40, tzinfo=UTC)
KERNEL_MEMORY = timedelta(seconds=32_000)


class SimulatedPiClocks:
    """A clock, and a kernel that keeps its record of synchronisation as Linux does."""

    def __init__(self):
        self.clock = VirtualClock(START)
        self.synced_ns = None
        self.rtcs = []  # What each showed at boot.
        self.rtc_reads = 0
        self.stopped = False
        self.no_battery = False
        self.hidden = False
        self.error = timedelta(0)
        self.boot = "first"
        self.files = StateFiles(Path("config.toml"), Path("fox.db"), Path())

    def station(self, slot_s=None, **settings):
        self.station_clock = self.command_clock()
        trust = ClockTrustChecker(ClockSettings(**settings), self.station_clock)
        trust.slot_s = slot_s
        return trust

    def command_clock(self):
        return SystemOrOperatorClock(self.files, self.clock, self)

    def wait(self, **time):
        seconds = timedelta(**time).total_seconds()
        self.clock.advance_to(self.clock.monotonic_ns() + round(seconds * SECOND_NS))

    def sync(self):
        self.synced_ns = self.clock.monotonic_ns()

    def step(self, **change):
        self.clock.step_wall(timedelta(**change))
        self.synced_ns = None

    def since_sync(self):
        if self.synced_ns is None:
            return None
        age = timedelta(seconds=(self.clock.monotonic_ns() - self.synced_ns) / SECOND_NS)
        return age if age < KERNEL_MEMORY else None

    def known_error(self):
        return self.error

    def rtc_is_hidden(self):
        return self.hidden

    def rtc_times(self):
        self.rtc_reads += 1
        return [at + timedelta(seconds=self.clock.monotonic_ns() // SECOND_NS) for at in self.rtcs]

    def rtc_stopped(self):
        return self.stopped

    def rtc_lacks_battery(self):
        return self.no_battery

    def boot_id(self):
        return self.boot

    def uptime_ns(self):
        return self.clock.monotonic_ns()


@pytest.fixture
def pi():
    return SimulatedPiClocks()


def test_a_plausible_date_is_not_trusted_until_it_is_synchronised(pi):
    trust = pi.station()
    assert "not synchronised. Connect it" in trust.problem()
    assert "clock." not in trust.problem(), "the page shows this, and cannot change those keys"
    assert trust.description.startswith("not trusted")
    pi.sync()
    assert trust.problem() is None
    assert trust.description == "trusted: synchronised"


def test_always_needs_no_evidence(pi):
    trust = pi.station(trust="always")
    pi.step(days=-400)
    assert trust.problem() is None
    assert "not checked" in trust.description


@pytest.mark.parametrize("holdover_h", [1, 5, 24, 720])
def test_trust_outlasts_the_network_by_the_holdover_time(pi, holdover_h):
    pi.sync()
    trust = pi.station(holdover_h=holdover_h)
    for _ in range(holdover_h * 2):
        assert trust.problem() is None
        pi.wait(minutes=30)
    assert trust.problem() is None
    pi.wait(seconds=1)
    assert f"more than {holdover_h} h" in trust.problem()
    assert "clock." not in trust.problem()
    pi.sync()
    assert trust.problem() is None


def test_a_restart_neither_loses_nor_renews_the_holdover(pi):
    pi.sync()
    pi.wait(hours=8)
    trust = pi.station(holdover_h=10)
    assert trust.description == "trusted: synchronised 8 h ago; good for 10 h in all"
    pi.wait(minutes=119)
    assert trust.problem() is None
    assert pi.station(holdover_h=10).problem(), "the kernel has forgotten by now"
    pi.wait(minutes=2)
    assert trust.problem()


@pytest.mark.parametrize("seconds", [2, -2, 3600, -86400])
def test_a_step_by_hand_ends_trust_until_the_next_synchronisation(pi, seconds):
    pi.sync()
    trust = pi.station()
    assert trust.problem() is None
    pi.step(seconds=seconds)
    assert "set to another time" in trust.problem()
    pi.step(seconds=-seconds)
    assert "set to another time" in trust.problem()
    pi.sync()
    assert trust.problem() is None


def test_small_steps_add_up(pi):
    pi.sync()
    trust = pi.station()
    assert trust.problem() is None
    pi.step(seconds=1)
    assert trust.problem() is None
    pi.step(seconds=1)
    assert trust.problem()


@pytest.mark.parametrize(("slot_s", "good_s", "bad_s"), [(12, 0.5, 2), (60, 4, 10), (None, 9, 12)])
def test_a_clock_that_chrony_is_still_correcting_is_not_trusted(pi, slot_s, good_s, bad_s):
    pi.sync()
    trust = pi.station(slot_s)
    assert trust.problem() is None
    pi.error = timedelta(seconds=bad_s)
    assert f"about {bad_s} s wrong" in trust.problem()
    pi.error = timedelta(seconds=good_s)
    assert trust.problem() is None


def test_the_phones_time_holds_until_chrony_has_finished_its_correction(pi):
    pi.sync()
    pi.error = timedelta(seconds=12)
    trust = pi.station()
    trust.vouch(PHONE)
    assert "vouched" in trust.description
    pi.error = timedelta(0)
    assert trust.description == "trusted: synchronised"


def test_a_clock_added_to_a_pi_5_is_not_blamed_for_never_being_set(pi):
    pi.rtcs, pi.hidden = [datetime(1970, 1, 1, tzinfo=UTC), datetime(2000, 1, 1, tzinfo=UTC)], True
    assert "dtparam=rtc=off" in pi.station(trust="rtc").problem()
    pi.sync()
    pi.rtcs[0] = START  # The Pi 5's own clock is right until the power goes.
    assert "dtparam=rtc=off" in pi.station(trust="rtc").rtc_problem()


def test_a_time_daemon_may_step_the_clock(pi):
    pi.sync()
    trust = pi.station()
    assert trust.problem() is None
    pi.step(minutes=5)
    pi.sync()
    assert trust.problem() is None
    pi.wait(hours=12)
    assert trust.problem() is None


def test_being_held_up_between_reading_the_two_clocks_is_not_a_step(pi, monkeypatch):
    def slow_now(now=pi.clock.now):
        pi.wait(seconds=5)
        wall = now()
        pi.wait(seconds=3)
        return wall

    pi.sync()
    trust = pi.station()
    assert trust.problem() is None
    pi.wait(hours=12)
    monkeypatch.setattr(pi.clock, "now", slow_now)
    assert trust.problem() is None


def test_a_kernel_that_does_not_answer_is_not_trusted(pi):
    def refuse():
        raise PermissionError(1, "Operation not permitted")

    pi.since_sync = refuse
    assert "(Operation not permitted)" in pi.station().problem()


def test_a_real_time_clock_counts_only_when_it_is_allowed(pi):
    pi.rtcs = [START]
    assert pi.station(trust="rtc").description == "trusted: agrees with the real-time clock"
    assert pi.station().problem()


@pytest.mark.parametrize(
    ("rtcs", "words"),
    [
        pytest.param([], "no real-time clock", id="none fitted"),
        pytest.param([datetime(1970, 1, 1, tzinfo=UTC)], "battery", id="Pi 5, no battery"),
        pytest.param([START + timedelta(days=3)], "--hctosys", id="fake-hwclock won"),
        pytest.param([START - timedelta(seconds=12)], "--hctosys", id="drifted"),
    ],
)
def test_a_real_time_clock_that_proves_nothing(pi, rtcs, words):
    pi.rtcs = rtcs
    trust = pi.station(trust="rtc")
    assert words in trust.problem()
    pi.sync()
    assert trust.problem() is None


def test_agreeing_with_a_real_time_clock_that_was_reset_proves_nothing(pi):
    pi.rtcs = [datetime(2000, 1, 1, tzinfo=UTC)]
    pi.clock = VirtualClock(pi.rtcs[0])
    assert "battery" in pi.station(trust="rtc").problem()


def test_agreeing_with_a_real_time_clock_that_stood_still_proves_nothing(pi):
    pi.rtcs, pi.stopped = [START], True
    assert "battery" in pi.station(trust="rtc").problem()


def test_an_added_real_time_clock_serves_beside_a_pi_5s_empty_one(pi):
    pi.rtcs = [datetime(1970, 1, 1, tzinfo=UTC), START]
    assert pi.station(trust="rtc").problem() is None


def test_the_real_time_clock_is_read_seldom_but_at_once_after_a_step(pi):
    pi.rtcs = [START]
    trust = pi.station(trust="rtc")
    for _ in range(500):
        assert trust.problem() is None
        pi.wait(seconds=0.05)
    assert pi.rtc_reads == 3
    pi.step(hours=1)
    assert "from the real-time clock" in trust.problem()


@pytest.mark.parametrize(
    ("slot_s", "good_s", "bad_s"), [(12, 1, 3), (60, 5, 7), (600, 10, 12), (None, 10, 12)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_error_that_is_tolerated_suits_the_slots(pi, slot_s, good_s, bad_s, sign):
    pi.rtcs = [START + timedelta(seconds=sign * good_s)]
    assert pi.station(slot_s, trust="rtc").problem() is None
    pi.rtcs = [START + timedelta(seconds=sign * bad_s)]
    assert f"more than {good_s} s from" in pi.station(slot_s, trust="rtc").problem()


@pytest.mark.parametrize(("slot_s", "hours"), [(12, 14), (60, 69)])
def test_slots_shorten_the_holdover_to_what_the_drift_allows(pi, slot_s, hours):
    pi.sync()
    trust = pi.station(slot_s, holdover_h=720)
    assert trust.problem() is None
    pi.wait(hours=hours)
    assert trust.problem() is None
    pi.wait(minutes=1)
    assert f"too long for slots of {slot_s} s" in trust.problem()


@pytest.mark.parametrize(
    ("rtcs", "no_battery", "words"),
    [
        ([], False, "no real-time clock"),
        ([START - timedelta(hours=1)], False, "--systohc"),
        ([START], True, "no battery"),
    ],
)
def test_the_network_does_not_hide_a_real_time_clock_that_would_fail(pi, rtcs, no_battery, words):
    pi.rtcs, pi.no_battery = rtcs, no_battery
    pi.sync()
    assert words in pi.station(trust="rtc").rtc_problem()
    assert pi.station().rtc_problem() is None


def test_a_good_real_time_clock_has_no_problem(pi):
    pi.rtcs = [START]
    assert pi.station(trust="rtc").rtc_problem() is None


def test_the_operators_time_holds_for_station_and_commands_until_the_next_boot(pi):
    trust = pi.station()
    said = trust.vouch(datetime.fromisoformat("2026-12-20T10:40+01:00"))
    assert "2026-12-20 09:40:00 UTC" in said and "2026-11-08 09:00:00" in said
    assert pi.clock.now() == START

    pi.wait(days=30)
    pi.step(hours=-5)
    assert "vouched for by the operator" in trust.description
    assert pi.station_clock.now() == pi.command_clock().now() == PHONE + timedelta(days=30)
    assert pi.station().problem() is None

    pi.boot = "second"
    assert pi.station().problem()
    assert pi.station_clock.now() == pi.clock.now()


def test_a_synchronisation_ends_the_operators_time_for_good(pi):
    trust = pi.station()
    trust.vouch(PHONE)
    pi.sync()
    assert pi.station_clock.now() == START
    assert trust.description == "trusted: synchronised"
    pi.wait(hours=10)
    assert pi.command_clock().now() == pi.clock.now()


def test_a_synchronisation_that_has_run_out_does_not_end_it(pi):
    pi.sync()
    pi.wait(hours=2)
    trust = pi.station(holdover_h=1)
    trust.vouch(PHONE)
    pi.wait(hours=3)
    assert pi.station_clock.now() == PHONE + timedelta(hours=3)


def test_the_operator_may_correct_their_own_time(pi):
    trust = pi.station()
    trust.vouch(PHONE + timedelta(hours=1))
    trust.vouch(PHONE)
    assert pi.command_clock().now() == PHONE


@pytest.mark.parametrize("evidence", ["sync", "holdover", "rtc", "always"])
def test_vouching_is_no_way_round_a_trusted_clock(pi, evidence):
    pi.rtcs = [START]
    trust = pi.station(trust=evidence.replace("holdover", "sync"))
    if evidence in ("sync", "holdover"):
        pi.sync()
        assert trust.problem() is None
        pi.wait(hours=12 * (evidence == "holdover"))
    with pytest.raises(FoxError, match="already trusted"):
        trust.vouch(PHONE)
    assert pi.station_clock.now() == pi.command_clock().now() == pi.clock.now()


@pytest.mark.parametrize("time", ["2026-12-20T09:40", "1970-01-01T00:00Z", "9999-12-31T23:59-05"])
def test_a_time_that_cannot_be_right_changes_nothing(pi, time):
    trust = pi.station()
    with pytest.raises(InputError):
        trust.vouch(datetime.fromisoformat(time))
    assert trust.problem()


def test_the_operators_time_holds_without_a_disk(pi):
    pi.files.path("clock").mkdir()
    trust = pi.station()
    assert "a restart will lose it" in trust.vouch(PHONE)
    assert (trust.problem(), pi.station_clock.now()) == (None, PHONE)


@pytest.mark.parametrize("left", [b"", bytes(60), b"2026-12-20T09:40:00+00:00 12", b"x y first"])
def test_a_damaged_note_of_the_time_is_no_evidence(pi, left):
    pi.files.path("clock").write_bytes(left)
    assert pi.station().problem()
