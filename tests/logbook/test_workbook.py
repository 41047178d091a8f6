import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from foxstation.errors import InputError
from foxstation.logbook.formats.tables import sheets, workbook
from tests.support.logs import read

HEADER = ["Call", "Date", "UTC", "MHz", "RST sent", "Power", "Name"]
CSV = f"{','.join(HEADER)}\nDL1ABC,2016-01-02,09:35:12,14.06,579,0.5,Jürgen"
ROW = ["DL1ABC", date(2016, 1, 2), time(9, 35, 12), 14.06, 579, 0.5, "Jürgen"]
ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>
<table:table table:name="Log">{}</table:table></office:spreadsheet></office:body>
</office:document-content>"""
ENDLESS_ROW = """<table:table-row table:number-rows-repeated="999999999">
<table:table-cell office:value-type="float" office:value="1"/></table:table-row>"""


def xlsx(*rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(data := io.BytesIO())
    return data.getvalue()


def archive(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, text in parts.items():
            file.writestr(name, text)
    return data.getvalue()


def ods(content):
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": mimetype, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def ods_cell(value):
    match value:
        case date():
            typed = f'"date" office:date-value="{value.isoformat()}"'
        case time():
            typed = f'"time" office:time-value="{value:PT%HH%MM%SS}"'
        case str():
            typed = '"string"'
        case _:
            typed = f'"float" office:value="{value}" table:formula="of:=1/0"'
    shown = value if isinstance(value, str) else "###"
    return (
        f"<table:table-cell office:value-type={typed}><text:p>{shown}</text:p></table:table-cell>"
    )


def test_an_ods_gives_its_true_values_and_no_formula_is_run():
    rows = (
        f"<table:table-row>{''.join(map(ods_cell, r))}</table:table-row>" for r in (HEADER, ROW)
    )
    assert read(ods(ODS.format("".join(rows))))[:2] == read(CSV)[:2]


def test_an_xlsx_gives_its_true_values_whatever_their_format_and_epoch():
    def change(book):
        book.epoch = CALENDAR_MAC_1904
        book.active["B4"].number_format = "m/d/yy"
        book.active["C4"].number_format = "h:mm AM/PM"

    assert read(xlsx(["My log"], [], HEADER, ROW, change=change))[:2] == read(CSV)[:2]


def test_each_sheet_is_read_or_mentioned_and_so_is_a_formula_without_a_result():
    def change(book):
        book.active.merge_cells("B2:B3")
        book.create_sheet("Notes").append(["nothing here"])
        book.copy_worksheet(book.active).sheet_state = "hidden"
        more = book.create_sheet("2017")
        more.append(["Call", "Date and time"])
        for hour in (0, 1):
            more.append(["F5AB", datetime(2017, 1, 1, hour)])  # noqa: DTZ001

    second = ["G4XYZ", None, 940, 7.03, 599, "=2+3"]
    contacts, problems, notes = read(xlsx(HEADER, ROW, second, change=change))
    assert [f"{c.time:%F %R}" for c in contacts] == [
        *("2016-01-02 09:35", "2016-01-02 09:40", "2017-01-01 00:00", "2017-01-01 01:00")
    ]
    assert (contacts[1].power_w, problems) == (None, [])
    assert "'Notes' is left out" in notes and "is hidden" in notes and "stored result" in notes


@pytest.mark.parametrize("title", ["Date and time", "UTC"])
def test_a_bare_date_among_moments_is_no_midnight_and_a_midnight_is_mentioned(title):
    def change(book):
        book.create_sheet("Empty", 0)

    moments = [datetime(2017, 1, 1, 9), date(2017, 1, 2), datetime(2017, 1, 3)]  # noqa: DTZ001
    rows = [[f"K{n}AB", moment] for n, moment in enumerate(moments)]
    contacts, _, notes = read(xlsx(["Call", title], *rows, change=change))
    assert [c.time and f"{c.time:%d %R}" for c in contacts] == ["01 09:00", None, "03 00:00"]
    assert "is missing: sheet 'Sheet', row 3" in notes
    assert "without its time: sheet 'Sheet', row 4" in notes


def test_an_ods_tells_a_bare_date_from_a_midnight():
    moments = [datetime(2017, 1, 1, 9), date(2017, 1, 2), datetime(2017, 1, 3)]  # noqa: DTZ001
    rows = [["Call", "Date"], *([f"K{n}AB", moment] for n, moment in enumerate(moments))]
    cells = (f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in rows)
    contacts, _, _ = read(ods(ODS.format("".join(cells))))
    assert [c.time and f"{c.time:%d %R}" for c in contacts] == ["01 09:00", None, "03 00:00"]


def test_an_ods_shares_a_merged_date_and_mentions_a_formula_without_a_result():
    merged = ods_cell(ROW[1]).replace(" ", ' table:number-rows-spanned="2" ', 1)
    covered, bare = "<table:covered-table-cell/>", '<table:table-cell table:formula="of:=5"/>'
    rows = [
        "".join(map(ods_cell, ["Call", "Date", "UTC", "Power"])),
        ods_cell("K1AB") + merged + ods_cell(935),
        ods_cell("K2AB") + covered + ods_cell(940) + bare,
    ]
    content = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    contacts, _, notes = read(ods(ODS.format(content)))
    assert [f"{c.time:%d %R}" for c in contacts] == ["02 09:35", "02 09:40"]
    assert "1 cells are read as empty" in notes


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ods("<a>" * 100_000), "more than 64 deep"),
        (lambda: ods('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "entities"),
        (lambda: b"<ADX><A b='" + b"x" * 2_000_000 + b"'/></ADX>", "XML tag in line 1 is longer"),
        (lambda: ods(" " * 2_000_000), "unpacks to 2 MB"),
        (lambda: ods(ODS.format(ENDLESS_ROW)), "more than the limit of 1 MB"),
        (lambda: xlsx(HEADER)[:-100], "damaged"),
        (lambda: xlsx(["no", "log"]), "no sheet with a row of column names"),
        (lambda: archive({"log.adi": "<EOH>"}), "Unpack it"),
    ],
)
def test_a_workbook_past_a_limit_is_refused_with_the_cause(make, cause, monkeypatch):
    monkeypatch.setattr(workbook, "UNPACKED_MB", 1)
    monkeypatch.setattr(sheets, "CONTENT_MB", 1)
    with pytest.raises(InputError, match=cause):
        read(make())


def test_a_stray_cell_and_rows_that_have_only_a_style_change_nothing():
    def change(book):
        book.active.cell(1_000_000, 16_000, 1)
        for row in range(3, 1000):
            book.active.cell(row, 2).number_format = "h:mm"

    assert read(xlsx(HEADER, ROW, change=change))[:2] == read(CSV)[:2]


def test_an_ods_leaves_out_comments_hidden_sheets_and_repeated_empty_rows():
    comment = "<office:annotation><text:p>who?</text:p></office:annotation>"
    empty = '<table:table-row table:number-rows-repeated="1048570"><table:table-cell/>'
    rows = "".join(
        f"<table:table-row>{''.join(map(ods_cell, r))}</table:table-row>" for r in (HEADER, ROW)
    )
    rows = rows.replace("<text:p>DL1", f"{comment}<text:p>DL1") + f"{empty}</table:table-row>"
    hidden = '<style:style style:name="h"><style:table-properties table:display="false"/>'
    hidden += '</style:style><table:table table:name="Old" table:style-name="h">'
    contacts, problems, notes = read(ods(ODS.format(f"{rows}</table:table>{hidden}{rows}")))
    assert (contacts, problems) == read(CSV)[:2] and "'Old' is left out" in notes
