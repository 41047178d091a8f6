import os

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
def isolated_state(tmp_path_factory):
    """Stations that several tests share keep their state out of the real home folder too."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("shared-state"))


@pytest.fixture(autouse=True)
def isolated(tmp_path, tmp_path_factory, monkeypatch):
    """No test can find a real configuration, log, secret or GPIO pin."""
    for name in [name for name in os.environ if name.startswith("FOXSTATION_")]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "user-config"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "system-config"))
    monkeypatch.setenv("FOXSTATION_SYSTEM_FOLDER", str(tmp_path / "etc"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("user-state")))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    monkeypatch.setattr("foxstation.spots.feed.USUAL_SERVER", "127.0.0.1:0")  # never the public one
    monkeypatch.chdir(tmp_path)
