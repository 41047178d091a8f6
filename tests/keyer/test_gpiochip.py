"""With no GPIO chip to hand, the kernel's own header vouches for the requests."""

import fcntl
import os
import subprocess
from pathlib import Path

import pytest

from foxstation.errors import FoxError
from foxstation.keyer import gpiochip
from tests.support.tools import need

REFERENCE = r"""
#include <linux/gpio.h>
#include <stdio.h>
int main(void) {
    struct gpio_v2_line_request request = {.offsets = {26}, .consumer = "foxstation",
        .config.flags = GPIO_V2_LINE_FLAG_OUTPUT, .num_lines = 1, .fd = 7};
    printf("%lu %lu %zu\n", GPIO_GET_CHIPINFO_IOCTL, GPIO_V2_GET_LINE_IOCTL,
        sizeof(struct gpiochip_info));
    return fwrite(&request, sizeof request, 1, stdout) != 1;
}
"""


def test_the_requests_match_the_kernels_header(tmp_path):
    (tmp_path / "reference.c").write_text(REFERENCE)
    subprocess.run([need("cc"), "-o", "reference", "reference.c"], check=True)
    numbers, request = subprocess.check_output([tmp_path / "reference"]).split(b"\n", 1)
    assert list(map(int, numbers.split())) == [
        gpiochip.GET_CHIP_INFO,
        gpiochip.GET_LINE,
        gpiochip.CHIP_INFO.size,
    ]
    assert request == gpiochip.LINE_REQUEST.pack(26, b"foxstation", gpiochip.FLAG_OUTPUT, 1, 7)


@pytest.fixture
def requests(tmp_path, monkeypatch):
    """Files stand in for chips, each holding its label."""
    made = []

    def ioctl(device, request, data):
        if request == gpiochip.GET_CHIP_INFO:
            return gpiochip.CHIP_INFO.pack(b"", device.read(), 54)
        fields = gpiochip.LINE_REQUEST.unpack(data)[:-1]
        made.append((Path(device.name).name, fields[0], fields[2]))
        return gpiochip.LINE_REQUEST.pack(*fields, os.dup(device.fileno()))

    monkeypatch.setattr(gpiochip, "DEVICES", tmp_path)
    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    return made


def test_the_header_is_found_by_its_label(tmp_path, requests):
    (tmp_path / "gpiochip11").write_text("gpio-brcmstb@107d508500")
    (tmp_path / "gpiochip15").write_text("pinctrl-rp1")
    gpiochip.drive_low(26)
    assert requests == [("gpiochip15", 26, gpiochip.FLAG_OUTPUT)]


def test_another_computers_gpio_is_left_alone(tmp_path, requests):
    (tmp_path / "gpiochip0").write_text("INT34BB:00")
    with pytest.raises(FoxError, match="no Raspberry Pi GPIO"):
        gpiochip.drive_low(26)
    assert requests == []
