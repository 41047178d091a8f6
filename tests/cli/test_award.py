import json
import re
from pathlib import Path

import pytest

from foxstation.logbook.store import Logbook
from tests.support.contest import worked
from tests.support.in_process import foxstation


@pytest.fixture(autouse=True)
def five_hundred_contacts(isolated):
    Path("config.toml").write_text('[station]\ncallsign = "ON4XYZ"\nlocator = "JO20HI"\n')
    with Logbook(Path("foxstation.db")) as logbook, logbook.transaction():
        for number in range(500):
            logbook.add(worked(f"DL{number}A", number * 12))
        logbook.add(worked("W1AW", power_w=None))


def test_progress_is_shown_for_the_chosen_year():
    text = foxstation("award", "--year", 2026).stdout
    assert "ON4XYZ: 500 of 500" in text
    assert "Not counted: 1 without your power" in text
    result = json.loads(foxstation("award", "--year", 2025, "--json").stdout)
    assert (result["contacts"], result["remaining"]) == (0, 500)


def test_the_application_lists_each_month_and_declares_the_power():
    text = foxstation("award", "--year", 2026, "--list").stdout
    assert re.findall(r"(?m)^(\w+): (\d+)$", text) == [
        ("May", "240"),
        ("June", "260"),
        ("Total", "500"),
    ]
    assert len(re.findall(r"(?m)DL\d+A +20m +5 W$", text)) == 500
    assert "never exceeded 5 W" in text
