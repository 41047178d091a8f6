"""Finds settings that load without error, but would spoil a round."""

import re
from collections.abc import Iterator
from datetime import datetime

from msgspec.structs import replace

from foxstation.check import Check
from foxstation.config import Config
from foxstation.events.rounds import rounds_from
from foxstation.radio.callsigns import is_placeholder
from foxstation.rig.preview import obstacles
from foxstation.spots.skimmer_rule import why_not_spotted


def check_settings(config: Config, now: datetime) -> Iterator[Check]:
    """Yields failures and advice. It reads only the configuration, so it is quick."""
    station, rig = config.station, config.rig
    if is_placeholder(station.callsign):
        yield Check(
            "settings",
            False if config.keys_real_line else None,
            f"{station.callsign} never keys a real line. Set station.callsign to your own call",
            "station.callsign",
        )
    if config.rules.scoring == "z" and len(station.locator) < 6:
        yield Check.failed(
            "settings",
            "no contact would count: give station.locator all six characters",
            setting="station.locator",
        )
    for warning in config.message_warnings:
        if lacking := re.search(r"cannot be sent: set (station\.\w+)", warning):
            yield Check.failed("settings", warning, setting=lacking[1])
        else:
            yield Check.note("settings", warning)
    yield from _check_cq_for_skimmers(config)
    round_ = next(rounds_from(config.rules, config.event, now), None)
    yield from _check_bands(config, now, has_round=round_ is not None)
    for obstacle in obstacles(rig, None, min(rig.power_w, (round_ or config.rules).max_power_w)):
        yield Check.failed("rig", obstacle, setting="rig.power_w")
    if config.auto.contacts and config.audio.input is None:
        yield Check.failed(
            "audio", "auto.contacts needs a sound card: set audio.input", setting="auto.contacts"
        )


def _check_bands(config: Config, now: datetime, *, has_round: bool) -> Iterator[Check]:
    title, event = config.rules.title, config.event
    if has_round:
        for khz in event.frequencies_khz:
            if not event.has_antenna_for(khz * 1000):
                text = f"{khz:g} kHz is not used, because you have named no antenna for its band"
                yield Check.note("event", text, setting="event.antenna_bands")
    elif any(rounds_from(config.rules, replace(event, antenna_bands=()), now)):
        yield Check.failed(
            "event",
            f"{title} has no frequency on the bands that have an antenna "
            f"({', '.join(event.antenna_bands)}). Choose a frequency on one of them, "
            "or add a band to event.antenna_bands",
            setting="event.antenna_bands",
        )
    else:
        yield Check.failed(
            "event",
            f"{title} has no round to come. Check its dates and bands, or choose another event",
            setting="event.name",
        )


def _check_cq_for_skimmers(config: Config) -> Iterator[Check]:
    """A beacon's or ARDF fox's text need not be a CQ, unless its owner is looking for spots."""
    wanted = config.spots.servers or ("cq" in config.messages and not config.rules.slots)
    if config.station.role != "fox" or not wanted:
        return
    call = config.station.callsign
    text = re.sub("(?i){call}", call, config.templates["cq"])
    if reason := why_not_spotted(text, call):
        opening = "TEST" if config.rules.slots else config.rules.fox_only_text or "CQ"
        yield Check.note(
            "settings",
            f"messages.cq {reason}, so the Reverse Beacon Network may not spot you. "
            f"To be spotted, begin it with {opening} {{call}} {{call}}",
        )
