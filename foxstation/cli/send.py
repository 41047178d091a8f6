"""The `foxstation send` command: sends one message, on the air or into a WAV file."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click

from foxstation.cli.context import current_config, optional_config
from foxstation.cli.locate import station_location
from foxstation.config import Config
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.host.client import StationClient
from foxstation.radio.characters import characters, elements_of
from foxstation.radio.timing import CHARACTERS_PER_WORD, MAX_WPM, QRS_WPM, MorseElement, Speed


@click.command()
@click.argument("words", metavar="TEXT", nargs=-1, required=True)
@click.option("--wpm", type=float, metavar="N", help="Words a minute.")
@click.option("--cpm", type=float, metavar="N", help="Characters a minute.")
@click.option("--qrs", is_flag=True, help="At most 60 characters a minute.")
@click.option(
    "--wav",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help="Only write audio to this file.",
)
@click.option("--wait", is_flag=True, help="With a running station, wait until the text has gone.")
def send(
    words: tuple[str, ...],
    wpm: float | None,
    cpm: float | None,
    qrs: bool,
    wav: Path | None,
    wait: bool,
) -> None:
    """Send TEXT once. Write prosigns as <AR>, <SK>, <KN> or <BK>."""
    text = " ".join(words).strip()
    if not characters(text):
        raise InputError("There is nothing to send: give some text")
    if wpm is not None and cpm is not None:
        raise InputError("Give --wpm or --cpm, not both")
    if cpm is not None:
        wpm = cpm / CHARACTERS_PER_WORD
    config = optional_config()
    speed = config.keyer.speed if wpm is None else replace(config.keyer.speed, wpm=wpm)
    if qrs or config.keyer.qrs:
        speed = speed.at_most(QRS_WPM)
    if wav:
        limit_wpm = QRS_WPM if qrs or config.keyer.qrs else MAX_WPM
        _write_audio(elements_of(characters(text, speed), speed, limit_wpm), speed, config, wav)
        return
    own_wpm = speed.wpm if qrs or wpm is not None else None
    if client := station_location().station():
        receipt = client.command("send", text=text, wpm=own_wpm)
        if wait:
            await_message(client, receipt["id"], time.sleep)
        click.echo("Sent." if wait else "The running station is sending it.", err=True)
    else:
        _send_alone(current_config(), text, own_wpm)


def await_message(client: StationClient, message_id: int, sleep: Callable[[float], None]) -> None:
    """Return once the message has gone whole, or raise why it did not."""
    while True:
        for message in client.status()["messages"]:
            if message["id"] == message_id and message["state"] == "sent":
                return
            if message["id"] == message_id and message["reason"]:
                raise NotPermitted(f"Not sent whole: {message['reason']}")
        sleep(0.1)


def _send_alone(config: Config, text: str, wpm: float | None) -> None:
    from foxstation.cli.hosting import ended_by_signals, host_station
    from foxstation.operating.equipment import warnings_for
    from foxstation.operating.running import RunOptions

    for warning in warnings_for(config):
        click.echo(f"Note: {warning}", err=True)
    with (
        ended_by_signals(),
        host_station(config, RunOptions(), automatic=False) as hosted,
        hosted.station.stepping() as wait,
    ):
        receipt = hosted.client.command("send", text=text, wpm=wpm)
        status = hosted.client.status()
        if status["freq_khz"]:
            note = f" ({status['power_note']})" if status["power_note"] else ""
            where = f"{status['freq_khz']:.2f} kHz at {status['power_w']:.3g} W{note}"
            click.echo(f"Sending on {where}.", err=True)
        await_message(hosted.client, receipt["id"], wait)
        return
    raise FoxError("Interrupted. The key is up")


def _write_audio(elements: list[MorseElement], speed: Speed, config: Config, path: Path) -> None:
    from foxstation.audio.wav_file import write_wav

    seconds = write_wav(path, elements, config.sidetone.pitch_hz)
    click.echo(f"Wrote {path}: {seconds:.1f} s at {speed.cpm:g} cpm.", err=True)
