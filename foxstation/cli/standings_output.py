"""The results of `foxstation standings`, as text and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from foxstation.clock import iso_utc
from foxstation.logbook.text_table import (
    format_number,
    printable,
    text_table,
    wrap_after,
    wrap_text,
)
from foxstation.scoring.json_rows import ruling_as_json, total_as_json
from foxstation.scoring.standings.organiser_file import CORRECTED, FILE_NAME, value_text
from foxstation.scoring.standings.ranking import RankedStation
from foxstation.scoring.standings.received_logs import SubmittedLog
from foxstation.scoring.standings.results import HuntResults, UndecidedDiscrepancy


def as_json(results: HuntResults, last_place: int) -> dict[str, Any]:
    def best(places: list[RankedStation]) -> list[dict[str, Any]]:
        return [
            {"place": place.rank, "call": place.call, **total_as_json(place.total)}
            for place in places
            if place.rank <= last_place
        ]

    standings, received = results.standings, results.received
    return {
        "event": results.event.name,
        "months": [
            {"month": name, "foxes": best(month["fox"]), "hunters": best(month["hunter"])}
            for name, month in standings.months.items()
        ],
        "certificates": [
            {"season": season, "call": call, "contacts": count}
            for season, holders in standings.certificates.items()
            for call, count in holders.items()
        ],
        "not_counted": [
            {"fox": ruling.contact.own_call, **ruling_as_json(ruling)}
            for ruling in standings.not_counted
        ],
        "complete": results.is_complete,
        "unread": [
            {"file": file, "reason": reason}
            for file, reason in (*received.unread, *received.unread_lines)
        ],
        "logs": [
            {
                "file": log.file,
                "call": log.call,
                "roles": _roles(log),
                "contacts": len(log.contacts),
            }
            for log in received.logs
        ],
        "corrected": [
            {"fox": r.contact.own_call, **ruling_as_json(r), "change": r.contact.extra[CORRECTED]}
            for r in standings.rulings
            if CORRECTED in r.contact.extra
        ],
        "remarks": [_remark_as_json(question) for question in results.undecided],
        "warnings": results.warnings,
    }


def _remark_as_json(question: UndecidedDiscrepancy) -> dict[str, Any]:
    remark = question.discrepancy
    first = remark.entries[0]
    return {
        "id": remark.id,
        "file": first.file,
        "fox": first.station,
        "call": first.contact.call,
        "time": iso_utc(first.time),
        "subject": remark.subject,
        "logged": remark.logged,
        "suggested": remark.suggested,
        "text": str(remark),
        "effects": [asdict(effect) for effect in question.effects],
        "certificates_won": question.certificates_won,
        "certificates_lost": question.certificates_lost,
    }


def as_text(results: HuntResults, last_place: int) -> Iterator[str]:
    event, standings = results.event, results.standings
    yield printable(event.title)
    if results.received.logs:
        yield ""
        titles = ("File", "Call", "Role", "Locator", "Power", "Contacts")
        yield from text_table(titles, map(_log_cells, results.received.logs))
    if not standings.months:
        yield "\nNo contact in these logs counts."
    for name, month in standings.months.items():
        for role, places in month.items():
            yield ""
            yield from text_table(
                (name, role.title(), "Contacts", "km", "Z"),
                (
                    (
                        p.rank,
                        p.call,
                        p.total.contacts,
                        format_number(p.total.km),
                        format_number(p.total.z, 1),
                    )
                    for p in places
                    if p.rank <= last_place
                ),
            )
    for season, holders in standings.certificates.items():
        names = ", ".join(f"{call} ({count})" for call, count in holders.items()) or "nobody yet"
        yield f"\nCertificates {season}, for {event.certificate_contacts} valid contacts: {names}"
    for title, last_column, rows in (
        ("Not counted", "Why", [(r.contact, r.reasons) for r in standings.not_counted]),
        (
            f"Corrected, as {FILE_NAME} says",
            "Change",
            [(r.contact, r.contact.extra.get(CORRECTED, "")) for r in standings.rulings],
        ),
    ):
        cells = [
            (c.own_call, value_text(c, "time"), c.call, c.band, text) for c, text in rows if text
        ]
        if cells:
            yield f"\n{title}:"
            yield from text_table(("Fox", "UTC", "Call", "Band", last_column), cells)
    yield from _for_the_organiser(results)


def _for_the_organiser(results: HuntResults) -> Iterator[str]:
    if results.undecided:
        yield "\nRemarks. The standings above take each fox's log as it is:"
        for question in results.undecided:
            yield from wrap_after(f"{question.discrepancy.id}  ", f"{question.discrepancy}.")
            yield from wrap_text(f"If accepted: {question.effect_in_words()}.", " " * 8)
        example = results.undecided[0].discrepancy.id
        yield f"To decide, run this command again with --accept {example} or --reject {example}"
    if results.warnings:
        yield "\nPlease check:"
        for warning in results.warnings:
            yield from wrap_after("- ", warning)
    if not results.is_complete:
        yield "\nThese results lack what could not be read:"
        for file, reason in (*results.received.unread, *results.received.unread_lines):
            yield from wrap_after("- ", f"{file}: {reason}")


def _roles(log: SubmittedLog) -> list[str]:
    return sorted({contact.role for contact in log.contacts if contact.role})


def _log_cells(log: SubmittedLog) -> tuple[object, ...]:
    role = " and ".join(_roles(log)) + " (worked out)" * log.role_is_worked_out
    locators, powers = (
        ", ".join(dict.fromkeys(value_text(c, name).replace("nothing", "?") for c in log.contacts))
        for name in ("own_locator", "power")
    )
    return log.file, log.call, role, locators, powers, len(log.contacts)
