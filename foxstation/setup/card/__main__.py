"""Runs at every start of the Pi, before the station: see hardware/foxstation-card.service."""

import sys
import time
from pathlib import Path

import click

from foxstation.host.addresses import lan_addresses
from foxstation.host.systemd import SystemdNotifier
from foxstation.host.wifi import HOTSPOT_ADDRESS
from foxstation.setup.card.apply import SdCardSettingsApplier, SdCardSetupOutcome
from foxstation.setup.card.pi import RaspberryPiSystem
from foxstation.setup.card.report import REPORT_NAME, write_report
from foxstation.setup.card.text_file import find_files, read_files, remove_passwords

_NETWORK_WAIT_S = 60


@click.command()
@click.argument("root", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(root: Path) -> None:
    """Apply ROOT/boot/firmware/foxstation.txt to the system in ROOT, which on the Pi is /."""
    pi, systemd = RaspberryPiSystem(root.resolve()), SystemdNotifier()
    try:
        outcome = _apply_text_file(pi)
        systemd.ready()
        if outcome is not None:
            # A first report is written at once, in case the owner switches off early.
            report = write_report(pi, outcome, [])
            if pi.is_this_computer:
                report = write_report(pi, outcome, [_wait_for_network()])
            click.echo(report)
    except OSError as error:
        sys.exit(f"foxstation cannot use {pi.boot_folder}: {error}. Check the card")


def _apply_text_file(pi: RaspberryPiSystem) -> SdCardSetupOutcome | None:
    """Returns what was done. None if nothing is new: then the card is not written to."""
    paths = find_files(pi.boot_folder)
    if not paths:
        return None
    card = read_files(paths)
    outcome = SdCardSettingsApplier(pi, card).apply()
    remove_passwords(pi.boot_folder, card)
    has_report = (pi.boot_folder / REPORT_NAME).exists()
    return outcome if outcome.done or outcome.problems or not has_report else None


def _wait_for_network() -> str:
    deadline = time.monotonic() + _NETWORK_WAIT_S
    while time.monotonic() < deadline:
        if addresses := [each for each in lan_addresses() if each != HOTSPOT_ADDRESS]:
            return f"The Pi joined a network. Its address there was {addresses[0]}."
        time.sleep(1)
    return (
        "The Pi joined no network within a minute. If yours was near, check its name and "
        "password. A Pi Zero 2 or 3B can join only a 2.4 GHz network."
    )


if __name__ == "__main__":
    main()
