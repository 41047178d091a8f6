"""Checks the rig by reading it. Nothing is set, and a port that a station holds is left shut."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec

from foxstation.check import CheckResult
from foxstation.config import Config
from foxstation.events.rounds import EventRound
from foxstation.host.control_socket import is_running
from foxstation.host.state_files import StateFiles
from foxstation.keyer import claim, serial_lines
from foxstation.operating.equipment import configured_rig
from foxstation.operating.owner.checks import check_frequency, check_volts
from foxstation.radio.bands import format_khz
from foxstation.rig.connect import rig_warnings
from foxstation.rig.interface import RigError, RigReading
from foxstation.rig.meter_guard import SwrOrPowerHold
from foxstation.rig.models import MODELS, RigModel
from foxstation.rig.ports import likely_ports, lock_holder
from foxstation.rig.precheck import obstacles, opening_may_key, read_once
from foxstation.station.permit import hold_refusal
from foxstation.station.tuner import HandTunedFrequency

_RIG_CAUSES = ("rig", "frequency", "mode", "power", "swr", "supply")
_PATIENCE_S = 1


def port_choices() -> tuple[str, ...]:
    found = tuple(f"serial port {port.path} ({port.description})" for port in likely_ports())
    return found or ("no USB serial port is plugged in",)


def check_rig(
    config: Config, status: dict[str, Any] | None, round_: EventRound | None, *, open_key_port: bool
) -> Iterator[CheckResult]:
    """Yields the checks of the rig.

    `status` is that of a station that runs this configuration; `round_` is on, or next.
    """
    settings = config.rig
    yield from check_frequency(config, _saved_dial(config), round_)
    if not config.has_cat:
        yield from check_volts(config, None)
    if settings.model == "simulated":
        unchecked = "the key is real but the rig is simulated, so nothing is checked. Set rig.model"
        yield CheckResult.note("rig", unchecked if config.keys_real_line else "simulated")
        return
    rig = configured_rig(config)
    limit_w = min(settings.power_w, round_.max_power_w) if round_ else settings.power_w
    reading = None
    refused = status and status["cause"] in _RIG_CAUSES
    if not refused:
        yield from _holds(config, round_)
    if status and refused:
        yield CheckResult.failed("rig", f"the running station says: {status['reason']}")
    elif settings.model == "none":
        pass
    elif status and status["freq_khz"] is not None:
        seen = RigReading(
            round(status["freq_khz"] * 1000),
            status["mode"],
            status["power_w"],
            power_verified=status["power_verified"],
            supply_v=status["supply_v"],
        )
        yield CheckResult.passed("rig", f"the running station reads {_describe(seen)}")
        yield from _unchecked(status.get("unchecked", ()))
        yield from check_volts(config, seen)
    elif reason := _why_not_open(config, open_key_port):
        yield CheckResult.note("rig", f"not read: {reason}")
    else:
        model = MODELS.get(settings.model)
        try:
            reading = read_once(rig, settings)
        except RigError as error:
            yield CheckResult.failed("rig", str(error), choices=port_choices() if model else ())
        else:
            yield from _report(reading, model)
            yield from check_volts(config, reading)
    for obstacle in obstacles(settings, reading, limit_w):
        yield CheckResult.failed("rig", obstacle)
    for warning in rig_warnings(settings):
        yield CheckResult.note("rig", warning)


def _saved_dial(config: Config) -> HandTunedFrequency | None:
    try:
        text = StateFiles(config.path, config.log.path).read("dial")
        return None if text is None else msgspec.json.decode(text, type=HandTunedFrequency)
    except (OSError, msgspec.DecodeError):
        return None


def _holds(config: Config, round_: EventRound | None) -> Iterator[CheckResult]:
    """Returns the SWR and power holds, as the station has saved them."""
    try:
        text = StateFiles(config.path, config.log.path).read("hold")
        hold = SwrOrPowerHold() if text is None else msgspec.json.decode(text, type=SwrOrPowerHold)
    except (OSError, msgspec.DecodeError):
        hold = SwrOrPowerHold(unreadable=True)
    if refusal := hold_refusal(hold.on(round_.frequencies_hz[0] if round_ else None)):
        yield CheckResult.failed("rig", refusal.reason)
    elif refusal := hold_refusal(hold):
        yield CheckResult.note("rig", f"on {hold.swr_band}, {refusal.reason}")


def _why_not_open(config: Config, open_key_port: bool) -> str | None:
    port = config.rig.port
    if config.rig.model not in MODELS or not port or not Path(port).exists():
        return None
    running = is_running(config.log.path)
    keyed = claim.holder(serial_lines.claim_name(port), _PATIENCE_S)
    if keyed or (running and lock_holder(port) is not None):
        return f"a running station holds {port}. End it to check the rig"
    if not open_key_port and (danger := opening_may_key(config.rig, config.key_line_on_cat_port)):
        return f"{danger}. Connect a dummy load and run `foxstation doctor --open-key-port`"
    return None


def _report(reading: RigReading, model: RigModel | None) -> Iterator[CheckResult]:
    yield CheckResult.passed(
        "rig", f"{model.title if model else 'rigctld'} answers: {_describe(reading)}"
    )
    if reading.keyer_on and model and model.switches_keyer:
        yield CheckResult.note("rig", "its own keyer is on, and will be off for each round")
    for warning in reading.warnings:
        yield CheckResult.note("rig", warning)
    yield from _unchecked(reading.unchecked)


def _unchecked(aspects: Sequence[str]) -> Iterator[CheckResult]:
    if aspects:
        yield CheckResult.note(
            "rig", f"the rig does not report these, so they are unchecked: {', '.join(aspects)}"
        )


def _describe(reading: RigReading) -> str:
    power = f"{reading.power_w:g} W" + (
        "" if reading.power_verified else " (declared, not verified)"
    )
    supply = f", supply {reading.supply_v:.1f} V" if reading.supply_v else ""
    return f"{format_khz(reading.freq_hz)} kHz, {reading.mode}, {power}{supply}"
