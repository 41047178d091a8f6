"""`foxstation doctor --on-air`: one short transmission, made by a real station under its permit."""

import contextlib
from collections.abc import Iterator

import click
import numpy as np

from foxstation.audio.soundcard import SoundCardInput
from foxstation.check import CheckResult
from foxstation.cli.hosting import ended_by_signals, host_station
from foxstation.clock import Clock
from foxstation.config import Config
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.host.control_socket import is_running
from foxstation.host.log_folder import LogInUse
from foxstation.operating.controls import StationControls
from foxstation.operating.running import RunOptions
from foxstation.operating.status import StationStatus
from foxstation.radio.bands import format_khz
from foxstation.setup.on_air import CARRIER_S, POLL_S, Wait, judge_sound, transmit
from foxstation.station.message import MessageSource
from foxstation.station.permit import RefusalCause
from foxstation.station.round_tracker import RoundTracker

_OPENING_S = 10


def first_transmission(config: Config, clock: Clock) -> list[CheckResult]:
    """Sends the test and returns its checks. It asks first, as opening a port may key the rig."""
    _check_possible(config, clock)
    text = f"DE {config.station.callsign}"
    click.echo(
        f"\nThis will transmit a carrier for {CARRIER_S} s and then {text}, at up to "
        f"{config.rig.power_w:g} W.\nWatch the rig and your wattmeter. Ctrl-C raises the key."
    )
    if not _confirmed("Is a dummy load connected to the rig?"):
        raise FoxError("Nothing was sent. Connect a dummy load, run this again and answer y")
    with (
        ended_by_signals(),
        _sound_card(config) as card,
        host_station(config, RunOptions(), automatic=False) as hosted,
        hosted.station.stepping() as wait,
    ):
        controls = hosted.station.controls
        # A station that makes no automatic calls would leave the rig wherever it is.
        with contextlib.nullcontext() if config.calls_by_itself else controls.open_event_for_test():
            return _transmit(controls, card, wait)
    raise FoxError("Interrupted. The key is up")


def _check_possible(config: Config, clock: Clock) -> None:
    if not config.keys_real_line:
        raise InputError("The key is simulated, so nothing would go on the air: set keyer.output")
    if is_running(config.log.path):
        raise LogInUse(config.log.path)
    timetable = RoundTracker(config)
    timetable.follow(clock.now())
    if timetable.round is None:
        raise NotPermitted(
            "Not sent: no round is on. To try it now, use Key line on the page. Or run "
            "`foxstation init --force --event open --freq 7030`, with a frequency for your rig, "
            "and choose your own event again afterwards"
        )


def _confirmed(question: str) -> bool:
    with contextlib.suppress(click.Abort):
        return click.confirm(question)
    click.echo()
    return False


@contextlib.contextmanager
def _sound_card(config: Config) -> Iterator[SoundCardInput | None]:
    if config.audio.input is None:
        yield None
        return
    with contextlib.closing(SoundCardInput(config.audio.input)) as card:
        card.tried.wait(_OPENING_S)
        yield card


def _transmit(
    controls: StationControls, card: SoundCardInput | None, wait: Wait
) -> list[CheckResult]:
    before = _permitted(controls, wait)
    where = f"{format_khz(round((before.freq_khz or 0) * 1000))} kHz"
    if not (before.has_cat or _confirmed(f"Is the rig on {where}, in CW?")):
        raise FoxError(f"Nothing was sent. Tune to {where}, and run this again")
    click.echo(f"Sending on {where}.")
    audio = [card.read()[-card.sample_rate :]] if card else []

    def wait_and_record(seconds: float) -> None:
        wait(seconds)
        audio.extend([card.read()] if card else [])

    checks = transmit(controls, before, MessageSource.CONSOLE, wait_and_record)
    if not checks[0].ok:  # It was cut short, so the call could not be heard.
        return checks
    if card is None or card.fault:
        why = card.fault if card else "audio.input is not set"
        return [*checks, CheckResult.note("sound", f"not heard back: {why}")]
    sound = judge_sound(np.concatenate(audio), card.sample_rate, before.callsign)
    return [*checks, sound]


def _permitted(controls: StationControls, wait: Wait) -> StationStatus:
    told = False
    while not (status := controls.status()).permitted:
        if status.cause not in (RefusalCause.PREPARING, RefusalCause.SLOT):
            raise NotPermitted(f"Not sent: {status.reason}")
        if status.cause == RefusalCause.SLOT and not told:
            told = True
            click.echo(f"Waiting: {status.reason}.")
        wait(POLL_S)
    return status
