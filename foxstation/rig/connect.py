"""Makes the rig that the `[rig]` table describes."""

from dataclasses import replace
from typing import Literal

from foxstation.clock import Clock, SystemClock
from foxstation.errors import InputError
from foxstation.rig.cat_rig import CatRig
from foxstation.rig.civ import CivDriver, CivModelDifferences
from foxstation.rig.driver import CatPowerSupport, RigDriver
from foxstation.rig.elecraft import (
    ElecraftDriver,
    ElecraftModelDifferences,
    K4Driver,
    K4ModelDifferences,
)
from foxstation.rig.ft817 import Ft817Driver, Ft817ModelDifferences
from foxstation.rig.interface import Rig
from foxstation.rig.kenwood import KenwoodDriver, KenwoodModelDifferences
from foxstation.rig.models import MODELS
from foxstation.rig.rigctld import RigctldDriver, parse_address
from foxstation.rig.serial_port import CatSerialPort, SerialSettings
from foxstation.rig.settings import RigSettings
from foxstation.rig.simulated import SimulatedRig
from foxstation.rig.without_cat import RigWithoutCat
from foxstation.rig.yaesu import YaesuDriver, YaesuModelDifferences

ControlLine = Literal["dtr", "rts"]

_SERIAL_KEYS = ("baud", "stop_bits", "civ_address", "dtr", "rts")


def open_rig(
    settings: RigSettings,
    *,
    key_line: ControlLine | None = None,
    ptt_line: ControlLine | None = None,
    clock: Clock | None = None,
) -> Rig:
    """Returns the configured rig. Nothing is opened until it is first used.

    `key_line` and `ptt_line` are the lines of the CAT port that the keyer drives, if it shares it.
    """
    if settings.model == "simulated":
        return SimulatedRig()
    for line in (key_line, ptt_line):
        if line:
            _check_shared(settings, line)
    if settings.model == "none":
        return RigWithoutCat(settings.power_w)
    clock = clock or SystemClock()
    if settings.model == "rigctld":
        driver = RigctldDriver(parse_address(settings.port), settings.full_power_w)
        return CatRig(driver, "rig", settings, clock)
    return CatRig(serial_driver(settings), MODELS[settings.model].title, settings, clock)


def idle_lines(settings: RigSettings) -> dict[str, bool]:
    """Returns the levels of DTR and RTS that the rig wants on its CAT port."""
    model = MODELS.get(settings.model)
    return {
        "dtr": bool(model and model.dtr) if settings.dtr is None else settings.dtr,
        "rts": bool(model and model.rts) if settings.rts is None else settings.rts,
    }


def rig_warnings(settings: RigSettings) -> list[str]:
    """Returns what the operator should know about these settings, before the rig is asked."""
    if settings.model == "simulated":
        return []
    declared = f"{settings.power_w:g} W is declared, not verified"
    warnings, unused = [], list(_SERIAL_KEYS)
    if settings.model == "none":
        warnings.append(f"the rig has no CAT: you must tune it, and {declared}")
        unused += ["full_power_w", "max_swr", "min_supply_v"]
    elif model := MODELS.get(settings.model):
        driver, name = serial_driver(settings), f"the {model.title}"
        if driver.power_control is CatPowerSupport.NONE:
            warnings.append(f"{name} cannot report its power: {declared}")
        elif driver.power_control is CatPowerSupport.METER:
            warnings.append(f"{name} shows its power only on the air: until then {declared}")
        if not driver.has_swr:
            warnings.append(f"{name} reports no SWR, so rig.max_swr guards nothing")
        if model.keyed_by_rts and settings.rts:
            warnings.append(f"rig.rts is true, but a high RTS can key {name}. Remove that line")
        unused = ["full_power_w"]
        if not isinstance(driver, CivDriver):
            unused.append("civ_address")
        if not driver.has_supply:
            unused.append("min_supply_v")
    return warnings + [
        f"rig.{key} has no effect with model {settings.model}"
        for key in unused
        if getattr(settings, key) != getattr(RigSettings(), key)
    ]


def _check_shared(settings: RigSettings, key_line: ControlLine) -> None:
    if settings.model == "rigctld" or not settings.port:
        raise InputError(
            f'keyer.output is "{key_line}", but rig.model "{settings.model}" has no serial port '
            "to share. Choose the key line with a port of its own (keyer.port)"
        )
    if idle_lines(settings)[key_line]:
        raise InputError(
            f"{key_line.upper()} cannot key the rig, because its CAT port holds that line high. "
            "Choose another key line. Or, if the rig works with the line low, "
            f"set rig.{key_line} = false"
        )


def serial_driver(settings: RigSettings) -> RigDriver:
    """Returns the driver for one of `MODELS`. It opens the port only when it is used."""
    model = MODELS[settings.model]
    port = SerialSettings(
        port=settings.port or "",
        bauds=(settings.baud,) if settings.baud else model.bauds,
        stop_bits=settings.stop_bits or model.stop_bits,
        **idle_lines(settings),
    )
    line = CatSerialPort(port, f"the {model.title}")
    match dialect := model.dialect:
        case K4ModelDifferences():
            return K4Driver(line, dialect)
        case ElecraftModelDifferences():
            return ElecraftDriver(line, dialect, watch_supply=settings.min_supply_v is not None)
        case KenwoodModelDifferences():
            return KenwoodDriver(line, dialect)
        case YaesuModelDifferences():
            return YaesuDriver(line, dialect)
        case Ft817ModelDifferences():
            return Ft817Driver(line, dialect)
        case CivModelDifferences():
            addresses = (settings.civ_address,) if settings.civ_address else dialect.addresses
            return CivDriver(line, replace(dialect, addresses=addresses))
