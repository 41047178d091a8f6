import os
import tempfile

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
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    monkeypatch.setattr("foxstation.spots.feed.USUAL_SERVER", "127.0.0.1:0")  # never the public one
    monkeypatch.chdir(tmp_path)
