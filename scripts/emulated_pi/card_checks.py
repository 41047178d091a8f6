"""Takes a newly built card to a keyed CQ, with only foxstation.txt and the page's routes.

Usage: card_checks.py IMAGE QEMU_COMMAND...
Each check carries on with the card as the one before it left it.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from board import expect
from card_pi import EmulatedPi, SdCardBootPartition, switched_on, wait_until

from foxstation.radio.morse import CHARACTERS

REPORT = "foxstation-report.txt"
PASSWORD, NEW_PASSWORD = "dummy load 50", "a forgetful fox"
# The name and password of the network in card_files/etc/home-router.conf.
WIFI_NAME, WIFI_PASSWORD = "Café #1; upstairs", "it's a\\long = secret"
ANSWERS = {
    "call": "oo0oo",
    "locator": "jo20hi",
    "country": "Belgium",
    "wifi name": WIFI_NAME,
    "wifi password": WIFI_PASSWORD,
    "key": "GPIO",
}
IN_A_ROUND = "2027-01-10T09:40:00Z"
DOT_S = 1.2 / 18


def filled_in(form: str, password: str) -> bytes:
    """The card's own form, as Notepad saves it."""
    for name, value in (ANSWERS | {"password": password}).items():
        form = form.replace(f"\n{name} =\r", f"\n{name} = {value}\r")
    return form.encode("utf-8-sig")


def sign_in(pi: EmulatedPi, password: str) -> str:
    status, answer = pi.request("POST", "/api/login", {"password": password})
    expect(status == 200, f"signing in gave {status}: {answer}")
    return answer["token"]


def command(
    pi: EmulatedPi, token: str, route: str, body: object = None, method: str = "POST"
) -> Any:
    status, answer = pi.request(method, f"/api/{route}", body, token)
    expect(200 <= status < 300, f"{route} gave {status}: {answer}")
    return answer


def copy_until(pi: EmulatedPi, wanted: str, limit_s: float) -> str:
    """Reads Morse from the key pin, until the wanted text has been sent."""
    letters = {code: letter for letter, code in CHARACTERS.items()}
    text, code, last_end_s = "", "", 0.0
    for start_s, end_s in pi.marks(limit_s):
        gap_dots, last_end_s = (start_s - last_end_s) / DOT_S, end_s
        if code and gap_dots > 2:
            text, code = text + letters.get(code, "*") + " " * (gap_dots > 5), ""
        if wanted in text:
            break
        code += "-" if end_s - start_s > 2 * DOT_S else "."
    return text


def wait_for_report(card: SdCardBootPartition) -> str:
    wait_until(lambda: "The Pi joined" in card.read(REPORT), "the report is complete")
    print(report := card.read(REPORT))
    return " ".join(report.split())


def shut_down(pi: EmulatedPi, token: str) -> None:
    command(pi, token, "shutdown")
    wait_until(lambda: pi.has_logged("reboot: "), "the Pi has shut down")


def check_blank_card(qemu: list[str], card: SdCardBootPartition) -> None:
    with switched_on(qemu, card) as pi:
        report = wait_for_report(card)
        expect("never transmits" in report, "the report does not say that it is silent")
        expect(not list(pi.marks(10)), "a blank card keys")
        status, _ = pi.request("POST", "/api/login", {"password": PASSWORD})
        expect(400 <= status < 500, "a blank card lets a stranger in")
    print("ok: a card with nothing set is silent, lets nobody in, and says why")


def check_first_start(qemu: list[str], card: SdCardBootPartition, form: str) -> None:
    card.write("foxstation.txt", filled_in(form, PASSWORD))
    with switched_on(qemu, card, at_home=True) as pi:
        expect("TO CORRECT - Nothing" in wait_for_report(card), "the report has problems")
        token = sign_in(pi, PASSWORD)
        expect(not list(pi.marks(5)), "it keys before it knows the time")
        check_test_transmission(pi, token)
        check_stick(pi, token)
        command(pi, token, "clock", {"time": IN_A_ROUND, "confirm": True})
        copied = copy_until(pi, "CQ EUFOX DE OO0OO OO0OO", 90)
        expect("CQ EUFOX DE OO0OO OO0OO" in copied, f"the key pin sent {copied!r}")
        print(f"ok: from foxstation.txt and the phone's time, the key pin sent {copied!r}")

        command(pi, sign_in(pi, PASSWORD), "stop")
        expect(not list(pi.marks(25)), "it keys after STOP")
        print("ok: a phone that has only the password stops it")
        # The emulated router starts late, so the Pi must leave its own hotspot to join it.
        wait_until(lambda: pi.has_logged("address=192.168.7.20"), "it is on the home Wi-Fi")
        print("ok: it joined the home Wi-Fi")

        command(pi, token, "enter", {"line": "DL1ABC 579 JO31AB 5W"})
        command(pi, token, "save")
        command(pi, token, "settings", {"station": {"locator": "JO30BB"}}, "PATCH")
        shut_down(pi, token)
    expect(not card.holds(PASSWORD) and not card.holds(WIFI_PASSWORD), "a password is still there")
    print("ok: no password is left on the boot partition")


def check_test_transmission(pi: EmulatedPi, token: str) -> None:
    for output in ("simulated", "gpio"):
        command(pi, token, "settings", {"keyer": {"output": output}}, "PATCH")
    with ThreadPoolExecutor() as phone:
        answer = phone.submit(command, pi, token, "test", {"dummy_load": True})
        # The last letter is known only when another follows it.
        copied = copy_until(pi, "DE OO0O", 40)
        expect("DE OO0O" in copied, f"the test sent {copied!r}, and answered {answer.result()}")
    print("ok: the page changes the key line, and sends the test with no round and no clock")


def check_stick(pi: EmulatedPi, token: str) -> None:
    sticks = command(pi, token, "backups", method="GET")["sticks"]
    expect("/media/stick-1234-5678" in str(sticks), f"the sticks on offer are {sticks}")
    print("ok: the station may write its backups to a USB stick")


def check_forgotten_password(qemu: list[str], card: SdCardBootPartition, form: str) -> None:
    card.write("foxstation.txt", filled_in(form, NEW_PASSWORD))
    card.write(REPORT, b"")
    with switched_on(qemu, card) as pi:
        wait_for_report(card)
        token = sign_in(pi, NEW_PASSWORD)
        status, _ = pi.request("POST", "/api/login", {"password": PASSWORD})
        expect(400 <= status < 500, "the old password still works")
        expect("DL1ABC" in str(command(pi, token, "contacts", method="GET")), "the log was lost")
        settings = command(pi, token, "settings", method="GET")
        expect("JO30BB" in str(settings), "the old file undid a change from the page")
        print("ok: the same file sets a new password, and keeps the log and the page's settings")
        wait_until(lambda: pi.has_logged("Started Wi-Fi Hotspot"), "the hotspot is up")
        print("ok: away from home, it makes its own Wi-Fi network")
        shut_down(pi, token)


def main() -> None:
    card, qemu = SdCardBootPartition(Path(sys.argv[1])), sys.argv[2:]
    form = card.read("foxstation.txt")
    check_blank_card(qemu, card)
    check_first_start(qemu, card, form)
    check_forgotten_password(qemu, card, form)
    print("all checks passed")


if __name__ == "__main__":
    main()
