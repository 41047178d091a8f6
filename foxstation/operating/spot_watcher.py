"""Reads the spot feeds around each round, and keeps who heard us and who is calling."""

import threading
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, TypeVar

from msgspec import Struct, structs

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.events.rounds import EventRound
from foxstation.host.addresses import split_address
from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from foxstation.operating.services import AppServices
from foxstation.radio.bands import band_of
from foxstation.radio.callsigns import base_call, is_placeholder
from foxstation.spots import feed
from foxstation.spots.callers import SpottedStation, SpottedStationList, fox_in_copy
from foxstation.spots.feed import SpotFeed, SpotFeedState
from foxstation.spots.history import OwnCallSpotHistory, OwnCallSpotsOfOneRound, RoundSpotSummary
from foxstation.spots.parsing import Spot, parse_spot
from foxstation.spots.reports import SpotOfOwnCall, reception_by_band
from foxstation.station.view import StationSnapshot

if TYPE_CHECKING:
    from foxstation.exchange.overs import Over

K = TypeVar("K")
V = TypeVar("V")

# The feeds are open from this long before a round, until the last spots of it have come.
BEFORE_ROUND = timedelta(minutes=5)
AFTER_ROUND = timedelta(minutes=3)
# They stay open for this long after somebody has asked for the lists.
LOOKING_NS = 60 * SECOND_NS
# A spot may be of a frequency that the station left this long before.
_SPOT_DELAY = timedelta(minutes=3)
_MOST_REMEMBERED = 500  # frequencies, and spots that another server may repeat
_LEAST_CONFIDENCE = 0.7  # of our decoder, in an over that it takes for a fox's call
_REVIEW_NS = SECOND_NS
_REREAD_LOG_NS = 60 * SECOND_NS
_CLOSING_S = 0.3


class SpotServerStatus(Struct, frozen=True):
    server: str
    state: str
    problem: str | None


class SpottedCqCall(Struct, frozen=True):
    time: datetime
    call: str
    freq_khz: float
    band: str | None
    snr_db: int | None
    wpm: int | None
    spotters: int
    comment: str
    beacon: bool
    fox: bool
    decoded: bool  # our own decoder heard it send a fox's call
    worked: bool  # in this round, on any band
    worked_on: list[str]


class SpotLists(Struct, frozen=True):
    """The answer of `GET /api/spots`."""

    start: datetime | None  # of the round that the lists are of
    end: datetime | None
    heard_us: list[SpotOfOwnCall]  # oldest first
    calling: list[SpottedCqCall]  # foxes first, and then the latest first
    hints: list[str]
    rounds: list[RoundSpotSummary]  # newest first
    servers: list[SpotServerStatus]
    usual_server: str


class SpotWatcher:
    """Gathers the spots. Each feed calls it on its own thread, and takes no lock but this one's."""

    def __init__(self, services: AppServices, view: StationSnapshot) -> None:
        self._services = services
        self._view = view
        self._fox_reader = services.job(
            "log", lambda: _foxes_in(services.logbook, self._view.config.rules.name)
        )
        self._logged_foxes: frozenset[str] = frozenset()
        self._lock = threading.Lock()
        self._record = _copy(
            services.store.load("spots", OwnCallSpotHistory) or OwnCallSpotHistory()
        )
        self._coming: OwnCallSpotsOfOneRound | None = None  # the next round, until it begins
        self._callers = SpottedStationList()
        self._worked: Sequence[Contact] = ()
        self._feeds: dict[tuple[str, str], SpotFeed] = {}  # by server and login
        self._own_frequencies: dict[int, datetime] = {}  # and when the station was last there
        self._sources: dict[tuple[object, ...], object] = {}  # which connection gave each report
        self._looking_until_ns = self._review_ns = self._saved_ns = self._foxes_ns = 0
        self._unsaved = False
        self._journalled = set(self._news())
        self.warnings: list[str] = []  # for the status's notices

    def step(
        self, view: StationSnapshot, contacts: Sequence[Contact], *, in_rounds: bool
    ) -> int | None:
        """`contacts` are the round's. Without `in_rounds`, only somebody's looking opens a feed."""
        before, self._view = self._view, view
        self._read_foxes(view, contacts)
        with self._lock:
            # A wrong clock must not put a false round in the place of the one that is kept.
            if view.clock_problem is None or view.permit or self._record.latest is None:
                self._follow_round(view, before)
            if view.round:
                self._worked = contacts
            if view.now_ns >= self._review_ns:
                self._review_ns = view.now_ns + _REVIEW_NS
                self._callers.foxes = self._logged_foxes | set(
                    map(base_call, view.config.spots.foxes)
                )
                self._review(view)
        near_round = in_rounds and any(each and _is_near(each, view.now) for each in self._rounds())
        self._connect(view.config, wanted=near_round or view.now_ns < self._looking_until_ns)
        if self._feeds and self._coming and self._coming.start - BEFORE_ROUND > view.now:
            return view.ns_at(self._coming.start - BEFORE_ROUND)
        return None

    def lists(self) -> SpotLists:
        """Returns the lists for somebody who is looking, which keeps the feeds open. Any thread."""
        self._looking_until_ns = self._services.clock.monotonic_ns() + LOOKING_NS
        with self._lock:
            shown = self._record.latest or self._coming
            calling = [self._row(each) for each in self._callers if self._is_shown(each)]
            return SpotLists(
                start=shown.start if shown else None,
                end=shown.end if shown else None,
                heard_us=sorted(shown.reports if shown else (), key=lambda report: report.time),
                calling=sorted(calling, key=lambda row: (row.fox, row.time))[::-1],
                hints=self._record.hints(self._services.clock.now()),
                rounds=self._record.rounds(self._services.clock.now())[::-1],
                servers=self._server_statuses(),
                usual_server=feed.USUAL_SERVER,
            )

    def summary_lines(self, start: datetime) -> list[str]:
        with self._lock:
            return self._record.summary_lines(start, self._services.clock.now())

    def take_over(self, over: "Over") -> None:
        """Lists the sender of an over that our own decoder has copied, if it is a fox's call."""
        view = self._view
        fox_text = view.config.rules.fox_only_text
        if not (fox_text and view.reading and over.confidence >= _LEAST_CONFIDENCE):
            return
        call = fox_in_copy(over.text, fox_text)
        if call and not self._is_own(call):
            with self._lock:
                now = view.now.replace(microsecond=0)
                self._callers.add_decoded(call, now, view.reading.freq_hz, round(over.wpm))

    def take_line(self, line: str, connection: object) -> None:
        spot = parse_spot(line, self._services.clock.now())
        if spot is None or not spot.is_cw:
            return
        with self._lock:
            if self._is_own(spot.call):
                self._take_report(spot, connection)
            elif any(
                each and self._belongs(each, spot.time, spot.freq_hz) for each in self._rounds()
            ):
                self._callers.add_spot(spot)

    def close(self) -> None:
        for each in self._feeds.values():
            each.close()
        with self._lock:
            self._save()
        for each in self._feeds.values():
            each.join(_CLOSING_S)

    def _read_foxes(self, view: StationSnapshot, contacts: Sequence[Contact]) -> None:
        worked_more = view.round and len(contacts) != len(self._worked)
        looking = view.now_ns < self._looking_until_ns
        if (view.round or looking) and (worked_more or view.now_ns >= self._foxes_ns):
            self._foxes_ns = view.now_ns + _REREAD_LOG_NS
            self._fox_reader.start()
        if (foxes := self._fox_reader.take_result()) is not None:
            self._logged_foxes, self._review_ns = foxes, 0

    def _rounds(self) -> tuple[OwnCallSpotsOfOneRound | None, OwnCallSpotsOfOneRound | None]:
        return self._record.latest, self._coming

    def _is_own(self, call: str) -> bool:
        return base_call(call) == base_call(self._view.config.station.callsign)

    def _belongs(self, round_: OwnCallSpotsOfOneRound, time: datetime, freq_hz: int) -> bool:
        """Before the station's first round, the coming one's segments are shown at any time."""
        return round_.covers(freq_hz) and (self._record.latest is None or _is_near(round_, time))

    def _is_shown(self, caller: SpottedStation) -> bool:
        shown = self._record.latest or self._coming
        return shown is not None and self._belongs(shown, caller.time, caller.freq_hz)

    def _follow_round(self, view: StationSnapshot, before: StationSnapshot) -> None:
        event, latest = view.config.rules.name, self._record.latest
        self._coming = _empty(view.coming, event) if view.coming and not view.round else None
        if view.round is None:
            self._unsaved |= before.round is not None
            return
        current = _empty(view.round, event)
        if latest is None or (latest.start, latest.event) != (current.start, event):
            self._record.begin(latest := current)
            self._callers.forget_before(current.start - BEFORE_ROUND)
            self._journalled.clear()
        latest.end, latest.segments_hz = current.end, current.segments_hz
        latest.sent |= view.sent_until_ns == view.now_ns
        if before.round and self._feeds:
            seconds = (view.now_ns - before.now_ns) / SECOND_NS
            if any(each.state.state == "connected" for each in self._feeds.values()):
                latest.connected_s += seconds
            else:
                latest.unconnected_s += seconds
        if view.reading:
            latest.own_khz = view.reading.freq_hz / 1000
            _remember(self._own_frequencies, view.reading.freq_hz, view.now)

    def _take_report(self, spot: Spot, connection: object) -> None:
        latest = self._record.latest
        if latest is None or not latest.start <= spot.time < latest.end + AFTER_ROUND:
            return
        # Two servers may pass on the same report, and one may repeat it after a new login.
        key = (spot.spotter, spot.time.replace(second=0), round(spot.freq_hz, -2), spot.snr_db)
        if self._sources.get(key, connection) is not connection:
            return
        _remember(self._sources, key, connection)
        since = min(spot.time, latest.end) - _SPOT_DELAY
        possible_hz = [hz for hz, left in self._own_frequencies.items() if left >= since]
        own_hz = min(possible_hz[::-1], key=lambda hz: abs(hz - spot.freq_hz), default=None)
        latest.add(
            SpotOfOwnCall(
                time=spot.time,
                by=spot.by,
                freq_khz=spot.freq_hz / 1000,
                band=band_of(spot.freq_hz),
                snr_db=spot.snr_db,
                wpm=spot.wpm,
                skimmer=spot.by_skimmer,
                own_khz=own_hz / 1000 if own_hz else None,
            )
        )
        self._unsaved = True

    def _review(self, view: StationSnapshot) -> None:
        """Brings the warnings, the journal and the saved record up to date."""
        before, self.warnings = self.warnings, self._record.hints(view.now) if view.round else []
        if self.warnings and not before:
            self._services.note(self.warnings[0])
        if not self._unsaved:
            return
        # The whole record is written each time, so a larger one is written less often.
        reports = len(self._record.latest.reports) if self._record.latest else 0
        if view.now_ns - self._saved_ns >= reports * SECOND_NS // 2 or not view.round:
            self._saved_ns = view.now_ns
            self._save()
            for text in self._news():
                if text not in self._journalled:
                    self._journalled.add(text)
                    self._services.note(text)

    def _news(self) -> list[str]:
        """The loudest report on each band, for the journal."""
        reports = self._record.latest.reports if self._record.latest else []
        return [
            f"Spotted by {row.best_by} on {row.band or 'no amateur band'}"
            + ("" if row.best_snr_db is None else f", {row.best_snr_db} dB above the noise")
            for row in reception_by_band(reports)
        ]

    def _save(self) -> None:
        latest = self._record.latest
        if self._feeds or (latest and latest.reports):
            self._services.store.save("spots", _copy(self._record))
        self._unsaved = False

    def _connect(self, config: Config, *, wanted: bool) -> None:
        call = base_call(config.station.callsign)
        logins = [(server, call) for server in self._services.deps.spot_servers(config)]
        if logins != list(self._feeds):
            for login in self._feeds.keys() - logins:
                self._feeds[login].close()
            self._feeds = {
                login: self._feeds.get(login)
                or SpotFeed(split_address(login[0]), call, self.take_line)
                for login in logins
            }
        for (server, call), each in self._feeds.items():
            each.want(wanted and _may_log_in(server, call))

    def _server_statuses(self) -> list[SpotServerStatus]:
        no_call = SpotFeedState("failed", "it needs your own callsign to log in")
        return [
            SpotServerStatus(server, *(each.state if _may_log_in(server, call) else no_call))
            for (server, call), each in self._feeds.items()
        ]

    def _row(self, caller: SpottedStation) -> SpottedCqCall:
        station = base_call(caller.call)
        worked = [each for each in self._worked if station in each.call]
        worked = [each for each in worked if base_call(each.call) == station]
        return SpottedCqCall(
            time=caller.time,
            call=caller.call,
            freq_khz=caller.freq_hz / 1000,
            band=band_of(caller.freq_hz),
            snr_db=caller.snr_db,
            wpm=caller.wpm,
            spotters=len(caller.spotters),
            comment=caller.comment,
            beacon=caller.is_beacon,
            fox=self._callers.is_fox(caller),
            decoded=caller.decoded is not None,
            worked=bool(worked),
            worked_on=list(dict.fromkeys(each.band for each in worked if each.band)),
        )


def _foxes_in(logbook: Logbook, event: str) -> frozenset[str]:
    """The stations that were worked as a hunter in this event, and so were its foxes."""
    sql = "SELECT DISTINCT base_call FROM contacts WHERE role = 'hunter' AND ifnull(event, ?1) = ?1"
    return frozenset(call for (call,) in logbook.query(sql, [event]))


def _may_log_in(server: str, call: str) -> bool:
    """A placeholder call may log in only to this computer, as it does in a simulation."""
    return not is_placeholder(call) or split_address(server)[0] in ("127.0.0.1", "::1", "localhost")


def _empty(round_: EventRound, event: str) -> OwnCallSpotsOfOneRound:
    segments_hz = [(segment.low_hz, segment.high_hz) for segment in round_.segments]
    return OwnCallSpotsOfOneRound(round_.start, round_.end, event, segments_hz)


def _is_near(round_: OwnCallSpotsOfOneRound, time: datetime) -> bool:
    return round_.start - BEFORE_ROUND <= time < round_.end + AFTER_ROUND


def _copy(record: OwnCallSpotHistory) -> OwnCallSpotHistory:
    latest = record.latest and structs.replace(record.latest, reports=list(record.latest.reports))
    return OwnCallSpotHistory(latest, list(record.earlier))


def _remember(recent: dict[K, V], key: K, value: V) -> None:
    """Puts the key last, and drops the first one when there are too many."""
    recent.pop(key, None)
    recent[key] = value
    if len(recent) > _MOST_REMEMBERED:
        del recent[next(iter(recent))]
