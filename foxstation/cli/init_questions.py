"""The questions of `foxstation init`."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.event import built_in_events
from foxstation.logbook.values import parse_frequency_hz, parse_typed_power_w
from foxstation.radio.bands import band_of, parse_band
from foxstation.radio.callsigns import PLACEHOLDER
from foxstation.rig.models import MODEL_NAMES, MODELS, parse_model
from foxstation.rig.ports import likely_ports
from foxstation.rig.rigctld import DEFAULT_HOST, DEFAULT_PORT
from foxstation.setup.choices import usual_frequencies
from foxstation.setup.config_builder import GeneratedConfigFile, SetupAnswerApplier

OUTPUTS = click.Choice(["gpio", "dtr", "rts", "simulated"], case_sensitive=False)
ROLES = click.Choice(["fox", "hunter"], case_sensitive=False)

_LOCATOR = "Your antenna's locator, such as JO20HI"
_NEEDED_BY_EVENTS = {
    "station.locator": _LOCATOR,
    "station.name": "Your name, as you send it",
    "station.qth": "Your town, as you send it",
    "station.state": "Your state or province, such as OH",
}
_BAND_KEYS = ("event.antenna_bands", "event.frequencies_khz")
# Until these have been asked, their old values must not rule out an earlier answer.
_UNTIL_ASKED = {"rig.power_w": 0.001, "keyer.output": "simulated"}


class SetupQuestions:
    """Asks for each setting that no flag gave, and asks again until the answer is valid.

    The old file's value is offered as the default answer.
    """

    def __init__(self, given: dict[str, Any], builder: SetupAnswerApplier) -> None:
        self._given = dict(given)
        self._builder = builder
        self._values: dict[str, Any] = {}

    def answers(self) -> dict[str, Any]:
        events = f"Event ({', '.join(built_in_events())})"
        self._ask_until_valid(partial(self._ask, "station.callsign", "Your callsign"))
        # The locator that comes with N0CALL is only an example.
        is_owners = self._builder.old("station.callsign") != PLACEHOLDER
        locator = partial(self._ask, "station.locator", _LOCATOR, offer_old=is_owners)
        self._ask_until_valid(locator, checked=False)
        self._ask_until_valid(partial(self._ask, "event.name", events, "eufox"))
        self._ask_until_valid(partial(self._ask, "station.role", "Your role", "fox", ROLES))
        while failure := next(
            (f for f in self._result().failures if f.setting in _NEEDED_BY_EVENTS), None
        ):
            assert failure.setting
            if failure.setting in self._values:
                click.echo(f"  {failure.text}", err=True)
            self._ask_until_valid(
                partial(self._ask, failure.setting, _NEEDED_BY_EVENTS[failure.setting])
            )
        for topic in (self._slot, self._rig, self._bands, self._power, self._key, self._speed):
            self._ask_until_valid(topic)
        return self._values | self._given

    def _result(self) -> GeneratedConfigFile:
        return self._builder.apply(_UNTIL_ASKED | self._values)

    @property
    def _config(self) -> Config:
        return self._result().config

    def _ask_until_valid(self, topic: Callable[[], object], *, checked: bool = True) -> None:
        before = dict(self._values)
        while True:
            try:
                topic()
                for failure in self._result().failures:
                    if checked and failure.setting in self._values.keys() - before.keys():
                        raise InputError(failure.text)
            except InputError as error:
                click.echo(f"  {error}", err=True)
                self._values = dict(before)
            else:
                return

    def _ask(
        self,
        key: str,
        question: str,
        default: object = None,
        kind: "click.ParamType[Any]" = click.STRING,
        *,
        offer_old: bool = True,
    ) -> str:
        answer = self._given.pop(key, None)
        if answer is None:
            old = self._builder.old(key) if offer_old else None
            offered = old if isinstance(old, str | int | float) and old != PLACEHOLDER else default
            answer = click.prompt(question, offered, type=kind, err=True)
        self._values[key] = answer
        return str(answer).strip()

    def _slot(self) -> None:
        slots = self._config.rules.slots
        if slots and slots.names:
            listed = ", ".join(f"{number}: {name}" for number, name in enumerate(slots.names, 1))
            answer = self._ask(
                "event.slot", f"Your slot ({listed})", self._config.event.slot, offer_old=False
            ).upper()
            by_name = {name.upper(): number for number, name in enumerate(slots.names, 1)}
            self._values["event.slot"] = (
                int(answer) if answer.isdecimal() else by_name.get(answer, answer)
            )

    def _rig(self) -> None:
        if "rig.model" not in self._given:
            click.echo(click.wrap_text(f"Rigs: {', '.join(MODEL_NAMES)}"), err=True)
        model = parse_model(
            self._ask("rig.model", "Your rig (none, if it has no CAT cable)", "simulated")
        )
        was_address = str(self._builder.old("rig.model")).lower() in ("rigctld", "hamlib")
        if model == "rigctld":
            usual = f"{DEFAULT_HOST}:{DEFAULT_PORT}"
            self._ask("rig.port", "The address of rigctld", usual, offer_old=was_address)
        elif model in MODELS:
            self._ask_port("rig.port", "Its CAT port", None, offer_old=not was_address)

    def _bands(self) -> None:
        flags = {key: self._given.pop(key) for key in _BAND_KEYS if key in self._given}
        if flags:
            self._values |= flags
            return
        config = self._config
        usual = usual_frequencies(config.rules)
        question = (
            f"Which bands have an antenna ({' '.join(usual)}, or all)? "
            "To choose where to call, give kHz in place of a band"
        )
        answer = click.prompt(question, _bands_as_answer(config), err=True).strip().lower()
        # A rig without CAT needs a frequency, even if the answer is the one that was offered.
        lacks_frequency = config.rig.model == "none" and not config.event.frequencies_khz
        if lacks_frequency or answer != _bands_as_answer(config):
            self._values |= _band_settings(answer, config)

    def _power(self) -> None:
        usual_w = min(5, self._config.rules.max_power_w)
        self._ask("rig.power_w", "Output power in watts", usual_w, WATTS)

    def _key(self) -> None:
        model = self._config.rig.model
        usual = "simulated" if model == "simulated" else "gpio"
        output = self._ask("keyer.output", "What keys the rig", usual, OUTPUTS)
        if output == "gpio":
            self._ask("keyer.pin", "GPIO pin (BCM number; 26 is header pin 37)", 26, click.INT)
        elif output != "simulated":
            cat_port = str(self._values["rig.port"]) if model in MODELS else None
            self._ask_port("keyer.port", f"The port whose {output.upper()} keys it", cat_port)

    def _speed(self) -> None:
        usual = float(f"{self._config.keyer.speed.wpm:.3g}")
        given = "keyer.wpm" in self._given
        self._ask("keyer.wpm", "Speed in words a minute", f"{usual:g}", WPM, offer_old=False)
        if self._values["keyer.wpm"] == usual and not given:
            del self._values["keyer.wpm"]

    def _ask_port(
        self, key: str, question: str, usual: str | None, *, offer_old: bool = True
    ) -> None:
        ports = [] if key in self._given else likely_ports()
        for number, port in enumerate(ports, 1):
            click.echo(f"  {number}: {port.path} ({port.description})", err=True)
        paths = {str(number): port.path for number, port in enumerate(ports, 1)}
        usual = usual or ("1" if ports else "/dev/ttyUSB0")
        answer = self._ask(key, question, usual, offer_old=offer_old)
        if answer.isdecimal() and answer not in paths:
            raise InputError(f"there is no port number {answer}: type one such as /dev/ttyUSB0")
        self._values[key] = paths.get(answer, answer)


def _wpm(text: object) -> float:
    try:
        return float(re.sub(r"(?i)\s*wpm$", "", str(text).strip()).replace(",", "."))
    except ValueError:
        raise InputError(f"{text!r} is not a speed: give words a minute, as in 18") from None


# Flags and answers alike may have a decimal comma or a unit.
WPM = click.types.FuncParamType(_wpm)
WATTS: "click.ParamType[float]" = click.types.FuncParamType(
    lambda text: parse_typed_power_w(str(text))
)
KHZ: "click.ParamType[float]" = click.types.FuncParamType(
    lambda text: parse_frequency_hz(text) / 1000
)


def _bands_as_answer(config: Config) -> str:
    """Returns the present frequencies, and the other bands that have an antenna."""
    frequencies_khz = config.event.frequencies_khz
    covered = {band_of(khz * 1000) for khz in frequencies_khz}
    other_bands = [band for band in config.event.antenna_bands if band not in covered]
    return " ".join([*(f"{khz:.10g}" for khz in frequencies_khz), *other_bands]) or "all"


def _band_settings(answer: str, config: Config) -> dict[str, Any]:
    """Returns the values of `_BAND_KEYS` for an answer such as "80m 7028 20m"."""
    rules = config.rules
    called_khz = rules.frequencies_khz or list(usual_frequencies(rules).values())
    no_cat = config.rig.model == "none"
    if answer == "all":
        only_one = no_cat and len(called_khz) == 1
        return dict(zip(_BAND_KEYS, (None, called_khz if only_one else None), strict=True))
    bands, frequencies_khz, gave_khz = [], [], False
    plain = re.sub(r"\s+(?=m\b|mhz)|\s*khz", "", answer)
    for word in filter(None, re.split(r"[\s;]+|,\s|(?<=m),", plain)):
        # 3.5 names a band, and 3.56 a frequency.
        if re.fullmatch(r"\d{4,}([.,]\d+)?|\d+[.,]\d{2,}(mhz)?", word):
            gave_khz = True
            frequencies_khz.append(parse_frequency_hz(word) / 1000)
            bands.append(parse_band(f"{frequencies_khz[-1]:.3f} kHz"))
        else:
            bands.append(parse_band(word))
            frequencies_khz += [khz for khz in called_khz if band_of(khz * 1000) == bands[-1]][:1]
    if not frequencies_khz:
        called = ", ".join(dict.fromkeys(band_of(khz * 1000) or "" for khz in called_khz))
        raise InputError(f"{rules.title} calls on {called}. Name one of those, or give a kHz")
    values = (list(dict.fromkeys(bands)), frequencies_khz if gave_khz or no_cat else None)
    return dict(zip(_BAND_KEYS, values, strict=True))
