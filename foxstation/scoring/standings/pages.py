"""Writes the results as static web pages, which need no script and no network."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from html import escape
from pathlib import Path

from foxstation.clock import iso_utc
from foxstation.logbook.figures import km_of, z_of
from foxstation.logbook.text_table import printable
from foxstation.radio.callsigns import base_call, hunt_call
from foxstation.scoring.hunt import ContactScoringVerdict, group_by_period, month_of, total_score
from foxstation.scoring.standings.organiser_file import CORRECTED, value_text
from foxstation.scoring.standings.ranking import PLACES_PUBLISHED, Ranking, by_station, rank
from foxstation.scoring.standings.received_logs import STYLE_SHEET
from foxstation.scoring.standings.results import HuntResults

# Marks a page as one of ours, so that a later run may replace or remove it.
GENERATOR = '<meta name="generator" content="foxstation">'
PAGE_KINDS = ("month-", "round-", "station-", "certificate-")

_HEAD = (
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
    f'{GENERATOR}\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    f'<link rel="icon" href="data:,">\n<link rel="stylesheet" href="{STYLE_SHEET}">\n'
)
_ROLE_TITLES = {"fox": "Foxes", "hunter": "Hunters"}


class _SafeHtml(str):
    """HTML that `_tag` has made. Any other text is escaped when it goes into a tag."""


def _tag(name: str, *children: object, **attributes: str) -> _SafeHtml:
    """Make an HTML element. `name` may add a class, as in `p.note`. A child may be a list."""
    name, _, class_name = name.partition(".")
    attributes |= {"class": class_name} if class_name else {}
    given = "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    return _SafeHtml(f"<{name}{given}>{''.join(_pieces(children))}</{name}>")


def _pieces(children: Iterable[object]) -> Iterator[str]:
    for child in children:
        if isinstance(child, _SafeHtml):
            yield child
        elif isinstance(child, list):
            yield from _pieces(child)
        elif child is not None:
            yield escape(printable(str(child)))


def render_pages(results: HuntResults) -> dict[str, str]:
    """Return the text of each file, by its name."""
    style = Path(__file__).with_name(STYLE_SHEET).read_text()
    return {STYLE_SHEET: style, **_ResultPageBuilder(results).pages()}


class _ResultPageBuilder:
    """Builds the index and the pages of months, rounds, stations and certificates."""

    def __init__(self, results: HuntResults) -> None:
        self._results, self._event = results, results.event
        self._standings = results.standings
        rulings = self._standings.rulings
        self._months = group_by_period(rulings, month_of)
        self._stations = dict(sorted(by_station(rulings, "own_call", "call").items()))

    def pages(self) -> dict[str, str]:
        found = {"index.html": self._page("Standings", self._index(), is_index=True)}
        for month, rulings in self._months.items():
            found[_file("month", month)] = self._page(_month_name(month), self._month(rulings))
            for start, in_round in group_by_period(rulings, iso_utc).items():
                found[_round_file(start)] = self._page(_round_name(start), self._round(in_round))
        for call, rulings in self._stations.items():
            found[_file("station", call)] = self._page(call, self._station(call, rulings))
        for season, holders in self._standings.certificates.items():
            for call in holders:
                found[_file("certificate", season, call)] = self._certificate(season, call)
        return found

    def _page(self, title: str, content: list[object], *, is_index: bool = False) -> str:
        home = self._event.title if is_index else _tag("a", self._event.title, href="index.html")
        footer = (
            "A contact scores Z: its distance in km, divided by the square root of the product of "
            "the two stations' powers in watts. All times are UTC."
        )
        body = _tag(
            "body",
            _tag("header", _tag("p", home), _tag("h1", title)),
            _tag("main", self._reservations(), content),
            _tag("footer", footer),
        )
        return f"{_HEAD}{_tag('title', f'{title}: {self._event.title}')}\n{body}\n</html>\n"

    def _reservations(self) -> list[object]:
        received, said = self._results.received, []
        if files := [name for name, _ in received.unread]:
            said.append(f"These results lack what could not be read: {', '.join(files)}.")
        if files := list(dict.fromkeys(name for name, _ in received.unread_lines)):
            said.append(f"These results lack some lines of {', '.join(files)}.")
        if count := len(self._results.undecided):
            places = _counted(count, "place")
            said.append(f"The logs disagree in {places}, on which the organiser has yet to decide.")
        return [_tag("p.notice", " ".join(said))] if said else []

    def _index(self) -> list[object]:
        content: list[object] = [
            _tag(
                "section",
                _tag("h2", _month_name(month)),
                _rankings(rank(rulings), PLACES_PUBLISHED),
                _tag("p", _tag("a", "All places and rounds", href=_file("month", month))),
            )
            for month, rulings in reversed(self._months.items())
        ]
        content = content or [_tag("p", "No contact in these logs lies in a round.")]
        for season, holders in reversed(self._standings.certificates.items()):
            links = [_tag("a", call, href=_file("certificate", season, call)) for call in holders]
            rule = f"A certificate takes {self._event.certificate_contacts} valid contacts."
            rule += "" if holders else " Nobody has earned one yet."
            content += [_tag("h2", f"Certificates {season}"), _tag("p", rule), _links(links)]
        return [*content, _tag("h2", "Stations"), _links(map(_station_link, self._stations))]

    def _month(self, rulings: list[ContactScoringVerdict]) -> list[object]:
        rounds = [
            _tag(
                "li",
                _tag("a", _round_name(start), href=_round_file(start)),
                f": {_counted(total_score(found).contacts, 'valid contact')}",
            )
            for start, found in group_by_period(rulings, iso_utc).items()
        ]
        return [_rankings(rank(rulings)), _tag("h2", "Rounds"), _tag("ul.rounds", rounds)]

    def _round(self, rulings: list[ContactScoringVerdict]) -> list[object]:
        return [_rankings(rank(rulings)), _tag("h2", "Contacts"), _contacts(rulings, None)]

    def _station(self, call: str, rulings: list[ContactScoringVerdict]) -> list[object]:
        places = [
            _tag(
                "li",
                _tag("a", _month_name(month), href=_file("month", month)),
                f": place {place.rank} as a {role}, with Z {place.total.z:.1f}",
            )
            for month, ranking in self._standings.months.items()
            for role, found in ranking.items()
            for place in found
            if place.call == call
        ]
        places += [
            _tag("li", _tag("a", f"Certificate {season}", href=_file("certificate", season, call)))
            for season, holders in self._standings.certificates.items()
            if call in holders
        ]
        content: list[object] = [_tag("ul.rounds", places)]
        for start, found in group_by_period(rulings, iso_utc).items():
            heading = _tag("h2", _tag("a", _round_name(start), href=_round_file(start)))
            content += [heading, _contacts(found, call)]
        if outside := [ruling for ruling in rulings if not ruling.round]:
            content += [_tag("h2", "Outside the rounds"), _contacts(outside, call)]
        return content

    def _certificate(self, season: str, call: str) -> str:
        counted = [ruling for ruling in self._stations[call] if ruling.counts]
        counted = group_by_period(counted, self._event.season_of)[season]
        figures, longest_km = total_score(counted), max(km_of(r.contact) or 0 for r in counted)
        earned = counted[(self._event.certificate_contacts or 1) - 1].contact.time
        assert earned
        facts = (
            (f"{figures.km:,.0f} km", "in all"),
            (f"{longest_km:,.0f} km", "longest contact"),
            (f"{figures.z:,.1f}", "score Z"),
        )
        sheet = _tag(
            "main",
            _tag("p.event", self._event.title),
            _tag("h1", "Certificate"),
            _tag("p", "awarded to the amateur radio station"),
            _tag("p.holder" if len(call) <= 8 else "p.holder long", call),
            _tag("p", f"for {_counted(figures.contacts, 'valid contact')} in the season {season}"),
            _tag("dl", [_tag("div", _tag("dt", word), _tag("dd", text)) for text, word in facts]),
            _tag("p", f"Earned on {_day_name(earned)}"),
            _tag("p.signature", "The organiser"),
        )
        back = _tag("nav", _station_link(call), ". Print this page on A4 paper.")
        title = _tag("title", f"Certificate {season} for {call}: {self._event.title}")
        return f"{_HEAD}{title}\n{_tag('body.certificate', back, sheet)}\n</html>\n"


def _rankings(ranking: Ranking, last_place: int | None = None) -> _SafeHtml:
    tables = []
    for role, places in ranking.items():
        rows = [
            _tag(
                "tr",
                _tag("td", place.rank),
                _tag("td", _station_link(place.call)),
                _figures(place.total.contacts, f"{place.total.km:.0f}", f"{place.total.z:.1f}"),
            )
            for place in places
            if place.rank <= (last_place or len(places))
        ]
        head = _head(("", "Call"), ("QSOs", "km", "Z"))
        tables.append(_tag("table", _tag("caption", _ROLE_TITLES[role]), head, _tag("tbody", rows)))
    return _tag("div.rankings", tables) if ranking["fox"] else _tag("p", "No contact counts.")


def _contacts(rulings: Sequence[ContactScoringVerdict], viewer: str | None) -> _SafeHtml:
    """Make a table of contacts that fits a phone. The station `viewer` gets no link to itself."""
    bodies = []
    for ruling in rulings:
        c = ruling.contact
        km, z = km_of(c), z_of(c)
        when = f"{c.time:%H:%M}" if c.time else ""
        sides = [
            _tag(
                "td",
                hunt_call(call) if base_call(call) == viewer else _station_link(call),
                _tag("small", ", ".join(t for n in names if (t := value_text(c, n)) != "nothing")),
            )
            for call, names in (
                (c.own_call or "", ("own_locator", "power")),
                (c.call, ("locator", "their_power")),
            )
        ]
        score = f"{z:.1f}" if z is not None and ruling.counts else "–"
        distance = _tag("small", f"{km:.0f} km") if km is not None else None
        rows = [
            _tag("tr", _tag("td", when, _tag("small", c.band)), sides, _figures([score, distance]))
        ]
        notes = (
            [f"Corrected by the organiser: {c.extra[CORRECTED]}."] if CORRECTED in c.extra else []
        )
        if not ruling.counts:
            day = f" ({_day_name(c.time)})" if c.time and not ruling.round else ""
            notes.append(f"Does not count: {ruling.reasons}{day}.")
        rows += [_tag("tr", _tag("td.reason", note, colspan="4")) for note in notes]
        bodies.append(_tag("tbody" if ruling.counts else "tbody.struck", rows))
    return _tag("table.contacts", _head(("UTC", "Fox", "Hunter"), ("Z",)), bodies)


def _head(titles: Sequence[str], figure_titles: Sequence[str]) -> _SafeHtml:
    cells = [_tag("th", title) for title in titles]
    return _tag("thead", _tag("tr", cells, [_tag("th.figure", title) for title in figure_titles]))


def _figures(*figures: object) -> list[_SafeHtml]:
    return [_tag("td.figure", figure) for figure in figures]


def _links(links: Iterable[_SafeHtml]) -> _SafeHtml:
    return _tag("ul.calls", [_tag("li", link) for link in links])


def _station_link(call: str) -> _SafeHtml:
    return _tag("a", hunt_call(call), href=_file("station", base_call(call)))


def _file(*words: str) -> str:
    return re.sub("[^A-Za-z0-9]+", "-", "-".join(words)) + ".html"


def _round_file(start: str) -> str:
    return _file("round", f"{datetime.fromisoformat(start):%Y-%m-%d-%H%M}")


def _round_name(start: str) -> str:
    moment = datetime.fromisoformat(start)
    return f"{moment:%A} {_day_name(moment)}, {moment:%H:%M}"


def _day_name(moment: datetime) -> str:
    return f"{moment.day} {moment:%B %Y}"


def _month_name(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%B %Y}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
