"""An emulated Pi as its owner meets it: a card, a page, and a key line. There is no shell."""

import contextlib
import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from board import KEY_PIN, expect

# Registers of the BCM2837: the functions of GPIO20 to 29, the pins' levels, and microseconds.
FUNCTIONS, LEVELS, TIMER = 0x3F200008, 0x3F200034, 0x3F003004
# In this computer's time, which may run much faster than the Pi's.
PATIENCE_S = 1800


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        expect(time.monotonic() < deadline, f"waited in vain until {what}")
        time.sleep(2)


class SdCardBootPartition:
    """The boot partition, as a computer with a card reader shows it."""

    def __init__(self, image: Path) -> None:
        self.image = image

    def read(self, name: str) -> str:
        """Empty if there is no such file."""
        return self._mtools("mtype", f"::{name}").stdout.decode("utf-8-sig")

    def write(self, name: str, data: bytes) -> None:
        self._mtools("mcopy", "-o", "-", f"::{name}", data=data).check_returncode()

    def holds(self, text: str) -> bool:
        """Whether the text is anywhere in the boot partition, even in a deleted file."""
        with self.image.open("rb") as image:
            return text.encode() in image.read(72 * 1024 * 1024)

    def _mtools(self, tool: str, *arguments: str, data: bytes = b"") -> Any:
        command = [tool, "-i", f"{self.image}@@8M", *arguments]
        environment = os.environ | {"MTOOLS_SKIP_CHECK": "1"}
        return subprocess.run(command, input=data, capture_output=True, env=environment)


class EmulatedPi:
    """A running Pi. Its pin is read from QEMU, so nothing runs on it for the checks' sake."""

    def __init__(self, monitor: socket.socket, port: int, console: Path) -> None:
        self._monitor = monitor.makefile("rw")
        self._page = f"http://127.0.0.1:{port}"
        self._console = console
        self._ask_qemu("qmp_capabilities")

    def request(self, method: str, route: str, body: object = None, token: str = "") -> Any:
        """The answer's status and JSON. The status is 0 while the station does not answer."""
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        data = None if method == "GET" else json.dumps(body or {}).encode()
        request = urllib.request.Request(self._page + route, data, headers, method=method)
        try:
            answer = urllib.request.urlopen(request, timeout=PATIENCE_S if body or token else 10)
        except urllib.error.HTTPError as error:
            answer = error
        except OSError:
            return 0, None
        with answer:
            return answer.status, json.load(answer)

    def has_logged(self, text: str) -> bool:
        return text in self._console.read_text(errors="replace")

    def marks(self, duration_s: float) -> Iterator[tuple[float, float]]:
        """The start and end of each key-down in the coming seconds, in the Pi's own time."""
        first_s, down_s = self._read(TIMER) / 1e6, None
        while (now_s := self._read(TIMER) / 1e6) < first_s + duration_s:
            if self._key_is_down():
                down_s = down_s or now_s
            elif down_s:
                yield down_s, now_s
                down_s = None
            time.sleep(0.005)
        if down_s:
            yield down_s, now_s

    def _key_is_down(self) -> bool:
        is_high = self._read(LEVELS) >> KEY_PIN & 1
        return bool(is_high) and self._read(FUNCTIONS) >> 3 * (KEY_PIN - 20) & 7 == 1

    def _read(self, address: int) -> int:
        said = self._ask_qemu("human-monitor-command", {"command-line": f"xp /1wx {address}"})
        return int(said.split()[-1], 16)

    def _ask_qemu(self, command: str, arguments: dict[str, str] | None = None) -> Any:
        message = {"execute": command, "arguments": arguments or {}}
        print(json.dumps(message), file=self._monitor, flush=True)
        return next(line["return"] for line in map(json.loads, self._monitor) if "return" in line)


@contextlib.contextmanager
def switched_on(
    qemu: list[str], card: SdCardBootPartition, *, at_home: bool = False
) -> Iterator[EmulatedPi]:
    """Boots the card, and pulls the plug at the end. At home, the owner's Wi-Fi is in range."""
    # As the firmware does, give the kernel the card's cmdline.txt.
    arguments = [
        card.read("cmdline.txt").strip(),
        "nosmp systemd.show_status=no systemd.journald.forward_to_console=1",
        # Debian would ask for a time zone, and start a second manager of the network.
        "systemd.firstboot=off systemd.mask=systemd-networkd.service",
        "systemd.mask=systemd-networkd-wait-online.service",
        "systemd.mask=serial-getty@ttyAMA0.service",
        "at_home" * at_home,
    ]
    stick = card.image.with_name("stick.img")
    console = card.image.with_name("card-console.log")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as server:
        server.bind(f"{folder}/monitor")
        server.listen()
        server.settimeout(60)
        command = [
            *qemu,
            *("-append", " ".join(arguments), "-display", "none", "-serial", f"file:{console}"),
            *("-drive", f"file={card.image},format=raw,if=sd", "-qmp", f"unix:{folder}/monitor"),
            # A network cable that leads nowhere but to this program.
            *("-netdev", f"user,id=cable,restrict=on,hostfwd=tcp:127.0.0.1:{port}-:7373"),
            *("-device", "usb-net,netdev=cable"),
            *("-drive", f"file={stick},format=raw,if=none,id=stick"),
            *("-device", "usb-storage,drive=stick"),
        ]
        with (
            card.image.with_name("card-qemu.log").open("w") as log,
            subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=log) as process,
        ):
            try:
                with server.accept()[0] as monitor:
                    pi = EmulatedPi(monitor, port, console)
                    wait_until(lambda: pi.request("GET", "/api/status")[0], "the page answers")
                    yield pi
            finally:
                process.kill()
