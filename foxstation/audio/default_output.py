"""Chooses the sidetone's default sound output, which must never be the rig's sound card.

A rig with VOX transmits whatever is played into its card, and no permit could prevent that.
"""

import re
from collections.abc import Sequence
from typing import Any

from foxstation.errors import FoxError

# ALSA's names that do not say which card they lead to.
_ALIAS = re.compile(
    r"(sys)?default|pulse|pipewire|jack|oss|dmix|dsnoop|front|rear|center_lfe|side|surround\d+"
    r"|iec958|spdif|hdmi|lavrate|samplerate|speex(rate)?|upmix|vdownmix|a52|/dev/dsp\d*"
)
_CARD_NUMBER = re.compile(r"\(hw:(\d+),")


def default_output(
    devices: Sequence[dict[str, Any]], rig_input: str | None, kernel_cards: bytes
) -> str:
    """Returns the name of an output that cannot be the rig's, from all PortAudio's `devices`.

    Every USB card may be a rig's, and so may the card of `rig_input`. The system's own default
    is used only where there is neither.
    """
    has_usb = b"usb" in kernel_cards.lower() or any(map(_is_usb, devices))
    if rig_input is None and not has_usb:
        return "default"
    rig_cards = set(map(_card, _possible_inputs(devices, rig_input)))
    for device in devices:
        doubtful = _is_usb(device) or _is_alias(device) or _card(device) in rig_cards
        if device["max_output_channels"] and not doubtful:
            return str(device["name"])
    raise FoxError(
        "the only sound outputs may be the rig's, which would transmit the sidetone by VOX: "
        "name your headphones or loudspeaker in sidetone.output"
    )


def _possible_inputs(devices: Sequence[dict[str, Any]], name: str | None) -> list[dict[str, Any]]:
    """Returns the devices that the rig's input may be. Behind an alias, any input may be."""
    if name is None:
        return []
    wanted = name.strip().lower()
    if _ALIAS.fullmatch(wanted):
        return [device for device in devices if device["max_input_channels"]]
    # While we listen to a card, it may be listed without its input.
    return [device for device in devices if wanted in device["name"].lower()]


def _card(device: dict[str, Any]) -> str:
    """Returns the card that a device belongs to. One card can have several devices."""
    number = _CARD_NUMBER.search(device["name"])
    return number[1] if number else str(device["name"])


def _is_usb(device: dict[str, Any]) -> bool:
    return "usb" in device["name"].lower()


def _is_alias(device: dict[str, Any]) -> bool:
    return _ALIAS.fullmatch(device["name"].lower()) is not None
