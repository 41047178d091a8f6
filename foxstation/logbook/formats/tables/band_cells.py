"""Reads the band and the frequency in a table's row."""

import re
from contextlib import suppress
from functools import lru_cache

from foxstation.errors import InputError
from foxstation.logbook import values
from foxstation.logbook.formats.records import read_band
from foxstation.radio.bands import band_by_megahertz, band_of

# Written for a frequency, these only name the band.
_BAND_NAMES_MHZ = (1.8, 3.5, 5, 7, 10, 14, 18, 21, 24, 28, 50, 70, 144, 430, 432, 433, 1240)


@lru_cache(maxsize=8192)
def band_and_frequency(
    band: str, band_unit: str | None, frequency: str, unit: str | None
) -> dict[str, str]:
    """Return the ADIF fields BAND and FREQ. People write either value in either column."""
    name, freq_hz = _band_and_hertz(band, band_unit, band=None) if band else (None, None)
    found = {"BAND": name or band, "FREQ": f"{freq_hz / 1e6:.6f}" if name and freq_hz else ""}
    if frequency:
        other, freq_hz = _band_and_hertz(frequency, unit or "", name)
        if freq_hz:
            found["FREQ"] = f"{freq_hz / 1e6:.6f}"
        elif not other:
            # A bare number would pass for ADIF's megahertz.
            found["FREQ"] = frequency + " (unit unknown)" * bool(
                values.number_readings(frequency)[0]
            )
        if other and (not band or (band == "10" and other == "30m")):
            found["BAND"] = other
    return {field: text for field, text in found.items() if text}


def _band_and_hertz(text: str, unit: str | None, band: str | None) -> tuple[str | None, int | None]:
    """Return the band and the frequency.

    A `unit` of "" is any unit of frequency; None also metres.
    """
    readings, written = values.number_readings(text)
    unit = written or unit
    if not readings or unit not in ("", *values.HZ_PER_UNIT):
        with suppress(InputError):
            if unit or not readings or f"{min(readings.values()):g}m" == read_band(text):
                return read_band(text), None
    value = min(readings.values(), default=0)
    if value in _BAND_NAMES_MHZ and unit in (None, "", "mhz") and not re.search(r"[.,]\d\d", text):
        return band_by_megahertz(value), None
    with suppress(InputError):
        freq_hz = values.parse_frequency_hz(
            text, unit if unit in values.HZ_PER_UNIT else None, band
        )
        return band_of(freq_hz), freq_hz
    return None, None
