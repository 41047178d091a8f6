"""Opens the configured log for a command, and prints what every such command has to mention."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

import click

from foxstation.cli.context import current_clock
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.event import EventRules
from foxstation.host.state_files import StateFiles
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import describe_contact
from foxstation.logbook.store import Logbook, NoSuchContact
from foxstation.logbook.text_table import printable, wrap_text
from foxstation.scoring.reminders import open_reminders


def say(line: str) -> None:
    """Print one line of a result. Text from a log or a file cannot act on the terminal."""
    click.echo(printable(line))


def warn(line: str) -> None:
    """Print one line on the standard error, as safely as `say` does."""
    click.echo(printable(line), err=True)


@contextmanager
def opened_log(config: Config, *, create: bool = False) -> Iterator[Logbook]:
    """Open the log, failing before anything is printed if it cannot be used. Mention a lost one."""
    files = StateFiles(config.path, config.log.path)
    with Logbook(config.log.path, create=create, is_away=files.log_is_away) as logbook:
        logbook.query("SELECT 1")
        try:
            yield logbook
        finally:
            for notice in logbook.notices():
                click.echo(notice, err=True)


def chosen_ids(logbook: Logbook, ids: Iterable[str]) -> list[int]:
    """Return the contacts that numbers and ranges such as 12-20 name."""
    chosen = set()
    for text in ids:
        found = re.fullmatch(r"#?([0-9]{1,15})(?:-([0-9]{1,15}))?", text)
        if not found:
            raise InputError(f"{text!r} is not a contact's number. `log list` shows the numbers")
        existing = logbook.ids_between(int(found[1]), int(found[2] or found[1]))
        if not existing:
            raise NoSuchContact(text)
        chosen.update(existing)
    return sorted(chosen)


def remind(
    logbook: Logbook, event: EventRules, config: Config, shown: Collection[datetime] = ()
) -> None:
    """Print the open reminders, except for the rounds that start at the times in `shown`."""
    for reminder in open_reminders(logbook, event, config.station, current_clock(config).now()):
        if reminder.round not in shown:
            click.echo("\n".join(wrap_text(str(reminder))), err=True)


def say_undated(logbook: Logbook) -> None:
    """Name the contacts without a time, which every span of time leaves out."""
    say_left_out((contact, "lacks the date or the time") for contact in logbook.undated())


def say_left_out(contacts: Iterable[tuple[Contact, str]]) -> None:
    """Name each contact, with the reason."""
    for contact, why in contacts:
        warn(f"Left out: {describe_contact(contact)}: {why}")
