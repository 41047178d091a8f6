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
from foxstation.radio.bands import parse_band
from foxstation.rig.models import MODEL_NAMES, MODELS, parse_model
from foxstation.rig.ports import likely_ports
from foxstation.rig.rigctld import DEFAULT_HOST, DEFAULT_PORT
from foxstation.setup.choices import usual_frequencies
from foxstation.setup.revision import Reviser, Revision

OUTPUTS = click.Choice(["gpio", "dtr", "rts", "simulated"], case_sensitive=False)
ROLES = click.Choice(["fox", "hunter"], case_sensitive=False)

_LOCATOR = "Your antenna's locator, such as JO20HI"
_NEEDED_BY_EVENTS = {
    "station.locator": _LOCATOR,
    "station.name": "Your name, as you send it",
    "station.qth": "Your town, as you send it",
    "station.state": "Your state or province, such as OH",
}
# Until these have been asked, their old values must not rule out an earlier answer.
_MEANWHILE = {"rig.power_w": 0.001, "keyer.output": "simulated"}


class Interview:
    """Asks topic by topic for what no flag gave, and again until the answers make a station.

    What the old file has is offered as the answer.
    """

    def __init__(self, given: dict[str, Any], reviser: Reviser) -> None:
        self._given = dict(given)
        self._reviser = reviser
        self._values: dict[str, Any] = {}

    def answers(self) -> dict[str, Any]:
        events = f"Event ({', '.join(built_in_events())})"
        self._settle(partial(self._ask, "station.callsign", "Your callsign"))
        self._settle(partial(self._ask, "station.locator", _LOCATOR), judged=False)
        self._settle(partial(self._ask, "event.name", events, "eufox"))
        self._settle(partial(self._ask, "station.role", "Your role", "fox", ROLES))
        while fault := next(
            (f for f in self._revision().faults if f.setting in _NEEDED_BY_EVENTS), None
        ):
            assert fault.setting
            if fault.setting in self._values:
                click.echo(f"  {fault.text}", err=True)
            self._settle(partial(self._ask, fault.setting, _NEEDED_BY_EVENTS[fault.setting]))
        for topic in (self._slot, self._rig, self._bands, self._power, self._key, self._speed):
            self._settle(topic)
        return self._values | self._given

    def _revision(self) -> Revision:
        return self._reviser.revised(_MEANWHILE | self._values)

    @property
    def _config(self) -> Config:
        return self._revision().config

    def _settle(self, topic: Callable[[], object], *, judged: bool = True) -> None:
        before = dict(self._values)
        while True:
            try:
                topic()
                for fault in self._revision().faults:
                    if judged and fault.setting in self._values.keys() - before.keys():
                        raise InputError(fault.text)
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
            old = self._reviser.old(key) if offer_old else None
            offered = old if isinstance(old, str | int | float) and old != "N0CALL" else default
            answer = click.prompt(question, offered, type=kind, err=True)
        self._values[key] = answer
        return str(answer).strip()

    def _slot(self) -> None:
        slots = self._config.rules.slots
        if slots and slots.names:
            listed = ", ".join(f"{number}: {name}" for number, name in enumerate(slots.names, 1))
            answer = self._ask("event.slot", f"Your slot ({listed})", 1).upper()
            by_name = {name.upper(): number for number, name in enumerate(slots.names, 1)}
            self._values["event.slot"] = (
                int(answer) if answer.isdecimal() else by_name.get(answer, answer)
            )

    def _rig(self) -> None:
        if "rig.model" not in self._given:
            click.echo(click.wrap_text(f"Rigs: {', '.join(MODEL_NAMES)}"), err=True)
        model = parse_model(self._ask("rig.model", "Your rig (none: without CAT)", "simulated"))
        was_address = str(self._reviser.old("rig.model")).lower() in ("rigctld", "hamlib")
        if model == "rigctld":
            usual = f"{DEFAULT_HOST}:{DEFAULT_PORT}"
            self._ask("rig.port", "The address of rigctld", usual, offer_old=was_address)
        elif model in MODELS:
            self._ask_port("rig.port", "Its CAT port", None, offer_old=not was_address)

    def _bands(self) -> None:
        key, config = "event.frequencies_khz", self._config
        moved = self._reviser.changes_event(self._values)
        if key in self._given:
            self._values[key] = self._given.pop(key)
        elif config.rig.model == "none" or (config.event.frequencies_khz and moved):
            usual = usual_frequencies(config.rules)
            question = f"The band to use ({', '.join(usual)}), or its kHz"
            only = list(usual.values()) if len(usual) == 1 else []
            offered = " ".join(f"{khz:.10g}" for khz in config.event.frequencies_khz or only)
            answer = self._ask(key, question, offered or "all", offer_old=False).lower()
            words = re.split(r"[\s;]+|,\s|(?<=m),", re.sub(r"\s+(?=m\b|mhz)|\s*khz", "", answer))
            if answer == "all":
                self._values[key] = None
            else:
                self._values[key] = [_frequency(word, usual) for word in words if word]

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
        keyer = self._config.keyer
        usual = float(f"{keyer.speed.wpm:.3g}")
        self._ask("keyer.wpm", "Speed in words a minute", f"{usual:g}", WPM)
        if keyer.cpm and self._values["keyer.wpm"] == usual:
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


def _frequency(word: str, usual: dict[str, float]) -> float:
    # 3.5 names a band, and 3.56 a frequency.
    if re.fullmatch(r"\d{4,}([.,]\d+)?|\d+[.,]\d{2,}(mhz)?", word):
        return parse_frequency_hz(word) / 1000
    band = parse_band(word)
    if band not in usual:
        raise InputError(f"this event is not on {band}: choose from {', '.join(usual)}")
    return usual[band]
