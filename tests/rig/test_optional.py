"""What a rig need not answer, what older firmware does not, and what is then said."""

import pytest

from foxstation.rig.interface import RigError

KEYER_SWITCHED = ["ft891", "ft991", "ft710", "ftdx10", "ftx1", "ic705", "ic7300", "ic703"]
KEYER_READ = ["kx2", "kx3", "qcx", "qmx", "ft817", "ft818", "ft857", "ft897"]


@pytest.mark.parametrize("model", KEYER_SWITCHED)
def test_the_rig_s_own_keyer_is_off_for_the_round_and_on_again_after_it(wire, model):
    rig, radio, _ = wire(model)
    radio.keyer = True
    before = rig.read()
    assert (before.keyer_on, radio.writes) == (True, [])
    rig.prepare(7_030_000, 5)
    assert (radio.keyer, rig.read().keyer_on) == (False, False)
    rig.restore(before)
    assert rig.read().keyer_on and radio.keyer


@pytest.mark.parametrize("model", KEYER_READ)
def test_a_keyer_that_only_a_menu_can_switch_is_seen_before_each_message(wire, model):
    rig, radio, _ = wire(model)
    rig.prepare(7_030_000, 5)
    assert not rig.read().keyer_on
    radio.keyer = True
    assert rig.read(thorough=True).keyer_on
    assert "keyer" not in radio.writes


def test_an_elecraft_s_menu_is_closed_again_but_not_on_the_operator(wire):
    rig, radio, _ = wire("kx3")
    radio.keyer = True
    rig.read()
    assert radio.menu == "255"
    radio.menu = "001"
    assert rig.read(thorough=True).keyer_on
    assert radio.menu == "001"


@pytest.mark.parametrize(
    ("model", "command", "subject"),
    [
        ("ft710", "ID", "identity"),
        ("ft710", "VS", "VFO"),
        ("ft710", "KR", "keyer"),
        ("ft710", "CF", "XIT"),
        ("ft891", "ST", "split"),
        ("ft991", "TX", "transmit state"),
        ("ft991", "BI", "break-in"),
        ("ts590", "ID", "identity"),
        ("kx3", "MP", "keyer"),
        ("qcx", "QM", "keyer"),
        ("ic705", "21", "XIT"),
        ("ic7300", "0f", "split"),
        ("ic7300", "1a05", "keyer"),
    ],
)
def test_a_question_that_is_refused_blocks_nothing_and_is_shown(wire, model, command, subject):
    rig, radio, _ = wire(model)
    radio.lacks += (command,)
    rig.prepare(7_030_000, 5)
    reading = rig.read()
    assert (reading.freq_hz, reading.mode, round(reading.power_w)) == (7_030_000, "CW", 5)
    assert subject in reading.unchecked
    assert any("unchecked" in text and subject in text for text in reading.warnings)


def test_a_question_that_is_ignored_is_unchecked_too(wire):
    rig, radio, _ = wire("ft891")
    radio.lacks, radio.unknown = ("KR",), ""
    assert "keyer" in rig.read().unchecked


@pytest.mark.parametrize(
    ("setting", "commands", "shown"),
    [("split", ("ST", "FT"), "split"), ("xit", ("CF",), "xit"), ("keyer", ("KR",), "keyer_on")],
)
def test_what_was_seen_wrong_is_not_mended_by_a_refusal(wire, hurried, setting, commands, shown):
    rig, radio, _ = wire("ft710")
    setattr(radio, setting, True)
    rig.read()
    radio.lacks += commands
    with hurried():
        assert getattr(rig.read(), shown)


def test_one_busy_answer_does_not_skip_a_question_that_the_rig_knows(wire):
    rig, radio, _ = wire("ft891")
    rig.read()
    answer, busy, radio.split = radio.answer, [b"ST"], True
    radio.answer = lambda frame: b"?;" if frame in busy and busy.pop() else answer(frame)
    assert rig.read().split


@pytest.mark.parametrize("offset", ["+0000", "+0.000"])
def test_an_early_qmx_works_with_declared_power(wire, offset):
    rig, radio, _ = wire("qmx", radio="early qmx", power_w=4.5)
    radio.offset = offset
    rig.prepare(7_030_000, 5)
    radio.keyed = True
    reading = rig.read(keying=True)
    assert (reading.freq_hz, reading.mode, reading.power_w) == (7_030_000, "CW", 4.5)
    assert (reading.transmitting, reading.split, reading.power_verified) == (True, False, False)
    assert {"mode", "SWR", "keyer"} <= set(reading.unchecked)


@pytest.mark.parametrize("unknown", ["?;", ""])
def test_an_early_tx500_works_with_declared_power(wire, unknown):
    rig, radio, _ = wire("tx500", radio="early tx500", power_w=4)
    radio.unknown = unknown
    rig.prepare(7_030_000, 5)
    reading = rig.read()
    assert (reading.mode, reading.power_w, reading.power_verified) == ("CW", 4, False)
    assert "power" in reading.unchecked
    assert any("4 W is declared" in warning for warning in reading.warnings)


def test_a_tx500_that_has_told_its_power_does_not_fall_back_on_the_declared_one(wire, fails):
    rig, radio, _ = wire("tx500")
    rig.read()
    radio.lacks += ("PC",)
    for _ in range(2):
        with fails("PC;"):
            rig.read()


@pytest.mark.parametrize(
    ("model", "command", "said"),
    [
        ("ts590", "PC", "no answer to `PC;`, though it answered `IF;`"),
        ("ft891", "MD", "no answer to `MD0;`, though it answered `FA;`"),
        ("ts590", "IF", "does not answer on .*`IF;`.* the cable"),
    ],
)
def test_an_error_names_the_command_that_went_unanswered(wire, fails, model, command, said):
    rig, radio, _ = wire(model)
    radio.lacks, radio.unknown = (command,), ""
    with fails(said):
        rig.read()


def test_an_x6100_whose_meters_mislead_says_that_its_guards_have_no_reading(wire):
    rig, radio, _ = wire("x6100", radio="r1cbu x6100", min_supply_v=11)
    radio.keyed, radio.swr = True, 5
    reading = rig.read(keying=True)
    assert (reading.swr, reading.supply_v) == (None, None)
    assert {"SWR", "supply"} <= set(reading.unchecked)
    for guard in ("rig.max_swr", "rig.min_supply_v"):
        assert any(guard in warning for warning in reading.warnings)


def test_a_guard_stops_complaining_when_its_reading_comes(wire):
    rig, radio, _ = wire("ft891")
    radio.lacks = ("RM",)
    assert "rig.max_swr" in rig.read().warnings[0]
    radio.lacks, radio.keyed = (), True
    assert rig.read(keying=True).warnings == ()


@pytest.mark.parametrize("address", [0x88, 0x70, 0xA4])
def test_a_g90_is_found_at_each_of_its_addresses(wire, address):
    rig, radio, _ = wire("g90")
    radio.address = address
    rig.prepare(7_030_000, 5)
    assert radio.mode == "CW"


def test_a_rig_that_cannot_tell_its_power_setting_is_not_declared_for(wire):
    rig, radio, _ = wire("ts480")
    radio.lacks += ("PC",)
    with pytest.raises(RigError, match="refuses the command `PC;`"):
        rig.prepare(7_030_000, 5)
