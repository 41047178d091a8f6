"""Raises the key from outside a station, whatever state that station and its file are in."""

import contextlib
import os
import signal
import time
from pathlib import Path
from typing import Any

from foxstation.errors import FoxError, InputError
from foxstation.keyer import claim, lines
from foxstation.keyer.settings import KeyerSettings
from foxstation.tomlfile import TomlTable, load_table, salvage_toml

_PATIENCE_S = 0.5
_GIVE_UP_S = 3
_OTHER_OUTPUT_KEYS = ("ptt_pin", "buzzer_pin", "led_pin")


class _KeyerOnlyConfig(TomlTable, frozen=True):
    keyer: KeyerSettings


def unkey(settings: KeyerSettings, *, stop_station: bool) -> str:
    """Forces every output low, ending a frozen keyer if need be, and says what was done."""
    line = lines.describe(settings)
    ended = ""
    give_up_s = time.monotonic() + _GIVE_UP_S
    while True:
        try:
            lines.force_low(settings, {})
        except claim.KeyLineBusy:
            holder = claim.holder(lines.claim_name(settings), _PATIENCE_S)
            if time.monotonic() > give_up_s or not (holder or ended):
                raise
        else:
            return f"{ended}The key is up: {line} is low."
        if holder and holder.answered:
            if not stop_station:
                return f"Another station is running on {line}, and was left alone."
            _signal(holder.pid, claim.STOP_SIGNAL, line)
            if claim.holder(lines.claim_name(settings), _PATIENCE_S) == holder:
                return (
                    f"{ended}The key is up, and the station on {line} is stopped. "
                    "`foxstation resume` lets it send again."
                )
        elif holder:
            _signal(holder.pid, signal.SIGKILL, line)
            ended = f"Ended a frozen keyer (process {holder.pid}). "
        time.sleep(0.02)


def _signal(pid: int, number: signal.Signals, line: str) -> None:
    try:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)
    except PermissionError:
        raise FoxError(
            f"{line} is held by another user's station (process {pid}): "
            "use `foxstation stop`, or run this command with sudo"
        ) from None


def salvage_settings(path: Path) -> KeyerSettings:
    """Reads the outputs that a configuration names, ignoring any mistake in the rest of it."""
    tables = salvage_toml(path)
    keyer = tables.get("keyer", {})
    if not keyer.get("port") and "port" in tables.get("rig", {}):
        keyer["port"] = tables["rig"]["port"]

    def load(values: dict[str, Any]) -> KeyerSettings:
        return load_table(_KeyerOnlyConfig, {"keyer": values}, path).keyer

    output = load({key: keyer[key] for key in keyer.keys() & {"output"}}).output
    needed = ("output", "pin" if output == "gpio" else "port")
    kept = {key: keyer[key] for key in needed if key in keyer}
    settings = load(kept)
    for key in _OTHER_OUTPUT_KEYS:
        with contextlib.suppress(InputError, KeyError):
            settings = load(kept | {key: keyer[key]})
            kept[key] = keyer[key]
    return settings
