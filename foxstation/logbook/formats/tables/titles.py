"""What a column's title says: its field, its unit and its zone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest

from anyascii import anyascii

from foxstation.logbook import values
from foxstation.logbook.formats.adif_fields import ADIF_NAMES, APP
from foxstation.logbook.formats.options import COLUMN_FIELDS, ImportOptions
from foxstation.logbook.zones import IN_UTC, LogTimeZone, zone_in, zone_of_label
from foxstation.radio.callsigns import capitals, looks_like_callsign

ZONE = f"{APP}TIME_ZONE"

# Names are compared in lower-case ASCII, without spaces, punctuation, a unit or a zone.
# Each field has three lists: the exact names, the usual ones, and those that may mean it.
_NAMES = {
    "CALL": "theircall theircallsign hiscall hiscallsign dxcall stationworked callworked "
    "workedcall callsignworked otherstation othercall gegenstation | call callsign rufzeichen "
    "indicatif roepnaam roepletters indicativo nominativo pozyvnoy znak znacka "
    "| station worked dx correspondant partner with",
    "QSO_DATE": "qsodate startdate dateon datetimeon | date datum fecha data datetime dateandtime "
    "timestamp datumzeit datumuhrzeit dateheure | day tag jour dag",
    "TIME_ON": "timeon timein starttime timestart timefrom qsotime | time start begin beginn debut "
    "zeit uhrzeit heure tijd hora ora vremya czas cas startzeit zeitbeginn | on from von",
    "TIME_OFF": "timeoff endtime timeend timeto timeout endzeit zeitende | end ende fin eind "
    "| off to bis",
    ZONE: "timezone zeitzone tijdzone fuseau fuseauhoraire | tz offset | zone",
    "BAND": "| band bande banda diapazon pasmo | wavelength bandfreq bandfrequency",
    "FREQ": "| freq frequency qrg frequenz frequence frequentie frecuencia frequenza chastota "
    "| khz mhz",
    "MODE": "| betriebsart modo | modes emission",
    "GRIDSQUARE": "theirlocator theirloc theirgrid hislocator hisloc hisgrid dxlocator dxgrid "
    "locatorrcvd locrcvd | gridsquare locator grid loc qthlocator qthloc wwl maidenhead "
    "gridlocator lokator locatore | qra",
    "RST_SENT": "| rsts rsttx txrst sentrst rstout rstgiven reportsent sentreport rstgesendet "
    "rstgegeben rstenvoye rstverzonden | sent snt s hisrst theirrst rsthis",
    "RST_RCVD": "| rstr rstrx rxrst receivedrst rcvdrst rstin rstrecv rstrec rstrcv reportreceived "
    "reportrcvd receivedreport rsterhalten rstempfangen rstrecu rstontvangen "
    "| rcvd received rcv r myrst rstmy",
    "TX_PWR": "txpwr txpower mypower mypwr ownpower powersent pwrsent powers pwrs powertx pwrtx "
    "| power pwr outputpower powerout leistung puissance vermogen potencia potenza "
    "| watts watt w mw dbm output",
    "RX_PWR": "| rxpower theirpwr hispower hispwr otherpower dxpower powerreceived powerrcvd "
    "pwrrcvd powerr pwrr powerrx pwrrx |",
    "NAME": "theirname hisname opname | name naam nom nombre nome imya | op",
    "QTH": "theirqth hisqth | qth | location city town ort",
    "COMMENT": "comment | comments remark remarks kommentar bemerkung bemerkungen commentaire "
    "opmerking opmerkingen | note notes",
    "STATE": "| state | province spc",
    "STX": "| nrsent sentnr |",
    "SRX": "| nrreceived nrrcvd rcvdnr serialrcvd |",
    "STATION_CALLSIGN": "| mycall mycallsign owncallsign mystation stationcall |",
    "MY_GRIDSQUARE": "| mylocator myloc mygrid owngrid |",
    "MY_SOTA_REF": "| mysummit mysotaref |",
    "SOTA_REF": "| hissummit theirsummit sotaref |",
}
EXACT, USUAL, LOOSE = 2, 1, 0
# A hunt's sheet names the two sides. Ending: (the other station's field, the own station's).
_SIDED = {
    ("", "call", "callsign"): ("CALL", "STATION_CALLSIGN"),
    ("locator", "loc", "grid"): ("GRIDSQUARE", "MY_GRIDSQUARE"),
    ("power", "pwr", "output", "outputpower"): ("RX_PWR", "TX_PWR"),
}
_SIDES = ("fox", "hunter", "my", "own", "his", "their")
TIMES = ("QSO_DATE", "TIME_ON", "TIME_OFF")
_UNIT = re.compile(r"(?<=[a-z0-9)]) (?:in )?(z|[km]?hz|[km]?w|watts?|db[mw]|m|met(?:er|re)s?)$")
# What a title may add about the form of its cells, and which changes no meaning.
_HARMLESS = re.compile(
    r"'s\b|\(.*[ymd]{2}.*[ymd]{2}.*\)|\b(hh?|std)[:.]?(mm|min)([:.]?ss)?\b|\bam ?/ ?pm\b"
    r"|(?<![+-])\b(12|24)[ -]?(h|hrs?|hours?)\b( clock| format)?|\b\d[ -]?(char\w*|digits?)\b"
    r"|\b(of )?(the )?(qso(?! date| time)|contact)\b|\b(approx\w*|required|optional)\b"
    r"|[(\[](\d|h|hrs?|cw ?[/,].*|e\.g\..*)[)\]]"
)
_UNIVERSAL = re.compile(r"(?i)\b(u\.t\.c\b\.?|g\.m\.t\b\.?|tu\b|universal\b|weltzeit\b)")
# Whatever else is said of a time may be its zone: `Time (+2)`, `Time (my clock)`.
_QUALIFIED = re.compile(r"(.+?) *([(\[].+[)\]]|[+-]\d.*| [A-Z]{2,4}T)")
_UNIT_WORDS: dict[str | None, str] = {
    unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "mW", "W", "kW", "dBm", "dBW", "m")
}
_WORDS = {
    field: name.removesuffix("_w").replace("_", " ").replace("rst", "RST")
    for name, field in ADIF_NAMES.items()
} | {
    "QSO_DATE": "date",
    "TIME_ON": "time",
    "TIME_OFF": "end",
    ZONE: "time zone",
    "FREQ": "frequency",
    "TX_PWR": "own power",
    "MY_SOTA_REF": "own summit",
    "SOTA_REF": "their summit",
}


@dataclass(frozen=True)
class ImportedTableColumn:
    """One column of a table, and what it holds."""

    title: str
    field: str | None  # its ADIF name; None for a figure that is worked out afresh
    unit: str | None = None
    zone: LogTimeZone | None = None  # as the title gives it
    rank: int | None = None  # how well the title fits the field; None if it is only kept as text
    instead_of: str | None = None  # the field that went to a column which fits it better
    # The two columns that it holds. A cell that does not have both stays text.
    halves: tuple["ImportedTableColumn", ...] = ()
    holds_units: bool = False  # its cells are the ends of those to their left: `mW`, `PM`
    chosen: bool = False  # the user has said what it holds


def _key(title: str) -> tuple[str, str | None]:
    plain = _HARMLESS.sub("", anyascii(title).lower())
    plain = re.sub(r"milliwatts?|\bm w\b", "mw", plain)
    plain = re.sub(r"\b([km])(?: hz|(?:ilo|ega) ?hertz)\b", r"\1hz", plain)
    words = " ".join(re.findall("[a-z0-9]+", plain))
    words = re.sub(r"^([km]hz) (\w+)$", r"\2 \1", re.sub(r"(?<=[a-z])(?=[km]hz$)", " ", words))
    unit = _UNIT.search(words)
    name = (words[: unit.start()] if unit else words).replace(" ", "")
    if name in _SIDES and unit and unit[1] in values.WATTS_PER_UNIT:
        name += "power"  # `Fox W`
    return name, unit[1] if unit else name if name in ("khz", "mhz", "mw", "dbm") else None


_MEANINGS = {
    _key(name)[0]: (field, USUAL)
    for attribute, field in ADIF_NAMES.items()
    for name in (attribute, field)
} | {
    name: (field, rank)
    for field, lists in _NAMES.items()
    for rank, names in zip((EXACT, USUAL, LOOSE), lists.split("|"), strict=True)
    for name in names.split()
}
FIELDS = frozenset(field for field, _ in _MEANINGS.values())


def bare_name(title: str) -> str:
    """Return a title in the form in which titles are compared."""
    return _key(title[:100])[0]


def _sided(by_a_hunter: bool) -> dict[str, tuple[str, int]]:
    return {
        # Beside `Call`, a bare `Hunter` may be either side.
        name: (field, EXACT if end else USUAL)
        for endings, pair in _SIDED.items()
        for side, field in zip(("hunter", "fox"), pair[::-1] if by_a_hunter else pair, strict=True)
        for end in endings
        for name in (side + end, end + side)
    }


@lru_cache(maxsize=4096)
def read_title(title: str, by_a_hunter: bool = False) -> ImportedTableColumn:
    meanings = _MEANINGS | _sided(by_a_hunter)
    name, unit = _key(title[:100])
    zone = IN_UTC if unit == "z" else None
    if unit in values.HZ_PER_UNIT and meanings.get(name, ("",))[0] == ZONE:
        return ImportedTableColumn(title, None)  # `Offset (kHz)`
    if name not in meanings:
        zone, rest = zone_in(
            re.sub(r"(?<=[a-z])(?=UTC)", " ", _UNIVERSAL.sub("UTC", title[:100])).upper()
        )
        name, unit = _key(rest)
        name = (name.removesuffix("in") if name not in meanings else name) or "time" * bool(zone)
        if name not in meanings and (qualified := _QUALIFIED.fullmatch(title[:100])):
            name, zone = bare_name(qualified[1]), zone_of_label(qualified[2])
            if meanings.get(name, ("",))[0] != "TIME_ON":
                return ImportedTableColumn(title, None)
        if meanings.get(name, ("",))[0] not in (*TIMES, ZONE):
            return ImportedTableColumn(title, None)
    field, rank = meanings[name]
    return ImportedTableColumn(title, field, unit, zone, rank)


def is_header(titles: Sequence[str], options: ImportOptions) -> bool:
    """Return whether the row names a callsign column and another that is known."""
    columns = read_titles(titles, options)
    # A column that the user has set aside still shows that the row is the header.
    known = [*columns, *(read_title(column.title) for column in columns if column.chosen)]
    found = {column.field for column in known} - {None}
    # `Call:, SM5XYZ, Locator:, JO89WI` is a heading above the table.
    holds_a_call = any(looks_like_callsign(capitals(title)) for title in titles)
    return "CALL" in found and len(found) > 1 and not (holds_a_call and len(found) < 4)


def with_second_row(titles: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """Return the titles completed by the row below, if that holds units or their ends."""
    joined, group, helps = [], "", False
    for title, word in zip_longest(titles, below, fillvalue=""):
        if looks_like_callsign(capitals(word)) or word[:1].isdigit():
            return None
        group = title or group  # a title may span several columns
        tries = (f"{group} {word}", title, word) if word and word != title else ()
        joined.append(next((text for text in tries if read_title(text).field), title or word))
        helps |= joined[-1] != title
    return joined if helps else None


def contradicts(
    titles: Sequence[str], columns: Sequence[ImportedTableColumn], options: ImportOptions
) -> bool:
    """Return whether a row further down is a header that gives the columns other meanings."""
    if not is_header(titles, options):
        return False
    firsts = read_titles([column.title for column in columns], options)
    return any(
        new.field
        and (new.field, new.unit or old.unit, new.zone or old.zone)
        != (old.field, old.unit, old.zone)
        for new, old in zip(read_titles(titles, options), firsts, strict=False)
    )


def read_titles(
    titles: Sequence[str], options: ImportOptions, *, by_number: bool = False
) -> list[ImportedTableColumn]:
    """Read a row of titles. `by_number` also applies the choices that give a column's number."""
    chosen = {
        place: name
        for heading, name in options.columns.items()
        if by_number or not heading.isdecimal()
        for place in places_of(heading, titles)
    }

    def read(by_a_hunter: bool) -> list[ImportedTableColumn]:
        columns = [read_title(title, by_a_hunter) for title in titles]
        for place, name in chosen.items():
            columns[place] = _as_chosen(columns[place], COLUMN_FIELDS[name])
        return columns

    columns = read(by_a_hunter=options.role == "hunter")
    if all(column.field != "CALL" for column in columns):
        other_side = read(by_a_hunter=options.role != "hunter")
        if any(column.field == "CALL" for column in other_side):
            return other_side
    return columns


def places_of(heading: str, titles: Sequence[str]) -> list[int]:
    """Return the places, from 0, of the columns that a heading given by the user names."""
    if heading.isdecimal():
        return [n for n in range(len(titles)) if str(n + 1) == heading]
    for form in (lambda text: text.casefold().split(), _without_brackets, bare_name):
        if places := [n for n, title in enumerate(titles) if form(title) == form(heading)]:
            return places if form(heading) else []
    return []


def _without_brackets(title: str) -> list[str]:
    return re.split(r"[(\[]", title.casefold())[0].split()


def _as_chosen(column: ImportedTableColumn, field: str | None) -> ImportedTableColumn:
    """Give a column the field that the user chose. Its title still gives the unit or zone."""
    unit = _key(column.title[:100])[1]
    zone = (column.zone or zone_in(column.title.upper())[0]) if field in TIMES else None
    rank = EXACT if field else None
    return replace(column, field=field, unit=unit, zone=zone, rank=rank, chosen=True)


def describe_columns(columns: Sequence[ImportedTableColumn], *, has_times: bool) -> str:
    """Return a sentence that says how each column was understood."""
    one_for_both = has_times and all(column.field != "TIME_ON" for column in columns)
    read = [
        f"{values.quoted(column.title)} as {' and '.join(map(_meaning, column.halves or [column]))}"
        + " and time" * (one_for_both and column.field == "QSO_DATE")
        for column in columns
        if column.halves or (column.field in _WORDS and column.rank is not None)
    ]
    read += [
        f"{values.quoted(c.title)} as the unit of the column before"
        for c in columns
        if c.holds_units
    ]
    kept = [values.quoted(c.title) for c in columns if c.title and c.rank is None]
    return f"Columns read: {', '.join(read)}" + f". Kept as text: {', '.join(kept)}" * bool(kept)


def _meaning(column: ImportedTableColumn) -> str:
    unit = f" in {_UNIT_WORDS[column.unit]}" if column.unit in _UNIT_WORDS else ""
    return _WORDS[column.field or ""] + unit
