import math
import os
import tempfile
import zlib

import pytest
from hypothesis import HealthCheck, settings

from tests.support.tools import MEMORY_FOLDER

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Orders the tests of a parallel run so that no core is idle. The order is not random.

    Tests that wait and tests that compute are mixed. Each worker is first given an equal run of
    the list, so the tests that are marked `long` go to the starts of those runs.
    """
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 0))
    if not workers:
        return
    mixed = sorted(items, key=_mixing_key)
    long = [item for item in items if item.get_closest_marker("long")]
    items[:] = [item for item in mixed if item not in long]
    for worker in range(workers):
        start = math.ceil(len(mixed) * worker / workers)
        items[start:start] = long[worker::workers]


def _mixing_key(item):
    """A module's browser tests stay together, because they share one browser."""
    name = item.path.name if "browser" in item.fixturenames else item.nodeid
    return zlib.crc32(name.encode())


@pytest.fixture
def in_memory(isolated, monkeypatch):
    """Works in an empty folder in memory, for a test that writes very often."""
    monkeypatch.chdir(tempfile.mkdtemp(dir=MEMORY_FOLDER.name))


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test can find a real configuration, log, secret or GPIO pin."""
    for name in [name for name in os.environ if name.startswith("FOXSTATION_")]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "user-config"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "system-config"))
    monkeypatch.setenv("FOXSTATION_SYSTEM_FOLDER", str(tmp_path / "etc"))
    monkeypatch.setenv("XDG_STATE_HOME", tempfile.mkdtemp(dir=MEMORY_FOLDER.name))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    # No test talks to a public server, and aiohttp takes 50 ms to load the system's certificates.
    monkeypatch.setenv("SSL_CERT_FILE", os.devnull)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    monkeypatch.setattr("foxstation.spots.feed.USUAL_SERVER", "127.0.0.1:0")  # never the public one
    monkeypatch.chdir(tmp_path)
