"""Restoring and repairing the log through the API."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.served import AUTHORISED, hunter
from tests.support.web_bench import WebTestBench

pytestmark = pytest.mark.usefixtures("in_memory")

STICK = Path("stick")


@pytest.fixture
def station():
    Path("config.toml").write_text('[station]\ncallsign = "ON4XYZ"\nlocator = "JO20HI"\n')
    with WebTestBench(log={"path": "stick/fox.db"}) as bench:
        bench.app.deps = replace(bench.app.deps, simulated=False)  # or it would restore nothing
        bench.logbook.add(hunter())
        yield bench


def test_nothing_is_restored_under_a_mount_point_until_a_new_stick_is_there(station, monkeypatch):
    backup = station.ask("GET", "/api/backup").body
    headers = AUTHORISED | {"Content-Type": "application/zip"}
    STICK.rename("lost")
    STICK.mkdir()
    assert station.ask("POST", "/api/restore?settings=0", backup, headers).status == 409
    assert station.ask("POST", "/api/repair").status == 409
    assert not list(STICK.iterdir())
    monkeypatch.setattr("os.path.ismount", lambda path: True)
    assert station.ask("POST", "/api/restore?settings=0", backup, headers).status == 200
    assert station.rows("call") == [("DL1ABC",)]


def test_repair_brings_a_damaged_log_back_from_the_copy_beside_it(station):
    station.logbook.backup()
    station.logbook.close()
    (STICK / "fox.db").write_text("not a log " * 999)
    assert station.ask("POST", "/api/repair").status == 200
    assert station.rows("call") == [("DL1ABC",)]
