"""From the `[rig]` table to a rig."""

from typing import Literal

from foxstation.clock import SystemClock
from foxstation.errors import InputError
from foxstation.rig.controlled import ControlledRig
from foxstation.rig.declared import DeclaredRig
from foxstation.rig.interface import Rig
from foxstation.rig.rigctld import Rigctld, parse_address
from foxstation.rig.settings import RigSettings
from foxstation.rig.simulated import SimulatedRig


def open_rig(settings: RigSettings, *, key_line: Literal["dtr", "rts"] | None = None) -> Rig:
    """The configured rig. Nothing is opened until it is first used."""
    if settings.model == "simulated":
        return SimulatedRig()
    if settings.model == "none":
        return DeclaredRig(settings.power_w)
    if settings.model != "rigctld":
        raise InputError(f"rig.model {settings.model!r} is not known")
    driver = Rigctld(parse_address(settings.port), settings.full_power_w, 5)
    return ControlledRig(driver, "the rig", settings.power_w, SystemClock())


def idle_lines(settings: RigSettings) -> dict[str, bool]:
    """The levels of DTR and RTS that the rig wants on its CAT port."""
    return {"dtr": False, "rts": False}


def rig_warnings(settings: RigSettings) -> list[str]:
    """What the operator should know about these settings. `Reading.warnings` adds to it."""
    return []
