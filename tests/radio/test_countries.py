import pytest

from foxstation.errors import InputError
from foxstation.radio.countries import DEBIAN_PATH, CountryTable, load_countries
from tests.support.contest import CTY


@pytest.mark.parametrize(
    ("call", "place"),
    [
        ("DK1AB", ("DL", "EU")),
        ("DL/ON4XYZ/P", ("DL", "EU")),
        ("ON4XYZ/KH6", ("KH6", "OC")),
        ("ON4XYZ/MM", ("ON", "EU")),
        ("KH6ZZ/QRP", ("K", "NA")),
        ("W1XYZ/P", ("KH6", "OC")),
        ("W1AW", ("K", "NA")),
        ("KH6AA/6", ("K", "NA")),
        ("UA9AA", ("UA9", "AS")),
        ("UA9AA/3", ("UA", "EU")),
        ("UA9XA", ("UA", "EU")),
        ("UA9SA", ("UA9", "EU")),
        ("KG4AB", ("KG4", "NA")),
        ("KG4ABC", ("K", "NA")),
        ("IT9ABC", ("I", "EU")),
        ("IG9ABC", ("I", "AF")),
        ("Q1ABC", None),
    ],
)
def test_a_call_is_placed_where_it_is_operated(call, place):
    assert CountryTable(CTY).place_of(call) == place


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "cty.dat").write_text(CTY, encoding, newline="\r\n")
    assert load_countries(tmp_path / "cty.dat").place_of("OT5A") == ("ON", "EU")


@pytest.mark.parametrize("text", [None, "", CTY[:-5], "ON,Belgium,209,EU,14,27,ON OT;"])
def test_a_missing_or_wrong_file_is_named_with_the_way_to_get_one(tmp_path, text):
    if text is not None:
        (tmp_path / "cty.dat").write_text(text)
    with pytest.raises(InputError, match=r"cty\.dat: .*hamradio-files.*cty_path"):
        load_countries(tmp_path / "cty.dat")


@pytest.mark.skipif(not DEBIAN_PATH.exists(), reason="hamradio-files is not installed")
def test_debians_file_is_the_default():
    places = map(load_countries().place_of, ["JA1ABC", "TA1ABC", "EA8/DL1ABC"])
    assert list(places) == [("JA", "AS"), ("TA", "EU"), ("EA8", "AF")]
