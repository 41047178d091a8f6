"""The checks that both the running station and `doctor` make. No check transmits."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator

from foxstation.check import CheckResult
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.events.messages import fields_of
from foxstation.events.rounds import EventRound
from foxstation.events.settings import NO_THEME
from foxstation.host.subprocess_call import call_in_subprocess
from foxstation.host.supply import undervoltage
from foxstation.host.wifi import hotspot_problem
from foxstation.logbook.store import Logbook
from foxstation.operating.dependencies import TryAudio
from foxstation.operating.listening.interface import why_not_answering
from foxstation.operating.sensors import read_fields
from foxstation.radio.bands import format_khz
from foxstation.rig.interface import Rig, RigError, RigReading
from foxstation.rig.ports import port_problem
from foxstation.rig.precheck import obstacles, opening_may_key, read_once
from foxstation.station.tuner import HandTunedFrequency, assumed_hz

NO_CAT = "it has no CAT, so it cannot be checked"
KEY_SIMULATED = "the key is simulated, so nothing goes on the air. Choose a key line"
CALLS_PAUSED = "the automatic calls are paused. To go on, press Pause calls again"

_ENOUGH_FREE_MB = 20
_AUDIO_TIMEOUT_S = 60


def check_disk(config: Config, logbook: Logbook) -> CheckResult:
    path = config.log.path
    try:
        folder = next(parent for parent in path.parents if parent.exists())
        writable = folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)
        if not writable or (path.exists() and not os.access(path, os.W_OK)):
            raise FoxError(f"{path} cannot be written. Check its folder, or change log.path")
        if (free_mb := shutil.disk_usage(folder).free // 1_000_000) < _ENOUGH_FREE_MB:
            raise FoxError(f"only {free_mb} MB is free in {folder}. Free some space")
        logbook.check()
        if lost := logbook.notices():
            raise FoxError(lost[0])
        count = logbook.count()
    except (FoxError, OSError) as error:
        return CheckResult("disk", False, str(error))
    contents = f"{count:,} contact{'s' * (count != 1)}" if path.exists() else "to be created"
    return CheckResult("disk", True, f"{path}: {contents}")


def untrusted_clock(config: Config, problem: str) -> CheckResult:
    if config.needs_clock:
        return CheckResult.failed("clock", problem)
    return CheckResult.note(
        "clock", f"you may send, but each contact's time is marked as doubtful: {problem}"
    )


def check_frequency(
    config: Config, dial: HandTunedFrequency | None, round_: EventRound | None
) -> Iterator[CheckResult]:
    """Without CAT, the station knows the frequency only if the operator has named it."""
    if freq_hz := assumed_hz(config, dial, round_):
        yield CheckResult(
            "frequency",
            False if config.keys_real_line else None,
            "the rig has no CAT, and nobody has said where it is tuned. Tune it to "
            f"{format_khz(freq_hz)} kHz and confirm that on the Station view, or give your own "
            "frequency in event.frequencies_khz",
            "event.frequencies_khz",
        )


def check_volts(config: Config, reading: RigReading | None) -> Iterator[CheckResult]:
    """`reading` is None if the rig has not been read."""
    if not (config.calls_by_itself and "volts" in fields_of(config.templates["cq"])):
        return
    if not config.has_cat or (reading and not reading.supply_v):
        # These drivers borrow the rig's display for the voltage, and so read it only if they must.
        on_request = config.rig.model in ("kx2", "kx3", "k3") and config.rig.min_supply_v is None
        yield CheckResult(
            "voltage",
            None if config.has_cat and config.rig.model == "simulated" else False,
            "this rig does not report its supply voltage, so the word with {volts} is not sent. "
            "Write messages.cq without {volts}"
            + (", or set rig.min_supply_v, which makes it report" if on_request else ""),
            "messages.cq",
        )


def check_supply(config: Config) -> Iterator[CheckResult]:
    low = undervoltage()
    if low is None:
        yield CheckResult.note("supply", "this computer does not measure its supply")
    elif low:
        yield CheckResult.failed(
            "supply", "the Pi's supply is too low: use a stronger one, or a shorter cable"
        )
    else:
        yield CheckResult.passed("supply", "the Pi's supply is high enough")


def check_hotspot(config: Config) -> Iterator[CheckResult]:
    # Only advice, because the rounds go out without a phone.
    if problem := hotspot_problem():
        yield CheckResult.note("wi-fi", problem)


def check_rig_port(config: Config) -> Iterator[CheckResult]:
    if config.has_cat and config.rig.port and (problem := port_problem(config.rig.port)):
        yield CheckResult.failed("rig port", problem, setting="rig.port")


def check_sensors(config: Config) -> Iterator[CheckResult]:
    for name, source in config.file_fields.items():
        found = read_fields({name: source})
        if found.values:
            yield CheckResult.passed("sensors", f"{{{name}}} is {found.values[name]}")
        else:
            # Not every computer measures its temperature, so only the owner's own field fails.
            yield CheckResult(
                "sensors", False if name in config.fields else None, found.problems[0]
            )


# Checks of the computer, by subject. Both `doctor` and the running station make them all, the
# station in the background. One that does not apply to this computer yields nothing.
COMPUTER_CHECKS: dict[str, Callable[[Config], Iterable[CheckResult]]] = {
    "supply": check_supply,
    "wi-fi": check_hotspot,
    "rig port": check_rig_port,
    "sensors": check_sensors,
}


def check_audio(config: Config, try_audio: TryAudio) -> CheckResult:
    if config.audio.input is None:
        return CheckResult("audio", None, "audio.input is not set, so the station does not listen")
    return CheckResult("audio", *try_audio(config.audio.input))


def listen_in_subprocess(name: str) -> tuple[bool, str]:
    try:
        ok, text = call_in_subprocess(
            "foxstation.audio.soundcard:check_input", name, timeout_s=_AUDIO_TIMEOUT_S
        )
    except FoxError as error:
        return False, f"the sound input could not be tried: {error}"
    return ok, text


def check_rig(config: Config, limit_w: float, rig: Rig) -> list[CheckResult]:
    """The rig is only read, and its port is left shut if opening it could key the rig."""
    reading, text = None, NO_CAT
    if danger := config.has_cat and opening_may_key(config.rig, config.key_line_on_cat_port):
        text = f"not read before the round: {danger}"
    elif config.has_cat:
        try:
            reading = read_once(rig, config.rig)
        except RigError as error:
            return [CheckResult.failed("rig", str(error))]
    found = [CheckResult.failed("rig", text) for text in obstacles(config.rig, reading, limit_w)]
    found = found or [rig_answers(reading) if reading else CheckResult.note("rig", text)]
    return [*found, *check_volts(config, reading)]


def rig_answers(reading: RigReading) -> CheckResult:
    return CheckResult(
        "rig", True, f"it answers, on {format_khz(reading.freq_hz)} kHz {reading.mode}"
    )


def nobody_answers_warning(config: Config) -> str | None:
    """Why a fox that calls by itself would leave its hunters unanswered, with no operator there."""
    rules = config.rules
    if rules.slots or not (config.calls_by_itself and rules.exchange):
        return None
    if reason := why_not_answering(config):
        remedy = f"It cannot answer by itself: {reason}"
    elif not (config.auto.contacts and config.audio.input):
        remedy = "For automatic contacts, choose audio.input and switch on auto.contacts"
    else:
        return None
    return (
        "The fox will call with nobody to answer its hunters, unless an operator is at the "
        f"console or the page. {remedy}"
    )


def needs_cat_warnings(config: Config) -> Iterator[str]:
    """The settings that can have no effect, because the station cannot set this rig."""
    if config.has_cat:
        return
    event, rules = config.event, config.rules
    if rules.slots and rules.slots.power_steps_w:
        yield f"event.power_steps_w needs CAT: every slot is sent at {config.rig.power_w:g} W"
    chosen_hz = [khz * 1000 for khz in event.frequencies_khz]
    if any(
        sum(hz in each for hz in chosen_hz for each in rule.segments) > 1
        for rule in rules.window_rules
    ):
        yield "sharing a round among event.frequencies_khz needs CAT: only the first is used"
    for name in {theme.lower() for theme in (event.theme, *event.themes.values())} - {NO_THEME}:
        if rules.themes[name].move_after_contact:
            yield f"the theme {name} needs CAT to move after each contact: you must tune by hand"
