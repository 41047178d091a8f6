"""Suggests an entry line from what the decoder copied, which the operator accepts with one key."""

from collections import deque
from collections.abc import Sequence

from foxstation.clock import SECOND_NS
from foxstation.exchange.dialogue import SUPPORTED
from foxstation.exchange.evidence import ExchangeItemEstimator
from foxstation.exchange.intent import OverIntent
from foxstation.exchange.items import may_be_miscopy
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.operating.contact_editor import EditorSnapshot
from foxstation.radio.locators import is_locator
from foxstation.station.view import StationSnapshot

# Looser than for an unattended contact, because the operator has heard the signal too.
_DOUBT = 0.1
_STALE_NS = 180 * SECOND_NS
_KEPT_OVERS = 6


class LogEntrySuggester:
    def __init__(self, own: OwnCallAndLocator) -> None:
        self._own = own
        self._transcripts: deque[OverTranscript] = deque(maxlen=_KEPT_OVERS)
        self._values: dict[str, str] = {}
        self._report = ""
        self._taken_ns = 0
        self._contact_count = 0
        self.line = ""

    def clear(self) -> None:
        self._transcripts.clear()
        self._values, self.line = {}, ""

    def step(self, view: StationSnapshot, editor: EditorSnapshot, count: int) -> None:
        """`count` is that of the round's contacts."""
        if count != self._contact_count or view.now_ns - self._taken_ns > _STALE_NS:
            self.clear()
        self._contact_count = count
        words = list(self._values.values())
        # Once a report has gone out, the log must keep that one.
        if words and "exchange" not in editor.draft.used:
            words.insert("call" in self._values, f"s{self._report}")
        self.line = " ".join(words)

    def take(
        self, view: StationSnapshot, editor: EditorSnapshot, transcript: OverTranscript
    ) -> None:
        intent, entered = OverIntent(transcript), editor.contact.call if editor.contact else None
        seeking = intent.calls_all and view.config.station.role == "hunter"
        if intent.is_for_others and not seeking:
            return
        calling = (intent.may_be_calling or seeking) and not intent.has_exchange
        call = (
            ExchangeItemEstimator(self._own, [transcript]).estimate("call").within(_DOUBT)
            if calling
            else None
        )
        known = entered or self._values.get("call")
        if call and known:
            same = may_be_miscopy(call, known)
        elif self._transcripts:
            same = transcript.over.profile.is_like(self._transcripts[-1].over.profile)
        else:
            same = bool(entered) or (intent.names_us and not intent.is_farewell)
        if not same:
            if entered or call is None:
                return
            self.clear()
        if not self._transcripts:
            self._report = transcript.over.report
        self._transcripts.append(transcript)
        self._taken_ns = view.now_ns
        self._weigh(view.config.rules.exchange, call or known)

    def _weigh(self, exchange: Sequence[str], call: str | None) -> None:
        evidence = ExchangeItemEstimator(self._own, self._transcripts)
        evidence.call_like = call
        exchanges = ExchangeItemEstimator(
            self._own, [r for r in self._transcripts if OverIntent(r).has_exchange]
        )
        estimates = {name: exchanges.estimate(name) for name in SUPPORTED if name in exchange}
        estimates = {"call": evidence.estimate("call")} | estimates
        self._values = {
            name: v for name, estimate in estimates.items() if (v := estimate.within(_DOUBT))
        }
        if call is None and is_locator(self._values.get("call", "")):
            del self._values["call"]
