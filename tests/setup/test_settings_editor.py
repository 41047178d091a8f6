import os
import tomllib
from pathlib import Path

import pytest

from foxstation.config import load_config
from foxstation.errors import FoxError, InputError
from foxstation.rig.ports import SerialPortInfo
from foxstation.setup import key_lines, settings_editor
from foxstation.setup.choices import choices
from foxstation.setup.settings_editor import SettingsEditor
from foxstation.setup.template import render
from tests.support.served import SUNDAY_ROUND
from tests.support.virtual_station import VirtualStation

CONFIG = Path("config.toml")
USUAL = render({"station.callsign": "ON4ABC", "web.token": "hush-hush"})
WHO = '[station]\ncallsign = "ON4ABC"\nlocator = "JO20HI"\n'


@pytest.fixture
def start(monkeypatch):
    plugged_in = [SerialPortInfo("/dev/ttyUSB7", "a rig")]
    monkeypatch.setattr(settings_editor, "likely_ports", lambda: plugged_in)
    monkeypatch.setattr(key_lines, "usb_ports", lambda: plugged_in)
    stations = []

    def started(text=USUAL):
        CONFIG.write_bytes(text if isinstance(text, bytes) else text.encode())
        stations.append(VirtualStation(load_config(CONFIG), SUNDAY_ROUND))
        return stations[-1], SettingsEditor(stations[-1].controls, simulated=False)

    yield started
    for station in stations:
        station.__exit__()


def comments(text):
    return [line.rpartition("#")[2] for line in text.splitlines() if "#" in line]


def test_a_change_is_saved_with_every_comment_and_takes_effect_with_the_key_up(start):
    station, settings = start()
    CONFIG.chmod(0o660)
    station.run_for(3)
    assert station.view.queue
    settings.change(
        {
            "station": {"callsign": "on4xyz"},
            "event": {"theme": "qrpp", "frequencies_khz": [14060.0]},
            "keyer": {"cpm": 60},
            "messages": {"cq": 'CQ "{call}" K'},
        }
    )
    assert not station.view.key_down
    assert comments(CONFIG.read_text()) == comments(USUAL)
    assert station.controls.config == load_config(CONFIG)
    assert (CONFIG.stat().st_mode & 0o777, list(Path().glob("*.new"))) == (0o660, [])
    station.run_for(60)
    status = station.controls.status()
    assert (status.freq_khz, status.power_w, status.wpm) == (14060, 1, 12)
    assert 'CQ "ON4XYZ" K' in [entry.text for entry in station.logbook.journal()]


def test_what_is_shown_can_be_sent_back_and_holds_no_secret(start):
    _, settings = start(
        f'{WHO}[rig]\nmodel = "rigctld"\nport = "127.0.0.1:9"\n[web]\ntoken = "hush-hush"\n'
    )
    shown = settings.values()
    assert "hush" not in str(shown)
    assert "127.0.0.1" not in str(shown)
    settings.change(shown)
    assert settings.values() == shown


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"station": {"locator": "JO30BB", "callsign": "me"}}, "station.callsign is wrong"),
        ({"station": {"callsign": None}}, "callsign is missing"),
        ({"station": {"name": 'A"\n[web]\ntoken = "x'}}, "cannot be typed"),
        ({"station": {"name": {"a": 1}}}, "must be a text"),
        ({"station": {"name": ["a"]}}, "must be text"),
        ({"event": {"frequencies_khz": [None]}}, "must be a text"),
        ({"event": {"frequencies_khz": [21060]}}, "in no segment"),
        ({"event": {"name": "config.toml"}}, "must be one of"),
        ({"event": {"name": "../builtin/eufox.toml"}}, "must be one of"),
        ({"event": {"cty_path": "x"}}, "not among the settings"),
        ({"keyer": {"wpm": 20, "cpm": 90}}, "both set"),
        ({"keyer": {"wpm": True}}, "must be a number"),
        ({"keyer": {"wpm": 1e300}}, "must be a number"),
        ({"keyer": {"output": "dtr", "port": "/dev/ttyS0"}}, "plugged in"),
        ({"keyer": {"output": "dtr"}}, "keyer.port is needed"),
        ({"keyer": {"pin": 17}}, "not among the settings"),
        ({"rig": {"power_w": 50}}, "allows 5 W"),
        ({"rig": {"model": "kx3"}}, "rig.port is missing"),
        ({"rig": {"model": "kx3", "port": "config.toml"}}, "plugged in"),
        ({"rig": {"model": "rigctld", "port": "127.0.0.1:9"}}, "plugged in"),
        ({"rig": {"port": None}}, "plugged in"),
        ({"log": {"path": "other.db"}}, "not among the settings"),
        ({"clock": {"trust": "always"}}, "not among the settings"),
        ({"notify": {"urls": []}}, "not among the settings"),
        ({"messages": {"cq": "CQ {nothing}"}}, "unknown field"),
        ({"station": "ON4XYZ"}, "Give tables"),
        ([], "Give tables"),
    ],
)
def test_a_bad_value_changes_nothing(start, change, message):
    station, settings = start()
    before = station.controls.config
    with pytest.raises(InputError, match=message):
        settings.change(change)
    assert (CONFIG.read_text(), station.controls.config) == (USUAL, before)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('name = "beacon"\nevery_s = 300\npower_steps_w = [5, 1]\n', "eufox"),
        ('[event.themes]\n2015-11-08 = "qrpp"\n2015-11-15 = "qrpp"\n', "beacon"),
    ],
)
def test_what_only_the_old_event_can_use_comes_back_with_it(start, old, new):
    station, settings = start(f"{WHO}[event]\nlisten_s = 11\n{old}")
    before = station.controls.config
    settings.change({"event": {"name": new}})
    assert (load_config(CONFIG).rules.name, load_config(CONFIG).event.listen_s) == (new, None)
    settings.change({"event": {"name": before.event.name}})
    assert load_config(CONFIG).event == station.controls.config.event == before.event


def test_each_event_keeps_its_own_bands_theme_speed_and_messages(start):
    station, settings = start()
    settings.change(
        {
            "event": {"theme": "qrpp", "frequencies_khz": [7028, 14058]},
            "keyer": {"wpm": 24},
            "messages": {"cq": "CQ CQ EUFOX DE {call} K"},
        }
    )
    as_fox = settings.values()
    settings.change({"event": {"name": "ardf", "slot": 2}, "keyer": {"cpm": 70}})
    settings.change({"event": {"name": "beacon"}})
    beacon = settings.values()
    assert (beacon["event"]["slot"], beacon["keyer"]["wpm"], beacon["messages"]) == (1, 18, {})
    offered = {each["name"]: each["settings"] for each in choices(load_config(CONFIG))["events"]}
    assert (offered["ardf"]["keyer"]["wpm"], offered["eufox"]["event"]["theme"]) == (14, "qrpp")

    settings.change({"event": {"name": "eufox"}})
    assert settings.values() == as_fox
    station.run_for(30)
    status = station.controls.status()
    assert (status.freq_khz, status.power_w, status.wpm) == (14058, 1, 24)
    settings.change({"event": {"theme": None}, "messages": {"cq": None}})
    assert (load_config(CONFIG).event.theme, load_config(CONFIG).messages) == ("none", {})
    assert set(comments(USUAL)) <= set(comments(CONFIG.read_text()))

    CONFIG.write_text(CONFIG.read_text().replace('name = "eufox"', 'name = "ardf"'))
    assert (load_config(CONFIG).event.slot, load_config(CONFIG).keyer.cpm) == (2, 70)


def test_an_event_file_has_a_default_speed_and_can_be_chosen_again(start):
    Path("Club.toml").write_text('extends = "open"\nwpm = 13\n')
    station, settings = start(f'{WHO}[event]\nname = "Club.toml"\n')
    speeds = []
    for name in ("eufox", "Club.toml"):
        settings.change({"event": {"name": name}})
        speeds.append(station.controls.status().wpm)
    assert speeds == [18, 13]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"power_w": None}, "rig.power_w is empty"),
        ({"model": "ft891", "port": "/dev/ttyUSB7"}, "^rig.power_w .* cannot go below 5 W"),
    ],
)
def test_power_is_never_raised_by_default_nor_saved_where_it_would_block(start, change, message):
    _, settings = start(f"{WHO}[rig]\npower_w = 0.5\n")
    with pytest.raises(InputError, match=message):
        settings.change({"rig": change})
    assert load_config(CONFIG).rig.power_w == 0.5


def test_nothing_is_put_aside_if_the_rest_is_refused(start):
    text = f'{WHO}[event]\nname = "beacon"\nevery_s = 300\n'
    _, settings = start(text)
    with pytest.raises(InputError, match="allows 5 W"):
        settings.change({"event": {"name": "eufox"}, "rig": {"power_w": 50}})
    assert (CONFIG.read_text(), list(Path().glob("*.old-*"))) == (text, [])


def test_a_rig_is_chosen_with_a_port_that_is_plugged_in(start):
    _, settings = start()
    settings.change({"rig": {"model": "KX3", "port": "/dev/ttyUSB7"}})
    assert settings.values()["rig"] == {"model": "kx3", "port": "/dev/ttyUSB7", "power_w": 5}


def test_a_key_line_on_the_cat_cable_follows_that_cable(start):
    station, settings = start(f'{WHO}[keyer]\noutput = "dtr"\n[rig]\nmodel = "kx3"\nport = "cat"\n')
    settings.change({"rig": {"port": "/dev/ttyUSB7"}})
    assert station.controls.config.key_line.port == "/dev/ttyUSB7"


def test_gpio_is_refused_on_a_computer_that_has_no_pins(start, monkeypatch):
    _, settings = start()
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY")
    monkeypatch.setattr("foxstation.keyer.gpiochip.DEVICES", Path())
    with pytest.raises(InputError, match=r"choose one of these: None.*; DTR of a rig"):
        settings.change({"keyer": {"output": "gpio"}})
    assert CONFIG.read_text() == USUAL


def test_a_new_station_that_is_keyed_by_its_cat_cable_can_be_given_its_rig(start):
    station, settings = start(f'{WHO}[keyer]\noutput = "dtr"\nport = "/dev/ttyUSB7"\n')
    settings.change({"rig": {"model": "kx3", "port": "/dev/ttyUSB7"}})
    assert station.controls.config.key_line_on_cat_port == "dtr"


def test_a_key_line_edited_by_hand_is_kept_in_the_file_but_waits_for_a_restart(start):
    station, settings = start(f'{WHO}[keyer]\noutput = "gpio"\n')
    CONFIG.write_text(f'{WHO}[keyer]\noutput = "simulated"\n[log]\npath = "other.db"\n')
    settings.change({"keyer": {"wpm": 22}})
    running, saved = station.controls.config, load_config(CONFIG)
    assert (running.keys_real_line, running.log.path.name) == (True, "foxstation.db")
    assert (saved.keys_real_line, saved.log.path.name, saved.keyer.wpm) == (False, "other.db", 22)


def test_a_full_disk_changes_nothing(start, monkeypatch):
    station, settings = start()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(FoxError, match="No space left"):
        patch.setattr(os, "fsync", full)
        settings.change({"station": {"locator": "IO91WM"}})
    assert (CONFIG.read_text(), list(Path().glob("*.new"))) == (USUAL, [])
    assert station.controls.status().locator == "JO20HI"


@pytest.mark.parametrize(
    "text",
    [
        '[Station] # é\r\nCallsign = "ON4ABC"\r\nLOCATOR\u00a0= "JO20HI"'.encode("utf-16"),
        '# é\nstation.callsign = "ON4ABC"\nstation.locator = "JO20HI"\nkeyer.cpm = 80\n'.encode(
            "cp1252"
        ),
        'station = { callsign = "ON4ABC", locator = "JO20HI" } # é\nkeyer = { cpm = 80 }',
        f'[event.themes] # é\n2027-01-10 = "sprint"\n{WHO}[event]\nlisten_s = 9\n',
        f'{WHO}[event.themes] # é\n2027-01-10 = "sprint"\n',
    ],
)
def test_a_file_as_people_write_it_is_changed_in_place(start, text):
    station, settings = start(text)
    themes = station.controls.config.event.themes
    settings.change(
        {
            "station": {"locator": "IO91WM", "name": "Zoë"},
            "event": {"theme": "qrpp"},
            "keyer": {"wpm": 14},
            "auto": {"contacts": False},
        }
    )
    saved = load_config(CONFIG)
    assert (saved.station.locator, saved.station.name, saved.keyer.wpm) == ("IO91WM", "Zoë", 14)
    assert (saved.event.theme, saved.event.themes) == ("qrpp", themes)
    for name in ("beacon", "eufox"):
        settings.change({"event": {"name": name}})
    assert (load_config(CONFIG).event, load_config(CONFIG).keyer) == (saved.event, saved.keyer)
    assert "# é" in CONFIG.read_text()
    assert tomllib.loads(CONFIG.read_text())


@pytest.mark.parametrize(
    "text",
    [
        f"{WHO}[event]\nfrequencies_khz = [\n  7030, # one\n  # two\n  14060,\n] # three\n",
        f"keyer.cpm = 70 # one\nmessages.cq = 'CQ {{call}}' # two, isn't it\n{WHO}",
        f'{WHO}[messages]\ncq = """CQ\n{{call}}""" # one\n',
    ],
)
def test_a_remark_outlasts_the_value_that_it_stood_by(start, text):
    station, settings = start(text)
    settings.change(
        {"event": {"frequencies_khz": [3565]}, "keyer": {"wpm": 20}, "messages": {"cq": None}}
    )
    assert set(comments(text)) <= set(comments(CONFIG.read_text()))
    assert station.controls.config == load_config(CONFIG)
