"""Keeps the spots of our own signal: all of the latest round, and a summary of the others."""

from datetime import datetime

from msgspec import Struct, field

from foxstation.spots.reports import (
    OwnSpotsOnBand,
    SpotOfOwnCall,
    frequency_warning,
    loudness,
    reception_by_band,
)

MOST_REPORTS = 2000  # of one round; the latest are kept
MOST_ROUNDS = 100
# In a round that is still on, silence means nothing until skimmers have had this long.
_LONG_ENOUGH_S = 15 * 60


class RoundSpotSummary(Struct, frozen=True):
    """How well we were heard in one round. No bands means that no report came."""

    start: datetime
    event: str
    bands: list[OwnSpotsOnBand]
    spotters: int
    hints: list[str]


class OwnCallSpotsOfOneRound(Struct):
    """The reports of one round, and what is needed to judge a lack of them."""

    start: datetime
    end: datetime
    event: str
    segments_hz: list[tuple[int, int]]
    reports: list[SpotOfOwnCall] = field(default_factory=list)
    own_khz: float | None = None  # the station's latest frequency
    sent: bool = False  # the station has transmitted
    connected_s: float = 0
    unconnected_s: float = 0

    @property
    def was_watched(self) -> bool:
        """Whether the station sent in the round, and a feed was connected most of the time."""
        return self.sent and self.connected_s > self.unconnected_s

    def covers(self, freq_hz: int) -> bool:
        return any(low_hz <= freq_hz <= high_hz for low_hz, high_hz in self.segments_hz)

    def add(self, report: SpotOfOwnCall) -> None:
        self.reports.append(report)
        del self.reports[:-MOST_REPORTS]


class OwnCallSpotHistory(Struct):
    """All that is remembered through a restart."""

    latest: OwnCallSpotsOfOneRound | None = None
    earlier: list[RoundSpotSummary] = field(default_factory=list)  # oldest first

    def rounds(self, now: datetime) -> list[RoundSpotSummary]:
        """Returns the rounds that brought a report, or could have. Oldest first."""
        latest = self.latest
        if latest and (latest.reports or latest.was_watched):
            bands = reception_by_band(latest.reports)
            spotters = len({report.by for report in latest.reports})
            reception = RoundSpotSummary(
                latest.start, latest.event, bands, spotters, self.hints(now)
            )
            return [*self.earlier, reception]
        return list(self.earlier)

    def begin(self, round_: OwnCallSpotsOfOneRound) -> None:
        self.earlier, self.latest = self.rounds(round_.start)[-MOST_ROUNDS:], round_

    def hints(self, now: datetime) -> list[str]:
        """Returns what the owner should check, by the latest round's reports or their lack."""
        latest = self.latest
        if latest is None:
            return []
        if latest.reports:
            warning = latest.own_khz and frequency_warning(latest.reports, latest.own_khz)
            return [warning] if warning else []
        before = [each for each in self.earlier if each.event == latest.event and each.bands]
        is_over = now >= latest.end
        if not (before and latest.was_watched and (is_over or latest.connected_s > _LONG_ENOUGH_S)):
            return []
        return [
            f"No report came in {'the last round' if is_over else 'this round so far'}, though "
            f"some did on {before[-1].start:%Y-%m-%d}. The band may be closed, but it is worth "
            "checking the antenna and the rig"
        ]

    def summary_lines(self, start: datetime, now: datetime) -> list[str]:
        """Returns what the summary of the round that began at `start` says about spots."""
        reception = next((each for each in self.rounds(now)[::-1] if each.start == start), None)
        if reception is None:
            latest = self.latest
            had_no_feed = latest and latest.start == start and latest.sent and latest.unconnected_s
            return ["No spots are known, as the feed could not be read"] if had_no_feed else []
        if not reception.bands:
            return reception.hints or ["No skimmer reported you"]
        best = max(reception.bands, key=lambda each: loudness(each.best_snr_db))
        level = "" if best.best_snr_db is None else f", {best.best_snr_db} dB"
        band = f" on {best.band}" if best.band else ""
        others = f" ({reception.spotters} stations heard you)" if reception.spotters > 1 else ""
        return [f"Heard best by {best.best_by}{level}{band}{others}", *reception.hints]
