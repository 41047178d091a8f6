import os
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from foxstation import InputError
from foxstation.config import build_config, load_config
from foxstation.config.checks import check_settings
from foxstation.host.config_search import find_config
from tests.support.bench import OWN
from tests.support.tools import foxstation

STATION = '[station]\ncallsign = "ON4XYZ"\nlocator = "JO20HI"\n'
CLEAN = "# Café\n" + STATION + '[keyer]\nwpm = 15\n[rig]\nmodel = "none"\npower_w = 2.5\n'


def load(content, name="config.toml"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(path)


def test_a_callsign_and_a_locator_are_enough_and_key_nothing():
    config = load(STATION)
    assert (config.rules.name, config.keys_real_line) == ("eufox", False)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.lower(),
        CLEAN.replace("[rig]", "[Rig]").replace("wpm", "WPM"),
        CLEAN.replace("15", '"15"').replace('"ON4XYZ"', '" on4xyz "'),
        CLEAN.replace(" = ", "\u00a0= "),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved):
    assert load(saved) == load(CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"station.callsign is missing: add a line callsign = \.\.\. under \[station\]"),
        ('callsign = "ON4XYZ"', r"Put it under \[station\]"),
        (STATION.replace("JO20HI", "ZZ99"), "station.locator is wrong: .* as in JO20HI"),
        (STATION.replace("ON4XYZ", "ON4 XYZ"), "station.callsign is wrong"),
        (STATION + "[keyer]\nwmp = 12", "keyer.wmp is not a known key. Did you mean wpm"),
        (STATION + "[keyr]", "Did you mean keyer"),
        (STATION + "wpm = 12", r"station.wpm is not a known key. Put it under \[keyer\]"),
        (STATION + "[keyer]\nwpm = 99", "keyer.wpm is 99, but .* at least 4 and at most 60"),
        (STATION + "[keyer]\nwpm = true", "keyer.wpm is true, but must be a number"),
        (STATION + "[keyer]\nwpm = 12\ncpm = 60", "keep one"),
        (STATION + '[keyer]\noutput = "usb"', 'keyer.output .* one of .*"gpio"'),
        (STATION + '[keyer]\noutput = "dtr"', "keyer.port is needed"),
        (STATION + "[rig]\npower_w = 10", "rig.power_w is 10, but EU QRP Foxhunt allows 5 W"),
        (STATION + "[rig]\npower_w = nan", "rig.power_w is nan"),
        (STATION + "[rig]\npower_w = 0,5", "line 5 .* decimals with a point"),
        (STATION.replace('"ON4XYZ"', "“ON4XYZ”"), "line 2 .* straight quotes"),
        (STATION + '[event]\nname = "eufx"', "event.name is wrong: .* Did you mean eufox"),
        (STATION + "[event]\nfrequencies_khz = [7040]", "7040, which is in no segment.*7025-7035"),
        (STATION + '[event]\ntheme = "qrp"', "event.theme .* Did you mean qrpp"),
        (STATION + '[event.themes]\nsoon = "qrpp"', "must be a date"),
        (STATION + '[event]\nname = "ardf"\nslot = 6', "event.slot is 6: choose 1 to 5"),
        (STATION + '[event]\nname = "ardf"\nevery_s = 30', "event.every_s is shorter than a slot"),
        (STATION + '[event]\nname = "beacon"\npower_steps_w = [10]', "above the 5 W"),
        (STATION + '[messages]\ncq = "CQ {cal}"', "messages.cq has an unknown field .* call"),
        (STATION + '[messages]\ncq = "CQ!"', "messages.cq cannot be sent: .*exclamation mark"),
        (STATION + '[messages]\ncq = "CQ {name}"', "set station.name"),
        (STATION + '[web]\nlisten = "here"', "web.listen is wrong"),
        (STATION + '[log]\npath = ""', "log.path"),
        (STATION + '[log]\npath = "/"', "log.path is a folder"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_mend(text, message):
    with pytest.raises(InputError, match=f"^config.toml: .*{message}"):
        load(text)


def test_a_syntax_error_does_not_show_a_secret():
    with pytest.raises(InputError) as error:
        load(STATION + "[web]\ntoken = hunter2")
    assert "hunter2" not in str(error.value)


def test_paths_are_relative_to_the_file(tmp_path):
    assert load(STATION, "shack/c.toml").log.path == tmp_path / "shack/foxstation.db"
    assert (
        load(STATION + '[log]\npath = "a.db"', "shack/c.toml").log.path == tmp_path / "shack/a.db"
    )


def test_the_system_configuration_keeps_its_log_out_of_etc():
    config = build_config({"station": OWN}, Path("/etc/foxstation/config.toml"))
    assert config.log.path == Path("/var/lib/foxstation/foxstation.db")


def test_the_places_are_searched_in_order(monkeypatch):
    assert find_config(None) is None
    system = Path(os.environ["FOXSTATION_SYSTEM_FOLDER"], "config.toml")
    user = Path(os.environ["XDG_CONFIG_HOME"], "foxstation/config.toml")
    for path in (system, user, Path("config.toml")):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        assert find_config(None) == path
    monkeypatch.setenv("FOXSTATION_CONFIG", "named.toml")
    assert find_config(None) == Path("named.toml")
    assert find_config(Path("given.toml")) == Path("given.toml")


def test_the_command_exits_2_for_a_bad_a_missing_or_no_file():
    Path("bad.toml").write_text(STATION + "[rig]\npowr = 5")
    for options, message in (
        (["--config", "bad.toml"], "bad.toml: rig.powr"),
        (["--config", "absent.toml"], "absent.toml: cannot be read"),
        ([], "foxstation init"),
    ):
        result = foxstation(*options, "run")
        assert (result.returncode, result.stdout) == (2, "")
        assert message in result.stderr


@pytest.mark.parametrize(
    ("event", "cq", "lacking"),
    [
        ("eufox", "CQ EUFOX DE {CALL} K", []),
        ("eufox", "cq eufox de on4xyz/p k", []),
        ("eufox", "CQ EUFOX DE ON4XYZA K", ["ON4XYZ"]),
        ("beacon", "VVV", ["ON4XYZ"]),
        ("ardf", "CQ EUFOX DE {call} K", ["MOE"]),
        ("ardf", "MOE", []),
        ("open", "CQ", []),
    ],
)
def test_an_automatic_call_that_does_not_say_who_calls_fails(event, cq, lacking):
    config = load(f'{STATION}[event]\nname = "{event}"\n[messages]\ncq = "{cq}"\n')
    texts = [check.text for check in check_settings(config, datetime(2026, 12, 20, tzinfo=UTC))]
    assert re.findall(r"does not send (\w+): put", " ".join(texts)) == lacking


def test_a_misspelt_table_of_an_events_settings_is_refused():
    with pytest.raises(InputError, match=r"events\.eufx is not a known event\. Did you mean eufox"):
        load(f"{STATION}[events.eufx]\nwpm = 12\n")
