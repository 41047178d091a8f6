"""The reports of our own signal in a round, and what they show."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from math import inf
from statistics import median

from msgspec import Struct

from foxstation.radio.bands import BANDS_KHZ, band_of

OFF_FREQUENCY_KHZ = 0.5
# One skimmer can be 0.6 kHz out by itself, so its word alone shows nothing.
_FEWEST_AGREEING = 3
_AGREE_WITHIN_KHZ = 0.4
# A skimmer repeats a station about every ten minutes, so these reports are each one's latest.
_RECENT = timedelta(minutes=15)


class SpotOfOwnCall(Struct, frozen=True):
    """One spot of our own call."""

    time: datetime
    by: str
    freq_khz: float
    band: str | None
    snr_db: int | None
    wpm: int | None
    skimmer: bool  # false: a person's spot
    own_khz: float | None  # where the station believed that it was


class OwnSpotsOnBand(Struct, frozen=True):
    """How well we were heard on one band in one round."""

    band: str | None
    reports: int
    spotters: int
    median_snr_db: float | None
    best_snr_db: int | None
    best_by: str


def loudness(snr_db: int | None) -> float:
    """Returns the key for sorting by SNR. A report that gives none counts as the weakest."""
    return -inf if snr_db is None else snr_db


def loudest(reports: Sequence[SpotOfOwnCall]) -> SpotOfOwnCall:
    """Returns the report with the highest SNR."""
    return max(reports, key=lambda report: loudness(report.snr_db))


def reception_by_band(reports: Sequence[SpotOfOwnCall]) -> list[OwnSpotsOnBand]:
    """Returns one row for each band that has a report, from the lowest band up."""
    rows = []
    for band in [*BANDS_KHZ, None]:
        if on_band := [report for report in reports if report.band == band]:
            levels = [report.snr_db for report in on_band if report.snr_db is not None]
            best = loudest(on_band)
            rows.append(
                OwnSpotsOnBand(
                    band,
                    reports=len(on_band),
                    spotters=len({report.by for report in on_band}),
                    median_snr_db=median(levels) if levels else None,
                    best_snr_db=best.snr_db,
                    best_by=best.by,
                )
            )
    return rows


def frequency_warning(reports: Sequence[SpotOfOwnCall], own_khz: float) -> str | None:
    """Says so if several skimmers agree that the station is not at `own_khz`."""
    measured = [report for report in reports if report.skimmer and report.own_khz == own_khz]
    if not measured:
        return None
    since = max(report.time for report in measured) - _RECENT
    latest_khz = {report.by: report.freq_khz for report in measured if report.time >= since}
    heard_khz = median(latest_khz.values())
    agreeing = sum(
        round(abs(khz - heard_khz), 3) <= _AGREE_WITHIN_KHZ
        and round(abs(khz - own_khz), 3) > OFF_FREQUENCY_KHZ
        for khz in latest_khz.values()
    )
    if agreeing < _FEWEST_AGREEING or 2 * agreeing <= len(latest_khz):
        return None
    side = "above" if heard_khz > own_khz else "below"
    same_band = band_of(heard_khz * 1000) == band_of(own_khz * 1000)
    distance = f"{abs(heard_khz - own_khz):.1f} kHz {side}" if same_band else "not on"
    return (
        f"{agreeing} skimmers heard you on {heard_khz:.1f} kHz, {distance} the frequency that "
        f"the station believes, {own_khz:.1f} kHz. Check the rig's dial and its XIT"
    )
