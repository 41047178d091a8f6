from pathlib import Path

import pytest

from foxstation.errors import InputError
from foxstation.keyer.settings import KeyerSettings
from foxstation.tomlfile import load_table


def load(**keys):
    return load_table(KeyerSettings, {"output": "gpio", **keys}, Path("config.toml"))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"pin": 2}, "pin is 2, but GPIO2 belongs to the I2C bus"),
        ({"pin": 4}, "pulled up at boot"),
        ({"ptt_pin": 8}, "ptt_pin is 8, but GPIO8 is pulled up at boot"),
        ({"pin": 14}, "UART"),
        ({"stop_pin": 15}, "UART"),
        ({"pin": 37}, "at most 27"),
        ({"led_pin": 26}, "led_pin is 26, and so is pin"),
        ({"dit_pin": 22}, "set both"),
        ({"ptt_line": "rts"}, 'needs output = "dtr"'),
        ({"output": "dtr", "ptt_line": "dtr"}, 'needs output = "rts"'),
        ({"output": "dtr", "ptt_line": "rts", "ptt_pin": 16}, "keep one"),
    ],
)
def test_wiring_that_is_unsafe_or_impossible_is_refused(keys, reason):
    with pytest.raises(InputError, match=reason):
        load(**keys)


def test_inputs_may_use_the_pins_that_are_pulled_up():
    settings = load(dit_pin=5, dah_pin=6, paddle_mode="a")
    assert settings.input_pins == {"dit_pin": 5, "dah_pin": 6}
    assert settings.paddle_mode == "A"


def test_a_serial_key_line_leaves_its_pin_free():
    assert load(output="dtr", led_pin=26).output_pins == {"led_pin": 26}
