"""A simulated rig for each `rig.model`, as its operator left it after some SSB."""

from collections.abc import Callable
from functools import partial

from foxstation.sim.rigs.civ import CivRadio
from foxstation.sim.rigs.ft817 import Ft817Radio
from foxstation.sim.rigs.kenwood import ElecraftRadio, KenwoodRadio, QmxRadio, UsdxRadio
from foxstation.sim.rigs.radio import Radio
from foxstation.sim.rigs.yaesu import YaesuRadio

_BARE = ("XT", "VX", "RM")
_kenwood = partial(KenwoodRadio, power_w=100, min_power_w=5, lacks=("SP",))
_new_yaesu = partial(YaesuRadio, meter_padding="000", lacks=("XT", "RT"))
_xiegu = partial(CivRadio, lacks=("21", "1647"))

RADIOS: dict[str, Callable[[], Radio]] = {
    "kx2": partial(ElecraftRadio, options=" A-F-------01", max_power_w=12, break_in=True),
    "kx3": partial(ElecraftRadio, break_in=True),
    "k3": partial(ElecraftRadio, options=" AP----------", max_power_w=110, supply_page="04"),
    "k2": partial(ElecraftRadio, lacks=("OM", "K3", "SW", "DB", "VX")),
    "qcx": partial(KenwoodRadio, mode="CW", power_w=5, lacks=(*_BARE, "PC")),
    "qmx": partial(QmxRadio, power_w=4.5, lacks=_BARE),
    "usdx": partial(UsdxRadio, power_w=5, lacks=(*_BARE, "PC", "FR", "FT", "SP")),
    "tx500": partial(KenwoodRadio, identity="500", units_per_w=10, min_power_w=1, max_power_w=10),
    "ts480": _kenwood,
    "ts590": partial(_kenwood, identity="021", bars_per_swr=12),
    "ft891": partial(YaesuRadio, lacks=("XT", "RT", "FT", "CF")),
    "ft991": partial(YaesuRadio, identity="0570", lacks=("ST", "CF")),
    "ft710": partial(_new_yaesu, identity="0800"),
    "ftx1": partial(
        _new_yaesu, identity="0840", head="1", power_w=10, min_power_w=0.5, max_power_w=10
    ),
    "ft817": Ft817Radio,
    "ft818": partial(Ft817Radio, steps_w=(6, 5, 2.5, 1)),
    "ic705": CivRadio,
    "ic703": partial(CivRadio, address=0x68, min_power_w=0.1, lacks=("21", "25", "26", "1515")),
    "ic7300": partial(CivRadio, address=0x94, power_w=100, max_power_w=100, volts_at=(13, 10)),
    "g90": partial(
        _xiegu, address=0x70, power_w=20, min_power_w=1, max_power_w=20, full_level="025f"
    ),
    "x6100": _xiegu,
}
