"""Makes a first transmission, and judges it by what the station saw of the rig and heard."""

import contextlib
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from foxstation.check import CheckResult
from foxstation.errors import InputError, NotPermitted
from foxstation.operating.controls import StationControls
from foxstation.operating.status import StationStatus
from foxstation.radio.bands import format_khz
from foxstation.radio.characters import MorseCharacter, carrier_ns
from foxstation.radio.morse import SPACE, symbols
from foxstation.rig.interface import RigProperty
from foxstation.station.message import CARRIER, MessageSource, MessageState
from foxstation.station.permit import RefusalCause

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Neither a needle nor a meter that is read once a second can follow dits.
CARRIER_S = 2
POLL_S = 0.1
_PREPARING_S = 20  # for the keyer to start, and the rig to be set
_REST_S = 4  # Break-in hangs on, and the rig must be read once more.
# A rig's meter is a coarse bar graph.
_LOW_SHARE, _HIGH_SHARE = 0.5, 1.3
_SURE = 0.9
_SURE_LETTERS = 4  # Noise does not give this many.


Wait = Callable[[float], None]


def transmit_from_page(controls: StationControls, wait: Wait = time.sleep) -> list[CheckResult]:
    """Makes the test on a station that is running, whether or not a round is on."""
    status = controls.status()
    if not controls.config.keys_real_line:
        raise InputError("No key line is chosen, so nothing would go on the air. Choose one first")
    with contextlib.nullcontext() if status.permitted else controls.open_event_for_test():
        for _ in range(round(_PREPARING_S / POLL_S)):
            if (status := controls.status()).cause not in (
                RefusalCause.PREPARING,
                RefusalCause.KEYER,
            ):
                break
            wait(POLL_S)
        if not status.permitted:
            raise NotPermitted(f"Not sent: {status.reason}")
        return transmit(controls, status, MessageSource.API, wait)


def transmit(
    controls: StationControls, before: StationStatus, source: MessageSource, wait: Wait
) -> list[CheckResult]:
    """Sends a carrier and the call. `before` is a status in which sending is permitted."""
    text = f"DE {before.callsign}"
    length_ns = carrier_ns(CARRIER_S, controls.config.keyer.max_key_down_s)
    carrier = MorseCharacter(CARRIER, carrier_ns=length_ns)
    message = controls.type([carrier, *map(MorseCharacter, symbols(text))], source)
    during: list[StationStatus] = []
    while not (during and message.over):
        wait(POLL_S)
        during.append(controls.status())
    if message.state is MessageState.REFUSED:
        raise NotPermitted(f"Not sent: {message.reason}")
    during.append(controls.status())
    for _ in range(round(_REST_S / POLL_S)):
        if not (after := controls.status()).rig_transmitting:
            break
        wait(POLL_S)
    where = f" on {format_khz(round((before.freq_khz or 0) * 1000))} kHz" * before.has_cat
    sent = CheckResult.passed("message", f"a carrier and {text} were keyed{where}")
    if message.reason:
        sent = CheckResult.failed("message", f"cut short: {message.reason}")
    return [sent, *judge_rig(before, during, after)]


def judge_rig(
    before: StationStatus, during: Sequence[StationStatus], after: StationStatus
) -> Iterator[CheckResult]:
    """Judges the rig by its statuses from before, during and after the transmission."""
    outputs_w = [status.measured_w for status in during if status.measured_w is not None]
    states = {status.rig_transmitting for status in during}
    if True not in states and not any(outputs_w):
        # A rig that is mute while keyed has said nothing, rather than "no".
        yield _unseen(can_tell=None not in states)
        return
    yield CheckResult.passed("transmitter", "the rig says that it transmitted")
    if after.rig_transmitting:
        stuck = "it is still transmitting. Switch it off, and check the key lead, PTT and VOX"
        yield CheckResult.failed("transmitter", stuck)
    yield _power(before, outputs_w)
    if swrs := [status.swr for status in during if status.swr]:
        high = after.cause == RefusalCause.SWR
        advice = ", above rig.max_swr. Check the load and its cable" if high else ""
        yield CheckResult("SWR", not high, f"{max(swrs):.1f}{advice}")
    elif RigProperty.SWR in after.unchecked:
        yield CheckResult.note("SWR", "the rig gives none, so rig.max_swr guards nothing")


def _unseen(*, can_tell: bool) -> CheckResult:
    if not can_tell:
        return CheckResult.note(
            "transmitter", "the rig cannot say whether it transmitted: only your wattmeter knows"
        )
    return CheckResult.failed(
        "transmitter",
        "the key went down, but the rig did not transmit. Check the key lead and its jack, the "
        "choice of key line, and that break-in is on",
    )


def _power(before: StationStatus, outputs_w: Sequence[float]) -> CheckResult:
    assert before.power_w is not None and before.round
    expected_w, limit_w = before.power_w, before.round.max_power_w
    expected = f"{expected_w:.3g} W {'set' if before.power_verified else 'declared'}"
    if not outputs_w:
        return CheckResult.note(
            "power", f"{expected}; CAT gives no meter, so compare your wattmeter"
        )
    peak_w = max(outputs_w)
    shown = f"its meter showed {peak_w:.3g} W for {expected}"
    if not peak_w:
        return CheckResult.failed("power", f"{shown}. Switch its test or practice mode off")
    if peak_w > min(expected_w * _HIGH_SHARE, limit_w):
        # A setting is checked by the station, which allows for the meter. A declaration is not.
        wrong = not before.power_verified
        remedy = "Turn it down, or correct rig.power_w" if wrong else "Compare your wattmeter"
        return CheckResult("power", False if wrong else None, f"{shown}. {remedy}")
    if peak_w < expected_w * _LOW_SHARE:
        return CheckResult.note("power", f"{shown}. Check the supply, and compare your wattmeter")
    return CheckResult.passed("power", shown)


def judge_sound(audio: "ArrayLike", sample_rate: int, callsign: str) -> CheckResult:
    """Checks that the callsign can be decoded from the audio of the rig's sidetone."""
    from foxstation.audio.decoder.stream import MorseDecoder

    decoder = MorseDecoder(sample_rate)
    copies: dict[int, str] = defaultdict(str)
    sure: dict[int, int] = defaultdict(int)
    for letter in [*decoder.feed(audio), *decoder.flush()]:
        copies[letter.signal] += letter.symbol
        sure[letter.signal] += letter.symbol != SPACE and letter.confidence > _SURE
    for copy in copies.values():
        if callsign in copy.replace(SPACE, ""):
            return CheckResult.passed("sound", f"heard {copy.strip()}")
    best = max(sure, key=sure.__getitem__, default=None)
    if best is None or sure[best] < _SURE_LETTERS:
        return CheckResult.note(
            "sound", "no Morse came back: the rig may keep its sidetone off this output"
        )
    return CheckResult.failed(
        "sound",
        f"heard {copies[best].strip()} in place of your call. Set the rig to straight key, and "
        "keep RF off the key lead",
    )
