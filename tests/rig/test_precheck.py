"""Looking at a rig before a round, and tracing what it says."""

import pytest

from foxstation.errors import InputError
from foxstation.rig.models import MODELS
from foxstation.rig.ports import lock_holder
from foxstation.rig.precheck import obstacles, opening_may_key, read_once
from foxstation.rig.settings import RigSettings
from foxstation.rig.trace import tracing


def settings(model, **more):
    return RigSettings(model=model, **{"port": "rig"} | more)


@pytest.mark.parametrize("model", MODELS)
def test_a_look_sets_nothing_and_frees_the_port(wire, model):
    rig, radio, cable = wire(model)
    radio.keyer = radio.split = True
    assert read_once(rig, settings(model)).freq_hz == 14_285_000
    assert (radio.writes, lock_holder(str(cable.port))) == ([], None)


@pytest.mark.parametrize(
    ("configured", "key_line", "may_key"),
    [
        (settings("kx3"), None, False),
        (settings("kx3"), "dtr", True),
        (settings("usdx"), None, True),
        (settings("ft891"), None, False),
        (settings("ft891", rts=False), None, True),
        (settings("rigctld"), None, False),
        (settings("none"), "dtr", False),
    ],
)
def test_it_is_known_whether_opening_the_port_could_key(configured, key_line, may_key):
    assert bool(opening_may_key(configured, key_line)) == may_key


@pytest.mark.parametrize(("model", "count"), [("kx3", 1), ("ft817", 1), ("ft891", 0)])
def test_a_keyer_is_an_obstacle_only_where_cat_cannot_switch_it(wire, model, count):
    rig, radio, _ = wire(model)
    radio.keyer = True
    found = obstacles(settings(model), read_once(rig, settings(model)), 5)
    assert ["own keyer" in text for text in found] == [True] * count


def test_a_trace_has_the_bytes_both_ways_and_no_path(wire, tmp_path):
    path = tmp_path / "cat.txt"
    for model in ("kx3", "ic705"):
        rig = wire(model)[0]
        with tracing(path, model):
            rig.read()
    rig.read()
    events = [line.split(" ms ")[1] for line in path.read_text().splitlines()]
    assert events[0].endswith("rig.model kx3")
    assert events[2] == "> IF;"
    assert "IF00014285000" in "".join(event[2:] for event in events if event[0] == "<")
    assert events.count("> FE FE A4 E0 03 FD") == 1
    assert str(tmp_path) not in path.read_text()


def test_a_trace_spoils_no_other_file(tmp_path):
    config = tmp_path / "config.toml"
    config.write_text("[rig]\n")
    for path, said in ((config, "is not a trace"), (tmp_path, "cannot be written")):
        with pytest.raises(InputError, match=said), tracing(path, "kx3"):
            pass
    assert config.read_text() == "[rig]\n"
