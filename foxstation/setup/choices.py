"""Lists the events, rigs, ports and sound inputs that the page and `init` offer."""

import re
from contextlib import suppress
from typing import Any

from foxstation.audio import portaudio
from foxstation.config import Config
from foxstation.config.per_event import NamedEventConfigTable, event_id
from foxstation.errors import FoxError, InputError
from foxstation.events.event import EventRules, built_in_events, load_event
from foxstation.events.messages import FOX_MESSAGES, HUNTER_MESSAGES, OWN_MESSAGES
from foxstation.host.subprocess_call import call_in_subprocess
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.bands import band_of
from foxstation.rig.models import MODELS
from foxstation.rig.ports import likely_ports
from foxstation.spots import feed

_LISTING_S = 10
_OTHER_RIGS = {"none": "No CAT cable", "rigctld": "Through rigctld", "simulated": "Simulated"}

_NO_OWN_MESSAGES = dict.fromkeys(OWN_MESSAGES, "")


def choices(config: Config) -> dict[str, Any]:
    """Returns the answer of `GET /api/choices`."""
    events = []
    for name in selectable_events(config):
        with suppress(InputError):  # An event file that was used before may be gone.
            events.append(_event(name, config))
    inputs = []
    with suppress(FoxError):
        # PortAudio lists only the cards that were there when a process first used it.
        inputs = call_in_subprocess(f"{__name__}:sound_inputs", timeout_s=_LISTING_S)
    return {
        "events": events,
        "rigs": [
            *(
                {"name": name, "title": title, "serial": False}
                for name, title in _OTHER_RIGS.items()
            ),
            *({"name": name, "title": rig.title, "serial": True} for name, rig in MODELS.items()),
        ],
        "ports": [{"name": port.path, "title": port.description} for port in likely_ports()],
        "inputs": inputs,
        "spot_servers": list(dict.fromkeys([feed.USUAL_SERVER, *config.spots.servers])),
    }


def selectable_events(config: Config) -> list[str]:
    """Lists the built-in events, and the event files that the configuration names or has named."""
    names = [*(kept.name for kept in config.events.values()), config.event.name]
    files = {event_id(name): name for name in names if event_id(name) not in built_in_events()}
    return [*built_in_events(), *filter(None, files.values())]


def sound_inputs() -> list[str]:
    """Lists the inputs, if possible without the card's number, which a reboot may change."""
    names = [card["name"] for card in portaudio.devices("input")]
    short = {name: re.sub(r" \(hw:\d+,\d+\)$", "", name) for name in names}
    return [short[name] if sum(short[name] in n for n in names) == 1 else name for name in names]


def usual_frequencies(event: EventRules) -> dict[str, float]:
    """Returns each band's calling frequency, or else the middle of its segment, in kHz."""
    called = [round(khz * 1000) for khz in event.frequencies_khz]
    middles = [(each.low_hz + each.high_hz) // 2 for each in event.segments]
    found: dict[str, float] = {}
    for freq_hz in [*called, *middles]:
        found.setdefault(band_of(freq_hz) or f"{freq_hz / 1000:g} kHz", freq_hz / 1000)
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _slot_names(event: EventRules) -> list[str]:
    """Returns a label for each slot: its sign, such as MOE, or else when it begins."""
    if event.slots is None:
        return []
    starts_s = range(0, event.slots.every_s - event.slots.length_s + 1, event.slots.length_s)
    return list(event.slots.names) or [f"at {at // 60}:{at % 60:02}" for at in starts_s[:100]]


def _event(name: str, config: Config) -> dict[str, Any]:
    is_chosen = event_id(name) == event_id(config.event.name)
    event = config.rules if is_chosen else load_event(name, config.path.absolute().parent)
    return {
        "name": name,
        "title": event.title,
        "max_power_w": event.max_power_w,
        "exchange": event.exchange,
        "themes": list(event.themes),
        "slots": _slot_names(event),
        "bands": [
            {
                "name": band,
                "freq_khz": freq_khz,
                "segments_khz": sorted({each.khz for each in event.segments if each.band == band}),
            }
            for band, freq_khz in usual_frequencies(event).items()
        ],
        "messages": FOX_MESSAGES | _NO_OWN_MESSAGES | event.messages,
        "hunter_messages": HUNTER_MESSAGES | _NO_OWN_MESSAGES | event.hunter_messages,
        "settings": None
        if is_chosen
        else _stored_settings(config.events.get(event_id(name)), event),
    }


def _stored_settings(kept: NamedEventConfigTable | None, event: EventRules) -> dict[str, Any]:
    """Returns what choosing this event would put in force, in the shape of `GET /api/settings`."""
    kept = kept or NamedEventConfigTable()
    keyer = KeyerSettings(wpm=None if kept.cpm else kept.wpm or event.wpm, cpm=kept.cpm)
    return {
        "event": {"slot": kept.slot, "theme": kept.theme, "frequencies_khz": kept.frequencies_khz},
        "keyer": {"wpm": keyer.speed.wpm, "farnsworth_wpm": kept.farnsworth_wpm},
        "messages": kept.messages,
        "hunter_messages": kept.hunter_messages,
    }
