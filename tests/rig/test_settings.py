"""The `[rig]` table, and the rigs that need no port."""

import pytest

from foxstation.errors import InputError
from foxstation.rig.connect import open_rig, rig_warnings
from foxstation.rig.interface import RigError, RigReading
from foxstation.rig.models import MODELS
from foxstation.rig.rigctld import parse_address
from foxstation.rig.settings import RigSettings
from foxstation.rig.simulated import SimulatedRig
from foxstation.tomlfile import load_table
from tests.support.tools import ROOT


def load(**table):
    return load_table(RigSettings, {"port": "rig", **table}, ROOT / "config.toml")


@pytest.mark.parametrize(
    ("written", "model"),
    [
        ("FT-817", "ft817"),
        ("Yaesu FT-818ND", "ft818"),
        ("IC 705", "ic705"),
        ("(tr)uSDX", "usdx"),
        ("QCX+", "qcx"),
        ("TS-590SG", "ts590"),
        ("None", "none"),
        ("Elecraft KH1", "none"),
    ],
)
def test_a_model_may_be_spelt_as_on_the_rig(written, model):
    assert load(model=written).model == model


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"model": "ic7030"}, r"model .* Did you mean ic703\?"),
        ({"model": ""}, "Use one of: kx2"),
        ({"model": "kx3", "port": ""}, "port is missing"),
        ({"model": "rigctld", "port": "/dev/ttyUSB0"}, "not the address of a rigctld"),
        ({"model": "rigctld", "port": "localhost:99999"}, "not the address of a rigctld"),
        ({"model": "ic705", "civ_address": "E0"}, "civ_address is wrong"),
        ({"model": "ic705", "civ_address": True}, "civ_address is wrong"),
        ({"model": "kx3", "baud": 3840}, "baud is 3840, but must be one of"),
    ],
)
def test_a_wrong_setting_is_named(table, message):
    with pytest.raises(InputError, match=message):
        load(**table)


@pytest.mark.parametrize("written", ["94", "94h", "0x94", 0x94])
def test_a_civ_address_is_hexadecimal(written):
    assert load(model="ic705", civ_address=written).civ_address == 0x94


def test_the_address_of_rigctld_may_be_partial():
    assert parse_address(None) == parse_address("4532") == ("127.0.0.1", 4532)
    assert parse_address("localhost") == ("localhost", 4532)
    assert parse_address("[::1]:4533") == ("::1", 4533)


@pytest.mark.parametrize(("model", "line"), [("ft891", "rts"), ("usdx", "dtr"), ("rigctld", "dtr")])
def test_a_key_line_that_the_cat_port_cannot_spare_is_refused(model, line):
    with pytest.raises(InputError, match=f"(?i){line}"):
        open_rig(load(model=model), key_line=line)


def test_settings_that_protect_less_than_they_seem_to_are_warned_of():
    assert rig_warnings(load(model="kx3", min_supply_v=11)) == []
    assert rig_warnings(load(model="qcx", min_supply_v=11)) == [
        "the QCX cannot report its power: 5 W is declared, not verified",
        "the QCX reports no SWR, so rig.max_swr guards nothing",
        "rig.min_supply_v has no effect with model qcx",
    ]


def test_a_rig_without_cat_shows_what_was_declared_and_no_less():
    rig = open_rig(load(model="none", power_w=4))
    rig.prepare(7_030_000, 5)
    with pytest.raises(RigError, match="declares 4 W, but at most 1 W"):
        rig.prepare(3_565_000, 1)
    assert rig.read() == RigReading(7_030_000, "CW", 4, freq_verified=False, power_verified=False)


def test_the_simulated_rig_obeys():
    rig = open_rig(load())
    assert isinstance(rig, SimulatedRig)
    rig.prepare(7_030_000, 1)
    assert rig.read() == RigReading(7_030_000, "CW", 1)


def test_the_manual_lists_every_model_and_setting():
    manual = (ROOT / "docs/rigs.md").read_text()
    assert [
        name for name in (*MODELS, *RigSettings.__struct_fields__) if f"`{name}`" not in manual
    ] == []


def test_ptt_cannot_be_on_a_line_that_cat_holds_high():
    with pytest.raises(InputError, match="RTS cannot key"):
        open_rig(load(model="ft891"), key_line="dtr", ptt_line="rts")
