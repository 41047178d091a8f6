"""Runs the station on a virtual clock, with its settings in a file that it can save."""

from pathlib import Path

from foxstation.config import load_config
from foxstation.setup.settings_editor import SettingsEditor
from tests.support.bench import StationTestBench, write_config


class SettingsFileTestBench(StationTestBench):
    """Runs a virtual station that saves its settings to a file, and reads them at a restart."""

    def __init__(self, start, **tables):
        write_config(**tables)
        super().__init__(start, **tables)

    def start(self, *arguments, **options):
        self._config = load_config(Path("config.toml"))
        super().start(*arguments, **options)
        self.settings = SettingsEditor(self.controls, simulated=False)

    def save(self, **tables):
        self.settings.change(tables)

    def keyed_wpm(self):
        """Sends two dits, and returns the speed at which they were keyed."""
        self.controls.abort()
        self.marks.clear()
        self.controls.send("EE")
        self.run_for(1.5)
        return round(1.2e9 / min(mark.up_ns - mark.down_ns for mark in self.marks), 1)
