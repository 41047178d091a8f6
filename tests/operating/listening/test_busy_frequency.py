"""A round that is being lost to other stations is told to the owner."""

from foxstation.sim.channel import SignalConditions
from tests.support.hunting import hunt, run_to, texts
from tests.support.interference import interfere, rtty


def busy_notices(station):
    return [text for text in station.controls.status().notices if "keeps hearing a signal" in text]


def test_a_frequency_that_stays_in_use_is_a_notice_until_the_calls_go_out_again():
    with hunt(rig={"model": "none"}) as station:
        interfere(station.band.channel, rtty, SignalConditions(700, 15), 125)
        station.run_for(100)
        assert not busy_notices(station)
        station.run_for(30)
        assert busy_notices(station) and texts(station, "sent") == []
        run_to(station, "CQ", 30)
        station.run_for(62)
        assert not busy_notices(station)
