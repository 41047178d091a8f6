"""The rigs that foxstation speaks to directly. docs/development.md says how to add one."""

import re
from dataclasses import dataclass, replace
from functools import partial

from foxstation.errors import InputError
from foxstation.rig.civ import IC705_KEY_TYPE, CivModelDifferences
from foxstation.rig.driver import CatPowerSupport
from foxstation.rig.elecraft import ElecraftModelDifferences, K4ModelDifferences
from foxstation.rig.ft817 import Ft817ModelDifferences
from foxstation.rig.kenwood import KenwoodModelDifferences
from foxstation.rig.yaesu import YaesuModelDifferences
from foxstation.tomlfile import suggestion


@dataclass(frozen=True)
class RigModel:
    """One model of rig: its name, its protocol and its serial settings."""

    title: str
    dialect: (
        KenwoodModelDifferences
        | YaesuModelDifferences
        | Ft817ModelDifferences
        | CivModelDifferences
    )
    bauds: tuple[int, ...]  # tried in turn, unless rig.baud is set
    stop_bits: int = 1
    dtr: bool = False
    rts: bool = False
    keyed_by_rts: bool = False  # by its own wiring

    @property
    def switches_keyer(self) -> bool:
        """Whether CAT can switch the rig's own keyer. If not, the operator must use its menu."""
        return isinstance(self.dialect, YaesuModelDifferences | CivModelDifferences)


_K3 = ElecraftModelDifferences(swr_per_unit=10, break_in="set", supply_display="04")
_KX = replace(_K3, break_in="read", supply_display="02", portable=True)
_QCX = KenwoodModelDifferences(keyer_mode="QM4.01;")
_QMX = KenwoodModelDifferences(
    CatPowerSupport.METER,
    units_per_w=10,
    split_off="SP0;",
    swr_per_unit=100,
    keyer_mode="MMCW|CW Keyer|Keyer mode;",
    sideband_for_mode=True,
)
_TX500 = KenwoodModelDifferences(
    CatPowerSupport.SET, (10, 100), units_per_w=10, power_optional=True, split_off="SP0;"
)
_TS480 = KenwoodModelDifferences(
    CatPowerSupport.SET, swr_bars=((0, 1), (4, 1.5), (8, 2), (12, 3), (20, 10))
)
_TS590 = KenwoodModelDifferences(
    CatPowerSupport.SET, swr_bars=((0, 1), (6, 1.5), (12, 2), (18, 3), (30, 10)), break_in="set"
)

_FT891 = YaesuModelDifferences(
    output_w=((0, 0), (10, 0.8), (50, 8), (100, 26), (150, 54), (250, 140))
)
_FT991 = replace(_FT891, split="FT", split_off="FT2;", xit="XT", has_supply=True)
_FTX1 = YaesuModelDifferences(split_off="ST0;FT0;", has_vfo_select=True, xit="CF", has_heads=True)
_FT710 = replace(
    _FTX1,
    has_heads=False,
    has_supply=True,
    output_w=((0, 0), (35, 5), (94, 25), (147, 50), (205, 100)),
)
_FTDX10 = replace(
    _FT710,
    split_off="ST0;FT2;",
    xit="XT",
    has_supply=False,
    swr=((0, 1), (26, 1.2), (52, 1.5), (89, 2), (126, 3), (236, 5), (255, 99.9)),
)
_FT857 = Ft817ModelDifferences(None, stored_address=0x8C, keying_address=0x6B, receiving=0x80)

_TEN_WATTS = ((0, 0.1), (2.55, 0.1), (255, 10))
_SIXTEEN_VOLTS = ((0, 0), (241, 16))
_ICOM_PERCENT = ((0, 0), (21, 5), (83, 20), (143, 50), (213, 100), (255, 120))
_IC705 = CivModelDifferences(
    (0xA4,),
    _TEN_WATTS,
    _SIXTEEN_VOLTS,
    output_w=tuple((raw, percent / 10) for raw, percent in _ICOM_PERCENT),
    key_type=(IC705_KEY_TYPE, 0),
)
_IC7300 = CivModelDifferences(
    (0x94,),
    ((0, 2), (5.1, 2), (255, 100)),
    ((0, 0), (13, 10), (241, 16)),
    output_w=_ICOM_PERCENT,
    key_type=(bytes.fromhex("1a050164"), 0),
)
_IC703 = CivModelDifferences(
    (0x68,), ((0, 0.1), (255, 10)), key_type=(bytes.fromhex("1a0318"), 3), has_xit=False
)
_xiegu = partial(CivModelDifferences, has_xit=False, xiegu=True)
_G90 = _xiegu((0x88, 0x70, 0xA4), ((0, 1), (255, 20)))
_X6100 = _xiegu((0xA4,), _TEN_WATTS, _SIXTEEN_VOLTS, swr_needs_supply=True)
_X6200 = _xiegu((0xA4,), ((0, 0.5), (255, 8)), swr=None, by_vfo=True)  # meters of unknown scale

MODELS = {
    "kx2": RigModel("KX2", _KX, (38400, 4800)),
    "kx3": RigModel("KX3", _KX, (38400, 4800)),
    "k3": RigModel("K3", _K3, (38400, 4800)),
    "k4": RigModel("K4", K4ModelDifferences(), (38400, 115200)),
    "k2": RigModel("K2", ElecraftModelDifferences(), (4800,), stop_bits=2),
    "qcx": RigModel("QCX", _QCX, (38400,)),
    "qmx": RigModel("QMX", _QMX, (38400,)),
    "usdx": RigModel(
        "uSDX",
        KenwoodModelDifferences(mute_while_keyed=True),
        (38400, 115200),
        dtr=True,
        keyed_by_rts=True,
    ),
    "tx500": RigModel("TX-500", _TX500, (9600, 38400)),
    "ts480": RigModel("TS-480", _TS480, (9600, 57600), rts=True),
    "ts590": RigModel("TS-590", _TS590, (9600, 115200), rts=True),
    "ft891": RigModel("FT-891", _FT891, (4800, 38400), stop_bits=2, rts=True),
    "ft991": RigModel("FT-991", _FT991, (4800, 38400), stop_bits=2, rts=True),
    "ft710": RigModel("FT-710", _FT710, (38400,), rts=True),
    "ftdx10": RigModel("FTDX10", _FTDX10, (38400, 4800), stop_bits=2, rts=True),
    "ftx1": RigModel("FTX-1", _FTX1, (38400,), rts=True),
    # One speed only: at the wrong one, these would hear random opcodes.
    "ft817": RigModel("FT-817", Ft817ModelDifferences((5, 2.5, 1, 0.5)), (4800,), stop_bits=2),
    "ft818": RigModel("FT-818", Ft817ModelDifferences((6, 5, 2.5, 1)), (4800,), stop_bits=2),
    "ft857": RigModel("FT-857", _FT857, (4800,), stop_bits=2),
    "ft897": RigModel("FT-897", _FT857, (4800,), stop_bits=2),
    "ic705": RigModel("IC-705", _IC705, (19200,)),
    "ic703": RigModel("IC-703", _IC703, (19200,)),
    "ic7300": RigModel("IC-7300", _IC7300, (19200, 115200)),
    "g90": RigModel("G90", _G90, (19200,)),
    "x6100": RigModel("X6100", _X6100, (19200,)),
    "x6200": RigModel("X6200", _X6200, (19200,)),
}
MODEL_NAMES = (*MODELS, "rigctld", "none", "simulated")

_VARIANTS = {
    "k3": ("k3s",),
    "k4": ("k4d", "k4hd"),
    "qcx": ("qcxplus", "qcxmini"),
    "qmx": ("qmxplus",),
    "usdx": ("trusdx",),
    "tx500": ("tx500mp",),
    "ts480": ("ts480sat", "ts480hx"),
    "ts590": ("ts590s", "ts590sg"),
    "ft991": ("ft991a",),
    "ftx1": ("ftx1f", "ftx1field", "ftx1optima"),
    "ft817": ("ft817nd",),
    "ft818": ("ft818nd",),
    "ft857": ("ft857d",),
    "ft897": ("ft897d",),
    "rigctld": ("hamlib",),
    "none": ("kh1",),  # Its one jack takes either the key or CAT.
}
_MAKER = re.compile("^(elecraft|qrplabs|lab599|kenwood|yaesu|icom|xiegu)")


def parse_model(text: str) -> str:
    """Returns the name in `MODEL_NAMES` for a usual spelling, such as `Icom IC 705`."""
    name = _MAKER.sub("", re.sub(r"[\W_]", "", text.lower()))
    for model in MODEL_NAMES:
        if name == model or name in _VARIANTS.get(model, ()):
            return model
    nearest = suggestion(name, MODEL_NAMES)
    raise InputError(
        f"{text!r} is not a rig that foxstation knows. {nearest}{'' if nearest[-1] == '?' else '.'}"
        ' For any other rig use "rigctld", or "none" without CAT'
    )
