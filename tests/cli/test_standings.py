"""The organiser's evening: from a folder of logs as stations send them, to published pages."""

import json
import re
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.logbook.formats.adif_writer import export_adif
from tests.support.browser import PHONE, chromium
from tests.support.in_process import foxstation
from tests.support.logs import DEGREE_KM, SUNDAY, hunted

HEADER = "Date;UTC;Call;Band;Locator;RST sent;RST received;Fox power;Hunter power\n"
PLACES = {"ON4XYZ": "JO20HI", "PA1FOX": "JO22HI", "DL1FOX": "JO23HI"}


@pytest.fixture(autouse=True)
def folder(isolated):
    Path("logs").mkdir()


def standings(*words, exit_code=0):
    result = foxstation("standings", *words)
    assert result.returncode == exit_code, result.stderr
    return result


def results(*words, exit_code=0):
    return json.loads(standings("logs", "--json", "--all", *words, exit_code=exit_code).stdout)


def places(found, role):
    """Each station's Z in the first month, in units of one contact over one degree."""
    return {p["call"]: round(2 * p["z"] / DEGREE_KM, 2) for p in found["months"][0][role]}


def fox_log(fox, *contacts, name=None):
    """Each contact is a call, or a call and what is unusual about it."""
    logged = [
        hunted(call, **{"minute": 10 * n, "own_call": fox, "own_locator": PLACES[fox]} | changes)
        for n, (call, changes) in enumerate((c, {}) if isinstance(c, str) else c for c in contacts)
    ]
    Path("logs", name or f"{fox}.adi").write_text("".join(export_adif(logged)))


def sheet(name, *rows, above=""):
    """Each row is a time, a call and a locator. The file does not say its role."""
    lines = ["8.11.2015;{};{};20;{};579;579;4;1\n".format(*row.split()) for row in rows]
    Path("logs", name).write_text(above + HEADER + "".join(lines))


def test_a_hunters_log_among_the_foxes_changes_no_score():
    fox_log("ON4XYZ", "G4AAA", "G4BBB")
    sheet("pa1fox_JO22HI.csv", "0940 G4AAA JO21HI", "0945 G4CCC JO21HI")
    before = results()
    sheet("g4aaa.csv", "0930 ON4XYZ JO20HI", "0941 PA1FOX JO22HI", above="Locator: JO21HI\n")
    after = results()
    assert places(after, "hunters") == {"G4AAA": 2, "G4BBB": 1, "G4CCC": 1}
    assert (after["months"], after["remarks"], after["warnings"]) == (before["months"], [], [])
    assert [log["roles"] for log in after["logs"]] == [["fox"], ["hunter"], ["fox"]]


def test_a_fox_that_worked_another_fox_stays_a_fox():
    fox_log("ON4XYZ", "G4AAA", "PA1FOX")
    sheet("pa1fox_JO22HI.csv", "0940 ON4XYZ JO20HI", "0945 G4AAA JO21HI")
    found = results()
    assert places(found, "foxes") == {"ON4XYZ": 1, "PA1FOX": 1}
    assert [list(contact["faults"]) for contact in found["not_counted"]] == [["fox"]] * 2


def test_a_role_in_doubt_is_said_and_the_organisers_file_overrules_any_log():
    sheet("a_ON4XYZ.csv", "0930 G4AAA JO21HI")
    sheet("b_G4AAA_JO21HI.csv", "0930 ON4XYZ JO20HI")
    assert "leave that in doubt" in results()["warnings"][0]
    Path("standings.toml").write_text(
        '[[log]]\nfile = "A_*"\nrole = "Fox"\ncall = "on4abc"\nlocator = "JO23HI"\npower = "1 W"\n'
    )
    assert places(results(), "foxes") == {"ON4ABC": 4}


def test_a_fox_that_worked_only_foxes_and_a_second_version_of_a_log_are_mentioned():
    fox_log("ON4XYZ", "G4AAA", "PA1FOX")
    fox_log("ON4XYZ", ("G4AAA", {"their_power_w": 2.0}), name="corrected.adi")
    fox_log("PA1FOX", "ON4XYZ")
    versions, role = results()["warnings"]
    assert versions.startswith("ON4XYZ.adi and corrected.adi give the same contacts differently")
    assert role.startswith("PA1FOX is taken to be a fox on 2015-11-08, but worked only foxes")


def test_an_unreadable_file_is_named_and_the_results_say_that_they_lack_it():
    fox_log("ON4XYZ", "G4AAA")
    Path("logs/november").mkdir()
    Path("logs/november/scan.pdf").write_text("%PDF-1.4")
    Path("logs/.DS_Store").write_text("x")
    sheet("whose.csv", "0940 G4AAA JO21HI")
    found = results("--html", "logs/site", exit_code=2)
    assert places(found, "foxes") == {"ON4XYZ": 1} and not found["complete"]
    said = standings("logs", exit_code=2).stdout
    assert "lack what could not be read:\n- november/scan.pdf: is a PDF" in said
    assert "whose.csv: does not say which fox" in said
    assert "november/scan.pdf, whose.csv" in Path("logs/site/index.html").read_text()
    Path("logs/standings.toml").write_text(
        '[[log]]\nfile = "scan.pdf"\nignore = true\n[[log]]\nfile = "whose.csv"\ncall = "F5FOX"'
    )
    assert results()["complete"]


def test_a_log_that_is_sent_twice_counts_once_and_a_column_can_be_named():
    fox_log("ON4XYZ", "G4AAA")
    Path("logs/again.txt").write_text(
        "Call: ON4XYZ\nLocator: JO20HI\nPower: 4 W\nSunday 8 Nov 2015\n"
        "UTC   Call   Band  Locator  Sent  Rcvd  Leistung\n"
        "0930  G4AAA  20m   JO21HI   579   559   1\n"
    )
    assert results(exit_code=2)["unread"][0]["reason"].endswith(
        'Answer with `columns = { "Leistung" = "their_power" }` or '
        '`columns = { "Leistung" = "power" }`. Write that in its [[log]] table in standings.toml'
    )
    found = results("--column", "Leistung=their_power")
    assert (places(found, "foxes"), found["not_counted"]) == ({"ON4XYZ": 1}, [])


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("Date,Call,UTC\n8/11/2015,G4AAA,0930", 'date_order = "dmy"'),
        ("Date,Call,Local time\n8.11.2015,G4AAA,1030", 'timezone = "Europe/Berlin"'),
        ("Date;Call;UTC;Fox W\n8.11.2015;G4AAA;0930;1,000", 'decimal = "comma"'),
        ("Anrufer,Wann\nG4AAA,8.11.2015 0930", 'columns = { "Anrufer" = "call", "Wann" = "time" }'),
    ],
)
def test_a_question_about_a_log_is_answered_by_the_line_that_it_suggests(table, advice):
    Path("logs/ON4XYZ.csv").write_text(table)
    (unread,) = results(exit_code=2)["unread"]
    assert f"`{advice}`" in unread["reason"] and "--" not in unread["reason"]
    Path("logs/standings.toml").write_text(f'[[log]]\nfile = "ON4XYZ.csv"\n{advice}')
    assert [contact["time"] for contact in results()["not_counted"]] == ["2015-11-08T09:30:00Z"]


@pytest.mark.parametrize("decision", ["--accept", "--reject"])
def test_a_contradicted_locator_counts_as_logged_until_the_organiser_decides(decision):
    fox_log("ON4XYZ", ("G4AAA", {"locator": "JO25HI"}))
    fox_log("PA1FOX", "G4AAA")
    fox_log("DL1FOX", "G4AAA")
    logs = {path: path.read_bytes() for path in Path("logs").iterdir()}
    found = results()
    (remark,) = found["remarks"]
    assert (remark["logged"], remark["suggested"]) == ("JO25HI", "JO21HI")
    assert "fox ON4XYZ: Z 278.0 to 55.6, place 1 to 2" in standings("logs").stdout
    assert places(found, "foxes")["ON4XYZ"] == 5
    standings("logs", decision, remark["id"])
    found = results()
    assert places(found, "foxes")["ON4XYZ"] == (1 if decision == "--accept" else 5)
    assert (found["remarks"], len(found["corrected"])) == ([], decision == "--accept")
    assert all(path.read_bytes() == data for path, data in logs.items())


@pytest.mark.parametrize(
    ("call", "changes", "subject", "suggested", "score"),
    [
        ("G4AAA", {"their_power_w": 0.1}, "their_power", "1 W", 1),
        ("G4AAA", {"power_w": 0.4}, "power", "4 W", 1),
        ("G4AAA", {"own_locator": "JO10HI"}, "own_locator", "JO20HI", 1),
        ("G4AAA", {"locator": None}, "locator", "JO21HI", 1),
        ("G4AAA", {"minute": 60}, "time", "2015-11-08 09:30", 1),
        ("G4AAA", {"start": SUNDAY - timedelta(1)}, "time", "2015-11-08 09:30", 1),
        ("G4AAA", {"band": "40m"}, "band", "20m", 1),
        ("G4AAB", {}, "call", "G4AAA", 1),
    ],
)
def test_the_hunters_own_log_shows_a_slip(call, changes, subject, suggested, score):
    fox_log("ON4XYZ", (call, changes))
    sheet("g4aaa.csv", "0930 ON4XYZ JO20HI", above="Hunter G4AAA in JO21HI\n")
    (remark,) = results()["remarks"]
    assert (remark["subject"], remark["suggested"]) == (subject, suggested) and remark["effects"]
    found = results("--accept", remark["id"])
    assert (places(found, "hunters"), found["remarks"]) == ({"G4AAA": score}, [])


def test_a_contact_that_only_one_side_has_is_remarked_on_and_can_be_struck():
    fox_log("ON4XYZ", "G4AAA", "G4BBB")
    sheet("g4aaa.csv", "0950 PA1FOX JO22HI", above="Hunter G4AAA in JO21HI\n")
    found = results()
    assert "No fox's log from PA1FOX" in found["warnings"][0]
    (struck,) = results("--accept", found["remarks"][0]["id"])["not_counted"]
    assert list(struck["faults"]) == ["struck"]


def test_a_call_that_other_foxes_have_differently_is_remarked_on():
    fox_log("ON4XYZ", "G4AAB", ("G4AAC", {"locator": "JO22HI"}))
    fox_log("PA1FOX", "G4AAA")
    fox_log("DL1FOX", "G4AAA")
    assert [(r["call"], r["suggested"]) for r in results()["remarks"]] == [("G4AAB", "G4AAA")]


def test_the_pages_link_up_fit_a_phone_and_print_a_certificate_on_one_page():
    markup = "<img src=x onerror=alert(1)>"
    weeks = [("G4AAA", {"start": SUNDAY + timedelta(weeks=n)}) for n in range(5)]
    fox_log("ON4XYZ", *weeks, ("OE/DL2026ABCD/P", {"event": markup, "minute": 3}))
    standings("logs", "--html", "site")
    site = Path("site").resolve()
    links = {
        name for page in site.iterdir() for name in re.findall('href="(.*?)"', page.read_text())
    }
    assert links - {"data:,"} == {page.name for page in site.iterdir()}
    with chromium() as browser:
        page = browser.new_page(viewport=PHONE)
        for name in ("index", "month-2015-11", "round-2015-11-08-0930", "station-ON4XYZ"):
            page.goto((site / f"{name}.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert f"labelled with the event {markup}" in page.inner_text("main")
        page.get_by_text("Certificate 2015/16").click()
        assert "5 valid contacts" in page.inner_text("main")
        pdf = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/MediaBox \[0 0 59[45][.\d]* 84[12]", pdf)) == 1
    fox_log("ON4XYZ", *weeks[:4])
    standings("logs", "--html", "site")
    assert not list(site.glob("certificate*"))


def test_a_page_that_is_not_ours_is_never_replaced():
    fox_log("ON4XYZ", "G4AAA")
    Path("index.html").write_text("The club's home page")
    result = standings("logs", "--html", ".", exit_code=2)
    assert "another program's page" in result.stderr
    assert Path("index.html").read_text() == "The club's home page"
