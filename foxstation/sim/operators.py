"""What simulated operators say to what they hear: hunters for a fox, and a fox for a hunter."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from random import Random

from foxstation.events.messages import power_text
from foxstation.radio.callsigns import base_call, looks_like_callsign
from foxstation.radio.timing import MIN_WPM, Speed
from foxstation.sim.profiles import SimulatedOperatorHabits, SimulatedOperatorProfile, random_person

_LABELS = {
    "rst": "UR RST",
    "locator": "LOC",
    "power": "PWR",
    "name": "NAME",
    "state": "QTH",
    "serial": "NR",
}
_SHAPES = {
    "rst": r"[1-5][1-9][1-9]",
    "locator": r"[A-R]{2}\d\d([A-X]{2})?",
    "power": r"[\d.]+M?W",
}
_FAREWELL = re.compile(r"\b(TU|7[23]|GL|SRI)\b|<SK>")
_REPEAT = re.compile(r"\?|AGN|QRS|RPT")
_SIGNED = re.compile(r"<SK>$|\bB4\b")
_PART = re.compile(r"([A-Z\d/]+)\?")
_MOST_CALLS = 6
_MOST_OVERS = 18


class SimulatedOperator:
    """Plays one side of a contact with the station `other`. A `patient` one never gives up."""

    def __init__(
        self,
        person: SimulatedOperatorProfile,
        other: str,
        exchange: Sequence[str],
        *,
        patient: bool = False,
    ) -> None:
        self.person = person
        self.speed = person.speed
        self.signal = person.signal
        self.patient = patient
        self.sent: list[str] = []
        self.exchanged = False
        self.done = False
        self._other = other
        self._exchange = list(exchange)
        self._random = Random(person.signal.seed)

    def hear(self, text: str) -> str:
        """Returns the answer, if any, to one of the station's overs. No text means silence."""
        if "QRS" in text:
            self.speed = Speed(self.speed.wpm, max(MIN_WPM, self.speed.cpm / 5 * 0.7))
        answer = self._answer(text).format(fox=self._fox_as_copied(), me=self.person.call)
        answer = " ".join(answer.split())
        if answer:
            self.sent.append(answer)
        self.done |= len(self.sent) >= _MOST_OVERS and not self.patient
        return answer

    def _answer(self, text: str) -> str:
        raise NotImplementedError

    def _fox_as_copied(self) -> str:
        if self.person.habits.miscalls and not self.exchanged:
            return self._other[:-1] + ("G" if self._other[-1] != "G" else "Q")
        return self._other

    def _items(self, names: Sequence[str], repeats: int) -> list[str]:
        person = self.person
        return [
            " ".join([_LABELS[name]] * person.habits.labels + [person.item(name)] * repeats)
            for name in names
        ]

    def _asked_for(self, text: str) -> str:
        """Returns the items that `text` asks for, sent again."""
        words = re.findall(r"[A-Z]+", text) if _REPEAT.search(text) else []
        names = [name for name in self._exchange if _LABELS[name].split()[-1] in words]
        repeats = max(2, self.person.habits.repeats)
        items = self._items(names, repeats) + ["DE {me} {me}"] * ("CALL" in words)
        return " ".join([*items, "<BK>"]) if items else ""


class SimulatedHunter(SimulatedOperator):
    """Calls the fox and works it, with the habits of its profile."""

    _calls = 0
    _has_asked = False
    _worked = False

    def _answer(self, text: str) -> str:
        if not text:
            self.done |= (
                self.exchanged and self.sent[-3:] == self.sent[-1:] * 3 and not self.patient
            )
            return self.sent[-1] if self.sent and (self.exchanged or self.patient) else ""
        if text.startswith("QRL") and "CQ" not in text:
            return ""
        return self._in_contact(text) if self.exchanged else self._before_contact(text)

    def _before_contact(self, text: str) -> str:
        habits, own = self.person.habits, base_call(self.person.call)
        named = own in text.replace(" ", "")
        if _SIGNED.search(text):
            self.done = named and ("B4" in text or habits.never_copies)
            return self._call() if not named and (habits.tail_ends or self.patient) else ""
        if not self.sent:
            return self._call() if self.patient or re.search(r"\b(CQ|QRZ)\b", text) else ""
        if (part := _PART.fullmatch(text)) and not named and part[1] not in ("AGN", "QRZ"):
            if part[1] in own or self._nearly_named(text):
                return "DE {me} {me} K"
            return self._call() if habits.calls_blind or self.patient else ""
        if not named and self._nearly_named(text):
            if habits.attentive or "?" in text:
                return "DE {me} {me} {me} K"
        elif not named:
            return self._call() if self.patient or re.search(r"\b(CQ|QRZ)\b|^AGN|^\?", text) else ""
        if habits.never_copies:
            return "AGN? <BK>"
        if "?" in text and len(text.split()) <= 3 and "AGN" not in text:
            return "R R DE {me} {me} K"
        if habits.asks and not self._has_asked:
            self._has_asked = True
            return f"{habits.asks} <BK>"
        if habits.crowded_out and "?" not in text and not self.patient:
            return ""
        self.exchanged, self.done = True, habits.leaves
        self.signal = replace(self.signal, pitch_hz=self.person.signal.pitch_hz + habits.retune_hz)
        return self._full_exchange(text)

    def _call(self) -> str:
        if self.person.habits.keeps_calling:
            return self.person.habits.calling
        # Whoever is not heard lets a turn pass now and then, in case of calling over another.
        if self._calls > 1 and not self.patient and self._random.random() < 0.4:
            return ""
        self._calls += 1
        if self._calls > _MOST_CALLS and not self.patient:
            self.done = True
            return ""
        calling = self.person.habits.calling
        if self._calls == 1 or self.patient:
            return calling
        # Or tries to outlast the other.
        return calling.replace("{me}", " ".join(["{me}"] * self._random.randint(1, 2)), 1)

    def _nearly_named(self, text: str) -> bool:
        own = base_call(self.person.call)
        words = [base_call(word.strip("?")) for word in text.split()]
        return any(
            SequenceMatcher(None, own, word).ratio() > 0.6 for word in words if word != self._other
        )

    def _full_exchange(self, heard: str) -> str:
        person, habits = self.person, self.person.habits
        if habits.exchange:
            return habits.exchange.format_map({name: person.item(name) for name in self._exchange})
        names = [name for name in self._exchange if name != habits.forgets]
        if habits.shuffled:
            self._random.shuffle(names)
        items = self._items(names, habits.repeats)
        if habits.slips and items:
            at = self._random.randrange(len(items))
            wrong = replace(person, rst="529", locator=f"{person.locator[:4]}AA", power_w=7)
            right = person.item(names[at])
            items[at] = items[at].replace(right, f"{wrong.item(names[at])} <HH> {right}", 1)
        if habits.chat:
            items.insert(self._random.randint(0, len(items)), f"= {habits.chat} =")
        if habits.thanks_for_report and (report := re.search(r"\b[1-5][1-9]9\b", heard)):
            items.insert(0, f"TNX FER {report[0]}")
        if habits.hesitation:
            items.insert(self._random.randint(1, len(items)), habits.hesitation)
        ours = {name: re.search(rf"\b{shape}\b", heard) for name, shape in _SHAPES.items()}
        echo = habits.echo.format_map(
            {name: found[0] if found else "" for name, found in ours.items()}
        )
        return " ".join([habits.opening, echo, *items, habits.question, habits.closing])

    def _in_contact(self, text: str) -> str:
        habits = self.person.habits
        if re.search(r"(OK|CFM) ?\?", text):
            return self._check(text)
        if asked := self._asked_for(text):
            return asked
        if re.search(r"\bCQ ", text):
            self.done = True
            return ""
        if _FAREWELL.search(text) and not re.search("AGN|QRS", text):
            again = habits.calls_again and not self._worked and not self.patient
            self.done, self.exchanged, self._worked = not again, not again, True
            return habits.farewell
        if _REPEAT.search(text) or self.patient or self._nearly_named(text):
            return " ".join([*self._items(self._exchange, 2), "<BK>"])
        return ""

    def _check(self, text: str) -> str:
        """Returns the answer to a read-back."""
        person = self.person
        truth = {"rst": person.rst, "locator": person.locator, "power": power_text(person.power_w)}
        words = text.split()
        wrong = [
            name
            for name, value in truth.items()
            if value not in words and any(re.fullmatch(_SHAPES[name], word) for word in words)
        ]
        items = self._items(wrong, 2)
        if looks_like_callsign(words[0]) and base_call(words[0]) != base_call(person.call):
            items.append("CALL {me} {me}")
        if items and person.habits.attentive:
            return person.habits.denial.replace("{items}", " ".join(items))
        return person.habits.agreement


class OutOfTurnCaller(SimulatedOperator):
    """Takes the fox's first exchange for his own, whomever it was meant for."""

    def _answer(self, text: str) -> str:
        if not re.search(rf"\b{_SHAPES['rst']}\b|5NN", text):
            self.done = text.count("CQ") > 0 and self._random.random() < 0.1
            return ""
        self.done = True
        return " ".join(["R", *self._items(self._exchange, 2), "<BK>"])


def hunter_group(
    person: SimulatedOperatorProfile, fox: str, exchange: Sequence[str]
) -> list[SimulatedOperator]:
    """Returns a hunter, and the louder station beside him if he is one who is crowded out."""
    hunter = SimulatedHunter(person, fox, exchange)
    if not person.habits.crowded_out:
        return [hunter]
    signal = person.signal
    beside = replace(
        signal, pitch_hz=signal.pitch_hz + 40, snr_db=signal.snr_db + 10, seed=signal.seed + 1
    )
    other = replace(
        random_person(signal.seed + 10**9),
        signal=beside,
        habits=SimulatedOperatorHabits(labels=False),
    )
    return [hunter, OutOfTurnCaller(other, fox, exchange)]


class SimulatedFox(SimulatedOperator):
    """Calls CQ and works the station, so that a hunter can practise."""

    def __init__(
        self, person: SimulatedOperatorProfile, other: str, exchange: Sequence[str], cq: str
    ) -> None:
        super().__init__(person, other, exchange, patient=True)
        self._cq = cq

    def _answer(self, text: str) -> str:
        if not text:
            return "{fox} HW? K" if self.exchanged else self._cq
        if not self.exchanged:
            heard, wanted = text.replace(" ", ""), base_call(self._other)
            matcher = SequenceMatcher(None, wanted, heard)
            if sum(block.size for block in matcher.get_matching_blocks()) < len(wanted) - 1:
                return "QRZ? DE {me} {me} K"
        elif asked := self._asked_for(text):
            return asked
        elif not re.search(r"AGN|QRS|RPT|^\?", text):
            self.done = True
            return "R {fox} TU 72 DE {me} <SK>"
        self.exchanged = True
        return " ".join(["{fox} DE {me}", *self._items(self._exchange, 2), "K"])
