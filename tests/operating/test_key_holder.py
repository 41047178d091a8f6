"""Who has the key, as the status tells it."""

from dataclasses import replace

import pytest

from tests.support.hunting import hunt, hunter, run_to, texts


def test_an_automatic_contact_has_the_key_to_the_end_of_its_last_over():
    with hunt(hunter()) as station:
        run_to(station, "Logged DL1ABC")
        holders = set()
        while station.view.queue:
            holders.add(station.controls.status().key_holder)
            station.run_for(0.5)
        assert holders == {"contact"}
        run_to(station, "CQ")
        assert station.controls.status().key_holder == "call"


@pytest.mark.parametrize("during", ["CQ", "DL1ABC DE"])
def test_nothing_begins_while_the_computer_shuts_down_unless_it_never_does(monkeypatch, during):
    monkeypatch.setattr("foxstation.operating.app.power_off", lambda: None)
    with hunt(hunter()) as station:
        run_to(station, during)
        station.app.deps = replace(station.app.deps, simulated=False)
        station.controls.shut_down()
        sent = texts(station, "sent")
        station.run_for(100)
        assert texts(station, "sent") == sent
        run_to(station, "CQ")
