"""`foxstation practice`: the console against simulated hunters."""

import contextlib

import click

from foxstation.cli.context import optional_config
from foxstation.radio.timing import Speed


@click.command()
@click.option("--qrs", is_flag=True, help="Send at 60 characters a minute at most.")
@click.option("--wpm", type=float, default=10, metavar="N", help="Their speed. Default: 10.")
@click.option("--farnsworth", type=float, metavar="N", help="Widen their gaps to this speed.")
@click.option("--noise", is_flag=True, help="Add noise and a little fading.")
@click.option("--by-ear", is_flag=True, help="Do not show what they send, if it can be heard.")
@click.option("--assisted", is_flag=True, help="Let the decoder copy them, and offer the details.")
@click.option("--seed", type=int, metavar="N", help="The same number brings the same stations.")
def practice(
    qrs: bool,
    wpm: float,
    farnsworth: float | None,
    noise: bool,
    by_ear: bool,
    assisted: bool,
    seed: int | None,
) -> None:
    """Rehearse with simulated hunters. It never keys a rig or touches your log."""
    Speed(wpm, farnsworth)  # refuses a bad speed before anything has started

    from foxstation.cli.console.screen import PracticeText
    from foxstation.cli.console.session import libraries_hushed, say, sit
    from foxstation.cli.hosting import host_station
    from foxstation.operating.equipment import open_sidetone
    from foxstation.sim.debrief import debrief, with_partners
    from foxstation.sim.simulation import PracticeOptions, simulation

    own = with_partners(optional_config())
    options = PracticeOptions(
        wpm=wpm, farnsworth_wpm=farnsworth, noise=noise, copy=assisted, seed=seed
    )
    with contextlib.ExitStack() as stack:
        stack.enter_context(libraries_hushed())
        sidetone = stack.enter_context(open_sidetone(own))
        config, surroundings = stack.enter_context(
            simulation(own, on_edge=sidetone.edge, practice=options)
        )
        band = surroundings.practice
        hosted = stack.enter_context(host_station(config, surroundings, automatic=False))
        wait = stack.enter_context(hosted.station.stepping())
        sidetone.mix(band.audio)
        sidetone.attend(True)

        def text() -> PracticeText:
            if by_ear and not sidetone.fault:
                return PracticeText("(somebody is sending)" if band.sending else "")
            return PracticeText(band.text())

        def check() -> None:
            wait(0)
            if band.sending:  # as a station does that hears its receiver
                hosted.station.controls.hold()

        sit(hosted.client, qrs=qrs, check=check, practice_text=text)
        contacts = hosted.station.controls.logbook.contacts()
        lines = list(debrief(band.partners(), list(contacts)))
    with contextlib.suppress(OSError):  # the terminal may have gone
        click.echo("\n".join(lines))
    if sidetone.fault:
        say(f"There was no sound: {sidetone.fault}")
