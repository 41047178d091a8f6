"""The test transmission that the page asks of a running station."""

from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.config import build_config
from foxstation.errors import InputError, NotPermitted
from foxstation.setup.on_air import transmit_from_page
from tests.support.served import SUNDAY_ROUND
from tests.support.virtual_station import VirtualStation

BEFORE_THE_ROUND = SUNDAY_ROUND - timedelta(minutes=5)


def station_on(moment, callsign="ON4ABC", output="gpio", **tables):
    data = {"station": {"callsign": callsign, "locator": "JO20HI"}, "keyer": {"output": output}}
    return VirtualStation(build_config(data | tables, Path("config.toml")), moment)


def sent(station):
    return [entry for entry in station.logbook.journal() if entry.kind == "sent"]


@pytest.mark.parametrize(("event", "call"), [("eufox", "CQ EUFOX"), ("ardf", "MOE")])
def test_it_needs_no_round_and_leaves_the_next_one_as_it_was(event, call):
    with station_on(BEFORE_THE_ROUND + timedelta(minutes=2), event={"name": event}) as station:
        station.run_for(1)
        before = station.controls.config
        checks = transmit_from_page(station.controls, station.run_for)
        assert (checks[0].ok, checks[0].text) == (True, "a carrier and DE ON4ABC were keyed")
        assert station.controls.config == before
        station.run_for(5)
        (test,) = sent(station)
        assert test.event == "open" and station.controls.status().last_round is None
        station.run_until(SUNDAY_ROUND)
        station.run_for(30)
        assert call in sent(station)[1].text and sent(station)[1].freq_hz == test.freq_hz


@pytest.mark.parametrize(
    ("settings", "stopped", "error", "words"),
    [
        ({}, True, NotPermitted, "stopped by the operator"),
        ({"callsign": "N0CALL"}, False, NotPermitted, "never keys a real line"),
        ({"output": "simulated"}, False, InputError, "No key line is chosen"),
    ],
)
def test_it_needs_the_permit_and_a_key_line(settings, stopped, error, words):
    with station_on(BEFORE_THE_ROUND, **settings) as station:
        if stopped:
            station.controls.stop()
        station.run_for(1)
        with pytest.raises(error, match=words):
            transmit_from_page(station.controls, station.run_for)
        station.run_for(10)
        assert sent(station) == [] and station.controls.config.rules.name == "eufox"


def test_its_carrier_ends_as_long_before_the_keys_limit_as_any_other():
    edges = []
    keyer = {"output": "gpio", "max_key_down_s": 1.5}
    data = {"station": {"callsign": "ON4ABC", "locator": "JO20HI"}, "keyer": keyer}
    config = build_config(data, Path("config.toml"))
    with VirtualStation(config, BEFORE_THE_ROUND, on_edge=edges.append) as station:
        station.run_for(1)
        assert transmit_from_page(station.controls, station.run_for)[0].ok
    assert edges[1].at_ns - edges[0].at_ns == 1_400_000_000


def test_stop_cuts_it_short():
    with station_on(BEFORE_THE_ROUND) as station:

        def stop_during_the_carrier(seconds):
            station.run_for(seconds)
            if station.view.key_down:
                station.controls.stop()

        station.run_for(1)
        message, *_ = transmit_from_page(station.controls, stop_during_the_carrier)
        assert (message.ok, message.text) == (False, "cut short: stopped by the operator")
        assert not station.view.key_down and station.controls.config.rules.name == "eufox"
