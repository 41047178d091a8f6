"""`foxstation upload`: sends pending contacts to logging services."""

import sys
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from foxstation.cli.context import current_clock, current_config
from foxstation.cli.log_access import opened_log, say, warn
from foxstation.cli.log_export import save
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.logbook.store import Logbook
from foxstation.logbook.upload.settings import BY_HAND, SERVICES
from foxstation.logbook.upload.uploader import LogUploader, UploadReport


@click.command()
@click.argument("service", required=False, type=click.Choice(SERVICES, case_sensitive=False))
@click.option("--dry-run", is_flag=True, help="Show what would be sent, but send nothing.")
@click.option("--retry", is_flag=True, help="Offer again what a service has refused.")
@click.option(
    "-o", "--output", type=Path, metavar="FILE", help="Write the contacts to a file instead."
)
@click.option("--done", is_flag=True, help="Note that you have uploaded that file.")
def upload(
    service: str | None, dry_run: bool, retry: bool, output: Path | None, done: bool
) -> None:
    """Send pending contacts to one logging service, or to all that are set up."""
    config = current_config()
    if output or done:
        if not service or dry_run or (output and done):
            raise InputError(
                "Name one service, and give only one of -o, --done and --dry-run, as in: "
                "foxstation upload clublog -o clublog.adi"
            )
        _by_hand(config, service, output, retry)
        return
    names = [name for name in config.upload.accounts if service in (None, name)]
    if not names:
        advice = f"Add the table [upload.{service or 'qrz'}]"
        if not service:
            advice += f", or one for another of {', '.join(SERVICES)}"
        elif service == "clublog":
            advice = f"{BY_HAND}. If you do have a key, add the table [upload.clublog]"
        lacking = f"{service} is not" if service else "no service is"
        raise InputError(f"{config.path}: {lacking} set up. {advice}")
    exit_code = 0
    with opened_log(config) as logbook:
        for name in names:
            uploader = _uploader(name, logbook, config, retry)
            report = _preview(uploader) if dry_run else _upload(uploader, name)
            for line in report.details():
                warn(line)
            if not dry_run:
                exit_code = max(exit_code, report.exit_code)
    click.get_current_context().exit(exit_code)


def _uploader(name: str, logbook: Logbook, config: Config, retry: bool) -> LogUploader:
    clock = current_clock(config)
    return LogUploader(name, logbook, config.upload, config.station.callsign, clock, retry)


def _by_hand(config: Config, name: str, output: Path | None, retry: bool) -> None:
    with opened_log(config) as logbook:
        uploader = _uploader(name, logbook, config, retry)
        if output is None:
            if not (count := uploader.history.mark_file_uploaded()):
                raise InputError(
                    f"No file is waiting. Write one with: foxstation upload {name} -o FILE"
                )
            say(f"{name}: {count} noted as sent")
            return
        report = uploader.to_file(lambda text: save([text.encode()], output, config))
    for line in report.details(most_named=sys.maxsize):
        warn(line)
    if report.pending:
        say(f"{name}: {report.pending} written to {output}. Upload it on the service's site")
        say(f"Afterwards run: foxstation upload {name} --done")
    else:
        say(report.summary())


def _preview(uploader: LogUploader) -> UploadReport:
    report = uploader.preview()
    say(report.summary())
    for item in report.backlog.pending:
        say(f"  would send {item.label}")
    for item, reason in report.backlog.refused:
        say(f"  would not send {item.label}, refused earlier: {reason}")
    for why, labels in report.backlog.left_out.items():
        for label in labels:
            say(f"  would not send {label}: {why}")
    return report


def _upload(uploader: LogUploader, name: str) -> UploadReport:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(name, total=None)
        report = uploader.upload(lambda done, total: bar.update(task, completed=done, total=total))
    say(report.summary())
    return report
