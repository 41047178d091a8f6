"""Which serial port is on a Pi's header, and whether a rig can use it."""

import pytest

from foxstation.rig import ports


@pytest.mark.parametrize(
    ("serial0", "others", "consoles", "offered", "problem"),
    [
        pytest.param("ttyS0", [], "tty1", ["serial0"], None, id="Pi 4"),
        pytest.param("ttyS0", [], "ttyS0 tty1", [], "console", id="Pi 4 as it comes"),
        pytest.param("ttyAMA10", [], "ttyAMA10 tty1", [], "debug connector", id="Pi 5 as it comes"),
        pytest.param("ttyAMA10", ["ttyAMA0"], "tty1", ["ttyAMA0"], "debug connector", id="Pi 5"),
    ],
)
def test_the_serial_pins_are_offered_only_where_a_rig_could_use_them(
    tmp_path, monkeypatch, serial0, others, consoles, offered, problem
):
    for name in (serial0, *others):
        (tmp_path / name).touch()
    (tmp_path / "serial0").symlink_to(serial0)
    (tmp_path / "active").write_text(f"{consoles}\n")
    monkeypatch.setattr(ports, "_DEVICES", tmp_path)
    monkeypatch.setattr(ports, "_CONSOLES", tmp_path / "active")
    monkeypatch.setattr(ports, "usb_ports", list)
    assert [port.path for port in ports.likely_ports()] == [f"{tmp_path}/{n}" for n in offered]
    found = ports.port_problem(f"{tmp_path}/serial0")
    assert found is None if problem is None else problem in found
