"""What skimmers need of a CQ, what their reports show, and reading a fox's call from a copy."""

import pytest

from foxstation.config.checks import check_settings
from foxstation.errors import InputError
from foxstation.spots.callers import fox_in_copy
from foxstation.spots.reports import SpotOfOwnCall, frequency_warning
from tests.support.bench import make_config, utc

LOCAL = {"servers": ["127.0.0.1:1"]}  # never connected to: these tests start no station


def advice(**tables):
    checks = check_settings(make_config(**tables), utc("09:00"))
    return " ".join(check.text for check in checks if "Reverse Beacon" in check.text)


@pytest.mark.parametrize("event", ["eufox", "na-fox", "open", "wpx"])
def test_each_built_in_cq_meets_the_skimmers_rule(event):
    assert advice(event={"name": event}, spots=LOCAL) == ""


@pytest.mark.parametrize(
    ("cq", "fault"),
    [
        ("CQ EUFOX {call} {call}", ""),
        ("test ON4XYZ/P on4xyz/p", ""),
        ("EUFOX DE {call} {call} K", "neither CQ nor TEST"),
        ("CQ EUFOX QRP DE {call} {call} K", "within two words"),
        ("CQ EUFOX {call} K", "only once"),
        ("CQ EUFOX K", "does not send your call"),
    ],
)
def test_the_owner_is_told_of_a_cq_that_skimmers_pass_over(cq, fault):
    said = advice(messages={"cq": cq})
    assert fault in said and bool(said) == bool(fault)


def test_a_beacon_is_told_only_if_its_owner_looks_for_spots():
    assert advice(event={"name": "beacon"}) == ""
    assert "begin it with TEST {call} {call}" in advice(event={"name": "beacon"}, spots=LOCAL)


def test_servers_and_foxes_are_read_as_people_write_them():
    servers = ["telnet://Cluster.example:7300/", "cluster.example 7300", "[::1]:23"]
    spots = make_config(spots={"servers": servers, "foxes": "dl1abc, G4XYZ/p"}).spots
    assert spots.servers == ("cluster.example:7300", "[::1]:23")
    assert spots.foxes == ("DL1ABC", "G4XYZ/P")
    for wrong in ("cluster.example", "7000", ":7000", "cluster.example:0"):
        with pytest.raises(InputError, match="not a host and a port"):
            make_config(spots={"servers": [wrong]})


@pytest.mark.parametrize(
    ("heard", "said"),
    [
        ("A 7030.8, B 7030.7, C 7030.9", "3 skimmers heard you on 7030.8 kHz, 0.8 kHz above"),
        ("A 7028.0, B 7028.1, C 7028.0, D 7030.0", "kHz below"),
        ("A 3560.0, B 3560.0, C 3560.0", "3560.0 kHz, not on the frequency"),
        ("A 7030.5, B 7030.5, C 7030.5", None),
        ("A 7031.0, A 7031.0, A 7031.0, B 7031.0", None),
        ("A 7031.0, B 7029.0, C 7033.0", None),
        ("A 7031.0, B 7031.0, C 7031.0, D 7030.0, E 7030.0, F 7030.1, G 7029.9", None),
        ("A 7031.0, B 7031.0, C 7031.0, A 7030.0, B 7030.0", None),  # the owner has retuned
    ],
)
def test_the_frequency_is_doubted_only_when_several_skimmers_agree(heard, said):
    reports = [
        SpotOfOwnCall(utc("19:35"), by, float(khz), None, 10, 18, True, 7030.0)
        for by, khz in map(str.split, heard.split(","))
    ]
    warning = frequency_warning(reports, 7030.0)
    assert said in warning if said else warning is None


@pytest.mark.parametrize(
    ("copy", "call"),
    [
        ("CQ EUFOX DE DL1ABC DL1ABC K", "DL1ABC"),
        ("CQ CQ EU FOX DEDL1ABC/P JO31AB K", "DL1ABC/P"),
        ("CQEUFOX DE1ABC DE1ABC", "DE1ABC"),
        ("CQ EUFOX DE DL1ABC DL1ABK K", None),
        ("CQ DE DL1ABC DL1ABC K", None),
    ],
)
def test_a_fox_is_known_by_its_call(copy, call):
    assert fox_in_copy(copy, "CQ EUFOX") == call
