"""What the installer does so that a phone can reach the station."""

import configparser
import contextlib
import io
import os
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import pytest

from foxstation.config import load_config
from tests.support.tools import ROOT, need

TEMPLATE = (ROOT / "foxstation/setup/template.toml").read_text()


def tool(*arguments):
    """Runs the script in this process, which spares the time of starting Python."""
    script = str(ROOT / "scripts/phone_access.py")
    stdout, stderr, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", [script, *map(str, arguments)]),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        try:
            runpy.run_path(script, run_name="__main__")
        except SystemExit as ending:
            code = ending.code
    return subprocess.CompletedProcess(arguments, code, stdout.getvalue(), stderr.getvalue())


def test_opening_the_page_changes_one_value_and_keeps_the_mode():
    config = Path("config.toml")
    config.write_text(TEMPLATE)
    config.chmod(0o660)
    assert tool("is-open", config).returncode == 1
    assert tool("open", config).returncode == tool("is-open", config).returncode == 0
    assert config.read_text() == TEMPLATE.replace('"127.0.0.1:7373"', '"0.0.0.0:7373"')
    assert config.stat().st_mode & 0o777 == 0o660


@pytest.mark.parametrize(
    ("text", "encoding", "listen"),
    [
        ("[station]\r\nqth = 'Liège'", "utf-16", "0.0.0.0:7373"),
        ("web = { listen = 'localhost:8080' }\n[station]\nqth = 'Liège'", "cp1252", "0.0.0.0:8080"),
        ("station.qth = 'Liège'\nweb.listen = '[::]:80'", "utf-8", "[::]:80"),
    ],
)
def test_it_keeps_the_owners_port_and_text(text, encoding, listen):
    config = Path("config.toml")
    config.write_bytes(text.encode(encoding))
    assert tool("open", config).stderr == ""
    assert tomllib.loads(config.read_text("utf-8")) == {
        "station": {"qth": "Liège"},
        "web": {"listen": listen},
    }


@pytest.mark.parametrize("web", ["[web]\nlisten = 8080", "[Web]\nListen = '127.0.0.1:8080'"])
def test_it_reads_the_port_as_the_station_does(web):
    config = Path("config.toml")
    config.write_text(f"[station]\ncallsign = 'G4A'\nlocator = 'IO91WM'\n{web}")
    assert tool("open", config).stderr == ""
    assert load_config(config).web.listen == "0.0.0.0:8080"


def test_each_access_point_has_its_own_password_and_says_where_the_page_is():
    passwords = set()
    for _ in range(2):
        assert tool("make-hotspot", "profile").stderr == ""
        profile = configparser.ConfigParser()
        profile.read("profile")
        passwords.add(password := profile["wifi-security"]["psk"])
    assert len(passwords) == 2 and len(password) >= 12
    shown = tool("show", "profile", "http://192.168.1.7:8080/#token=abc").stdout
    assert password in shown and "http://10.42.0.1:8080/#token=abc" in shown


# Each stands in for a program, with the state of the radio in files.
STAND_INS = {
    "nmcli": """case $* in
        *TYPE,CONNECTION*) printf 'ethernet:\\nwifi:%s\\nwifi-p2p:\\n' "$(cat connected)" ;;
        *TYPE,DEVICE*) printf 'ethernet:eth0\\nwifi:wlan0\\n' ;;
        'connection down foxstation') : >connected; echo down ;;
        'connection up foxstation') echo up ;;
        esac""",
    "iw": '[ "$2" = wlan0 ] && cat phones',
    "sleep": "cp near connected",
}


@pytest.mark.parametrize(
    ("connected", "phones", "near", "done"),
    [
        ("home", "", "home", []),
        ("", "", "", ["up"]),
        ("foxstation", "Station 02:00:00:00:00:01 (on wlan0)", "home", []),
        ("foxstation", "", "home", ["down"]),
        ("foxstation", "", "", ["down", "up"]),
    ],
)
def test_the_access_point_gives_way_to_a_known_network_but_never_drops_a_phone(
    tmp_path, connected, phones, near, done
):
    for name, text in {"connected": connected, "phones": phones, "near": near}.items():
        Path(name).write_text(text)
    for name, script in STAND_INS.items():
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
    said = subprocess.check_output(
        [need("sh"), ROOT / "hardware/choose-wifi.sh"],
        env={"PATH": f"{tmp_path}:{os.defpath}"},
        text=True,
    )
    assert said.split() == done
