import os
from pathlib import Path

import pytest

from tests.support.services import SECRET, FakeTqslProgram
from tests.support.tools import need


@pytest.fixture
def tqsl(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("WAYLAND_DISPLAY", "unused")
    return FakeTqslProgram(tmp_path / "tqsl")


@pytest.fixture
def upload(uploader, tqsl):
    return lambda **options: uploader("lotw", lotw=tqsl.table, **options).upload()


def test_a_backlog_is_signed_in_one_run_that_opens_no_dialog(log, tqsl, upload):
    log("W1AW", "W2AW")
    assert upload().summary() == "lotw: 2 sent"
    assert upload().summary() == "lotw: nothing to send"
    (run,) = tqsl.runs
    *options, file = run["arguments"]
    assert options == ["-x", "-d", "-u", "-a", "compliant", "-f", "report", "-l", "My home"]
    assert not Path(file).exists()


def test_when_tqsl_skips_some_each_contact_still_gets_its_own_verdict(log, tqsl, upload):
    tqsl.path.with_name("sent").write_text("W2AW\n")
    log("W1AW", extra={"NOTES": "two\nlines"})
    log("OLD1A", "W2AW", "W3AW")
    report = upload()
    assert report.summary() == "lotw: 2 sent, 1 already there, 1 refused"
    ((item, reason),) = report.refused
    assert ("OLD1A" in item.label, reason) == (True, "QSO date is out of range")
    assert tqsl.sent == ["W2AW", "W1AW", "W3AW"]


@pytest.mark.parametrize(
    ("code", "says", "outcome"),
    [
        (8, "", "refused"),
        (9, "", "refused"),
        (14, "", "refused"),
        (8, "1 QSO records were already uploaded", "refused"),
        (8, "2 QSO records were duplicates", "already there"),
        (9, "1 QSO records were already uploaded", "sent"),
    ],
)
def test_a_skip_counts_as_delivery_only_on_tqsls_word(
    log, upload, monkeypatch, code, says, outcome
):
    log("W1AW", "W2AW")
    monkeypatch.setenv("TQSL_EXIT", str(code))
    monkeypatch.setenv("TQSL_SAYS", says)
    assert upload().summary() == f"lotw: 2 {outcome}"


@pytest.mark.parametrize("code", [1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13, 15, 255])
def test_a_failure_leaves_all_pending_and_hides_the_passphrase(log, upload, monkeypatch, code):
    log("W1AW", "W2AW")
    monkeypatch.setenv("TQSL_EXIT", str(code))
    monkeypatch.setenv("FOXSTATION_LOTW_PASSPHRASE", SECRET)
    report = upload()
    assert report.summary() == "lotw: 2 pending"
    assert f"exit code {code}:" in str(report.error)
    assert "-p ***" in str(report.error)
    assert ("apt install xvfb" in str(report.error)) == (code == 255)


def test_a_tqsl_that_waits_in_a_dialog_is_ended(log, tqsl, upload, monkeypatch):
    log("W1AW")
    monkeypatch.setenv("TQSL_EXIT", "never")
    tqsl.path.with_name("runs").touch()
    assert "passphrase" in str(upload(timeout_s=0.5).error)
    for run in tqsl.runs:
        with pytest.raises(ProcessLookupError):
            os.kill(run["pid"], 0)


def test_without_a_desktop_tqsl_is_given_a_virtual_display(log, tqsl, upload, monkeypatch):
    need("xvfb-run")
    log("W1AW")
    monkeypatch.delenv("WAYLAND_DISPLAY")
    tqsl.path.write_text('#!/bin/sh\n[ -S "/tmp/.X11-unix/X${DISPLAY#:}" ] || exit 255\n')
    assert upload().summary() == "lotw: 1 sent"


def test_a_missing_tqsl_says_how_to_get_it(log, tqsl, upload):
    log("W1AW")
    tqsl.path.unlink()
    assert "apt install trustedqsl" in str(upload().error)
