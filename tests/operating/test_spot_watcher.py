"""The spot lists of a whole station, on a virtual clock, with a real server on loopback."""

from dataclasses import replace
from pathlib import Path

import pytest

from foxstation.errors import InputError
from foxstation.spots.callers import MOST_CALLERS
from foxstation.spots.history import MOST_REPORTS
from foxstation.station.message import MessageSource
from tests.support.bench import StationTestBench, make_config, utc
from tests.support.hunting import NEAR
from tests.support.served import hunter as contact
from tests.support.spot_server import FakeSpotServer, skimmer_line
from tests.support.tools import wait_for
from tests.support.virtual_hunt import VirtualHunt

HUNTER = {"role": "hunter"}
# A long pause between calls makes an hour's round quick to run.
ON_20M = {"frequencies_khz": [14060], "listen_s": 300}


@pytest.fixture
def server():
    with FakeSpotServer() as started:
        yield started


def spot(station, call, khz, connection="one", **details):
    details = {"minute": f"{station.clock.now():%H%M}"} | details
    station.app.spots.take_line(skimmer_line(call, khz, **details), connection)


def connected(station):
    station.run_for(0)
    wait_for(lambda: station.controls.spots().servers[0].state == "connected")


def test_the_feed_is_open_only_around_a_round_or_while_somebody_looks(server):
    with StationTestBench("09:00", spots={"servers": [server.address]}, event=ON_20M) as station:
        station.until("09:24:50")
        assert server.connections == 0
        station.until("09:25:01")
        wait_for(lambda: server.client)
        station.until("10:34")
        wait_for(lambda: server.client is None)
        station.controls.spots()
        station.run_for(1)
        wait_for(lambda: server.client)
        station.run_for(70)
        wait_for(lambda: server.client is None)
        assert server.connections == 2


def test_reports_are_kept_with_their_round_and_a_silent_round_is_hinted_at(server):
    with StationTestBench("09:30", spots={"servers": [server.address]}, event=ON_20M) as station:
        connected(station)
        station.until("09:40")
        spot(station, "ON4XYZ", 14060, minute="0925")  # from before the round
        spot(station, "ON4XYZ", 14060, snr_db=9)
        spot(station, "ON4XYZ", 14060, snr_db=9, connection="another server")
        spot(station, "ON4XYZ/QRP", 14060.1, by="QB2BB-2", snr_db=21)
        spot(station, "ON4XY", 14060)
        station.until("10:31")
        spot(station, "ON4XYZ", 14060, snr_db=5, minute="1029")
        station.restart("12:00")
        heard = [(each.by, each.snr_db) for each in station.controls.spots().heard_us]
        assert heard == [("QA1AA", 9), ("QB2BB", 21), ("QA1AA", 5)]

        station.restart("2026-12-27 09:30")
        connected(station)
        station.run_for(600)
        assert station.controls.spots().hints == []
        station.run_for(600)
        assert any("though some did on 2026-12-20" in text for text in station.status.notices)
        lists = station.controls.spots()
        assert lists.heard_us == []
        silent, earlier = lists.rounds
        (band,) = earlier.bands
        assert (silent.bands, band.band, band.spotters, band.best_by) == ([], "20m", 2, "QB2BB")


def test_a_round_without_a_feed_is_not_called_silent():
    with FakeSpotServer(greeting=b"") as mute:
        with StationTestBench("09:30", spots={"servers": [mute.address]}, event=ON_20M) as station:
            station.run_for(60)
            spot(station, "ON4XYZ", 14060)
            station.restart("2026-12-27 09:30")
            station.until("2026-12-27 10:31")
            lists = station.controls.spots()
        assert (lists.hints, len(lists.rounds)) == ([], 1)


def test_skimmers_check_the_frequency_of_a_rig_without_cat():
    with StationTestBench("09:30", rig={"model": "none"}, event=ON_20M) as station:
        station.run_for(60)
        for skimmer in ("QA1AA", "QB2BB", "QC3CC"):
            spot(station, "ON4XYZ", 14061.2, by=skimmer)
        station.run_for(2)
        assert any("14061.2 kHz, 1.2 kHz above" in text for text in station.status.notices)
        station.controls.tune(freq_khz=14061.2)
        station.run_for(20)
        assert station.controls.spots().hints == []


def test_late_spots_of_the_frequency_just_left_raise_no_doubt():
    with StationTestBench("09:30", event=ON_20M) as station:
        station.run_for(60)
        station.controls.tune(freq_khz=14057)
        station.run_for(60)
        for skimmer in ("QA1AA", "QB2BB", "QC3CC"):
            spot(station, "ON4XYZ", 14060, by=skimmer)
        assert station.controls.spots().hints == []


def test_a_hunter_sees_foxes_first_and_a_pick_tunes_without_sending():
    with StationTestBench("09:30", station=HUNTER, spots={"foxes": ["G4XYZ"]}) as station:
        earlier = replace(contact("DL1ABC", role="hunter"), time=utc("2026-12-13 09:40"))
        station.logbook.add(earlier)
        station.run_for(65)
        for call, khz in [
            ("DL1ABC/P", 18086),
            ("G4XYZ", 14058),
            ("F5UVW", 10118),
            ("OK1KW", 14030),
        ]:
            spot(station, call, khz)
            spot(station, call, khz + 0.1, by="QB2BB")
            station.run_for(1)
        rows = [(row.call, row.fox, row.spotters) for row in station.controls.spots().calling]
        assert rows == [("G4XYZ", True, 2), ("DL1ABC/P", True, 2), ("F5UVW", False, 2)]

        for call in ("F5UVW", "dl1abc/p"):
            station.controls.pick_spot(call)
            station.run_for(2)
        assert (station.rig.reading.freq_hz, station.marks) == (18086100, [])
        station.controls.macro("exchange", MessageSource.API)
        station.controls.enter("579 JO31AB 5W")
        with pytest.raises(InputError, match="DL1ABC/P"):
            station.controls.pick_spot("G4XYZ")
        logged = station.controls.log()
        assert (logged.call, logged.freq_hz) == ("DL1ABC/P", 18086100)
        station.run_for(2)
        worked = {row.call: row.worked_on for row in station.controls.spots().calling if row.worked}
        assert worked == {"DL1ABC/P": ["17m"]}


def test_a_pick_does_not_claim_that_a_rig_without_cat_has_moved():
    with StationTestBench("09:30", station=HUNTER, rig={"model": "none"}, event=ON_20M) as station:
        station.run_for(1)
        spot(station, "G4XYZ", 14058)
        assert station.controls.pick_spot("G4XYZ")[1] is False
        station.run_for(1)
        assert (station.status.freq_khz, station.status.desk.contact["call"]) == (14060, "G4XYZ")


def test_our_own_decoder_finds_a_fox_with_no_network():
    with VirtualHunt(make_config(station=HUNTER, event=ON_20M), utc("09:30")) as station:
        station.run_for(1)
        station.run_for(station.play("CQ EUFOX DE DL1ABC DL1ABC K", NEAR, 30) + 4)
        (row,) = station.controls.spots().calling
        assert (row.call, row.freq_khz, row.fox, row.decoded) == ("DL1ABC", 14060, True, True)


def test_a_flood_and_a_lost_feed_move_no_key_edge_and_fill_no_memory(server):
    def edges(disturb, **tables):
        log = {"path": f"{len(list(Path().iterdir()))}.db"}
        with StationTestBench("09:30", log=log, **tables) as station:
            station.run_for(20)
            disturb(station)
            station.run_for(60)
            return [(mark.down, mark.up) for mark in station.marks]

    def flood(station):
        server.send([skimmer_line("G4XYZ", 14058)])
        server.send([skimmer_line(f"QQ{number}A", 14060) for number in range(1000)])
        server.send([skimmer_line("ON4XYZ", 10116, f"QQ{number}A") for number in range(2100)])
        server.send(b"x" * 1_000_000 + f"\n{skimmer_line('QZ9ZZ', 14060)}\n".encode())
        wait_for(lambda: "QZ9ZZ" in [row.call for row in station.controls.spots().calling], 60)
        server.drop()
        lists = station.controls.spots()
        assert (len(lists.calling), len(lists.heard_us)) == (MOST_CALLERS, MOST_REPORTS)
        assert lists.calling[0].call == "G4XYZ"

    quiet = edges(lambda station: None)
    assert len(quiet) > 100
    assert edges(flood, spots={"servers": [server.address], "foxes": ["G4XYZ"]}) == quiet
