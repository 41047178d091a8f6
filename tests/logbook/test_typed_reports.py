"""Reports that are typed into an e-mail, or written by `log export --format hunt`."""

from dataclasses import replace
from email.message import EmailMessage
from pathlib import Path

import pytest

from foxstation.errors import InputError
from foxstation.events.event import load_event
from foxstation.logbook.formats.adif_writer import export_adif
from foxstation.logbook.formats.surrounding_text import LogAuthor, stated_sender
from foxstation.logbook.store import Logbook
from foxstation.scoring.hunt_report import export_hunt, hunt_reports
from tests.support.logs import MONDAY, hunted, read

CONTACTS = [hunted("DL1ABC", name="Hans Peter"), hunted("G4XYZ/P", 12, their_power_w=0.5)]
HEADING = "Hello, here is my log. I hope that call and time are right.\nFox: ON4XYZ\n"
HEADING += "Locator: JO20HI\nPower: 4 W\n\n"
ALIGNED = """\
Date        UTC    Call     Band  Locator  RST sent  RST rcvd  Their power  Name
----------  -----  -------  ----  -------  --------  --------  -----------  ----
2015-11-08  09:35  DL1ABC   20m   JO21HI   579       559       1 W          Hans Peter
            09:42  G4XYZ/P  20m   JO21HI   579       559       500 mW

I heard F5AAA at 0950, but then lost him again.
73 de ON4XYZ
"""
RAGGED = """\
Sunday 8 November 2015
UTC Call Band Locator RST sent RST rcvd Hunter W Name
0935 DL1ABC 20m JO21HI 579 559 1 Hans Peter
0942 G4XYZ/P 20 m JO21HI 579 559 0,5
"""
TABBED = """\
Date\t\tUTC\tCall\tBand\tLocator\tSent\tRcvd\tHunter W\tName
2015-11-08\t0935\tDL1ABC\t20m\tJO21HI\t579\t559\t1\t\tHans Peter
8 Nov 2015\t0942\tG4XYZ/P\t20m\tJO21HI\t579\t559\t0.5
"""
CSV = "Date,UTC,Call,Band,Locator,Sent,Rcvd,Their power,Name\n"
CSV += "2015-11-08,0935,DL1ABC,20m,JO21HI,579,559,1,Hans Peter\n"
CSV += "2015-11-08,0942,G4XYZ/P,20m,JO21HI,579,559,0.5,\n"


def mail(text, **options):
    message = EmailMessage()
    message["From"], message["Subject"] = "Jan <jan@example.org>", "Füchse"
    message["Date"] = "Mon, 09 Nov 2015 10:00:00 +0100"
    message.set_content(text, **options)
    return message


@pytest.mark.parametrize("table", [ALIGNED, RAGGED, TABBED, CSV + "73, Jan\n"])
@pytest.mark.parametrize(
    "form",
    [
        lambda text: text,
        lambda text: bytes(mail("".join(f"> {line}\r\n" for line in text.splitlines()))),
        lambda text: text.replace("  ", "\u00a0 "),
        lambda text: bytes(mail(text, cte="quoted-printable")),
    ],
)
def test_a_typed_report_reads_the_same_in_every_form(table, form):
    assert read(form(HEADING + table))[:2] == (CONTACTS, [])


def test_a_gap_in_a_row_is_placed_by_its_column_or_else_refused():
    (first, _), problems, _ = read(
        ALIGNED.replace("579       559       1", "          559       1")
    )
    assert (first.rst_sent, first.rst_received, problems) == (None, "559", [])
    (_,), (problem,), _ = read(RAGGED.replace("579 559 0,5", "559 0,5"))
    assert problem.startswith("line 4: its values do not line up")


@pytest.mark.parametrize("call", ["DL1ABC", "OE/DL2026ABCD/P/LH"])
def test_the_hunts_own_report_is_read_back_without_what_it_left_out(call):
    entered = [
        hunted(call, name="Jan", qth="Bad Ems", comment="a long remark " * 8 + "ends"),
        hunted("G4AAA", 9, qth="Leeds"),
        hunted("G4AAA", start=MONDAY, band="40m", own_locator="JO22HI", power_w=0.25),
    ]
    left_out = [hunted("G4BBB", 20, locator=None), hunted("F5FOX", 30, role="hunter")]
    with Logbook(Path("log.db")) as logbook:
        for contact in entered + left_out:
            logbook.add(contact)
        text = "".join(export_hunt(hunt_reports(logbook, load_event("eufox"))))
    assert read(text)[:2] == (entered, [])


def test_an_attachment_takes_what_it_lacks_from_the_mail_and_a_bad_one_is_named():
    message = mail(HEADING)
    message.add_attachment(CSV, filename="log.csv")
    bare = replace(CONTACTS[0], own_call=None, own_locator=None, power_w=None)
    message.add_attachment("".join(export_adif([bare])).encode(), "text", "plain", filename="a.adi")
    message.add_attachment(b"\xff\xd8", "image", "jpeg", filename="antenna.jpg")
    message.add_attachment(b"%PDF-1.4", "application", "pdf", filename="scan.pdf")
    forwarded = mail("See below")
    forwarded.add_attachment(message)
    contacts, (problem,), _ = read(bytes(forwarded))
    assert contacts == [*CONTACTS, CONTACTS[0]]
    assert problem.startswith("scan.pdf: is a PDF")


def test_a_table_in_an_html_mail_is_read():
    cells = (f"<td><p>{'</p></td><td>'.join(line.split(','))}</td>" for line in CSV.splitlines())
    rows = "".join(f"<tr>\n{row}</tr>" for row in cells)
    message = mail(HEADING + CSV.replace(",", "\n"))
    html = f"<style>p {{}}</style><p>{HEADING.replace(chr(10), '<br>')}</p><table>{rows}</table>"
    message.add_alternative(html, subtype="html")
    assert read(bytes(message))[:2] == (CONTACTS, [])


def test_a_row_with_an_odd_call_is_read_or_refused_but_never_taken_for_text():
    rows = "0935 RAEM KO85TS 579 559 1\n0940 DL1AB? JO31AB 579 559 1"
    text = f"8 Nov 2015, on 20 m\nUTC Call Locator Sent Rcvd Hunter W\n{rows}"
    (contact,), (problem,), _ = read(text)
    assert (contact.call, contact.band) == ("RAEM", "20m") and "is not a callsign" in problem


def test_a_mail_without_a_log_says_so():
    with pytest.raises(InputError, match="no log in its text and no attachment"):
        read(bytes(mail("My log is attached")))


@pytest.mark.parametrize(
    ("text", "sender"),
    [
        ("Callsign: SMØXYZ Locator: jo89wi Power: 3 W", LogAuthor("SM0XYZ", "JO89WI", 3)),
        ("My locator is JO89WI, my power was 500 mW.", LogAuthor(None, "JO89WI", 0.5)),
        ("Leistung (mW): 250\nRufzeichen DL1ABC", LogAuthor("DL1ABC", None, 0.25)),
        ("Hunter's log of G4AAA\nFox power: 5 W", LogAuthor("G4AAA", None, None, "hunter")),
        ("Fox ON4XYZ, JO20HI, 4 W\nDL1ABC had 1 W", LogAuthor("ON4XYZ", None, 4, "fox")),
        ("Log of ON4XYZ in JO20HI with 500 mW", LogAuthor("ON4XYZ", None, 0.5)),
        ("Locator: JO20HI - 4W, dipole", LogAuthor(None, "JO20HI", 4)),
        ("Call: ON4XYZ, 5 W\nPower: 4 W", LogAuthor("ON4XYZ", None, 4)),
        ("Call: ON4XYZ, 2-5 W\nON4XYZ worked DL1ABC, 1 W", LogAuthor("ON4XYZ")),
        ("Fox hunt: thanks to hunter G4AAA. Max power 5 W", LogAuthor()),
        ("Locator: JO20HI\nLocator: JO21HI\nPower: 2-5 W", LogAuthor()),
    ],
)
def test_a_heading_names_the_sender_only_by_labels_that_agree(text, sender):
    assert stated_sender(text.splitlines()) == sender


def test_a_heading_in_cells_is_no_header_and_overrules_no_row():
    text = "Call:;SM5XYZ;Locator:;JO89WI\nPower:;3 W\nCall;My power\nK1AB;\nK2AB;1"
    found = [(c.own_call, c.own_locator, c.power_w) for c in read(text)[0]]
    assert found == [("SM5XYZ", "JO89WI", 3), ("SM5XYZ", "JO89WI", 1)]


def test_a_power_without_a_label_after_the_senders_call_is_the_own_power():
    heading = "Fox ON4XYZ in JO20HI, 4 W\n\n"
    assert read(bytes(mail(heading + ALIGNED)))[:2] == (CONTACTS, [])
    with pytest.raises(InputError, match="gives its own power as 4 W, but the rows have others"):
        read(bytes(mail(heading + ALIGNED.replace("Their power", "Power      "))))
