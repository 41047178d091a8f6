"""Skipped dates, a STOP with an end, and a phone whose date is wrong."""

import json
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.errors import FoxError
from foxstation.events.rounds import rounds_from
from tests.support.bench import StationTestBench, make_config, utc, write_config
from tests.support.served import StationWithWebServer
from tests.support.tools import foxstation

NOTIFY = {"urls": ["json://127.0.0.1/"]}


def summaries(station):
    return [each.body.split()[6] for each in station.told if "summary" in each.title]


@pytest.mark.parametrize("running", [True, False])
def test_a_skipped_round_is_silent_and_is_not_reported_as_lost(running):
    with StationTestBench(
        "2026-12-26 12:00", event={"skip": ["2026-12-27"]}, notify=NOTIFY
    ) as station:
        station.run_for(1)
        if running:
            station.until("2026-12-27 09:40")
            assert "chosen to skip today" in station.status.reason
        station.restart("2026-12-28 12:00")
        station.run_for(60)
        assert (station.marks, station.told) == ([], [])
        assert station.status.next_round.start == "2026-12-28T19:30:00Z"


def test_a_skipped_date_that_has_passed_may_be_taken_off_the_list():
    with StationTestBench(
        "2026-12-26 12:00", event={"skip": ["2026-12-27"]}, notify=NOTIFY
    ) as station:
        station.until("2026-12-28 12:00")
        station.controls.reconfigure(make_config(notify=NOTIFY))
        station.restart("2026-12-29 12:00", killed=True)
        station.run_for(60)
        assert summaries(station) == ["2026-12-28"]


@pytest.mark.parametrize(
    ("event", "start", "end"),
    [("beacon", "2027-05-29", "2027-05-30"), ("wpx", "2027-05-29", "2027-05-30")],
)
def test_nothing_runs_on_into_a_skipped_date(event, start, end):
    config = make_config(event={"name": event, "skip": [end]})
    rounds = rounds_from(config.rules, config.event, utc(start))
    first, second = next(rounds), next(rounds)
    assert first.end == first.until == utc(end)
    assert second.start >= utc(end) + timedelta(days=1)


def test_schedule_shows_skipped_dates_and_the_end_of_a_stop():
    write_config()
    with Path("config.toml").open("a") as file:
        file.write('[event]\nskip = [2036-12-21, "2036-12-22"]\n')
    assert "Monday 2036-12-15 12:00 UTC" in foxstation("stop", "--until", "2036-12-15 12:00").stdout
    dates = ("--from", "2036-12-14", "--to", "2036-12-28")
    rows = json.loads(foxstation("schedule", *dates, "--json").stdout)
    assert [row.get("skipped", False) for row in rows] == [False, False, True, True, False]
    assert [row.get("stopped_until") for row in rows] == ["2036-12-15T12:00:00Z", *[None] * 4]
    lines = foxstation("schedule", *dates).stdout.splitlines()
    assert lines[0].endswith("stopped until 2036-12-15 12:00") and lines[2].endswith("skipped")


def test_a_wrong_end_on_the_command_line_still_stops():
    write_config()
    done = foxstation("stop", "--until", "after Christmas")
    assert done.returncode == 2 and "stopped all the same" in done.stderr
    assert Path("foxstation.db.stop").exists()


def test_the_route_stops_whatever_its_body_holds():
    with StationWithWebServer() as served:
        for body, status, until in (
            ({"until": "2026-12-21 13:00+01:00"}, 200, "2026-12-21T12:00:00Z"),
            ({"until": "2026-12-19 12:00"}, 400, None),
            ({"until": [1]}, 400, None),
            (b"not JSON", 200, None),
        ):
            served.ask("POST", "/api/resume")
            assert served.ask("POST", "/api/stop", body).status == status
            now = served.controls.status()
            assert (now.stopped, now.stopped_until) == (True, until)


def test_a_date_far_from_the_last_known_one_must_be_confirmed():
    with StationTestBench("2026-12-22 12:00", notify=NOTIFY) as station:
        station.run_for(1)
        station.start(utc("2026-12-22 12:05"), "the clock is not synchronised")
        for wrong in ("2027-12-23 12:00", "2025-12-23 12:00"):
            with pytest.raises(FoxError, match="last date that the station knew, 22 December 2026"):
                station.controls.vouch(utc(wrong))
        station.run_for(60)
        assert (station.status.clock_trusted, summaries(station)) == (False, [])
        station.controls.vouch(utc("2026-12-23 12:00"))
        station.controls.vouch(utc("2027-06-01 12:00"), confirmed=True)
        assert station.status.time.startswith("2027-06-01")
