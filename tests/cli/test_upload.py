import subprocess
import threading
from pathlib import Path

import pytest

from foxstation.logbook.store import Logbook
from tests.support.contest import worked
from tests.support.in_process import foxstation
from tests.support.services import REPLIES, SECRET, FakeLoggingService
from tests.support.tools import FOXSTATION

CALLS = ["W1AW", "W2AW", "W3AW"]


@pytest.fixture
def server():
    with FakeLoggingService() as server:
        Path("config.toml").write_text(
            '[station]\ncallsign = "ON4XYZ"\nlocator = "JO20HI"\n'
            f'[upload]\nsince = 2026-01-01\n[upload.qrz]\nurl = "{server.url}"\n'
        )
        Path("secrets.toml").touch(0o600)
        Path("secrets.toml").write_text(f"[qrz]\nkey = '{SECRET}'")
        with Logbook(Path("foxstation.db")) as logbook:
            for call in CALLS:
                logbook.add(worked(call))
        yield server
        server.shutdown()


def test_a_dry_run_lists_the_contacts_and_changes_nothing(server):
    before = Path("foxstation.db").read_bytes()
    result = foxstation("upload", "--dry-run")
    assert result.stdout.splitlines() == [
        "qrz: 3 pending",
        *(f"  would send contact {n} (W{n}AW, 2026-05-30 00:00, 20m)" for n in (1, 2, 3)),
    ]
    assert (result.returncode, server.requests) == (0, [])
    assert Path("foxstation.db").read_bytes() == before


def test_a_killed_upload_is_finished_by_the_next_and_one_runs_at_a_time(server):
    stored, killed = threading.Event(), threading.Event()

    def never_answer(request):
        server.store(request)
        stored.set()
        killed.wait(120)

    server.script = [server.store, never_answer]
    with subprocess.Popen([*FOXSTATION, "upload"]) as first:
        try:
            assert stored.wait(60)
            second = foxstation("upload")
        finally:
            first.kill()
            killed.set()
    assert (second.returncode, "another upload" in second.stderr) == (1, True)
    third = foxstation("upload", "QRZ")
    assert (third.returncode, third.stdout) == (0, "qrz: 1 sent, 1 already there\n")
    assert server.stored == CALLS


def test_a_bad_key_fails_without_being_shown(server):
    server.script = [REPLIES["qrz"]["denied"]]
    result = foxstation("upload")
    assert (result.returncode, result.stdout) == (1, "qrz: 3 pending\n")
    assert "not accepted" in result.stderr
    assert "s3cr" not in result.stderr


def test_what_is_not_set_up_is_bad_configuration(server):
    result = foxstation("upload", "eqsl")
    assert (result.returncode, "[upload.eqsl]" in result.stderr) == (2, True)
    Path("secrets.toml").unlink()
    result = foxstation("upload")
    assert (result.returncode, "FOXSTATION_QRZ_KEY" in result.stderr) == (2, True)


def test_club_log_gets_a_file_by_hand_without_any_set_up(server):
    assert "ordinary users" in foxstation("upload", "clublog").stderr
    for _ in range(2):
        assert "3 written" in foxstation("upload", "clublog", "-o", "club.adi").stdout
    assert Path("club.adi").read_text().count("<EOR>") == 3
    with Logbook(Path("foxstation.db")) as logbook:
        logbook.add(worked("W4AW"))
    assert foxstation("upload", "clublog", "--done").stdout == "clublog: 3 noted as sent\n"
    assert "1 written" in foxstation("upload", "clublog", "-o", "club.adi").stdout
    reminders = foxstation("log", "delete", "3-4").stderr
    assert "(W3AW) was sent to clublog" in reminders and "W4AW" not in reminders
