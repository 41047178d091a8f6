"""The country and continent of a callsign, from a cty.dat file (country-files.com)."""

import re
from pathlib import Path
from typing import NamedTuple

from foxstation.errors import InputError
from foxstation.radio.callsigns import capitals
from foxstation.radio.prefixes import in_area, split_call
from foxstation.textfile import read_text

DEBIAN_PATH = Path("/usr/share/hamradio-files/cty.dat")

_GET_ONE = (
    "Install it with `sudo apt install hamradio-files`, or download cty.dat from "
    "country-files.com and set cty_path under [event]"
)
_CONTINENTS = ("AF", "AN", "AS", "EU", "NA", "OC", "SA")
# The file marks with * the places that only the WAE list counts apart from their country.
_PART_OF = {"*4U1V": "OE", "*GM/S": "GM", "*IG9": "I", "*IT9": "I", "*JW/B": "JW", "*TA1": "TA"}
_ALIAS = re.compile(r"(?P<whole>=?)(?P<text>[A-Z0-9/]+)(.*\{(?P<continent>[A-Z]{2})\})?")
_UNITED_STATES = re.compile(r"A[A-L]|[KNW]")
_GUANTANAMO = re.compile(r"KG4([A-Z]{2})?")


class CountryAndContinent(NamedTuple):
    """Where a station is."""

    country: str  # the main prefix of the DXCC entity, such as DL or K
    continent: str


class CountryTable:
    """The table of a cty.dat file, which gives the place of any call."""

    def __init__(self, text: str) -> None:
        self._calls: dict[str, CountryAndContinent] = {}
        self._prefixes: dict[str, CountryAndContinent] = {}
        text = re.sub(r"(?m)^\s*#.*", "", text).upper()
        *entities, rest = text.split(";")
        for entity in entities:
            self._add(entity)
        if rest.strip() or not entities:
            raise InputError("is cut short, or is no cty.dat file")

    def _add(self, entity: str) -> None:
        fields = [field.strip() for field in entity.split(":")]
        if len(fields) != 9 or fields[3] not in _CONTINENTS:
            raise InputError(f"is no cty.dat file: {fields[0][:40]!r} does not start a country")
        country = _PART_OF.get(fields[7], fields[7])
        for word in fields[8].split(","):
            if alias := _ALIAS.match(word.strip()):
                table = self._calls if alias["whole"] else self._prefixes
                table[alias["text"]] = CountryAndContinent(country, alias["continent"] or fields[3])

    def place_of(self, call: str) -> CountryAndContinent | None:
        """Returns where the call is operated. A ship or aircraft is placed in its home country."""
        call = capitals(call)
        if call in self._calls:
            return self._calls[call]
        home, designator, area = split_call(call)
        if designator and (place := self._by_prefix(in_area(designator, area))):
            return place
        if area:
            # KH6XXX/4 is on the mainland, not on Midway (KH4).
            return self._by_prefix("K" if _UNITED_STATES.match(home) else in_area(home, area))
        return self._calls.get(home) or self._by_prefix(home)

    def _by_prefix(self, call: str) -> CountryAndContinent | None:
        if call.startswith("KG4") and not _GUANTANAMO.fullmatch(call):
            call = "K"
        starts = (call[:length] for length in range(len(call), 0, -1))
        return next((self._prefixes[start] for start in starts if start in self._prefixes), None)


def load_countries(path: Path | None = None) -> CountryTable:
    """Reads the file at `path`, or else the one that Debian installs."""
    path = path or DEBIAN_PATH
    if not path.exists():
        raise InputError(f"{path}: the list of countries is missing. {_GET_ONE}")
    text = read_text(path)
    try:
        return CountryTable(text)
    except InputError as error:
        raise InputError(f"{path}: {error}. {_GET_ONE}") from None
