"""What a change of the settings must leave as it is, on the virtual clock."""

from pathlib import Path

import pytest

from foxstation.rig.interface import RigProperty
from tests.support.bench import StationTestBench, make_config
from tests.support.disk_faults import full_disk

REAL_KEY = {"keyer": {"output": "gpio"}}
MOVED = {"station": {"locator": "JO30BB"}}


@pytest.mark.parametrize("rig", [{}, {"power_w": 4}, {"max_swr": 2}])
@pytest.mark.parametrize(("meter", "cause"), [("swr", "swr"), ("measured_w", "power")])
def test_what_the_meters_showed_holds_until_resume(meter, cause, rig):
    with StationTestBench("09:30") as station:
        station.run_for(1)
        station.turn_knobs(**{meter: 12}, unchecked=(RigProperty.POWER,))
        station.run_for(5)
        station.turn_knobs(**{meter: None}, unchecked=())
        station.controls.reconfigure(make_config(rig=rig, **MOVED))
        marks = len(station.marks)
        station.run_for(30)
        assert (station.status.cause, len(station.marks)) == (cause, marks)
        station.controls.resume()
        station.run_for(30)
        assert len(station.marks) > marks


def test_a_rig_that_cat_has_let_go_of_is_not_taken_to_be_tuned():
    with StationTestBench(
        "09:30", rig={"model": "kx3", "port": "/dev/none"}, **REAL_KEY
    ) as station:
        station.run_for(5)
        station.controls.reconfigure(make_config(rig={"model": "none"}, **REAL_KEY))
        station.run_for(1)
        marks = len(station.marks)
        station.run_for(30)
        assert station.rig.reading.mode == "USB"
        assert (station.status.tune_to_khz, len(station.marks)) == (10116, marks)
        station.controls.tune()
        assert station.status.permitted


def test_without_cat_another_segment_of_the_same_band_waits_for_the_operator():
    Path("club.toml").write_text(
        'max_power_w = 5\n[[window]]\nstart = "09:00"\nend = "11:00"\n'
        "segments_khz = [[10125, 10130]]\n"
    )
    with StationTestBench("09:30", rig={"model": "none"}) as station:
        station.run_for(5)
        nearby = make_config(rig={"model": "none"}, event={"frequencies_khz": [10118]})
        station.controls.reconfigure(nearby)
        assert (station.status.permitted, station.status.freq_khz) == (True, 10118)
        club = make_config(rig={"model": "none"}, event={"name": "club.toml"})
        station.controls.reconfigure(club)
        assert station.status.cause == "frequency"


def test_the_operators_frequency_and_half_typed_contact_stay():
    with StationTestBench("09:30") as station:
        station.run_for(5)
        station.controls.tune(freq_khz=14061)
        station.run_for(20)
        station.controls.enter("dl1abc 559")
        station.controls.reconfigure(make_config(**MOVED))
        station.run_for(5)
        station.controls.enter("jo31ab 5w")
        station.controls.log()
        (contact,) = station.logbook.contacts()
        assert (contact.locator, station.status.freq_khz) == ("JO31AB", 14061)


def test_a_contact_is_logged_in_the_role_that_it_was_made_in():
    with StationTestBench("09:30") as station:
        station.run_for(5)
        station.controls.enter("dl1abc 559")
        station.controls.reconfigure(make_config(station={"role": "hunter"}))
        assert [contact.role for contact in station.logbook.contacts()] == ["fox"]


def test_a_role_that_the_log_could_not_record_is_taken_all_the_same():
    with StationTestBench("09:29:50") as station:
        station.run_for(5)
        with full_disk():
            station.run_for(100)
            station.controls.reconfigure(make_config(station={"role": "hunter"}))
            station.run_for(5)
            cause = station.status.cause
        assert cause == "role"


def test_a_role_outlasts_the_loss_of_the_log():
    with StationTestBench("09:30") as station:
        station.run_for(30)
    Path("foxstation.db").unlink()
    with StationTestBench("09:40", station={"role": "hunter"}) as station:
        station.run_for(5)
        assert station.status.cause == "role"
