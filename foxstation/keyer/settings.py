"""The `[keyer]` table of the configuration."""

from typing import Annotated, Literal

from msgspec import Meta

from foxstation.errors import SettingError
from foxstation.radio import timing
from foxstation.tomlfile import TomlTable

Wpm = Annotated[float, Meta(ge=timing.MIN_WPM, le=timing.MAX_WPM)]
Cpm = Annotated[
    float,
    Meta(
        ge=timing.MIN_WPM * timing.CHARACTERS_PER_WORD,
        le=timing.MAX_WPM * timing.CHARACTERS_PER_WORD,
    ),
]
Pin = Annotated[int, Meta(ge=0, le=27)]

_RESERVED_PINS = {
    **dict.fromkeys((0, 1), "belongs to the I2C bus that identifies HATs, and is high at boot"),
    **dict.fromkeys((2, 3), "belongs to the I2C bus, and a resistor on the board holds it high"),
    **dict.fromkeys((14, 15), "belongs to the UART, whose lines idle high"),
}
_PULLED_UP_PINS = dict.fromkeys(range(4, 9), "is pulled up at boot and would key the rig")
_TONE_PTT_LIMIT_S = 65  # an ARDF fox's turn lasts a minute


class KeyerSettings(TomlTable, frozen=True):
    """The `[keyer]` table."""

    output: Literal["gpio", "dtr", "rts", "simulated"] = "simulated"
    pin: Pin = 26
    port: str | None = None
    wpm: Wpm | None = None
    cpm: Cpm | None = None
    farnsworth_wpm: Wpm | None = None
    weight: Annotated[float, Meta(ge=timing.MIN_WEIGHT, le=timing.MAX_WEIGHT)] = 50
    qrs: bool = False
    max_key_down_s: Annotated[float, Meta(ge=1.2, le=30)] = 2.5
    realtime: bool = True
    ptt_pin: Pin | None = None
    ptt_line: Literal["dtr", "rts"] | None = None
    ptt_lead_ms: Annotated[float, Meta(ge=0, le=500)] = 20
    ptt_tail_ms: Annotated[float, Meta(ge=0, le=2000)] = 100
    tone_hz: Annotated[float, Meta(ge=300, le=2500)] | None = None
    max_ptt_s: Annotated[float, Meta(ge=5, le=600)] | None = None
    dit_pin: Pin | None = None
    dah_pin: Pin | None = None
    paddle_mode: Literal["A", "B"] = "B"
    swap_paddles: bool = False
    straight_key_pin: Pin | None = None
    debounce_ms: Annotated[float, Meta(ge=1, le=30)] = 8
    buzzer_pin: Pin | None = None
    buzzer_hz: Annotated[float, Meta(ge=100, le=5000)] | None = None
    stop_pin: Pin | None = None
    led_pin: Pin | None = None

    def __post_init__(self) -> None:
        if self.wpm is not None and self.cpm is not None:
            raise SettingError("wpm", "and cpm are both set: keep one of them")
        if (self.dit_pin is None) != (self.dah_pin is None):
            raise SettingError(
                "dit_pin", "and dah_pin go together: set both, or straight_key_pin for a single key"
            )
        if self.ptt_line is not None and self.ptt_pin is not None:
            raise SettingError("ptt_line", "and ptt_pin are both set: keep one of them")
        if self.ptt_line is not None and self.output in ("gpio", self.ptt_line):
            other = "rts" if self.ptt_line == "dtr" else "dtr"
            raise SettingError(
                "ptt_line",
                f'is "{self.ptt_line}", which needs output = "{other}": PTT takes the key '
                "port's other line. For a GPIO pin, set ptt_pin",
            )
        if self.tone_hz and self.output in ("dtr", "rts"):
            raise SettingError("tone_hz", 'needs output = "gpio": a serial line cannot make a tone')
        for key, value in (("tone_hz", self.tone_hz), ("max_ptt_s", self.max_ptt_s)):
            if value and not self.has_ptt:
                raise SettingError(key, "needs a PTT line: add ptt_pin = 17 or the like")
        self._check_pins()

    def _check_pins(self) -> None:
        users: dict[int, str] = {}
        for key, pin in (self.output_pins | self.input_pins).items():
            unsafe = _RESERVED_PINS | (_PULLED_UP_PINS if key in ("pin", "ptt_pin") else {})
            if pin in unsafe:
                raise SettingError(
                    key,
                    f"is {pin}, but GPIO{pin} {unsafe[pin]}. Choose 16, 17 or 22 to 27 "
                    "(BCM numbers: GPIO26 is header pin 37)",
                )
            if pin in users:
                raise SettingError(key, f"is {pin}, and so is {users[pin]}: give each its own pin")
            users[pin] = key

    @property
    def output_pins(self) -> dict[str, int]:
        """The GPIO outputs that are set, by their keys."""
        key_line = ("pin",) if self.output == "gpio" else ()
        return self._pins(*key_line, "ptt_pin", "buzzer_pin", "led_pin")

    @property
    def input_pins(self) -> dict[str, int]:
        return self._pins("dit_pin", "dah_pin", "straight_key_pin", "stop_pin")

    def _pins(self, *keys: str) -> dict[str, int]:
        return {key: pin for key in keys if (pin := getattr(self, key)) is not None}

    @property
    def has_hand_key(self) -> bool:
        """Whether paddles or a straight key are wired."""
        return self.dit_pin is not None or self.straight_key_pin is not None

    @property
    def has_ptt(self) -> bool:
        return self.ptt_pin is not None or self.ptt_line is not None

    @property
    def ptt_limit_s(self) -> float | None:
        """How long PTT may stay on. With a tone it holds a carrier, so then it has a limit."""
        return self.max_ptt_s or (_TONE_PTT_LIMIT_S if self.tone_hz else None)

    @property
    def overhead_ns(self) -> int:
        """PTT lead and tail together."""
        return round((self.ptt_lead_ms + self.ptt_tail_ms) * 1e6) if self.has_ptt else 0

    @property
    def speed(self) -> timing.Speed:
        """The speed asked for, before the QRS cap."""
        wpm = self.cpm / timing.CHARACTERS_PER_WORD if self.cpm else self.wpm or 18
        return timing.Speed(wpm, self.farnsworth_wpm, self.weight)
