from pathlib import Path

import pytest

from foxstation.logbook.store import Logbook
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.logbook.upload.uploader import LogUploader
from foxstation.tomlfile import load_table
from tests.support.contest import START, worked
from tests.support.services import SECRET, SECRET_NAMES, FakeLoggingService
from tests.support.virtual_clock import VirtualClock


@pytest.fixture
def logbook(tmp_path):
    with Logbook(tmp_path / "log.db") as logbook:
        yield logbook


@pytest.fixture
def log(logbook):
    return lambda *calls, **changes: [logbook.add(worked(call, **changes)) for call in calls]


@pytest.fixture
def server(monkeypatch):
    for service, names in SECRET_NAMES.items():
        for name in names:
            monkeypatch.setenv(f"FOXSTATION_{service}_{name}".upper(), SECRET)
    with FakeLoggingService() as server:
        yield server
        server.shutdown()


@pytest.fixture
def clock():
    return VirtualClock(START)


@pytest.fixture
def settings():
    return lambda **tables: load_table(UploadSettings, tables, Path("config.toml"))


@pytest.fixture
def uploader(logbook, clock, settings):
    def make(name, retry=False, call="ON4XYZ", **tables):
        return LogUploader(name, logbook, settings(**tables), call, clock, retry)

    return make


@pytest.fixture
def upload(uploader, server):
    """Uploads to the loopback server, which plays the named service."""

    def run(name="qrz", table=(), **options):
        return uploader(name, **{name: server.table(name) | dict(table)}, **options).upload()

    return run
