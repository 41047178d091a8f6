"""The checks that the running station and `doctor` share. None transmits."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from foxstation.check import Check, failures
from foxstation.config import Config
from foxstation.config import checks as config_checks
from foxstation.errors import FoxError
from foxstation.events.settings import NO_THEME
from foxstation.host.aside import call_aside
from foxstation.host.supply import undervoltage
from foxstation.host.wifi import hotspot_problem
from foxstation.logbook.store import Logbook
from foxstation.operating.kit import TryAudio
from foxstation.operating.listening.answerer import why_not_answering
from foxstation.operating.sensors import read_fields
from foxstation.radio.bands import format_khz
from foxstation.rig.interface import Reading, Rig, RigError
from foxstation.rig.ports import port_problem
from foxstation.rig.preview import obstacles, opening_may_key, read_once

_ENOUGH_FREE_MB = 20
_AUDIO_TIMEOUT_S = 60


def check_disk(config: Config, logbook: Logbook) -> Check:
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
        return Check("disk", False, str(error))
    contents = f"{count:,} contact{'s' * (count != 1)}" if path.exists() else "to be created"
    return Check("disk", True, f"{path}: {contents}")


def check_settings(config: Config, now: datetime, *, simulated: bool) -> Check:
    # The callsign, the event and the rig's power have checks of their own.
    own = ["station.callsign", "event.name", "rig.power_w"]
    if simulated:  # it hears its own band, with no sound card
        own.append("auto.contacts")
    found = [
        check.text
        for check in failures(config_checks.check_settings(config, now))
        if check.setting not in own
    ]
    return Check("settings", not found, "; ".join(found) or "they suit the event")


def check_supply(config: Config) -> Iterator[Check]:
    low = undervoltage()
    if low is None:
        yield Check.note("supply", "this computer does not measure its supply")
    elif low:
        yield Check.failed(
            "supply", "the Pi's supply is too low: use a stronger one, or a shorter lead"
        )
    else:
        yield Check.passed("supply", "the Pi's supply is high enough")


def check_hotspot(config: Config) -> Iterator[Check]:
    # Only advice, because the rounds go out without a phone.
    if problem := hotspot_problem():
        yield Check.note("wi-fi", problem)


def check_rig_port(config: Config) -> Iterator[Check]:
    if config.has_cat and config.rig.port and (problem := port_problem(config.rig.port)):
        yield Check.failed("rig port", problem, setting="rig.port")


def check_sensors(config: Config) -> Iterator[Check]:
    for name, source in config.file_fields.items():
        found = read_fields({name: source})
        if found.values:
            yield Check.passed("sensors", f"{{{name}}} is {found.values[name]}")
        else:
            # Not every computer measures its temperature, so only the owner's own field fails.
            yield Check("sensors", False if name in config.fields else None, found.problems[0])


# Checks of the computer, by subject. Both `doctor` and the running station make them all, the
# station in the background. One that does not apply to this computer yields nothing.
COMPUTER_CHECKS: dict[str, Callable[[Config], Iterable[Check]]] = {
    "supply": check_supply,
    "wi-fi": check_hotspot,
    "rig port": check_rig_port,
    "sensors": check_sensors,
}


def check_audio(config: Config, try_audio: TryAudio) -> Check:
    if config.audio.input is None:
        return Check("audio", None, "audio.input is not set, so the station does not listen")
    return Check("audio", *try_audio(config.audio.input))


def listen_aside(name: str) -> tuple[bool, str]:
    try:
        ok, text = call_aside(f"{__name__}:listen", name, timeout_s=_AUDIO_TIMEOUT_S)
    except FoxError as error:
        return False, f"the sound input could not be tried: {error}"
    return ok, text


def listen(name: str) -> tuple[bool, str]:
    from foxstation.audio.soundcard import check_input

    heard = check_input(name)
    return heard.ok, heard.message


def check_rig(config: Config, limit_w: float, rig: Rig) -> Check:
    """It is only read, and its port is left shut if opening it could key the rig."""
    reading, text = None, "it has no CAT, so it cannot be checked"
    if danger := config.has_cat and opening_may_key(config.rig, config.key_line_on_cat_port):
        text = f"not read before the round: {danger}"
    elif config.has_cat:
        try:
            reading = read_once(rig, config.rig)
        except RigError as error:
            return Check("rig", False, str(error))
    if found := obstacles(config.rig, reading, limit_w):
        return Check("rig", False, "; ".join(found))
    return answering_rig(reading) if reading else Check("rig", None, text)


def answering_rig(reading: Reading) -> Check:
    return Check("rig", True, f"it answers, on {format_khz(reading.freq_hz)} kHz {reading.mode}")


def nobody_answers(config: Config) -> str | None:
    """Why a fox that calls by itself would leave its hunters unanswered, with no operator there."""
    rules = config.rules
    if rules.slots or not (config.calls_by_itself and rules.exchange):
        return None
    if reason := why_not_answering(config):
        mend = f"It cannot answer by itself: {reason}"
    elif not (config.auto.contacts and config.audio.input):
        mend = "For automatic contacts, set auto.contacts = true and audio.input"
    else:
        return None
    return (
        "The fox will call with nobody to answer its hunters, unless an operator is at the "
        f"console or the page. {mend}"
    )


def needing_cat(config: Config) -> Iterator[str]:
    """The settings that can have no effect, because the station cannot set this rig."""
    if config.has_cat:
        return
    event, rules = config.event, config.rules
    if rules.slots and rules.slots.power_steps_w:
        yield f"event.power_steps_w needs CAT: every slot is sent at {config.rig.power_w:g} W"
    chosen_hz = [khz * 1000 for khz in event.frequencies_khz]
    if any(
        sum(hz in each for hz in chosen_hz for each in rule.segments) > 1 for rule in rules.rules
    ):
        yield "sharing a round among event.frequencies_khz needs CAT: only the first is used"
    for name in {theme.lower() for theme in (event.theme, *event.themes.values())} - {NO_THEME}:
        if rules.themes[name].move_after_contact:
            yield f"the theme {name} needs CAT to move after each contact: you must tune by hand"
