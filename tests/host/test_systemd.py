import os
import socket
from datetime import UTC, datetime

import pytest

from foxstation.clock import SECOND_NS
from foxstation.host.systemd import SystemdNotifier
from tests.support.virtual_clock import VirtualClock


@pytest.fixture(params=["path", "abstract"])
def heard(request, monkeypatch):
    """Listens as systemd does. Calling it gives the messages since the last call."""
    name = "notify" if request.param == "path" else f"@foxstation-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", name)
    monkeypatch.setenv("WATCHDOG_USEC", "8000000")

    def messages():
        try:
            return [listener.recv(4096).decode(), *messages()]
        except BlockingIOError:
            return []

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(name.replace("@", "\0"))
        listener.setblocking(False)
        yield messages


def test_systemd_hears_each_change_once_and_text_stays_text(heard):
    notifier = SystemdNotifier()
    notifier.ready()
    notifier.status("Waiting")
    notifier.status("Waiting")
    notifier.status("Café\nMAINPID=1")
    notifier.stopping()
    assert heard() == ["READY=1", "STATUS=Waiting", "STATUS=Café MAINPID=1", "STOPPING=1"]


def test_the_watchdog_is_pinged_at_a_fraction_of_its_period(heard):
    clock = VirtualClock(datetime(2026, 1, 1, tzinfo=UTC))
    notifier = SystemdNotifier(clock)
    for tick in range(100):
        clock.advance_to(tick * SECOND_NS // 20)
        notifier.alive()
    assert heard() == ["WATCHDOG=1"] * 5


def test_a_busy_systemd_does_not_block_the_station_and_is_told_later(heard):
    notifier = SystemdNotifier()
    for number in range(2000):
        notifier.status(str(number))
    assert "STATUS=1999" not in heard()
    notifier.status("1999")
    assert heard() == ["STATUS=1999"]


@pytest.mark.parametrize("address", [None, "gone"])
def test_without_systemd_nothing_happens(heard, monkeypatch, address):
    monkeypatch.delenv("NOTIFY_SOCKET")
    if address:
        monkeypatch.setenv("NOTIFY_SOCKET", address)
    notifier = SystemdNotifier()
    notifier.ready()
    notifier.alive()
    assert heard() == []
