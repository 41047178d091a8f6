"""Checks a rig before a round, without setting or keying it."""

from contextlib import closing, suppress

from foxstation.rig.cat_rig import check_lowest_power
from foxstation.rig.connect import ControlLine, serial_driver
from foxstation.rig.driver import CatPowerSupport, NoReplyFromRig
from foxstation.rig.interface import OWN_KEYER, Rig, RigError, RigProperty, RigReading
from foxstation.rig.models import MODELS
from foxstation.rig.settings import RigSettings
from foxstation.rig.without_cat import check_declared_power

_DECLARED_POWER = (CatPowerSupport.METER, CatPowerSupport.NONE)


def opening_may_key(settings: RigSettings, key_line: ControlLine | None) -> str | None:
    """Says why opening the CAT port could key the rig, as far as the configuration shows.

    `key_line` is the line of that port that the keyer drives, if it shares it.
    """
    model = MODELS.get(settings.model)
    # Whoever holds RTS low against the rig's wish has an interface that takes it for PTT.
    if model and (key_line or model.keyed_by_rts or (model.rts and settings.rts is False)):
        return (
            f"{settings.port} also keys the rig, and Linux raises DTR and RTS for a moment at "
            "every open"
        )
    return None


def read_once(rig: Rig, settings: RigSettings) -> RigReading:
    """Reads the rig and frees its port.

    Each try may be at another speed, and some rigs restart when their port is opened.
    """
    model = MODELS.get(settings.model)
    with closing(rig):
        for _ in model.bauds if model else ():
            with suppress(NoReplyFromRig):
                return rig.read(thorough=True)
        return rig.read(thorough=True)


def obstacles(settings: RigSettings, reading: RigReading | None, limit_w: float) -> list[str]:
    """Says what the station could not correct by itself in a round that allows this power."""
    model = MODELS.get(settings.model)
    control, found = None, []
    try:
        if model:
            driver = serial_driver(settings)
            control = driver.power_control
            if control is CatPowerSupport.SET:
                check_lowest_power(driver, f"the {model.title}", limit_w)
        untold = model and reading and RigProperty.POWER in reading.unchecked
        if untold or control in _DECLARED_POWER or settings.model == "none":
            check_declared_power(settings.power_w, limit_w)
    except RigError as error:
        found.append(str(error))
    if reading is None:
        return found
    if control is CatPowerSupport.READ and reading.power_w > limit_w:
        found.append(
            f"at most {limit_w:g} W is wanted, and CAT cannot set it. Turn it down on the rig"
        )
    if model and reading.keyer_on and not model.switches_keyer:
        found.append(OWN_KEYER)
    if reading.supply_v and reading.supply_v < (settings.min_supply_v or 0):
        found.append("the supply is below rig.min_supply_v. Charge the battery")
    return found
