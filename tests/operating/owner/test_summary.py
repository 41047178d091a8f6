"""What the summary of a round says, and that it fits a phone's notification."""

from concurrent.futures import Future

import pytest

from foxstation.operating.after_round import AfterRoundJobs
from tests.support.bench import StationTestBench, make_config
from tests.support.hunting import NEAR, hunt
from tests.support.served import hunter
from tests.support.spot_server import skimmer_line
from tests.support.tools import free_port

TOLD = {"notify": {"urls": ["ntfy://topic"]}, "event": {"listen_s": 600}}


def summaries(station):
    return [each.body for each in station.told if "summary" in each.title]


def test_it_names_each_contact_and_says_what_became_of_it(monkeypatch):
    monkeypatch.setenv("FOXSTATION_QRZ_KEY", "key")
    upload = {"after_round": True, "qrz": {"url": f"http://127.0.0.1:{free_port()}"}}
    with StationTestBench("09:30", upload=upload, **TOLD) as station:
        own = {"own_call": "ON4XYZ"}
        station.logbook.add(hunter("DL1ABC", 5, **own))
        station.logbook.add(hunter("DL1ABC", 6, **own))
        station.logbook.add(hunter("G4XYZ", 7, locator=None, **own))
        station.logbook.add(hunter("OK1KW", 8, held=True, automatic=True, **own))
        station.run_for(60)
        for skimmer, snr_db in [("QA1AA", 9), ("QB2BB", 21)]:
            station.app.spots.take_line(skimmer_line("ON4XYZ", 10116, skimmer, snr_db), None)
        station.until("10:31")
        (body,) = summaries(station)
    headline, *lines, uploads, report, review = body.splitlines()
    assert headline.endswith(" calls, 4 contacts, of which 1 counts, Z 25.4.")
    assert lines == [
        "Worked: DL1ABC 30m Z 25.4.",
        "Does not count: DL1ABC 30m (already worked on 30m in this round), "
        "G4XYZ 30m (lacks locator).",
        "Waits for your review: OK1KW 30m Z 25.4.",
        "Heard best by QB2BB, 21 dB on 30m (2 stations heard you).",
    ]
    assert uploads.startswith("Uploads: qrz: ") and "failed" in uploads
    assert report == (
        "The report for Sunday is due by Tuesday 2026-12-22 10:30 UTC, at on5ex.be/foxhunt"
    )
    assert review == "Check and confirm 1 automatic contact"


def test_a_busy_round_still_fits_a_notification():
    with StationTestBench("10:29", **TOLD) as station:
        for number in range(90):
            faults = [{}, {"held": True}, {"locator": None, "their_power_w": None}][number % 3]
            station.logbook.add(hunter(f"DL{number}ABC/P", number // 2, **faults))
        station.until("10:31")
        (body,) = summaries(station)
    assert len(body) < 1000 and "and 22 more" in body


@pytest.mark.parametrize("restarted", [False, True])
def test_an_upload_that_hangs_does_not_lose_the_summary(monkeypatch, restarted):
    monkeypatch.setattr(AfterRoundJobs, "after_round", lambda chores, config: Future())
    with StationTestBench("10:29", **TOLD) as station:
        station.until("10:30:10")
        assert station.status.last_round and not summaries(station)
        if restarted:
            station.restart(killed=True)
        station.until("10:32")
        (body,) = summaries(station)
    assert "Uploads: not finished yet" in body


def test_time_lost_to_a_busy_frequency_is_counted():
    with hunt(start="10:29:15", rig={"model": "none"}) as station:
        station.play("VVV DE G4XYZ TESTING " * 6, NEAR, 25)
        station.run_for(50)
        lost = {each.cause: each.seconds for each in station.controls.status().last_round.blocked}
    assert 30 < lost["in_use"] <= 45


def test_a_test_under_the_event_open_is_not_reported_as_a_lost_day():
    with StationTestBench("23:58", **TOLD) as station:
        with station.controls.open_event_for_test():
            station.run_for(5)
        station.run_for(300)
        assert not summaries(station)


def test_a_round_that_the_owner_left_for_another_event_is_not_reported_as_lost():
    with StationTestBench("09:30", **TOLD) as station:
        station.run_for(60)
        station.controls.reconfigure(make_config(**TOLD | {"event": {"name": "na-fox"}}))
        station.until("10:32")
        assert station.status.last_round.calls and not station.status.last_round.blocked
