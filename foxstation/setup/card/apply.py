"""Applies the values of `foxstation.txt` to the station and to the Pi's Wi-Fi.

The file stays on the card, and its owner may change the same settings on the page later. So a
value is applied only once. Otherwise every start would bring back the locator of the first day.
"""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field

from foxstation.config import Config, load_config
from foxstation.errors import FoxError, InputError
from foxstation.host import wifi
from foxstation.host.atomic_file import write_atomically
from foxstation.host.password import set_password
from foxstation.radio.callsigns import is_placeholder
from foxstation.rig.ports import usb_ports
from foxstation.setup.card.pi import RaspberryPiSystem
from foxstation.setup.card.text_file import PASSWORDS, SdCardSettingsFile
from foxstation.setup.config_file import save, validated_config, with_changes
from foxstation.textfile import read_text

# Each word that the file may give for `key`, and the keyer.output that it stands for.
_KEY_LINES = {"gpio": "gpio", "dtr": "dtr", "rts": "rts", "later": "simulated", "none": "simulated"}


@dataclass
class SdCardSetupOutcome:
    """What was done and what was not, in whole sentences for the report."""

    done: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class SdCardSettingsApplier:
    """Applies each new value. One that fails is reported, and does not stop the others."""

    def __init__(self, pi: RaspberryPiSystem, card: SdCardSettingsFile) -> None:
        self._pi = pi
        self._values = card.values
        self._outcome = SdCardSetupOutcome(list(card.notes), list(card.problems))
        self._used = self._read_used_values()
        self._wifi_changed = False

    def apply(self) -> SdCardSetupOutcome:
        steps = (
            (("call", "locator"), self._set_call_and_locator),
            (("key",), self._set_key_line),
            (("password",), self._set_password),
            (("country",), self._set_country),
            (("wifi name", "wifi password"), self._set_network),
        )
        used_before = dict(self._used)
        for names, step in steps:
            if new := [name for name in names if self._is_new(name)]:
                with self._reporting_failure(" and ".join(f'"{name}"' for name in new)):
                    step()
                    self._used |= {
                        name: self._values[name] for name in new if name not in PASSWORDS
                    }
        with self._reporting_failure("The new Wi-Fi settings"):
            if self._wifi_changed:
                self._pi.load_wifi_profiles()
        if self._used != used_before:
            # Without this record the values are only applied once more.
            with contextlib.suppress(OSError):
                write_atomically(self._pi.used_values_path, json.dumps(self._used).encode())
        return self._outcome

    def _is_new(self, name: str) -> bool:
        return name in self._values and self._values[name] != self._used.get(name)

    def _set_call_and_locator(self) -> None:
        keys = {"call": "station.callsign", "locator": "station.locator"}
        changes = {key: self._values[name] for name, key in keys.items() if self._is_new(name)}
        # A new card has an example locator, which must never go on the air under a real call.
        if is_placeholder(self._config().station.callsign):
            if not keys.keys() <= self._values.keys():
                raise InputError('A new station needs both "call" and "locator"')
            changes = {key: self._values[name] for name, key in keys.items()}
        station = self._change_config(changes).station
        self._outcome.done.append(f"The station is {station.callsign} in {station.locator}.")

    def _set_key_line(self) -> None:
        written, config = self._values["key"], self._config()
        output = _KEY_LINES.get(written.lower())
        if output is None:
            raise InputError(f"{written!r} is not a key line. Give gpio, dtr, rts or later")
        changes = {"keyer.output": output}
        if output in ("dtr", "rts") and not config.keyer.port:
            changes["keyer.port"] = _only_usb_port()
        if output != "simulated" and config.rig.model == "simulated":
            changes["rig.model"] = "none"
        self._change_config(changes)
        self._outcome.done.append(f'The key line is set to "{written.lower()}".')

    def _set_password(self) -> None:
        password, config = self._values["password"], self._config()
        with self._pi.acting_as_service():
            set_password(self._pi.state_files(config), password)
        self._outcome.done.append("The page has your new password.")
        if self._pi.wants_hotspot:
            with self._reporting_failure("For the station's own Wi-Fi, the password"):
                name = wifi.save_hotspot(self._pi.hotspot_profile, password)
                self._wifi_changed = True
                self._outcome.done.append(f"The station's own Wi-Fi, {name}, has it too.")

    def _set_country(self) -> None:
        name = self._pi.set_country(self._values["country"])
        self._outcome.done.append(f"The Wi-Fi country is {name}.")

    def _set_network(self) -> None:
        name, password = self._values.get("wifi name"), self._values.get("wifi password")
        if name is None or password is None:
            raise InputError(
                'Give both "wifi name" and "wifi password". If the network has no password, '
                "type the word none"
            )
        is_open = password.lower() == "none"
        wifi.save_network(self._pi.hotspot_profile.parent, name, None if is_open else password)
        self._wifi_changed = True
        self._outcome.done.append(f'The Wi-Fi network "{name}" is saved.')

    def _config(self) -> Config:
        with self._pi.acting_as_service():
            return load_config(self._pi.config_path)

    def _change_config(self, changes: dict[str, str]) -> Config:
        path = self._pi.config_path
        with self._pi.acting_as_service():
            text = with_changes(read_text(path), path, changes)
            config = validated_config(text, path)
            save(text, path)
        return config

    @contextlib.contextmanager
    def _reporting_failure(self, subject: str) -> Iterator[None]:
        try:
            yield
        except (FoxError, OSError) as error:
            self._outcome.problems.append(f"{subject} could not be used: {error}.")

    def _read_used_values(self) -> dict[str, str]:
        try:
            return dict(json.loads(self._pi.used_values_path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


def _only_usb_port() -> str:
    ports = usb_ports()
    if not ports:
        raise InputError("No USB serial port was found. Plug the rig's cable in, and start again")
    if len(ports) > 1:
        raise InputError(
            'There are several USB serial ports. Leave "key" empty, and choose one on the page'
        )
    return ports[0].path
