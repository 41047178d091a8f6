"""Finds the Pi's files, and sets its Wi-Fi country and network."""

import contextlib
import os
import pwd
import re
import subprocess
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from foxstation.config import Config
from foxstation.errors import FoxError, InputError
from foxstation.host import wifi
from foxstation.host.atomic_file import write_atomically
from foxstation.host.state_files import StateFiles

_SERVICE_USER = "foxstation"
_COMMAND_TIMEOUT_S = 30
# Raspberry Pi Imager and raspi-config both keep the country in this argument of the kernel.
_COUNTRY_ARGUMENT = re.compile(r"\s*cfg80211\.ieee80211_regdom=(\S*)")
# The table of countries has these under other names.
_USUAL_NAMES = {"UK": "GB", "UNITED KINGDOM": "GB", "GREAT BRITAIN": "GB", "USA": "US"}


class RaspberryPiSystem:
    """Gives the paths of the Pi's files, and runs its system commands.

    With a `root` other than /, only the files below it are used, and no command is run.
    """

    def __init__(self, root: Path) -> None:
        self.is_this_computer = root == Path("/")
        self.boot_folder = root / "boot/firmware"
        self.config_path = root / "etc/foxstation/config.toml"
        self.used_values_path = root / "var/lib/foxstation-card.json"
        self.hotspot_profile = root / wifi.HOTSPOT_PROFILE.relative_to("/")
        self._hotspot_timer = root / "etc/systemd/system/timers.target.wants/foxstation-wifi.timer"
        self._state_folder = root / "var/lib/foxstation"
        self._command_line = self.boot_folder / "cmdline.txt"

    @property
    def wants_hotspot(self) -> bool:
        """Returns False if the owner declined the hotspot in the installer."""
        return os.path.lexists(self._hotspot_timer)

    def state_files(self, config: Config) -> StateFiles:
        return StateFiles(config.path, config.log.path, self._state_folder)

    def country(self) -> str | None:
        with contextlib.suppress(OSError):
            if found := _COUNTRY_ARGUMENT.search(self._command_line.read_text()):
                return found[1]
        return None

    def set_country(self, written: str) -> str:
        """Sets the Wi-Fi country, and switches Wi-Fi on. Returns the country's name."""
        code, name = _find_country(written)
        arguments = _COUNTRY_ARGUMENT.sub("", self._command_line.read_text()).strip()
        line = f"{arguments} cfg80211.ieee80211_regdom={code}\n"
        write_atomically(self._command_line, line.encode())
        # This fails on a Pi that has no Wi-Fi, where the country is of no importance.
        with contextlib.suppress(FoxError):
            self.run("iw", "reg", "set", code)
        self.run("nmcli", "radio", "wifi", "on")
        return name

    def load_wifi_profiles(self) -> None:
        """Has NetworkManager read the profiles again, and choose a network afresh."""
        self.run("nmcli", "connection", "reload")
        # A hotspot that is up keeps its old password, and looks for no other network.
        active = self.run("nmcli", "--get-values", "NAME", "connection", "show", "--active")
        if "foxstation" in active.splitlines():
            self.run("systemctl", "start", "--no-block", "foxstation-wifi.service")

    def run(self, *command: str) -> str:
        if not self.is_this_computer:
            return ""
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, timeout=_COMMAND_TIMEOUT_S
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise FoxError(f"The program {command[0]} could not be run ({error})") from None
        if done.returncode:
            raise FoxError(f"The program {command[0]} failed ({done.stderr.strip()})")
        return done.stdout

    @contextlib.contextmanager
    def acting_as_service(self) -> Iterator[None]:
        """Gives up root for a while, so that the station's files stay the station's own."""
        if not self.is_this_computer:
            yield
            return
        user = pwd.getpwnam(_SERVICE_USER)
        os.setegid(user.pw_gid)
        os.seteuid(user.pw_uid)
        try:
            yield
        finally:
            os.seteuid(0)
            os.setegid(0)


def _find_country(written: str) -> tuple[str, str]:
    """Returns the code and name of a country that is given by either."""
    table = files("tzdata.zoneinfo").joinpath("iso3166.tab").read_text("utf-8")
    wanted = _USUAL_NAMES.get(written.upper(), written.upper())
    for line in table.splitlines():
        code, _, name = line.partition("\t")
        if not line.startswith("#") and wanted in (code, name.upper()):
            return code, name
    raise InputError(
        f"{written!r} is not known as a country. Give its two-letter code, such as BE for "
        "Belgium, DE for Germany or GB for the United Kingdom"
    )
