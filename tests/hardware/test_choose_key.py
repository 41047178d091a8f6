"""The installer's question of what keys the rig."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from foxstation.config import load_config
from tests.support.tools import ROOT

TEMPLATE = (ROOT / "foxstation/setup/template.toml").read_text()
CONFIG = Path("config.toml")


def choose(output="", port="", *, typed=None, text=TEMPLATE):
    """With `typed` it runs on a terminal."""
    CONFIG.write_text(text)
    keyboard, terminal = os.openpty()
    os.write(keyboard, (typed or "").encode())
    try:
        return subprocess.run(
            [sys.executable, ROOT / "scripts/choose_key.py", CONFIG, output, port],
            stdin=subprocess.DEVNULL if typed is None else terminal,
            capture_output=True,
            text=True,
            timeout=60,
        )
    finally:
        os.close(keyboard)
        os.close(terminal)


def test_gpio_changes_one_value():
    assert choose(typed="yes\nGPIO\n").returncode == 0
    changed = set(CONFIG.read_text().splitlines()) - set(TEMPLATE.splitlines())
    assert [line.partition("#")[0].strip() for line in changed] == ['output = "gpio"']


@pytest.mark.parametrize(
    "given", [{"typed": "rts\n\n99\n/dev/rig\n"}, {"output": "rts", "port": "/dev/rig"}]
)
def test_a_serial_line_is_saved_with_its_port(given):
    assert choose(**given).returncode == 0
    keyer = load_config(CONFIG).keyer
    assert (keyer.output, keyer.port) == ("rts", "/dev/rig")


@pytest.mark.parametrize("typed", [None, "\n", "dtr\nlater\n"])
def test_without_a_clear_answer_nothing_can_be_keyed_and_it_says_so(typed):
    assert "nothing goes on the air. Choose one on the page" in choose(typed=typed).stdout
    assert CONFIG.read_text() == TEMPLATE


def test_a_serial_line_without_a_port_is_refused():
    result = choose("dtr")
    assert result.returncode == 1 and "keyer.port is needed" in result.stderr
    assert CONFIG.read_text() == TEMPLATE


def test_an_upgrade_does_not_ask_again():
    text = TEMPLATE.replace('output = "simulated"', 'output = "gpio"')
    result = choose(typed="dtr\n/dev/rig\n", text=text)
    assert (result.returncode, result.stdout, CONFIG.read_text()) == (0, "", text)
