"""What a file is, and how its text is encoded."""

import os
from pathlib import Path

import pytest

from foxstation.errors import InputError
from foxstation.logbook.formats.files import LARGEST_FILE_MB, read_contacts
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions
from tests.support.logs import read


def names_in(content, **hints):
    return [contact.name for contact in read(content, **hints)[0]]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Jürgen", "René à Nîmes", "5 € – “Bob”", "O’Neil")),
        *((name, "cp1251") for name in ("Пётр", "ИВАН в Москве", "Ян")),
        *(("Пётр Müller", encoding) for encoding in ("utf-8", "utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_the_encoding_is_recognised(name, encoding):
    assert names_in(f"call,name\nK1AB,{name}\n".encode(encoding)) == [name]
    assert names_in(f"<CALL:4>K1AB<NAME:{len(name)}>{name}<EOR>".encode(encoding)) == [name]


def test_a_stray_byte_does_not_spoil_the_utf8_around_it():
    content = "call,name\nK1AB,Пётр\n".encode() + "K1AC,René\n".encode("cp1252")
    assert names_in(content) == ["Пётр", "René"]


@pytest.mark.parametrize(("name", "encoding"), [("Łukasz", "cp1250"), ("山田太郎", "cp932")])
def test_an_unclear_code_page_names_the_option_that_settles_it(name, encoding):
    content = f"call,name\nK1AB,{name}\n".encode(encoding)
    with pytest.raises(InputError, match="--encoding"):
        read(content)
    assert names_in(content, encoding=encoding) == [name]


@pytest.mark.parametrize("encoding", ["klingon", "hex", "utf-16", "idna"])
def test_a_wrong_encoding_option_is_named(encoding):
    with pytest.raises(InputError, match="--encoding"):
        read("call,name\nK1AB,Jürgen\n", encoding=encoding)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 4, "is not text"),
        (b"PK\x03\x04...", "damaged workbook"),
        (b'<?xml version="1.0"?><Workbook/>', "not ADX"),
        (b"K1AB,2015-11-08\n", "column names"),
    ],
)
def test_other_files_are_refused_with_advice(content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)


def test_what_is_too_large_or_no_file_is_refused_unread():
    with Path("huge").open("wb") as file:
        file.truncate(LARGEST_FILE_MB * 10**6 + 1)
    os.mkfifo("pipe")
    for name, advice in (("huge", "limit is 500 MB"), ("pipe", "ordinary"), ("no", "be read")):
        with pytest.raises(InputError, match=advice):
            next(read_contacts(Path(name), ImportOptions(), ImportReport(print)))
