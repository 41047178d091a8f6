import io
import os
import re
import subprocess
import sys
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from foxstation.cli.main import main
from foxstation.config import ConfigTables, build_config, load_config
from foxstation.events.event import built_in_events
from foxstation.events.rounds import rounds_from
from foxstation.rig.models import MODEL_NAMES
from foxstation.setup.template import render
from tests.support.bench import utc
from tests.support.tools import ROOT, foxstation

CONFIG = Path("config.toml")
WHO = ["--callsign", "on4xyz", "--locator", "jo21ab"]


def run_init(arguments, stdin):
    """Runs the command in this process, which is much quicker than starting another."""
    out, err = io.StringIO(), io.StringIO()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.setattr(sys, "argv", ["foxstation", "init", *arguments])
        patch.setattr(sys, "stdin", stdin)
        with pytest.raises(SystemExit) as ending:
            main()
    return subprocess.CompletedProcess(arguments, ending.value.code, out.getvalue(), err.getvalue())


def init(*arguments):
    return run_init(arguments, io.StringIO())


def interview(answers, *arguments):
    keyboard, terminal = os.openpty()
    with os.fdopen(keyboard, "wb", 0) as keys, os.fdopen(terminal) as stdin:
        keys.write("".join(f"{answer}\n" for answer in answers).encode() + b"\x04")
        return run_init(arguments, stdin)


def test_the_shipped_configuration_is_the_template_and_is_safe():
    assert (ROOT / "config.toml").read_text() == render({})
    config = load_config(ROOT / "config.toml")
    assert config.station.callsign == "N0CALL"
    assert config.keyer.output == config.rig.model == "simulated"


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_untouched_sample_is_replaced_without_a_question_but_an_edited_one_is_not(line_end):
    CONFIG.write_text(render({}), newline=line_end)
    assert init(*WHO).returncode == 0
    assert load_config(CONFIG).station.callsign == "ON4XYZ"
    assert not list(Path().glob("*.old-*"))
    CONFIG.write_text(f"{render({})}# mine\n")
    assert "exists and was left as it is" in init(*WHO).stderr


def test_the_samples_locator_is_not_offered_as_the_owners():
    CONFIG.write_text(render({}))
    asked = interview(["on4xyz"]).stderr
    assert "ocator" in asked and "exists" not in asked and "[JO20HI]" not in asked


def test_the_template_names_every_table_rig_and_event():
    text = render({})
    assert set(tomllib.loads(text)) == set(ConfigTables.__struct_fields__)
    assert {*MODEL_NAMES, *built_in_events()} <= set(re.findall(r"[\w-]+", text))


def test_every_example_in_the_template_can_be_switched_on():
    text, examples = re.subn(r"(?m)^# (\w+ = )", r"\1", render({}))
    assert examples > 20
    assert build_config(tomllib.loads(text), CONFIG).keyer.dit_pin == 22


def test_flags_alone_write_a_commented_configuration():
    port = '/dev/serial/by-id/a "b" \\ # é'
    result = foxstation(
        "init",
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


def test_flags_take_numbers_as_amateurs_write_them():
    result = init(*WHO, "--power", "500mW", "--freq", "7.028", "--freq", "14,060", "--wpm", "12,5")
    assert result.returncode == 0, result.stderr
    config = load_config(CONFIG)
    assert (config.rig.power_w, config.keyer.wpm) == (0.5, 12.5)
    assert config.event.frequencies_khz == (7028, 14060)


def test_an_answer_in_megahertz_is_that_frequency_and_not_the_bands_usual_one():
    answers = ["on4xyz", "jo21ab", "", "", "none", "7.028 MHz 3.5", "500 mW", "simulated", ""]
    assert interview(answers).returncode == 0
    config = load_config(CONFIG)
    assert (config.event.frequencies_khz, config.rig.power_w) == ((7028, 3565), 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give at least --callsign and --locator"),
        (["--callsign", "on4xyz", "--locator", "JO20"], "all six characters (--locator)"),
        (["--callsign", "n0call", "--locator", "JO20HI", "--key", "gpio"], "never keys"),
        ([*WHO, "--event", "na-fox", "--name", "Ann"], "(--state)"),
        ([*WHO, "--rig", "ts590", "--port", "cat", "--power", "2"], "(--power)"),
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
    result = interview(
        ["me", "on4xyz", "", "", *rig, "", "100", "", *key, "12"], "--locator", "JO21AB"
    )
    assert result.returncode == 0, result.stderr
    for complaint in ("not a callsign", "Did you mean", "allows 5 W", "RTS cannot key"):
        assert complaint in result.stderr
    config = load_config(CONFIG)
    assert (config.station.callsign, config.station.locator) == ("ON4XYZ", "JO21AB")
    assert (config.rig.model, config.keyer.output, config.keyer.wpm) == ("ft891", "dtr", 12)
    assert config.key_line_on_cat_port == "dtr"


TORN = '[notify]\nurls = [\n  "ntfy://hush",\n]\n'
MINE = """# Mine
[station]
callsign = "ON4ABC"  # on the licence
locator = "JO20HI"
[event]
theme = "qrpp"  # for now
frequencies_khz = [7030]
[keyer]
output = "gpio"
pin = 17
stop_pin = 25
cpm = 70
[rig]
model = "kx3"
port = "/dev/cat"
power_w = 1
[clock]
trust = "rtc"
[web]
listen = "0.0.0.0:8000"
[upload.qrz]
"""


def test_an_existing_file_keeps_all_that_is_not_asked_about():
    CONFIG.write_text(MINE)
    assert interview(["y", *[""] * 11]).returncode == 0
    assert tomllib.loads(CONFIG.read_text())["keyer"] == tomllib.loads(MINE)["keyer"]
    assert set(MINE.splitlines()) <= set(CONFIG.read_text().splitlines())

    CONFIG.write_text(MINE)
    assert init("--force", "--callsign", "on4xyz", "--wpm", "20").returncode == 0
    changed = set(MINE.splitlines()) ^ set(CONFIG.read_text().splitlines())
    assert changed == {
        *('callsign = "ON4ABC"  # on the licence', 'callsign = "ON4XYZ"  # on the licence'),
        *("cpm = 70", "wpm = 20"),
    }


def test_another_event_does_not_inherit_a_frequency():
    CONFIG.write_text(MINE)
    assert interview(["y", "", "", "beacon", "", "", "", *[""] * 5]).returncode == 0
    assert load_config(CONFIG).event.frequencies_khz == ()


def test_each_event_gets_its_own_settings_back():
    CONFIG.write_text(MINE)
    before = load_config(CONFIG)
    assert "old event are kept" in init("--force", "--event", "ardf", "--slot", "3").stdout
    config = load_config(CONFIG)
    assert (config.event.slot, config.event.theme, config.keyer.cpm) == (3, "none", None)
    assert (config.keyer.stop_pin, config.clock.trust) == (25, "rtc")
    assert init("--force", "--event", "eufox").returncode == 0
    config = load_config(CONFIG)
    assert (config.event, config.keyer) == (before.event, before.keyer)


def test_it_asks_which_bands_have_an_antenna_and_they_outlast_the_event():
    result = interview(["on4xyz", "jo21ab", "", "", "", "15m", "40m 20m 15m", "", "", ""])
    assert "calls on 30m, 20m, 17m, 80m, 40m" in result.stderr
    config = load_config(CONFIG)
    rounds = rounds_from(config.rules, config.event, utc("09:00"))
    assert [next(rounds).frequencies_hz for _ in range(2)] == [(14_060_000,), (7_030_000,)]
    said = init("--force", "--event", "beacon").stdout
    assert "no frequency on the bands that have an antenna (40m, 20m, 15m)" in said


def test_a_power_that_cannot_be_read_is_not_replaced_by_the_default():
    CONFIG.write_text(MINE.replace("power_w = 1", 'power_w = "half"'))
    result = init("--force", *WHO)
    assert (result.returncode, "rig.power_w" in result.stderr) == (2, True)


def test_a_serial_port_does_not_stand_in_the_way_of_rigctld():
    CONFIG.write_text(MINE)
    assert "Not kept from the old file: rig.port" in init("--force", "--rig", "rigctld").stdout
    assert load_config(CONFIG).rig.port is None


def test_only_what_cannot_stay_is_dropped_and_that_is_said():
    CONFIG.write_text(MINE.replace("cpm = 70", "cpm = 70 cpm\ncolour = 1") + TORN)
    said = init("--force", *WHO).stdout
    assert "keyer.cpm" in said
    assert "keyer.colour" in said
    assert ("notify.urls" in said, "hush" in said) == (True, False)
    config = load_config(CONFIG)
    assert (config.keyer.pin, config.web.listen, config.rig.port) == (
        17,
        "0.0.0.0:8000",
        "/dev/cat",
    )


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        (
            ["JO20", "", "", "JO21", "JO21AB", "none", "15m", "40 m, 20", "2,5 W", "", "", ""],
            {"locator": "JO21AB", "frequencies_khz": [7030, 14060], "power_w": 2.5},
        ),
        (
            ["JO20", "ardf", "", "6", "mos", "none", "3579,5", "", "", "", ""],
            {"locator": "JO20", "slot": 3, "frequencies_khz": [3579.5]},
        ),
        (["EN91", "na-fox", "", "Ann", "OH", "", "", "", "", ""], {"state": "OH", "name": "Ann"}),
    ],
)
def test_it_asks_what_the_event_needs(answers, expected):
    result = interview(["on4xyz", *answers])
    assert result.returncode == 0, result.stderr
    data = tomllib.loads(CONFIG.read_text())
    written = data["event"] | data["rig"] | data["station"]
    assert {key: written[key] for key in expected} == expected
