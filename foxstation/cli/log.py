"""`foxstation log`: add, list and correct contacts."""

import json
import sys
from collections import deque
from collections.abc import Iterable
from datetime import date, datetime, timedelta

import click

from foxstation.cli.context import current_clock, current_config
from foxstation.cli.log_access import chosen_ids, opened_log, remind, say, warn
from foxstation.cli.log_backup import backup, restore
from foxstation.cli.log_export import export
from foxstation.cli.log_hunt import registered, submitted
from foxstation.cli.log_import import import_files, merge
from foxstation.cli.options import Command, json_option, span, span_options
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import describe_missing, km_of, z_of
from foxstation.logbook.store import Logbook
from foxstation.logbook.text_table import format_number, printable, text_table
from foxstation.operating.contact_form import amend_as_typed, new_contact
from foxstation.radio.bands import format_khz
from foxstation.scoring.hunt import ContactScoringVerdict
from foxstation.scoring.json_rows import contact_row, missing_for_event
from foxstation.scoring.ruling import rule_on_contact, rule_on_contacts, scored_event_of

_LISTED = 100
_TITLES = (
    *("ID", "UTC", "Call", "Band", "kHz", "Mode", "Locator", "Sent", "Rcvd", "W", "Their W"),
    *("km", "Z", "Name", "Remark"),
)
_FIELD_OPTIONS = (
    ("--time", "time", "T", "UTC, as in '2015-11-08 09:35' or 0935."),
    ("--band", "band", "BAND", "As in 40m."),
    ("--freq", "freq_khz", "KHZ", "The frequency, which also sets the band."),
    ("--locator", "locator", "L", "The other station's locator."),
    ("--rst-sent", "rst_sent", "R", "The report that you gave."),
    ("--rst-received", "rst_received", "R", "The report that you got."),
    ("--power", "power_w", "W", "Your output power, as in 5 or 500mW."),
    ("--their-power", "their_power_w", "W", "The other station's output power."),
    ("--name", "name", "TEXT", "The other operator's name."),
    ("--qth", "qth", "TEXT", "The other station's town."),
    ("--comment", "comment", "TEXT", "Anything else."),
    ("--state", "state", "TEXT", "The other station's state or province."),
    ("--serial-sent", "serial_sent", "N", "In a contest, the number that you gave."),
    ("--serial-received", "serial_received", "N", "In a contest, the number that you got."),
    ("--mode", "mode", "MODE", "If not CW."),
    ("--own-call", "own_call", "CALL", "Your callsign at the time."),
    ("--own-locator", "own_locator", "L", "Your locator at the time."),
    ("--role", "role", "ROLE", "Your role at the time: fox or hunter."),
    ("--event", "event", "NAME", "The event that the contact belongs to."),
    ("--claimed", "claimed", "YES|NO", "With no, the contact is kept but does not count."),
)


def _field_options(command: Command) -> Command:
    for flag, name, metavar, text in reversed(_FIELD_OPTIONS):
        command = click.option(flag, name, metavar=metavar, help=text)(command)
    return command


_id_arguments = click.argument("ids", metavar="ID...", nargs=-1, required=True)


@click.group(commands=[import_files, merge, export, submitted, registered, backup, restore])
def log() -> None:
    """Add, list, correct, import and export contacts."""


@log.command()
@click.argument("call")
@_field_options
def add(**texts: str | None) -> None:
    """Log a contact.

    The time is now, and your call, locator, role and power are those of the configuration,
    unless you give others.
    """
    config = current_config()
    now = current_clock(config).now()
    contact = new_contact(_given(texts), config, now)
    with opened_log(config, create=True) as logbook:
        contact = logbook.add(contact)
        click.echo(f"Logged {_summary(contact)}")
        _advise(logbook, contact, config, now)


@log.command()
@_id_arguments
@click.option("--call", metavar="CALL", help="The other station's callsign.")
@_field_options
def edit(ids: tuple[str, ...], **texts: str | None) -> None:
    """Change contacts.

    Give their numbers, or a range such as 12-20. An empty value, as in --comment '', clears
    its field.
    """
    if not (changes := _given(texts)):
        raise InputError("Say what to change, as in: foxstation log edit 12 --locator JO20HI")
    config = current_config()
    now = current_clock(config).now()
    with opened_log(config) as logbook:
        with logbook.one_change():
            chosen = chosen_ids(logbook, ids)
            for contact_id in chosen:
                contact = amend_as_typed(logbook, contact_id, changes, now).contact
        click.echo(f"Changed {_several(chosen, contact)}")
        if len(chosen) == 1:
            _advise(logbook, contact, config, now)


@log.command()
@_id_arguments
def delete(ids: tuple[str, ...]) -> None:
    """Delete contacts. `log undo` or `log undelete` brings them back."""
    with opened_log(current_config()) as logbook, logbook.one_change():
        chosen = chosen_ids(logbook, ids)
        reminders = []
        for contact_id in chosen:
            contact = logbook.delete(contact_id).contact
            reminders.append(logbook.still_uploaded(contact))
    click.echo(f"Deleted {_several(chosen, contact)}")
    for reminder in filter(None, reminders):
        warn(reminder)
    warn("`foxstation log undo` takes that back")


@log.command()
@_id_arguments
def confirm(ids: tuple[str, ...]) -> None:
    """Accept contacts made unattended, for scoring and upload."""
    with opened_log(current_config()) as logbook, logbook.one_change():
        chosen = chosen_ids(logbook, ids)
        for contact_id in chosen:
            contact = logbook.confirm(contact_id).contact
    click.echo(f"Confirmed {_several(chosen, contact)}")


@log.command()
def undo() -> None:
    """Take back the latest edit or deletion. Repeat it to go further back."""
    with opened_log(current_config()) as logbook:
        say(str(logbook.undo()))


@log.command()
@click.argument("ids", metavar="[ID]...", nargs=-1, type=click.IntRange(1, 10**15))
def undelete(ids: tuple[int, ...]) -> None:
    """Bring back deleted contacts. Without a number, list them."""
    config = current_config()
    with opened_log(config) as logbook:
        if not ids:
            rulings = rule_on_contacts(logbook.deleted(), config, logbook.contacts)
            rows = [_cells(ruling, config)[:7] for ruling in rulings]
            click.echo("\n".join(text_table(_TITLES[:7], rows)) or "No contact has been deleted")
            return
        with logbook.transaction():
            restored = [logbook.undelete(contact_id) for contact_id in dict.fromkeys(ids)]
    for contact in restored:
        click.echo(f"Restored {_summary(contact)}")


@log.command("list")
@span_options
@click.option("--call", metavar="CALL", help="Only the contacts with this station.")
@click.option("--held", is_flag=True, help="Only those that wait for `log confirm`.")
@click.option("--all", "show_all", is_flag=True, help=f"Not only the last {_LISTED}.")
@json_option
def list_contacts(
    first: date | None,
    last: date | None,
    call: str | None,
    held: bool,
    show_all: bool,
    as_json: bool,
) -> None:
    """Show the contacts. The JSON has every one."""
    config = current_config()
    since, until = span(first, last)
    with opened_log(config) as logbook:
        contacts: Iterable[Contact] = logbook.contacts(since, until)
        if call and not (since or until):
            contacts = logbook.worked_before(call)
        elif call:
            wanted = {contact.id for contact in logbook.worked_before(call)}
            contacts = (contact for contact in contacts if contact.id in wanted)
        elif not (since or until or held or show_all or as_json):
            contacts = reversed(logbook.latest(_LISTED + 1))
        rulings = rule_on_contacts(
            (each for each in contacts if each.held or not held), config, logbook.contacts
        )
        if as_json:
            _print_json(logbook, rulings, config)
            return
        shown = deque((_cells(r, config) for r in rulings), None if show_all else _LISTED + 1)
        if not show_all and len(shown) > _LISTED:
            shown.popleft()
            warn(f"These are the last {_LISTED}; --all shows every one")
        click.echo("\n".join(text_table(_TITLES, shown)) or "There are no contacts to show")
        remind(logbook, config.rules, config)


def _given(texts: dict[str, str | None]) -> dict[str, str]:
    return {name: text for name, text in texts.items() if text is not None}


def _summary(contact: Contact) -> str:
    km, z = km_of(contact), z_of(contact)
    parts = (
        contact.call,
        contact.time and f"{contact.time:%Y-%m-%d %H:%M} UTC",
        contact.band,
        km is not None and f"{km:.0f} km",
        z is not None and f"Z {z:.1f}",
    )
    return printable(f"contact {contact.id}: {', '.join(part for part in parts if part)}")


def _several(ids: list[int], last: Contact) -> str:
    return _summary(last) if len(ids) == 1 else f"{len(ids):,} contacts"


def _advise(logbook: Logbook, contact: Contact, config: Config, now: datetime) -> None:
    """Say now what would otherwise come as a surprise in the report."""
    advice = []
    remedy = f"Correct it with `foxstation log edit {contact.id}`"
    if contact.time and contact.time > now + timedelta(minutes=5):
        advice.append(f"Its time is in the future: it is {now:%Y-%m-%d %H:%M} UTC. {remedy}")
    ruling = rule_on_contact(contact, config, logbook.contacts)
    if "incomplete" not in ruling.faults and (names := missing_for_event(contact, config.rules)):
        advice.append(f"It lacks: {describe_missing(contact, names)}. {remedy}")
    if not ruling.counts:
        title = scored_event_of(contact, config.rules).title
        advice.append(f"It does not count in the {title}: {ruling.reasons}")
    for line in advice:
        warn(line)


def _print_json(logbook: Logbook, rulings: Iterable[ContactScoringVerdict], config: Config) -> None:
    """Print one row at a time, so that a large log needs no more memory than a small one."""
    separator = "["
    for ruling in rulings:
        row = contact_row(ruling, config.rules, logbook.upload_states(ruling.contact.id))
        sys.stdout.write(f"{separator}\n{json.dumps(row)}")
        separator = ","
    click.echo("[]" if separator == "[" else "\n]")


def _cells(ruling: ContactScoringVerdict, config: Config) -> tuple[object, ...]:
    """Return the values under _TITLES."""
    c = ruling.contact
    return (
        *(c.id, c.time and f"{c.time:%Y-%m-%d %H:%M}", c.call, c.band),
        *(c.freq_hz and format_khz(c.freq_hz), None if c.mode == "CW" else c.mode),
        *(c.locator, c.rst_sent, c.rst_received, c.power_w, c.their_power_w),
        *(
            format_number(km_of(c)),
            format_number(z_of(c), 1),
            c.name and c.name[:20],
            _remark(ruling, config),
        ),
    )


def _remark(ruling: ContactScoringVerdict, config: Config) -> str:
    """Return why the contact does not count, and what it still needs from the operator."""
    contact = ruling.contact
    remarks = [] if ruling.counts else [f"does not count: {ruling.reasons}"]
    if "incomplete" not in ruling.faults and (names := missing_for_event(contact, config.rules)):
        remarks.append(f"lacks {describe_missing(contact, names)}")
    if contact.held and not ruling.round:
        remarks.append("not yet confirmed")
    return "; ".join(remarks)
