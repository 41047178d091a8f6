"""What Hamlib's RFPOWER means for each of its backends, and which of them are unsafe.

RFPOWER is a fraction of whatever the backend assumes, and its read-back shares the error.
Where the sources disagree the highest scale is taken, so that the rig ends up too low.
"""

import re
from dataclasses import dataclass

from foxstation.rig.driver import CatPowerSupport
from foxstation.rig.interface import RigError

# Hamlib's model number: the watts at RFPOWER 0 and 1, where its own list is wrong.
_SCALES_W = {
    1049: (0, 100),  # FT-710
    2050: (1, 10),  # TX-500
    3055: (0.1, 10),  # IC-703
    3076: (1, 20),  # X108G
    3087: (0, 10),  # X6100
    3088: (1, 20),  # G90
    3089: (0, 5),  # X5105
    3091: (0, 8),  # X6200
}
# The dummy, and the relays to flrig and the like: their listed power is no real rig's.
_STAND_INS = range(1, 100)
_FT710 = 1049
_FT710_OLD_SCALE_W = 255
_MAIN_SUB = {1042, _FT710}  # with the FTDX10: their `MD0` is the VFO in use, not A
_ELECRAFT = {2029: "k3", 2043: "k3", 2044: "kx2", 2045: "kx3", 2047: "k4"}
_ELECRAFT_SCALES_W = (15, 110)
_FIXED_POWER = {2052, 2055, 2057}  # QCX, (tr)uSDX, QMX
_KENWOOD_STYLE = range(2000, 3000)
_NO_SWEEP = {2028, 2041, *_ELECRAFT}  # TS-480, TS-890S


@dataclass(frozen=True)
class HamlibBackendCapabilities:
    """What can be trusted of one Hamlib backend."""

    power_control: CatPowerSupport
    zero_w: float = 0
    full_w: float = 0
    levels: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()
    power_exact: bool = True
    mixes_modes: bool = False  # On VFO B, it takes the other VFO's mode for B's.


def assess_backend(caps: str, full_power_w: float | None) -> HamlibBackendCapabilities:
    r"""Judges a backend by rigctld's answer to `\dump_caps`, and the operator's own figure."""
    facts = dict(re.findall(r"^(\w[^:\n]*):[ \t]*(.*)$", caps, re.MULTILINE))
    number = facts.get("Caps dump for model", "").strip()
    model = int(number) if number.isdecimal() else 0
    name = facts.get("Model name", "rig").strip()
    levels, settable, functions = (
        frozenset(re.findall(r"[A-Z][A-Z_]+", facts.get(heading, "")))
        for heading in ("Get level", "Set level", "Get functions")
    )
    if model in _KENWOOD_STYLE:
        functions -= {"FBKIN"}  # There it is the break-in delay, which is the operator's.
    if "RFPOWER" not in levels & settable or model in _FIXED_POWER:
        return HamlibBackendCapabilities(CatPowerSupport.NONE, levels=levels, functions=functions)

    warnings = []
    control = CatPowerSupport.SET
    before_4_6 = "Hamlib version" not in facts
    zero_w, known_w = _SCALES_W.get(model, (0, _listed_w(caps)))
    if model in _STAND_INS and full_power_w:
        known_w = full_power_w
    if model == _FT710 and before_4_6:
        known_w = _FT710_OLD_SCALE_W
        warnings.append(
            "this Hamlib sets an FT-710 to 13 W when asked for 5. foxstation corrects for that, "
            'but rig.model = "ft710" is safer'
        )
    elif model in _ELECRAFT:
        bare_w, amplified_w = _ELECRAFT_SCALES_W
        known_w = bare_w if full_power_w and full_power_w <= bare_w else amplified_w
        warnings.append(
            f"Hamlib's full power for a {name} is {amplified_w} W with an amplifier and "
            f"{bare_w} W without, so rig.full_power_w must be right; before 4.6 it also sets a "
            f'tenth of what is asked. rig.model = "{_ELECRAFT[model]}" is safer'
        )
    elif model in _KENWOOD_STYLE and model not in _NO_SWEEP:
        control = CatPowerSupport.SET_ONCE
        warnings.append(
            f"Hamlib may turn a {name} up to full power for a moment whenever it is asked about "
            "power. foxstation asks only with the key up, so it cannot see the power change "
            "later. Let no other program use this rigctld"
        )

    full_w = max(known_w, full_power_w or 0)
    if not full_w:
        raise RigError(
            f"Hamlib does not say what the {name}'s full power is. Set rig.full_power_w to the "
            "watts that it gives at 100 %"
        )
    if full_power_w and full_power_w < full_w:
        warnings.append(
            f"rig.full_power_w is {full_power_w:g}, but Hamlib's full power for the {name} is "
            f"{full_w:g} W. The higher figure is used, so the rig may give less than is shown"
        )
    exact = model not in _ELECRAFT
    return HamlibBackendCapabilities(
        control, zero_w, full_w, levels, functions, tuple(warnings), exact, model in _MAIN_SUB
    )


def _listed_w(caps: str) -> float:
    return max(map(float, re.findall(r"High power: (\d+(?:\.\d+)?) W", caps)), default=0)
