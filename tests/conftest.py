import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def memory_folder():
    """A folder in memory, where a station that syncs every write does not wait for a disk.

    Stations that several tests share keep their state here, and not in the real home folder.
    """
    with tempfile.TemporaryDirectory(prefix="foxstation-tests-", dir="/dev/shm") as folder:
        os.environ["XDG_STATE_HOME"] = folder
        yield folder


@pytest.fixture
def in_memory(isolated, memory_folder, monkeypatch):
    """Works in an empty folder in memory, for a test that writes very often."""
    monkeypatch.chdir(tempfile.mkdtemp(dir=memory_folder))


@pytest.fixture(autouse=True)
def isolated(tmp_path, memory_folder, monkeypatch):
    """No test can find a real configuration, log, secret or GPIO pin."""
    for name in [name for name in os.environ if name.startswith("FOXSTATION_")]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "user-config"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "system-config"))
    monkeypatch.setenv("FOXSTATION_SYSTEM_FOLDER", str(tmp_path / "etc"))
    monkeypatch.setenv("XDG_STATE_HOME", tempfile.mkdtemp(dir=memory_folder))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    monkeypatch.setattr("foxstation.spots.feed.USUAL_SERVER", "127.0.0.1:0")  # never the public one
    monkeypatch.chdir(tmp_path)
