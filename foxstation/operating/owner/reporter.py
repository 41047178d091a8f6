"""Decides what the owner is told: failed checks, faults and their end, summaries, deadlines."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from foxstation.check import CheckResult, failures
from foxstation.clock import SECOND_NS, iso_utc
from foxstation.operating.log_cache import RoundLogSnapshot
from foxstation.operating.owner.messenger import OwnerMessageSender
from foxstation.operating.owner.readiness import ReadinessMonitor
from foxstation.operating.owner.round_summaries import RoundSummaryWriter
from foxstation.operating.services import AppServices
from foxstation.station.view import StationSnapshot

# A fault is told once it has lasted so long, and has ended once it was gone for so long.
LASTING_NS = 30 * SECOND_NS
FAULT_OVER_NS = 600 * SECOND_NS
DEADLINE_WARNING = timedelta(hours=12)  # before a report's deadline
_CLOSING_S = 3
# These notices are told as a failed check. One about messages cannot be told.
_DISK_NOTICES = ("filing", "log", "journal", "memory", "backup")
_NOT_TOLD = (*_DISK_NOTICES, "notify")
_CHECK_OF_NOTICE = {"hearing": "audio"}


class _ProblemToReport(NamedTuple):
    """Something to tell the owner. Its key is the subject and the round that is near, if any."""

    key: str
    text: str
    after_ns: int = 0  # how long it must last to be told

    @property
    def subject(self) -> str:
        return self.key.rpartition(" ")[0]


class OwnerReporter:
    """Sums up each round. If `unattended`, it also checks the station and messages the owner."""

    def __init__(
        self,
        services: AppServices,
        readiness: ReadinessMonitor,
        summaries: RoundSummaryWriter,
        *,
        unattended: bool,
    ) -> None:
        self._services = services
        self._readiness = readiness
        self._summaries = summaries
        self._unattended = unattended
        self._messenger = OwnerMessageSender(
            services, services.deps.deliver if unattended else None
        )
        self._since_ns: dict[str, int] = {}
        store, now_ns = services.store, services.clock.monotonic_ns()
        # For each problem that has been told, when it was last seen.
        self._told_ns = dict.fromkeys(store.load("told", list[str]) or (), now_ns)
        # The text of each fault whose end has yet to be told, and since when it is gone.
        self._faults = dict(store.load("faults", dict[str, str]) or {})
        self._gone_ns: dict[str, int] = {}
        self._journalled: tuple[object, ...] = ()

    def step(
        self,
        view: StationSnapshot,
        log: RoundLogSnapshot,
        *,
        listening: bool,
        audio_fault: str | None,
        held_back: str | None,
    ) -> int | None:
        call = view.config.station.callsign
        summaries, standing = self._summaries.step(view, held_back), self._services.notices.standing
        uncounted = [standing["filing"].text] if "filing" in standing else []
        for summary in summaries:
            lines = [summary.text, *summary.due, *uncounted]
            self._services.note("\n".join(lines))
            if summary.calls or summary.contacts or view.config.calls_by_itself:
                self._messenger.tell(f"{call}: round summary", "\n".join(lines))
        if summaries:
            self._summaries.save()
        if not self._unattended:
            return self._summaries.due_ns
        disk = next((standing[name].text for name in _DISK_NOTICES if name in standing), None)
        dues = [self._readiness.step(view, listening=listening, audio_fault=audio_fault, disk=disk)]
        self._journal_readiness(view)
        dues += self._tell_problems(view, list(self._problems(view, log)))
        dues += self._tell_ends(view)
        dues += [self._summaries.due_ns, self._messenger.step(view.config)]
        dues += [
            view.ns_at(each.deadline - DEADLINE_WARNING) for each in log.reminders if each.deadline
        ]
        return min((due for due in dues if due is not None and due >= view.now_ns), default=None)

    def close(self) -> None:
        """Saves the round's counts, and gives a message that is on its way a moment to arrive."""
        self._summaries.save()
        self._messenger.close(_CLOSING_S)

    def _journal_readiness(self, view: StationSnapshot) -> None:
        """Journals each change of readiness between rounds. In a round, the permit does that."""
        readiness = self._readiness
        failed = failures(readiness.checks)
        state = (readiness.near, [check.subject for check in failed])
        if view.round or readiness.busy or state == self._journalled:
            return
        self._journalled = state
        reasons = "; ".join(f"{check.subject}: {check.text}" for check in failed)
        self._services.note(f"Not ready. {reasons}" if failed else "Ready: no check failed")

    def _problems(self, view: StationSnapshot, log: RoundLogSnapshot) -> Iterator[_ProblemToReport]:
        readiness = self._readiness
        near = iso_utc(readiness.near) if readiness.near else ""
        for check in failures(readiness.checks):
            if _is_worth_telling(check, view, is_near=bool(near)):
                settled = not readiness.may_pass(check) or (near and not view.round)
                # It needs the owner, who may think that an earlier fault of the rig has passed.
                held = view.held and view.held.reason == check.text
                subject = "meters" if held else check.subject
                yield _ProblemToReport(
                    f"{subject} {near}", _line(check), 0 if settled else LASTING_NS
                )
        for subject, notice in self._services.notices.standing.items():
            if subject not in _NOT_TOLD:
                yield _ProblemToReport(
                    f"{_CHECK_OF_NOTICE.get(subject, subject)} {near}", notice.text, LASTING_NS
                )
        for each in log.reminders:
            if (
                each.deadline
                and each.deadline - DEADLINE_WARNING <= view.now
                and not view.clock_problem
            ):
                yield _ProblemToReport(f"deadline {iso_utc(each.deadline)}", str(each))

    def _tell_problems(self, view: StationSnapshot, problems: list[_ProblemToReport]) -> list[int]:
        """Sends the problems that are new and have lasted. Returns when others will have."""
        now_ns, news, dues = view.now_ns, [], []
        self._since_ns = {key: self._since_ns.get(key, now_ns) for key, *_ in problems}
        for problem in problems:
            key, text, after_ns = problem
            if key not in self._told_ns:
                if now_ns < self._since_ns[key] + after_ns:
                    dues.append(self._since_ns[key] + after_ns)
                    continue
                news.append(text)
                # What is still wrong after a round is no news until the next is near.
                self._told_ns[f"{problem.subject} "] = now_ns
                if problem.subject != "deadline":
                    self._faults[problem.subject] = text
            self._told_ns[key] = now_ns
        for key in self._told_ns:
            if any(problem.key.startswith(key) for problem in problems):
                self._told_ns[key] = now_ns
        self._told_ns = {k: at for k, at in self._told_ns.items() if now_ns - at < FAULT_OVER_NS}
        self._tell(view, " needs attention", news)
        self._services.store.save("told", sorted(self._told_ns) or None)
        return dues

    def _tell_ends(self, view: StationSnapshot) -> list[int]:
        """Sends the faults that have stayed away. Returns when others will have."""
        now_ns, news = view.now_ns, []
        ends = {subject: end for subject in self._faults if (end := self._end_of(subject, view))}
        self._gone_ns = {subject: self._gone_ns.get(subject, now_ns) for subject in ends}
        for subject, end in ends.items():
            if now_ns >= self._gone_ns[subject] + FAULT_OVER_NS:
                del self._faults[subject], self._gone_ns[subject]
                news.append(end)
        self._tell(view, ": a fault is no longer seen", news)
        self._services.store.save("faults", dict(self._faults) or None)
        return [gone_ns + FAULT_OVER_NS for gone_ns in self._gone_ns.values()]

    def _end_of(self, subject: str, view: StationSnapshot) -> str | None:
        """Returns the text that says a fault is over, or None if no check has shown that."""
        if subject == "meters":
            return None if view.hold else "Rig: it is no longer held for its SWR or power"
        if any(
            _CHECK_OF_NOTICE.get(name, name) == subject for name in self._services.notices.standing
        ):
            return None
        check = next((each for each in self._readiness.checks if each.subject == subject), None)
        if check and check.ok is not None:
            return _line(check) if check.ok else None
        unseen = (
            (subject == "rig" and view.config.has_cat)
            if check
            else subject in ("rig", "audio", "disk", "supply")
        )
        return None if unseen else f"It was: {self._faults[subject]}"

    def _tell(self, view: StationSnapshot, title: str, news: list[str]) -> None:
        if news:
            body = "\n".join([f"At {view.now:%Y-%m-%d %H:%M} UTC:", *news])
            self._messenger.tell(f"{view.config.station.callsign}{title}", body)


def _is_worth_telling(check: CheckResult, view: StationSnapshot, *, is_near: bool) -> bool:
    """What the owner has chosen, or has yet to do, is told only when it begins to matter."""
    if check.subject == "frequency":  # the round still goes out
        return False
    if check.subject == "calls":  # whoever pauses them during a round is there
        return is_near and not view.round
    is_owners_doing = (
        check.setting == "keyer.output"
        or (check.subject == "station" and view.stopped)
        or (check.subject == "rig" and view.untuned_hz)
    )
    return is_near or not is_owners_doing


def _line(check: CheckResult) -> str:
    return f"{check.subject.capitalize()}: {check.text}"
