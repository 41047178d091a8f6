"""A simulated rig for each `rig.model`, as its operator left it after some SSB."""

from collections.abc import Callable
from functools import partial

from tests.support.rigs.civ import SimulatedCivRadio, SimulatedR1cbuRadio
from tests.support.rigs.ft817 import SimulatedFt817Radio, SimulatedFt857Radio
from tests.support.rigs.kenwood import (
    SimulatedEarlyQmxRadio,
    SimulatedElecraftRadio,
    SimulatedK4Radio,
    SimulatedKenwoodRadio,
    SimulatedQcxRadio,
    SimulatedQmxRadio,
    SimulatedTx500Radio,
    SimulatedUsdxRadio,
)
from tests.support.rigs.radio import SimulatedRadio
from tests.support.rigs.yaesu import SimulatedYaesuRadio

_BARE = ("XT", "VX", "RM", "AC", "TY")
_XIEGU_LACKS = ("21", "1647")
_kenwood = partial(SimulatedKenwoodRadio, power_w=100, min_power_w=5, lacks=("SP",))
_elecraft = partial(SimulatedElecraftRadio, lacks=("AC", "TY", "RM"))
_new_yaesu = partial(SimulatedYaesuRadio, meter_padding="000", lacks=("XT", "RT"))
_xiegu = partial(SimulatedCivRadio, key_menu=None, needs_filter=True, lacks=_XIEGU_LACKS)
_g90 = partial(
    _xiegu, identity="0070", power_w=20, min_power_w=1, max_power_w=20, full_level="025f"
)

RADIOS: dict[str, Callable[[], SimulatedRadio]] = {
    "kx2": partial(_elecraft, options=" A-F-------01", max_power_w=12, break_in=True),
    "kx3": partial(_elecraft, break_in=True),
    "k3": partial(_elecraft, options=" AP----------", max_power_w=110, supply_page="04"),
    "k4": partial(SimulatedK4Radio, lacks=("AC", "TY", "RM", "SW")),
    "k2": partial(
        SimulatedElecraftRadio, lacks=("OM", "K3", "SW", "DB", "PO", "MN", "VX", "AC", "TY")
    ),
    "qcx": partial(SimulatedQcxRadio, mode="CW", power_w=5, lacks=(*_BARE, "PC")),
    "qmx": partial(SimulatedQmxRadio, power_w=4.5, lacks=_BARE),
    "usdx": partial(SimulatedUsdxRadio, power_w=5, lacks=(*_BARE, "PC", "FR", "FT", "SP")),
    "tx500": partial(SimulatedTx500Radio, lacks=("TY",)),
    "ts480": _kenwood,
    "ts590": partial(_kenwood, identity="021", bars_per_swr=12),
    "ft891": partial(SimulatedYaesuRadio, lacks=("XT", "RT", "FT", "CF", "VS")),
    "ft991": partial(SimulatedYaesuRadio, identity="0570", lacks=("ST", "CF", "VS")),
    "ft710": partial(_new_yaesu, identity="0800"),
    "ftdx10": partial(SimulatedYaesuRadio, identity="0761", meter_padding="000"),
    "ftx1": partial(
        _new_yaesu, identity="0840", head="1", power_w=10, min_power_w=0.5, max_power_w=10
    ),
    "ft817": SimulatedFt817Radio,
    "ft818": partial(SimulatedFt817Radio, steps_w=(6, 5, 2.5, 1)),
    "ft857": SimulatedFt857Radio,
    "ft897": SimulatedFt857Radio,
    "ic705": SimulatedCivRadio,
    "ic703": partial(
        SimulatedCivRadio,
        address=0x68,
        identity="68",
        key_menu=("1a0318", "03", "00"),
        min_power_w=0.1,
        lacks=("21", "25", "26", "1515"),
    ),
    "ic7300": partial(
        SimulatedCivRadio,
        address=0x94,
        identity="94",
        key_menu=("1a050164", "00", "02"),
        power_w=100,
        max_power_w=100,
        volts_at=(13, 10),
    ),
    "g90": partial(_g90, address=0x88, xiegu_model="0090"),
    "x6100": partial(_xiegu, xiegu_model="6100"),
    "x6200": partial(
        _xiegu,
        xiegu_model="6200",
        power_w=8,
        min_power_w=0.5,
        max_power_w=8,
        lacks=(*_XIEGU_LACKS, "04", "06"),
    ),
}

# Other firmware, and rigs that could be taken for one of the above.
VARIANTS: dict[str, Callable[[], SimulatedRadio]] = {
    "early qmx": partial(
        SimulatedEarlyQmxRadio, mode="CW", power_w=4.5, lacks=(*_BARE, "PC", "SW", "OM", "MM")
    ),
    "early tx500": partial(
        SimulatedTx500Radio, identity="019", power_w=5, lacks=(*_BARE, "PC", "SP")
    ),
    "early g90": partial(_g90, address=0x70),
    "r1cbu x6100": partial(
        SimulatedR1cbuRadio, key_menu=None, lacks=(*_XIEGU_LACKS, "1515", "1c01")
    ),
    "ts2000": partial(_kenwood, identity="019"),
}
