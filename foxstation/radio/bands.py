"""Amateur bands by their ADIF names and edges. They label frequencies and permit nothing."""

import re
from dataclasses import dataclass

from foxstation.errors import InputError

BANDS_KHZ = {
    "2190m": (135.7, 137.8),
    "630m": (472, 479),
    "160m": (1800, 2000),
    "80m": (3500, 4000),
    "60m": (5060, 5450),
    "40m": (7000, 7300),
    "30m": (10100, 10150),
    "20m": (14000, 14350),
    "17m": (18068, 18168),
    "15m": (21000, 21450),
    "12m": (24890, 24990),
    "10m": (28000, 29700),
    "6m": (50000, 54000),
    "4m": (70000, 71000),
    "2m": (144000, 148000),
    "1.25m": (222000, 225000),
    "70cm": (420000, 450000),
    "23cm": (1240000, 1300000),
}
_NAMED_AFTER_MHZ = {5: "60m", 10: "30m", 18: "17m", 24: "12m", 24.8: "12m", 25: "12m", 1200: "23cm"}


def band_of(freq_hz: float) -> str | None:
    """Returns the name of the band that a frequency lies in, or None."""
    freq_khz = freq_hz / 1000
    for band, (low_khz, high_khz) in BANDS_KHZ.items():
        if low_khz <= freq_khz <= high_khz:
            return band
    return None


def band_by_megahertz(mhz: float) -> str | None:
    """Returns the band that a frequency lies in, or is named after: 10 MHz is 30m."""
    return _NAMED_AFTER_MHZ.get(mhz) or band_of(round(mhz * 1e6))


def parse_band(text: str) -> str:
    """Reads `40m`, `40 metres`, `40`, `7 MHz` or `7`. A bare 10 is in metres."""
    name = re.sub(r"met(er|re)s?$", "m", text.lower().replace(" ", "").replace(",", "."))
    number = re.fullmatch(r"([0-9]{1,7}(?:\.[0-9]{1,7})?)(m|[km]hz)?", name)
    value, unit = (float(number[1]), number[2]) if number else (0, "")
    band: str | None = name
    if unit in ("m", None):
        band = f"{value:g}m"
    if unit != "m" and band not in BANDS_KHZ:
        band = band_by_megahertz(value / 1000 if unit == "khz" else value)
    if band and band in BANDS_KHZ:
        return band
    raise InputError(f"{text[:40]!r} is not a band: use one of {', '.join(BANDS_KHZ)}")


def format_khz(freq_hz: float) -> str:
    """Returns a frequency in kHz without its unit: `7030` or `7030.25`."""
    return f"{freq_hz / 1000:.3f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class BandSegment:
    """A range of frequencies, both edges included."""

    low_hz: int
    high_hz: int

    def __contains__(self, freq_hz: float) -> bool:
        return self.low_hz <= freq_hz <= self.high_hz

    def __str__(self) -> str:
        return f"{format_khz(self.low_hz)}-{format_khz(self.high_hz)}"

    @property
    def khz(self) -> tuple[float, float]:
        """The edges for JSON, where a whole number is written as one."""
        low, high = (hz / 1000 if hz % 1000 else hz // 1000 for hz in (self.low_hz, self.high_hz))
        return low, high

    @property
    def band(self) -> str | None:
        return band_of(self.low_hz)
