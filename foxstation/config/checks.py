"""Finds settings that load without error, but would spoil a round."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise, product

from msgspec.structs import replace

from foxstation.check import CheckResult
from foxstation.config import Config, check_automatic_messages
from foxstation.errors import SettingError
from foxstation.events.messages import FOX_MESSAGES, fields_of
from foxstation.events.rounds import rounds_from
from foxstation.radio.callsigns import base_call, is_placeholder, looks_like_callsign
from foxstation.radio.locators import is_locator
from foxstation.rig.precheck import obstacles
from foxstation.spots.skimmer_rule import why_not_spotted

# Stricter than `looks_like_callsign`, so that a rig's name such as FT817ND does not match.
_CALLSIGN = re.compile(r"([A-Z]{1,2}|[0-9][A-Z]|[A-Z][0-9])[0-9][A-Z]{1,4}")
# After these words, another station's call is meant, as in QSL VIA ON4ABC.
_NAMES_ANOTHER = ("VIA", "OP", "FOR", "QSP")


def check_settings(config: Config, now: datetime) -> Iterator[CheckResult]:
    """Yields failures and advice. It reads only the configuration, so it is quick."""
    station, rig = config.station, config.rig
    if is_placeholder(station.callsign):
        yield CheckResult(
            "settings",
            False if config.keys_real_line else None,
            f"{station.callsign} never keys a real line. Set station.callsign to your own call",
            "station.callsign",
        )
    if config.rules.scoring == "z" and len(station.locator) < 6:
        yield CheckResult.failed(
            "settings",
            "no contact would count: give station.locator all six characters",
            setting="station.locator",
        )
    for warning in config.message_warnings:
        if lacking := re.search(r"cannot be sent: set (station\.\w+)", warning):
            yield CheckResult.failed("settings", warning, setting=lacking[1])
        else:
            yield CheckResult.note("settings", warning)
    if station.role == "hunter" and config.rules.slots:
        yield CheckResult.failed(
            "settings",
            f"a hunter never calls by itself, so nothing is sent for {config.rules.title}. "
            "Set station.role to fox, or choose another event",
            setting="station.role",
        )
    yield from _check_own_messages(config)
    if config.calls_by_itself:
        yield from _check_automatic_call(config)
    yield from _check_cq_for_skimmers(config)
    round_ = next(rounds_from(config.rules, config.event, now), None)
    yield from _check_bands(config, now, has_round=round_ is not None)
    if round_ and round_.theme.hand_keyed_only and config.calls_by_itself:
        # Only advice with a hand key at the station, because then the owner means to be there.
        yield CheckResult(
            "event",
            None if config.keyer.has_hand_key else False,
            f"the theme {round_.theme_name} allows only hand keying, so the station will not call "
            "by itself. Send with a hand key, or choose another event.theme",
            "event.theme" if config.event.theme == round_.theme_name else None,
        )
    for obstacle in obstacles(rig, None, min(rig.power_w, (round_ or config.rules).max_power_w)):
        yield CheckResult.failed("rig", obstacle, setting="rig.power_w")
    if config.auto.contacts and config.audio.input is None:
        yield CheckResult.failed(
            "audio", "auto.contacts needs a sound card: set audio.input", setting="auto.contacts"
        )


def _check_own_messages(config: Config) -> Iterator[CheckResult]:
    """A callsign or locator that is written out in a message outlasts a change of the setting."""
    station = config.station
    table = "messages" if station.role == "fox" else "hunter_messages"
    for name, template in getattr(config, table).items():
        key = f"{table}.{name}"
        for before, word in pairwise(["", *template.upper().split()]):
            if len(word) >= 6 and is_locator(word):
                wrong, what = word[:6] != station.locator.upper()[:6], "locator"
            else:
                is_call = _CALLSIGN.fullmatch(base_call(word)) and before not in _NAMES_ANOTHER
                is_call = is_call or (before == "DE" and looks_like_callsign(word))
                wrong, what = (
                    bool(is_call) and base_call(word) != base_call(station.callsign),
                    "call",
                )
            if wrong:
                text = (
                    f"{key} sends {word}, which is not your {what}. Write {{{what}}} in its place"
                )
                yield CheckResult.failed("settings", text, setting=key)


def _check_automatic_call(config: Config) -> Iterator[CheckResult]:
    try:
        check_automatic_messages(config)  # again, because the speed may have been overridden
    except SettingError as error:
        yield CheckResult.failed("settings", str(error), setting="keyer.wpm")
    usual, own = FOX_MESSAGES | config.rules.messages, config.own_fields
    sent = " ".join(config.templates[name] for name in config.automatic_messages).upper()
    for name, field in product(config.automatic_messages, ("call", "slot")):
        value = own[field]
        if not value or field not in fields_of(usual[name]) or field in fields_of(sent):
            continue
        if not re.search(rf"\b{re.escape(value.upper())}\b", sent):
            text = f"messages.{name} does not send {value}: put {{{field}}} in it"
            yield CheckResult.failed("settings", text, setting=f"messages.{name}")


def _check_bands(config: Config, now: datetime, *, has_round: bool) -> Iterator[CheckResult]:
    title, event = config.rules.title, config.event
    if has_round:
        for khz in event.frequencies_khz:
            if not event.has_antenna_for(khz * 1000):
                text = f"{khz:g} kHz is not used, because you have named no antenna for its band"
                yield CheckResult.note("event", text, setting="event.antenna_bands")
    elif any(rounds_from(config.rules, replace(event, antenna_bands=()), now)):
        yield CheckResult.failed(
            "event",
            f"{title} has no frequency on the bands that have an antenna "
            f"({', '.join(event.antenna_bands)}). Choose a frequency on one of them, "
            "or add a band to event.antenna_bands",
            setting="event.antenna_bands",
        )
    else:
        yield CheckResult.failed(
            "event",
            f"{title} has no round to come. Check its dates and bands, or choose another event",
            setting="event.name",
        )


def _check_cq_for_skimmers(config: Config) -> Iterator[CheckResult]:
    """A beacon's or ARDF fox's text need not be a CQ, unless its owner is looking for spots."""
    wanted = config.spots.servers or ("cq" in config.messages and not config.rules.slots)
    if config.station.role != "fox" or not wanted:
        return
    call = config.station.callsign
    text = re.sub("(?i){call}", call, config.templates["cq"])
    if reason := why_not_spotted(text, call):
        opening = "TEST" if config.rules.slots else config.rules.fox_only_text or "CQ"
        yield CheckResult.note(
            "settings",
            f"messages.cq {reason}, so the Reverse Beacon Network may not spot you. "
            f"To be spotted, begin it with {opening} {{call}} {{call}}",
        )
