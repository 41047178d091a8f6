"""The `foxstation practice` command: runs the console against simulated hunters."""

import contextlib
import threading
import time
from typing import TYPE_CHECKING, Any

import click

from foxstation.cli.context import optional_config
from foxstation.radio.timing import Speed
from foxstation.sim.practice_options import PracticeOptions

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_SOUND_WAIT_S = 3


@click.command()
@click.option("--qrs", is_flag=True, help="Send at 60 characters a minute at most.")
@click.option("--wpm", type=float, default=10, metavar="N", help="Their speed. Default: 10.")
@click.option(
    "--farnsworth",
    "farnsworth_wpm",
    type=float,
    metavar="N",
    help="Widen their gaps to this speed.",
)
@click.option("--noise", is_flag=True, help="Add noise and a little fading.")
@click.option("--by-ear", is_flag=True, help="Do not show what they send, if it can be heard.")
@click.option("--assisted", is_flag=True, help="Let the decoder copy them, and offer the details.")
@click.option("--seed", type=int, metavar="N", help="The same number brings the same stations.")
def practice(qrs: bool, by_ear: bool, **choices: Any) -> None:
    """Rehearse with simulated hunters. It never keys a rig or touches your log."""
    options = PracticeOptions(**choices)
    Speed(options.wpm, options.farnsworth_wpm)  # refuses a bad speed before anything has started

    from foxstation.cli.console.screen import PracticeScreenText
    from foxstation.cli.console.session import library_output_hidden, run_console, say
    from foxstation.cli.hosting import host_station
    from foxstation.operating.equipment import open_sidetone
    from foxstation.sim.debrief import debrief
    from foxstation.sim.practice_key import KEY_IS_READY, reading_real_key
    from foxstation.sim.simulation import practice_simulation, with_partners

    own = with_partners(optional_config())
    with contextlib.ExitStack() as stack:
        stack.enter_context(library_output_hidden())
        sidetone = stack.enter_context(open_sidetone(own))
        config, run_options, band = stack.enter_context(
            practice_simulation(own, options, sidetone.edge)
        )
        sounding = threading.Event()

        def sound(frames: int, sample_rate: int) -> "NDArray[np.float32]":
            sounding.set()
            return band.audio(frames, sample_rate)

        sidetone.mix(sound)
        sidetone.attend(True)
        hosted = stack.enter_context(host_station(config, run_options, automatic=False))
        controls = hosted.station.controls
        wait = stack.enter_context(hosted.station.stepping())
        key_problem = stack.enter_context(reading_real_key(own, hosted.station.press_key))
        controls.notices.set("key", key_problem)
        key_prompt = KEY_IS_READY if own.keyer.has_hand_key and not key_problem else ""

        def text() -> PracticeScreenText:
            keyed = band.keyed() or key_prompt
            if by_ear and not sidetone.fault:
                return PracticeScreenText("(somebody is sending)" if band.sending else "", keyed)
            return PracticeScreenText(band.text(), keyed)

        def check() -> None:
            wait(0)
            silence = f"There is no sound, so what they send is only shown: {sidetone.fault}"
            controls.notices.set("sound", silence if sidetone.fault else None)
            if band.sending:  # as a station does that hears its receiver
                controls.hold()

        # So that the very first screen says it if there is no sound.
        deadline_s = time.monotonic() + _SOUND_WAIT_S
        while not (sidetone.fault or sounding.wait(0.02)) and time.monotonic() < deadline_s:
            pass
        check()
        run_console(hosted.client, qrs=qrs, check=check, practice_text=text)
        lines = debrief(band.partners(), list(controls.logbook.contacts()), band.keyed())
    with contextlib.suppress(OSError):  # the terminal may have gone
        click.echo("\n".join(lines))
    if sidetone.fault:
        say(f"There was no sound: {sidetone.fault}")
