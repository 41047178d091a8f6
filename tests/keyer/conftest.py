import pytest

from tests.support.recorder import KeyLineRecorder


@pytest.fixture
def recorder(tmp_path, monkeypatch):
    """Records every child process, and the pins that the test's own process lowers."""
    recorder = KeyLineRecorder(tmp_path)
    for name, value in recorder.variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.syspath_prepend(recorder.folder)
    return recorder
