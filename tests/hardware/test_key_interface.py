"""The key interface's netlist, simulated by ngspice between a GPIO pin and a rig."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support.tools import ROOT, need

HARDWARE = ROOT / "hardware"
NETLIST = (HARDWARE / "key-interface.cir").read_text()
THRESHOLDS_V = [0.5, 0.8, 1.5]
# The key line's open voltage, and its pull-up in ohms.
RIGS = [(3.3, 33_000), (5, 2_500), (15, 3_000)]
# A rig's input is certainly keyed below the first fraction of its voltage, and certainly not
# above the second.
DOWN, UP = 0.1, 0.9

everywhere = pytest.mark.parametrize(
    ("threshold_v", "rig"), [(threshold_v, rig) for threshold_v in THRESHOLDS_V for rig in RIGS]
)


def simulate(pin, seconds, threshold_v, rig, netlist=NETLIST):
    """Times, and the key line's voltage at each as a fraction of its open voltage."""
    volts, ohms = rig
    Path("bench.cir").write_text(f"""bench
.param threshold={threshold_v}
{netlist}
{pin}
X1 gpio tip key_interface
Vrig supply 0 {volts}
Rrig supply tip {ohms}
.control
tran 5m {seconds}
wrdata tip.txt v(tip)
quit
.endc
.end
""")
    subprocess.run([need("ngspice"), "-b", "bench.cir"], check=True, capture_output=True)
    times, tip = np.loadtxt("tip.txt", unpack=True)
    assert times[-1] == pytest.approx(seconds)
    return times, tip / volts


def driven(marks):
    """A pin that is high during each (start, end), in seconds."""
    corners = " ".join(f"{on} 0 {on + 1e-5} 3.3 {off} 3.3 {off + 1e-5} 0" for on, off in marks)
    return f"Vpin pad 0 PWL(0 0 {corners})\nRpad pad gpio 50"


def assert_follows(marks, threshold_v, rig):
    times, tip = simulate(driven(marks), marks[-1][1] + 0.1, threshold_v, rig)
    next_starts = [on for on, _ in marks[1:]] + [times[-1]]
    for (on, off), again in zip(marks, next_starts, strict=True):
        assert np.interp(np.linspace(on + 0.001, off), times, tip).max() < DOWN
        assert np.interp(np.linspace(off + 0.001, again), times, tip).min() > UP


@everywhere
def test_a_pin_stuck_high_is_released_for_good(threshold_v, rig):
    times, tip = simulate(driven([(0.1, 40)]), 30, threshold_v, rig)
    held_s = times[tip < DOWN][-1] - 0.1
    released_s = times[tip < UP][-1] - 0.1
    print(f"held for {held_s:.1f} s, released after {released_s:.1f} s")
    assert 2.5 < held_s < released_s < 9


@everywhere
@pytest.mark.parametrize("wpm", [5, 40])
def test_endless_dashes_reach_the_rig_within_a_millisecond(wpm, threshold_v, rig):
    dit_s = 1.2 / wpm
    starts = np.arange(0.1, 15, 4 * dit_s)
    assert_follows([(start, start + 3 * dit_s) for start in starts], threshold_v, rig)


@everywhere
def test_keying_works_again_after_a_time_out(threshold_v, rig):
    times, tip = simulate(driven([(0.1, 20), (20.1, 21)]), 21, threshold_v, rig)
    assert tip[times > 20.101].max() < DOWN


def test_the_pull_down_keeps_a_floating_pin_from_keying():
    leaking = "Ileak 0 gpio PWL(0 0 0.1 0 0.2 10u)"
    without_pull_down = re.sub(r"(?m)^R1 .*", "", NETLIST)
    assert simulate(leaking, 2, 0.5, RIGS[1])[1].min() > UP
    assert simulate(leaking, 2, 0.5, RIGS[1], without_pull_down)[1].min() < DOWN


def test_the_picture_and_the_parts_list_give_the_netlists_values():
    parts = re.findall(r"(?m)^M?([RCDQ]\d) .* D?(\S+)$", NETLIST)
    picture = ElementTree.parse(HARDWARE / "schematic.svg")
    labels = {text.get("id"): text[1].text for text in picture.iterfind("{*}text[@id]")}
    spice = str.maketrans("µ", "u", " ΩF")
    assert {name: label.translate(spice) for name, label in labels.items()} == dict(parts)
    parts_list = (HARDWARE / "README.md").read_text()
    for name, label in labels.items():
        assert f"| {name} | {label} |" in parts_list
