"""The checks of `foxstation doctor`. No check transmits, or creates a log."""

import contextlib
import json
import socket
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from foxstation.check import CheckResult
from foxstation.clock import Clock
from foxstation.config import Config
from foxstation.config.checks import check_settings
from foxstation.errors import FoxError
from foxstation.events.rounds import rounds_from
from foxstation.host.addresses import split_address
from foxstation.host.client import running_station
from foxstation.host.clock_trust import ClockTrustChecker
from foxstation.host.control_socket import ask_station, is_running, socket_name
from foxstation.host.notify import label, send, url_problem
from foxstation.host.state_files import StateFiles
from foxstation.host.stop_files import StopFiles
from foxstation.keyer.check import check_key_line
from foxstation.logbook.store import Logbook
from foxstation.operating.caller import pause_too_short
from foxstation.operating.equipment import keyer_settings
from foxstation.operating.owner.checks import (
    CALLS_PAUSED,
    COMPUTER_CHECKS,
    check_disk,
    needs_cat_warnings,
    nobody_answers_warning,
    untrusted_clock,
)
from foxstation.operating.owner.messenger import notify_urls
from foxstation.operating.settings_in_force import PAUSED
from foxstation.radio.bands import format_khz
from foxstation.setup.rig_check import check_rig, port_choices
from foxstation.station.permit import RESUME
from foxstation.station.speed_rules import MorseTimingCalculator

# The station's own message leaves these out, because the page cannot change them.
_CLOCK_SETTINGS = (
    'Or change the configuration: raise clock.holdover_h, set clock.trust = "rtc" if you have '
    'fitted a real-time clock, or set it to "always" and check the time yourself'
)


class SetupChecker:
    """Checks a station from outside, whether or not it is running."""

    def __init__(
        self,
        config: Config,
        clock: Clock,
        *,
        open_key_port: bool = False,
        trial_message: bool = False,
    ) -> None:
        self._config = config
        self._clock = clock
        self._open_key_port = open_key_port
        self._trial_message = trial_message
        self._files = StateFiles(config.path, config.log.path)
        self._status: dict[str, Any] | None = None  # of a station that runs this configuration
        rounds = rounds_from(
            config.rules, config.event, clock.now(), one_frequency=not config.has_cat
        )
        self._round = next(rounds, None)
        # What the owner has chosen, and so is no failure, but keeps the next round off the air.
        self.silent_because: list[str] = []

    def checks(self) -> Iterator[CheckResult]:
        """Makes every check. One that fails, or raises an error, does not stop the others."""
        makers: dict[str, Callable[[], Iterable[CheckResult]]] = {
            "settings": self._configuration,
            "station": self._station,
            "event": self._event,
            "clock": self._clock_trust,
            "key line": self._key_line,
            "rig": self._rig,
            "disk": self._log,
            "audio": self._audio,
            **{subject: partial(make, self._config) for subject, make in COMPUTER_CHECKS.items()},
            "messages": self._notify,
        }
        for subject, make in makers.items():
            try:
                yield from make()
            except (FoxError, OSError) as error:
                yield CheckResult.failed(subject, str(error))

    def _configuration(self) -> Iterator[CheckResult]:
        config, station = self._config, self._config.station
        yield CheckResult.passed(
            "settings", f"{config.path}: {station.callsign} in {station.locator}, {station.role}"
        )
        yield from self._settings_checks("settings")

    def _settings_checks(self, subject: str) -> list[CheckResult]:
        found = check_settings(self._config, self._clock.now())
        return [check for check in found if check.subject == subject]

    def _station(self) -> Iterator[CheckResult]:
        config = self._config
        if client := running_station(config.log.path, config.web.token):
            status = client.status()
            yield CheckResult.passed("station", f"running: {status['activity']}")
            if _changed_since_read(config.path, self._files):
                yield CheckResult.note(
                    "station",
                    "the configuration file has changed since the station started: restart it",
                )
            else:
                self._status = status
        else:
            yield CheckResult.passed("station", "not running")
            if ask_station(socket_name(config.log.path, simulation=True)):
                yield CheckResult.note(
                    "station", "a simulation is running: end it before `foxstation run`"
                )
            else:
                yield from _check_web_address(config.web.listen)
        if stop := StopFiles(self._files).load():
            yield CheckResult.note("station", f"stopped by the operator. To carry on, {RESUME}")
            if not (stop.until and self._round and stop.until <= self._round.start):
                self.silent_because.append("the station is stopped")
        for override in self._status.get("overrides", ()) if self._status else ():
            if override["key"] == PAUSED:
                yield CheckResult.note("station", CALLS_PAUSED)
                self.silent_because.append("the automatic calls are paused")
            else:
                text = f"{override['key']} is {json.dumps(override['value'])}"
                yield CheckResult.note("station", f"{text}, until {override['until']}")
        if failure := not stop and self._station_failure("station"):
            yield failure

    def _event(self) -> Iterator[CheckResult]:
        title, round_ = self._config.rules.title, self._round
        yield from self._settings_checks("event")
        if round_ is None:
            return
        under_way = round_.start <= self._clock.now()
        when = "on now" if under_way else f"next on {round_.start:%a %Y-%m-%d at %H:%M} UTC"
        frequencies = ", ".join(map(format_khz, round_.frequencies_hz))
        yield CheckResult.passed("event", f"{title}: {when}, {frequencies} kHz")
        config = self._config
        pace = MorseTimingCalculator.of(config)
        warnings = [
            *needs_cat_warnings(config),
            nobody_answers_warning(config),
            pause_too_short(config, pace),
        ]
        for warning in filter(None, warnings):
            yield CheckResult.note("event", warning)

    def _clock_trust(self) -> Iterator[CheckResult]:
        trust = ClockTrustChecker(self._config.clock, self._clock)
        trust.slot_s = self._config.rules.slots.length_s if self._config.rules.slots else None
        if self._status:  # It remembers a synchronisation that the kernel may have forgotten.
            trusted, description = self._status["clock_trusted"], self._status["clock"]
        else:
            trusted, description = trust.problem() is None, trust.description
        now = f"{self._clock.now():%Y-%m-%d %H:%M:%S} UTC"
        text = f"{now}, {description}"
        if trusted:
            yield CheckResult.passed("clock", text)
        else:
            yield untrusted_clock(self._config, f"{text}. {_CLOCK_SETTINGS}")
        if (problem := trust.rtc_problem()) and problem not in description:
            yield CheckResult.failed("clock", problem)

    def _key_line(self) -> Iterator[CheckResult]:
        config = self._config
        if self._status and self._status["cause"] == "keyer":
            yield CheckResult.failed(
                "key line", f"the running station says: {self._status['reason']}"
            )
            return
        serial = config.keyer.output in ("dtr", "rts")
        try:
            found = check_key_line(keyer_settings(config))
        except FoxError as error:
            yield CheckResult.failed(
                "key line", str(error), choices=port_choices() if serial else ()
            )
        else:
            yield CheckResult("key line", True if config.keys_real_line else None, found)
        if not config.keys_real_line:
            self.silent_because.append("the key is simulated")

    def _rig(self) -> Iterator[CheckResult]:
        config, status = self._config, self._status
        yield from check_rig(config, status, self._round, open_key_port=self._open_key_port)
        to_be_tuned = status and status.get("tune_to_khz") and status["round"] is None
        if to_be_tuned and (failure := self._station_failure("rig")):
            yield failure

    def _station_failure(self, subject: str) -> CheckResult | None:
        """Returns the running station's own failed check of this subject, if it has one."""
        for check in self._status.get("checks", ()) if self._status else ():
            if check["subject"] == subject and check["ok"] is False:
                return CheckResult.failed(subject, f"the running station says: {check['text']}")
        return None

    def _log(self) -> Iterator[CheckResult]:
        with Logbook(
            self._config.log.path, create=False, is_away=self._files.log_is_away
        ) as logbook:
            yield check_disk(self._config, logbook)

    def _notify(self) -> Iterator[CheckResult]:
        config = self._config
        urls = notify_urls(config)
        if not urls:
            yield CheckResult(
                "messages",
                not self._trial_message,
                "notify.urls is not set, so you are sent no messages",
            )
        for url in urls:
            problem, done = (
                url_problem(url),
                "the address is valid. `foxstation doctor --notify` sends a trial message",
            )
            if self._trial_message and not problem:
                title = f"{config.station.callsign}: trial message"
                problem = send(url, title, "Your foxstation can reach you here.")
                done = "it has taken a trial message"
            yield CheckResult("messages", not problem, f"{label(url)}: {problem or done}")

    def _audio(self) -> Iterator[CheckResult]:
        from foxstation.audio.portaudio import input_names
        from foxstation.audio.soundcard import check_input

        name = self._config.audio.input
        if name and is_running(self._config.log.path):
            yield self._station_failure("audio") or CheckResult.note(
                "audio", "not checked: the running station holds the sound card"
            )
            return
        choices = tuple(f'input = "{device}"' for device in input_names())
        if found := self._settings_checks("audio"):
            yield from (replace(check, choices=choices) for check in found)
        elif name is None:
            yield CheckResult.passed(
                "audio", "audio.input is not set, so the station does not listen", choices=choices
            )
        else:
            ok, heard = check_input(name)
            yield CheckResult("audio", ok, heard, choices=() if ok else choices)


def _changed_since_read(path: Path, files: StateFiles) -> bool:
    """Compares its age with the address file's, which a station touches as it takes settings."""
    with contextlib.suppress(OSError):
        return path.stat().st_mtime > files.path("address").stat().st_mtime
    return False


def _check_web_address(address: str) -> Iterator[CheckResult]:
    host, port = split_address(address)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError):
        yield CheckResult.failed(
            "station",
            f"it could not listen on {address}. End the program that does, or change web.listen",
        )
