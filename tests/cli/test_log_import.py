import json
from pathlib import Path

import pytest

from tests.support.in_process import foxstation
from tests.support.logs import write_config


@pytest.fixture(autouse=True)
def configured(isolated):
    write_config()


def log(*words):
    result = foxstation("log", *words)
    assert result.returncode == 0, result.stderr
    return result


def rows():
    return json.loads(log("list", "--json").stdout)


def write_adif(name, *records):
    usual = {"call": "DL9ZZA", "qso_date": "20261114", "band": "40m", "mode": "CW"}
    tags = (
        "".join(f"<{field}:{len(text)}>{text}" for field, text in (usual | record).items())
        for record in records
    )
    Path(name).write_text("".join(f"{record}<eor>\n" for record in tags))


@pytest.mark.parametrize("in_one_file", [True, False])
def test_a_contact_from_two_programs_is_mentioned_merged_and_parted_again(in_one_file):
    first = {"time_on": "100215", "rst_sent": "579", "gridsquare": "JO31", "name": "Jan"}
    second = {"time_on": "1003", "gridsquare": "JO31AB", "name": "Jon"}
    others = [{"time_on": "1004", "band": "80m"}, {"time_on": "1030"}]
    write_adif("a.adi", first, *[second] * in_one_file)
    write_adif("b.adi", *[second] * (not in_one_file), *others)
    for options in (["--dry-run"], []):
        said = log("import", "a.adi", "b.adi", *options)
        assert (
            "10:02:15 (ID 1) and at 10:03:00 (ID 2)" in said.stderr and "log merge" in said.stderr
        )
        assert "of which 1 may be in the log twice" in said.stdout
    before = rows()
    assert "They differ in name" in log("merge").stdout
    one, *rest = rows()
    assert (one["rst_sent"], one["locator"], one["name"], len(rest)) == ("579", "JO31AB", "Jan", 2)
    assert log("import", "a.adi", "b.adi").stdout.count(": 0 added") == 2
    log("undo")
    assert rows() == before


def test_a_station_that_was_only_heard_is_mentioned_and_is_not_the_contact_of_that_minute():
    write_adif("worked.adi", {"time_on": "1003"})
    write_adif("heard.adi", {"time_on": "1003", "swl": "Y"})
    said = log("import", "worked.adi", "heard.adi", "--merge")
    assert "not counted or uploaded, because it is only heard" in said.stderr
    assert [row["claimed"] for row in rows()] == [True, False]
    assert "No contact seems" in log("merge").stdout


def test_an_edit_moves_or_drops_what_depended_on_the_old_value():
    derived = {"dxcc": "230", "cqz": "14", "gridsquare": "JO31AB", "distance": "200", "sig": "X"}
    write_adif("a.adi", {"time_on": "2350", "time_off": "2356", **derived})
    log("import", "a.adi")
    log("edit", "1", "--call", "DL9ZZA/QRP", "--time", "2358")
    moved = {"TIME_OFF": "000400", "QSO_DATE_OFF": "20261115", "SIG": "X"}
    assert rows()[0]["extra"] == moved | {"DXCC": "230", "CQZ": "14", "DISTANCE": "200"}
    log("edit", "1", "--call", "G9ZZA", "--locator", "IO91WM")
    assert rows()[0]["extra"] == moved


def test_one_choice_of_column_serves_several_files():
    Path("a.csv").write_text("Call,Leistung\nK1AB,5")
    Path("b.csv").write_text("Call,Band\nK2AB,40m")
    said = log("import", "a.csv", "b.csv", "--column", "Leistung=their_power", "--column", "X=qth")
    assert [row["their_power_w"] for row in rows()] == [5, None]
    assert "No file has a column 'X'" in said.stderr and "column 'Leistung'" not in said.stderr
