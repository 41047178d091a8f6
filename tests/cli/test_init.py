import os
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from foxstation.config import Tables, build_config, load_config
from foxstation.events.event import built_in_events
from foxstation.rig.models import MODEL_NAMES
from foxstation.setup.template import render
from tests.support.tools import ROOT, foxstation

CONFIG = Path("config.toml")
WHO = ["--callsign", "on4xyz", "--locator", "jo21ab"]


def init(*arguments):
    return foxstation("init", *arguments, stdin=subprocess.DEVNULL)


def interview(answers, *arguments):
    keyboard, terminal = os.openpty()
    try:
        os.write(keyboard, "".join(f"{answer}\n" for answer in answers).encode())
        return foxstation("init", *arguments, stdin=terminal)
    finally:
        os.close(keyboard)
        os.close(terminal)


def test_the_shipped_configuration_is_the_template_and_is_safe():
    assert (ROOT / "config.toml").read_text() == render({})
    config = load_config(ROOT / "config.toml")
    assert config.station.callsign == "N0CALL"
    assert config.keyer.output == config.rig.model == "simulated"


def test_the_template_names_every_table_rig_and_event():
    text = render({})
    assert set(tomllib.loads(text)) == set(Tables.__struct_fields__)
    assert {*MODEL_NAMES, *built_in_events()} <= set(re.findall(r"[\w-]+", text))


def test_every_example_in_the_template_can_be_switched_on():
    text, examples = re.subn(r"(?m)^# (\w+ = )", r"\1", render({}))
    assert examples > 20
    assert build_config(tomllib.loads(text), CONFIG).keyer.dit_pin == 22


def test_flags_alone_write_a_commented_configuration():
    port = '/dev/serial/by-id/a "b" \\ # é'
    result = init(
        *WHO,
        *["--rig", "IC 705", "--port", port, "--power", "2.5", "--key", "GPIO", "--pin", "17"],
        *["--freq", "7030", "--freq", "14060.25", "--wpm", "14", "--role", "hunter"],
    )
    assert result.returncode == 0, result.stderr
    config = load_config(CONFIG)
    assert (config.rig.model, config.rig.port, config.rig.power_w) == ("ic705", port, 2.5)
    assert (config.keyer.output, config.keyer.pin, config.keyer.wpm) == ("gpio", 17, 14)
    assert (config.event.frequencies_khz, config.station.role) == ((7030, 14060.25), "hunter")
    assert re.search(r'callsign = "ON4XYZ" +# ', CONFIG.read_text())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give at least --callsign and --locator"),
        ([*WHO, "--power", "10"], "rig.power_w is 10"),
        ([*WHO, "--rig", "ft891", "--port", "cat", "--key", "rts"], "RTS cannot key"),
        ([*WHO, "--rig", "kx3", "--port", 'cat"\nbaud = 1200'], "cannot be typed"),
    ],
)
def test_nothing_is_written_that_a_station_would_refuse(arguments, message):
    result = init(*arguments)
    assert (result.returncode, message in result.stderr) == (2, True), result.stderr
    assert not CONFIG.exists()


def test_a_file_is_replaced_only_when_told_and_then_kept_with_its_log():
    old = '[station\n[log]\npath = "elsewhere/fox.db"  # mine\n'.encode("utf-16")
    CONFIG.write_bytes(old)
    CONFIG.chmod(0o640)
    assert init(*WHO).returncode == interview(["n"]).returncode == 2
    assert CONFIG.read_bytes() == old

    assert init(*WHO, "--force").returncode == init(*WHO, "--force").returncode == 0
    assert Path("config.toml.old-1").read_bytes() == old
    assert load_config(CONFIG).log.path == Path("elsewhere/fox.db").absolute()
    assert CONFIG.stat().st_mode & 0o777 == 0o640


def test_the_questions_are_asked_again_until_the_answers_work():
    rig = ["FT 981", "FT 891", "/dev/ttyUSB3"]
    key = ["rts", "", "dtr", ""]
    result = interview(["me", "on4xyz", "", "", *rig, "100", "", *key, "12"], "--locator", "JO21AB")
    assert result.returncode == 0, result.stderr
    for complaint in ("not a callsign", "Did you mean", "allows 5 W", "RTS cannot key"):
        assert complaint in result.stderr
    config = load_config(CONFIG)
    assert (config.station.callsign, config.station.locator) == ("ON4XYZ", "JO21AB")
    assert (config.rig.model, config.keyer.output, config.keyer.wpm) == ("ft891", "dtr", 12)
    assert config.key_line_on_cat_port == "dtr"
