"""The checks of what an owner does with only a phone, and of the manual's GPS recipe."""

import json
import re
import signal
import sys
import time
import tomllib
import urllib.error
import urllib.request
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import board
import gps
from board import CHECKOUT, CONFIG, as_operator, expect, run, service

LINK = re.compile(r"http://\S+:7373/#token=(\S+)")
PAGE = "http://127.0.0.1:7373"
FIRST_TOKEN = Path("/run/first-token")


def ask(method: str, route: str, body: object = None) -> tuple[int, Any]:
    """The status and JSON that a phone on the access point gets with the installer's link."""
    headers = {
        "Host": "10.42.0.1:7373",
        "Authorization": f"Bearer {FIRST_TOKEN.read_text()}",
        "Content-Type": "application/json",
    }
    data = None if method == "GET" else json.dumps(body or {}).encode()
    try:
        answer = urllib.request.urlopen(
            urllib.request.Request(PAGE + route, data, headers, method=method), timeout=60
        )
    except urllib.error.HTTPError as error:
        answer = error
    with answer:
        return answer.status, json.load(answer)


def check_fresh_page(installer_said: str) -> None:
    expect(LINK.search(installer_said), "the installer shows no link")
    FIRST_TOKEN.write_text(LINK.findall(installer_said)[0])
    expect("00000000:1CCD" in Path("/proc/net/tcp").read_text(), "the network is not let in")
    with urllib.request.urlopen(PAGE, timeout=60) as page:
        expect(b"<html" in page.read().lower(), "a fresh installation serves no page")
    print("ok: the installer ends with the link, and the unconfigured station serves its page")


def check_setting(locator: str) -> None:
    comments = re.findall("#.*", CONFIG.read_text())
    status, answer = ask("PATCH", "/api/settings", {"station": {"locator": locator}})
    expect(status == 200, f"the setting was refused: {answer}")
    saved = CONFIG.read_text()
    expect(tomllib.loads(saved)["station"]["locator"] == locator, "the setting was not saved")
    expect(re.findall("#.*", saved) == comments, "comments were lost")
    as_operator("test", "-w", str(CONFIG))
    time.sleep(10)
    expect(locator in json.dumps(ask("GET", "/api/status")[1]), "the setting is not in use")
    print("ok: a setting from the page is saved and used, and the file is still the operator's")


def check_time_from_the_phone() -> None:
    run("date", "--utc", "--set", "2026-10-01 12:00")
    time.sleep(2.5)
    expect(not board.keys_within(10), "it keys on a clock that was set by hand")
    status, answer = ask("POST", "/api/clock", {"time": "2026-11-09T12:00:00Z"})
    expect(status == 200, f"the phone's time was refused: {answer}")
    run("systemctl", "restart", "foxstation")
    board.wait_for_a_dash()
    expect(datetime.now(UTC).month == 10, "the system clock was set")
    expect("2026-11-09" in as_operator("foxstation", "schedule"), "commands have another time")
    print("ok: it keys by the phone's time, after a restart too, with the system clock unchanged")


def check_gps_recipe() -> None:
    receiver = gps.SimulatedGpsReceiver(datetime(2026, 11, 10, 12, tzinfo=UTC))
    manual = (CHECKOUT / "docs/field.md").read_text()
    (recipe,) = re.findall(r"```sh\n(sudo apt install chrony[^`]*)```", manual)
    # The packages are unpacked already. This is the rest of what installing them does.
    run("useradd", "--system", "--user-group", "_chrony")
    run("useradd", "--system", "--gid", "dialout", "gpsd")
    run("cp", "/usr/share/chrony/chrony.conf", "/etc/chrony")
    steps = re.sub(r"sudo (apt .*|reboot)|sudo ", "", recipe)
    run("sh", "-ec", steps.replace("/dev/serial/by-id/NAME", receiver.device))
    run("systemctl", "start", "chrony", "gpsd")
    took_s = board.seconds_until(lambda: receiver.error_s() < 1, 300, 1)
    expect(took_s, f"the GPS receiver does not set the clock:\n{run('chronyc', 'sources')}")
    time.sleep(20)
    described = ask("GET", "/api/status")[1]["clock"]
    expect(described == "trusted: synchronised", f"with GPS the clock is {described}")
    status, _ = ask("POST", "/api/clock", {"time": "2026-11-09T12:00:00Z"})
    expect(400 <= status < 500, "the phone's time is taken in spite of GPS")
    run("systemctl", "stop", "chrony", "gpsd", "gpsd.socket")
    board.declare_clock_synchronised()
    print(f"ok: the manual's GPS recipe sets the clock in {took_s:.0f} s, and outranks the phone")


def check_shutdown() -> None:
    """The last check: systemd ends this process after the station, on its way to power off."""

    def on_the_way_down(number: int, frame: object) -> None:
        expect(not board.key_is_down(), "the key is down at the shutdown")
        ended = service("ActiveState"), service("Result")
        expect(ended == ("inactive", "success"), f"the station ended as {ended}")
        print("ok: the page shuts the Pi down, and the station ends first, with the key up")
        print("all checks passed")
        sys.exit()

    as_operator("test", "!", "-w", "/run/foxstation-poweroff")
    board.wait_for_a_dash()
    signal.signal(signal.SIGTERM, on_the_way_down)
    status, answer = ask("POST", "/api/shutdown")
    expect(200 <= status < 300, f"the shutdown was refused: {answer}")
    time.sleep(90)
    expect(False, "the Pi does not shut down")
