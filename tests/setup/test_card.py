"""A card's start with foxstation.txt, in a folder that stands for the Pi.

`scripts/emulated-pi --card` boots a real image, with NetworkManager and a FAT partition.
"""

import configparser
import hashlib
from pathlib import Path

import pytest
from click.testing import CliRunner

from foxstation.config import load_config
from foxstation.host import wifi
from foxstation.host.password import is_password
from foxstation.host.state_files import StateFiles
from foxstation.rig.ports import SerialPortInfo
from foxstation.setup.card import apply
from foxstation.setup.card.__main__ import main
from foxstation.setup.card.text_file import blank_form, read_files, windows_text
from foxstation.setup.template import render

BOOT = Path("boot/firmware")
FILE, REPORT = BOOT / "foxstation.txt", BOOT / "foxstation-report.txt"
CONFIG = Path("etc/foxstation/config.toml")
PROFILES = Path("etc/NetworkManager/system-connections")
HOTSPOT_TIMER = Path("etc/systemd/system/timers.target.wants/foxstation-wifi.timer")
KERNEL_ARGUMENTS = "console=tty1 root=PARTUUID=1234-02 rootwait"
VALUES = {
    "call": "ON4XYZ",
    "locator": "JO21AB",
    "password": "it's a #1 = secret",
    "country": "BE",
    "wifi name": "Café #2",
    "wifi password": 'a--b "c" \\d',
    "key": "gpio",
}


def lines(values=VALUES):
    return "".join(f"{name} = {value}\n" for name, value in values.items())


@pytest.fixture(autouse=True)
def new_card():
    for path in (FILE, CONFIG, HOTSPOT_TIMER):
        path.parent.mkdir(parents=True)
    FILE.write_bytes(windows_text(blank_form()))
    (BOOT / "cmdline.txt").write_text(f"{KERNEL_ARGUMENTS}\n")
    CONFIG.write_text(render({"web.listen": "0.0.0.0:7373"}))
    HOTSPOT_TIMER.touch()


def start(text=None):
    """Starts the card, and returns its report on one line."""
    if text is not None:
        FILE.write_text(text)
    result = CliRunner().invoke(main, ["."], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(REPORT.read_text("utf-8-sig").split())


def signs_in(password):
    config = load_config(CONFIG.absolute())
    return is_password(
        StateFiles(config.path, config.log.path, Path("var/lib/foxstation")), password
    )


def profile(pattern):
    (path,) = PROFILES.glob(pattern)
    assert path.stat().st_mode & 0o777 == 0o600
    keys = configparser.ConfigParser(interpolation=None)
    keys.read(path)
    return keys


def boot_files():
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in BOOT.iterdir()}


def test_a_filled_in_file_makes_a_station_and_keeps_no_password():
    report = start(lines())
    assert "TO CORRECT - Nothing." in report and "country is Belgium" in report
    config = load_config(CONFIG)
    assert (config.station.callsign, config.station.locator) == ("ON4XYZ", "JO21AB")
    assert (config.keyer.output, config.keyer.pin, config.rig.model) == ("gpio", 26, "none")
    assert signs_in(VALUES["password"])
    assert (
        BOOT / "cmdline.txt"
    ).read_text() == f"{KERNEL_ARGUMENTS} cfg80211.ieee80211_regdom=BE\n"

    home = profile("foxstation-joins-*")
    assert bytes(map(int, home["wifi"]["ssid"].split(";")[:-1])).decode() == "Café #2"
    assert home["wifi-security"]["psk"] == 'a--b\\s"c"\\s\\\\d'
    hotspot = profile("foxstation.nmconnection")
    name = hotspot["wifi"]["ssid"]
    key = hashlib.pbkdf2_hmac("sha1", VALUES["password"].encode(), name.encode(), 4096, 32)
    assert hotspot["wifi-security"]["psk"] == key.hex() and f"Join the Wi-Fi {name}" in report

    kept = {name: value for name, value in VALUES.items() if "password" not in name}
    assert read_files([FILE]).values == kept
    files = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    assert not any(VALUES["password"].encode() in data for data in files)


def test_a_card_with_nothing_set_cannot_transmit_and_says_what_it_lacks():
    before = CONFIG.read_text()
    report = start()
    assert CONFIG.read_text() == before and not load_config(CONFIG).keys_real_line
    assert "never transmits" in report and "no password" in report and "No country" in report
    assert not PROFILES.exists()


@pytest.mark.parametrize("text", [None, lines()])
def test_a_second_start_writes_nothing_to_the_card(text):
    start(text)
    before = boot_files()
    start()
    assert boot_files() == before


def test_the_same_file_resets_the_password_and_undoes_nothing():
    start(lines())
    hotspot_name = profile("foxstation.nmconnection")["wifi"]["ssid"]
    CONFIG.write_text(CONFIG.read_text().replace("JO21AB", "JO30BB"))
    log = load_config(CONFIG).log.path
    log.write_bytes(b"contacts")
    assert "ON4XYZ in JO30BB" in start(lines(VALUES | {"password": "another one"}))
    assert signs_in("another one") and not signs_in(VALUES["password"])
    assert log.read_bytes() == b"contacts"
    assert profile("foxstation.nmconnection")["wifi"]["ssid"] == hotspot_name
    assert "ON4XYZ in JO10AA" in start("locator = JO10AA")


def test_what_imager_or_the_installer_set_is_kept():
    imagers = f"{KERNEL_ARGUMENTS} cfg80211.ieee80211_regdom=NL\n"
    (BOOT / "cmdline.txt").write_text(imagers)
    HOTSPOT_TIMER.unlink()
    assert "TO CORRECT - Nothing." in start("call=ON4XYZ\nlocator=JO21AB\npassword=long enough")
    assert (BOOT / "cmdline.txt").read_text() == imagers and not PROFILES.exists()
    start("country = uk")
    assert (BOOT / "cmdline.txt").read_text() == imagers.replace("NL", "GB")


TEXTEDIT_RICH_TEXT = (
    "{\\rtf1\\ansi\\ansicpg1252\\cocoartf2761\n{\\fonttbl\\f0\\fswiss\\fcharset0 Helvetica;}\n"
    "\\f0\\fs24 \\cf0 Call = ON4XYZ\\\nLocator = JO21AB\\\nPassword = it\\'92s a #1 = secret\\\n"
    "Country = BE\\\nWifi name = Caf\\'e9 #2\\\nWifi password = a\\'97b \\'93c\\'94 \\\\d\\\n"
    "Key = gpio}"
)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(lines().replace("\n", "\r\n").encode("utf-8-sig"), id="Notepad"),
        pytest.param(lines().encode("utf-16"), id="Notepad's Unicode"),
        pytest.param(lines().encode("cp1252"), id="Notepad's ANSI"),
        pytest.param(lines().replace("\n", "\r").encode(), id="old Mac"),
        pytest.param(TEXTEDIT_RICH_TEXT.encode(), id="TextEdit's rich text"),
        pytest.param(lines().replace("'", "’").replace("--", "—").encode(), id="smart signs"),
        pytest.param(lines().replace(" = ", "\u00a0= ").encode(), id="no-break spaces"),
        pytest.param(lines({k: f"“{v}”" for k, v in VALUES.items()}).encode(), id="quoted"),
        pytest.param("".join(f" {k.upper()}:\t{v} \n" for k, v in VALUES.items()).encode(), id=":"),
        pytest.param(
            lines().replace("wifi name", "SSID").replace("wifi ", "Wi-Fi_").encode(), id="names"
        ),
        pytest.param(lines().replace("JO21AB", "JO21AB # home").encode(), id="comment"),
        pytest.param(lines().replace("= BE", "= ＢＥ.").encode(), id="wide letters, full stop"),
        pytest.param(f"{blank_form()}{lines()}call = ON4XYZ".encode(), id="added at the end"),
    ],
)
def test_the_file_reads_the_same_however_it_was_saved(data):
    FILE.write_bytes(data)
    card = read_files([FILE])
    assert (card.values, card.problems) == (VALUES, [])


@pytest.mark.parametrize("name", ["foxstation.txt.txt", "Foxstation.rtf", "FOXSTATION.TXT"])
def test_a_file_that_the_editor_named_otherwise_is_used_and_removed(name):
    (BOOT / name).write_text(lines())
    assert "TO CORRECT - Nothing." in start()
    assert set(boot_files()) == {"cmdline.txt", FILE.name, REPORT.name}
    assert read_files([FILE]).values["call"] == "ON4XYZ"


@pytest.mark.parametrize(
    ("change", "words", "call", "output"),
    [
        ({"call": "my call"}, "'my call' is not a callsign", "N0CALL", "gpio"),
        ({"locator": "J021AB"}, "'J021AB' is not a locator", "N0CALL", "gpio"),
        ({"locator": ""}, 'needs both "call" and "locator"', "N0CALL", "gpio"),
        ({"key": "yes"}, "Give gpio, dtr, rts or later", "ON4XYZ", "simulated"),
        ({"country": "ON"}, "'ON' is not known as a country", "ON4XYZ", "gpio"),
        ({"password": "hush"}, '"password" could not be used', "ON4XYZ", "gpio"),
        ({"wifi password": "hush"}, "8 to 63 characters", "ON4XYZ", "gpio"),
        ({"wifi password": ""}, "type the word none", "ON4XYZ", "gpio"),
        ({"pasword": "hush hush"}, 'did you mean "password"?', "ON4XYZ", "gpio"),
        ({"password": "hush hush\npassword = hush"}, "more than once", "ON4XYZ", "gpio"),
        ({"password": "\nhush hush"}, "Line 4 of foxstation.txt has no =", "ON4XYZ", "gpio"),
    ],
)
def test_a_bad_value_is_reported_and_the_rest_is_used(change, words, call, output):
    assert words in start(lines(VALUES | change))
    config = load_config(CONFIG)
    assert (config.station.callsign, config.keyer.output) == (call, output)
    assert not any(b"hush" in data for data, _ in boot_files().values())


def test_a_serial_key_line_is_set_only_once_there_is_exactly_one_usb_port(monkeypatch):
    ports = []
    monkeypatch.setattr(apply, "usb_ports", lambda: ports)
    assert "Plug the rig's cable in" in start(lines(VALUES | {"key": "DTR"}))
    ports += [SerialPortInfo("/dev/rig-a", ""), SerialPortInfo("/dev/rig-b", "")]
    assert "several USB serial ports" in start()
    assert not load_config(CONFIG).keys_real_line
    ports.pop()
    assert "by DTR of /dev/rig-a" in start()


def test_a_broken_configuration_is_reported_and_left_as_it_is():
    CONFIG.write_text("[station\n")
    assert "The station cannot start" in start(lines())
    assert CONFIG.read_text() == "[station\n" and b"secret" not in FILE.read_bytes()


@pytest.mark.parametrize(("soft", "has_problem"), [("1", True), ("0", False)])
def test_a_hotspot_is_not_promised_while_the_radio_is_blocked(soft, has_problem):
    for name, kind, state in (("rfkill0", "bluetooth", "1"), ("rfkill1", "wlan", soft)):
        Path(name).mkdir()
        Path(name, "type").write_text(f"{kind}\n")
        Path(name, "soft").write_text(f"{state}\n")
    assert wifi.hotspot_problem(Path("hotspot"), Path()) is None
    wifi.save_hotspot(Path("hotspot"))
    assert ("country" in (wifi.hotspot_problem(Path("hotspot"), Path()) or "")) == has_problem
