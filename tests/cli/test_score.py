import json
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.logbook.formats.adif_writer import export_adif
from foxstation.logbook.store import Logbook
from tests.support.in_process import foxstation
from tests.support.logs import DEGREE_KM, SUNDAY, hunted, write_config


def test_the_score_is_totalled_by_round_month_and_season():
    write_config(tables='[event]\nname = "open"')
    with Logbook(Path("foxstation.db")) as logbook, logbook.transaction():
        for week in (0, 0, 1, 2, 4, 5, 30, 53):
            logbook.add(hunted(start=SUNDAY + timedelta(weeks=week)))
    score = json.loads(foxstation("score", "--json").stdout)
    assert [each["contacts"] for each in score["rounds"]] == [1] * 6
    assert {each["month"]: each["contacts"] for each in score["months"]} == {
        "2015-11": 3,
        "2015-12": 2,
        "2016-11": 1,
    }
    assert score["seasons"][0]["z"] == pytest.approx(2.5 * DEGREE_KM, abs=0.001)
    assert [each["certificate"]["earned"] for each in score["seasons"]] == [True, False]
    summer = score["contacts"][6]
    assert (summer["counts"], summer["z"]) == (False, round(DEGREE_KM / 2, 3))
    assert "Certificate 2016/17: 4 to go" in foxstation("score").stdout


def test_standings_need_only_the_foxes_files():
    calls = ["G4AAA", "G4BBB", "G4CCC", "G4DDD"]
    contacts = [hunted(call, their_power_w=n) for n, call in enumerate(calls, 1)]
    Path("one.adi").write_text("".join(export_adif([*contacts, hunted("F5FOX", role="hunter")])))
    sheet = (
        "Hunter;Date;UTC;Band;Locator;RST sent;RST received;Fox power;Hunter power\n"
        "G4DDD;8.11.2015;0940;20;JO21HI;579;579;0,5;0,5\n"
    )
    for name in ("pa1fox_JO22HI.csv", "two.csv"):
        Path(name).write_text(sheet)
    result = foxstation("standings", "one.adi", "pa1fox_JO22HI.csv", "--json")
    (month,) = json.loads(result.stdout)["months"]
    assert [place["call"] for place in month["foxes"]] == ["PA1FOX", "ON4XYZ"]
    assert [place["call"] for place in month["hunters"]] == ["G4DDD", "G4AAA", "G4BBB"]
    assert "1 made as a hunter" in result.stderr
    assert "G4CCC" in foxstation("standings", "one.adi").stdout
    assert "which fox" in foxstation("standings", "two.csv").stderr


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("score", "K1AB K2AB K3AB"),
        ("score --from 2015-11-01", "K1AB K2AB K3AB"),
        ("award --year 2015", "K1AB"),
        ("log export --format hunt", "K1AB K2AB"),
    ],
)
def test_what_lies_in_no_round_or_has_no_time_is_named(command, named):
    write_config()
    with Logbook(Path("foxstation.db")) as logbook:
        logbook.add(hunted("K1AB", time=None))
        logbook.add(hunted("K2AB", minute=65))
        logbook.add(hunted("K3AB", minute=4000, locator=None))
    result = foxstation(*command.split())
    assert all(call in result.stdout + result.stderr for call in named.split())
