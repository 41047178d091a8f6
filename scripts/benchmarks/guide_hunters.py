"""Works scripted hunters, as audio through the real decoder, and checks the log.

    .venv/bin/python scripts/benchmarks/guide_hunters.py [FILE] [--only TEXT] [--show failures]

A model wrote the hunters of guide_hunters.toml, the default file, without reading the station's
dialogue. A set of scripts is a fair test only until the dialogue has been changed for it. The seed
chooses calls, locators, reports, powers, pitches, fists and noise. With `--text` the dialogue gets
a perfect copy of each over, which is much quicker. A poor result still exits with 0.
"""

import argparse
import re
import sys
import tempfile
import time
import tomllib
from collections import Counter, deque
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from random import Random

sys.path.insert(0, str(Path(__file__).parents[2]))

from guide_operator import FOX, ITEMS, HunterScript, ScriptedHunter, meaning, plain_call

from foxstation.clock import SECOND_NS
from foxstation.config import build_config
from foxstation.exchange.pileup import PileUpTracker
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.logbook.contact import Contact
from foxstation.operating.listening.entries import with_outcome
from foxstation.radio.timing import KeyEdge, Speed
from foxstation.sim.channel import SignalConditions
from foxstation.sim.fist import HAND_KEY, RandomElementLength, SimulatedFist, jittery
from foxstation.sim.key_decoder import KeyEdgeDecoder
from tests.support.overs import dialogue_with, over
from tests.support.virtual_hunt import VirtualHunt

START = datetime(2026, 12, 20, 9, 30, tzinfo=UTC)
FOX_WPM = 24
LONGEST_S = 600
REACTION_S = 0.5  # two who begin within this of each other could not have known
FISTS = {
    "keyer": SimulatedFist(
        letter_gap=RandomElementLength(3.2, 0.08), word_gap=RandomElementLength(7, 0.12)
    ),
    "straight": jittery(0.12),
    "rough": HAND_KEY,
    "bug": SimulatedFist(
        dash=RandomElementLength(4, 0.12),
        letter_gap=RandomElementLength(3.5, 0.12),
        word_gap=RandomElementLength(8, 0.15),
    ),
}
# fmt: off
HOMES = {
    "DL3": "JO31", "DK7": "JN58", "G4": "IO91", "M0": "IO83", "F5": "JN18", "PA3": "JO22",
    "OK1": "JO70", "SP9": "KO00", "SM5": "JO89", "HB9": "JN47", "IK2": "JN45", "EA4": "IN80",
    "OH2": "KP20", "9A2": "JN75", "S57": "JN76", "OZ1": "JO55", "HA8": "KN06", "EI6": "IO63",
}
# fmt: on

COMPLETE = "logged complete and right"
ALLOWED = "right, without what could not be had"
KEPT_OUT = "rightly not logged"
GAP = "logged with a field missing"
WRONG = "logged with a wrong field"
MISSED = "not logged"
STRAY = "logged though they should not be"
GOOD, BAD = (COMPLETE, ALLOWED, KEPT_OUT), (GAP, WRONG, MISSED, STRAY)


def draw_words(random: Random, prefix: str, fixed: dict[str, str]) -> dict[str, str]:
    """A station's details, with the forms and the slips that scripts make of them."""

    def letters(count: int) -> str:
        return "".join(random.sample("ABCDEFGHIJKLMNOPUVWX", count))

    def slip(word: str) -> str:
        return word[:-1] + random.choice([letter for letter in "BDGU" if letter != word[-1]])

    words = {
        "call": f"{prefix}Q{letters(2)}",  # few countries issue a suffix that begins with Q
        "loc": HOMES[prefix] + letters(2),
        "rst": random.choice(["579", "589", "449", "549", "439", "599"]),
        "pwr": random.choice(["2W", "3W", "4W", "5W", "10W"]),
    }
    words |= {key: text.format(**words) for key, text in fixed.items()}
    return words | {
        "fox": FOX["call"],
        "fox_loc": FOX["loc"],
        "cut_rst": words["rst"].replace("9", "N"),
        "watts": words["pwr"].removesuffix("W"),
        "square": words["loc"][:4],
        "subsquare": words["loc"][4:],
        "slip_call": slip(words["call"]),
        "slip_loc": slip(words["loc"]),
    }


@dataclass
class HunterOnAir:
    """A hunter on the air, and what is left of its over."""

    hunter: ScriptedHunter
    signal: SignalConditions
    kind: str = ""
    pieces: deque[tuple[float, str]] = field(default_factory=deque)  # each after its pause
    since_s: float = 0  # when that pause began
    began_s: float | None = None  # the over, if it has
    keyed_until_s: float = 0


class AudioScriptRun:
    """One script against a fresh station, until all have left and the fox calls CQ again."""

    def __init__(self, script: HunterScript, seed: int, folder: Path) -> None:
        self._random = random = Random(f"{seed} {script.name}")
        prefixes = random.sample(sorted(HOMES), 3)
        scripts = [script, *([HunterScript("second", **script.second)] if script.second else [])]
        self._pitch_hz = random.uniform(590, 710)
        self._senders = [
            HunterOnAir(
                ScriptedHunter(each, draw_words(random, prefix, each.fixed)),
                self._signal(each.signal),
            )
            for each, prefix in zip(scripts, prefixes, strict=False)
        ]
        self.hunters = [sender.hunter for sender in self._senders]
        for hunter in self.hunters:
            hunter.rivals = [other for other in self.hunters if other is not hunter]
        self._intruder = script.intruder
        self._intruder_words = draw_words(random, prefixes[2], {"rst": "339", "pwr": "50W"})
        settings = {
            "station": {"callsign": FOX["call"], "locator": FOX["loc"]},
            "rig": {"power_w": meaning("pwr", FOX["pwr"])},
            "auto": {"contacts": True, "qrl": False, "clips_mb": 0},
            "keyer": {"wpm": FOX_WPM},
            "event": {"frequencies_khz": [14060]},
        }
        config = build_config(settings, folder / "config.toml")
        self._hunt = VirtualHunt(config, START, seed=random.randrange(2**32))
        self._origin_ns = self._hunt.clock.monotonic_ns()
        self._reader = KeyEdgeDecoder(config.keyer.speed)
        self._fox_began_s = self._fox_edge_s = 0.0
        self._fox_down = False
        self.on_top: Counter[str] = Counter()
        self.transcript: list[tuple[float, str]] = []

    def run(self) -> list[Contact]:
        with self._hunt as hunt:
            edges, to_band = deque(), hunt.band.edge
            hunt.band.edge = lambda edge: (edges.append(edge), to_band(edge))
            quick = any(hunter.script.wait_s < 0.6 for hunter in self.hunters)
            while self._now_s < LONGEST_S and not self._finished():
                hunt.run_for(0.025 if quick and self._reader.sending else 0.2)
                while edges:
                    self._edge(edges.popleft())
                if self._fox_has_ended():
                    self._hear()
                for sender in self._senders:
                    self._key(sender)
            self.transcript += [
                ((entry.time - START).total_seconds() - 0.001, f"    ({entry.text})")
                for entry in hunt.journal
                if entry.kind != "sent"
            ]
            return list(hunt.logbook.contacts())

    @property
    def _now_s(self) -> float:
        return (self._hunt.clock.monotonic_ns() - self._origin_ns) / SECOND_NS

    def _signal(self, given: dict[str, float]) -> SignalConditions:
        fields = {"snr_db": self._random.uniform(8, 18), **given}
        pitch_hz = self._pitch_hz + fields.pop("offset_hz", 0)
        return SignalConditions(pitch_hz, seed=self._random.randrange(2**32), **fields)

    def _finished(self) -> bool:
        left = all(sender.hunter.gone and not sender.pieces for sender in self._senders)
        readable = self._reader.sending and not self._fox_down
        return left and readable and self._reader.text().startswith("CQ ")

    def _edge(self, edge: KeyEdge) -> None:
        at_s = (edge.at_ns - self._origin_ns) / SECOND_NS
        if edge.down and not self._reader.sending:
            self._fox_began_s = at_s
            for sender in self._senders:
                if sender.began_s is not None and at_s > sender.began_s + REACTION_S:
                    where = "keying" if at_s < sender.keyed_until_s else "pausing"
                    if where == "keying" or sender.pieces:
                        self.on_top[where] += 1
                        self.transcript.append((at_s, f"    ON TOP of a hunter who is {where}"))
                        break
        self._fox_down, self._fox_edge_s = edge.down, at_s
        self._reader.edge(edge)

    def _fox_has_ended(self) -> bool:
        """After a long gap; or, for a quick ear, as soon as K or BK is clearly a whole word."""
        if not self._reader.sending or self._fox_down:
            return False
        if self._reader.pause_ns(self._hunt.clock.monotonic_ns()) > 0:
            return True
        # `pause_ns` is 0 until the gap is longer than that between letters.
        if not self._reader.pause_ns(self._hunt.clock.monotonic_ns()):
            return False
        return self._reader.text().endswith((" K", "BK", "<BK>", "<KN>"))

    def _hear(self) -> None:
        whole = self._reader.text()
        self.transcript.append((self._fox_began_s, f"fox: {whole}"))
        # Whoever is in contact learns first that it is over.
        for sender in sorted(self._senders, key=lambda sender: not sender.hunter.engaged):
            if sender.pieces and not re.search(r"\bCQ\b|<SK>", whole):
                sender.since_s = self._fox_edge_s  # it lets the fox finish, and goes on
                sender.pieces[0] = sender.hunter.script.wait_s, sender.pieces[0][1]
                continue
            sender.pieces.clear()
            # Nobody hears through their own sending.
            heard = self._reader.text(self._origin_ns + round(sender.keyed_until_s * SECOND_NS))
            if heard and (reply := sender.hunter.reply(heard)):
                sender.kind, text = reply
                parts = re.split(r"~([\d.]+)", text)
                if parts[0].strip():
                    parts = ["", str(sender.hunter.script.wait_s), *parts]
                sender.pieces += zip(map(float, parts[1::2]), parts[2::2], strict=True)
                sender.since_s, sender.began_s = self._fox_edge_s, None
        self._reader.clear()

    def _key(self, sender: HunterOnAir) -> None:
        if not sender.pieces or self._reader.sending:
            return
        (pause_s, text), hunter = sender.pieces[0], sender.hunter
        delay_s = max(0, sender.since_s + pause_s - self._now_s)
        if delay_s > 0.2:
            return
        script, start_s = hunter.script, self._now_s + delay_s
        if self._intruder and self._intruder.get("instead_of") == sender.kind:
            hunter.gone = True
            sender.pieces.clear()
            self._intrude(start_s)
            return
        signal = sender.signal
        if hunter.said:
            signal = replace(signal, pitch_hz=signal.pitch_hz + script.retune_hz)
        speed = Speed(script.wpm, script.spacing_wpm)
        end_s = self._now_s + self._hunt.play(text, signal, speed, FISTS[script.fist], delay_s)
        self.transcript.append((start_s, f"{hunter.words['call']}: {text.strip()}"))
        sender.pieces.popleft()
        sender.since_s = sender.keyed_until_s = end_s
        if sender.began_s is None:
            sender.began_s = start_s
        if not sender.pieces:
            hunter.sent(sender.kind)
            for key, at_s in ("during", start_s), ("after", end_s):
                if self._intruder and self._intruder.get(key) == sender.kind:
                    self._intrude(at_s + self._intruder["by_s"])

    def _intrude(self, at_s: float) -> None:
        intruder, self._intruder = self._intruder, None
        text = intruder["text"].format(**self._intruder_words)
        signal = self._signal(intruder["signal"])
        self._hunt.play(text, signal, intruder["wpm"], FISTS["keyer"], at_s - self._now_s)
        self.transcript.append((at_s, f"intruder: {text}"))


class TextScriptRun:
    """One script against the dialogue alone. No second station can take part."""

    def __init__(self, script: HunterScript, seed: int) -> None:
        random = Random(f"{seed} {script.name}")
        words = draw_words(random, random.sample(sorted(HOMES), 3)[0], script.fixed)
        self.hunters = [ScriptedHunter(script, words)]
        self.on_top: Counter[str] = Counter()
        self.transcript: list[tuple[float, str]] = []

    def run(self) -> list[Contact]:
        own = OwnCallAndLocator(FOX["call"], FOX["loc"])
        callers, said = PileUpTracker(own), "CQ"
        while not (caller := callers.choose((), 0)):
            if not (text := self._hunter_hears(said)):
                return []
            callers.next_turn(general=False)
            callers.hear(OverTranscript(over(text), own), 1, 0, 0)
            if not callers.choose((), 0):
                said = (callers.question(0) or "CQ").format(call=own.call)
        dialogue = dialogue_with(caller.calls, own)
        said = dialogue.opening()
        while True:
            if text := self._hunter_hears(said):
                dialogue.hear(dialogue.reader()(over(text)), at_once=True)
            if dialogue.ended and not dialogue.resume():
                break
            said = dialogue.reply()
        outcome = dialogue.outcome()
        return [] if outcome.objection else [with_outcome(Contact(outcome.call, START), outcome)]

    def _hunter_hears(self, said: str) -> str:
        """The hunter's next over, without its pauses."""
        hunter = self.hunters[0]
        self.transcript.append((len(self.transcript), f"fox: {said}"))
        kind, text = (said and hunter.reply(said)) or ("", "")
        if text := " ".join(re.sub(r"~[\d.]+", "", text).split()):
            hunter.sent(kind)
            self.transcript.append((len(self.transcript), f"{hunter.words['call']}: {text}"))
        return text


def mark(hunter: ScriptedHunter, entries: list[Contact]) -> str:
    script, words = hunter.script, hunter.words
    if not entries:
        return {"always": MISSED, "never": KEPT_OUT, "either": ALLOWED}[script.log]
    if script.log == "never":
        return STRAY
    empty = set()
    for entry in entries:
        if plain_call(entry.call) != plain_call(words["call"]):
            return WRONG
        if hunter.reports and entry.rst_sent not in hunter.reports:
            return WRONG
        logged = entry.rst_received, entry.locator, entry.their_power_w
        for item, value in zip(ITEMS, logged, strict=True):
            value = value.upper() if isinstance(value, str) else value
            if value in (None, words["square"]):  # the hunt needs all six characters
                empty.add(item)
            elif item in script.withholds or value != meaning(item, words[item]):
                return WRONG
    if len(entries) > 1:
        return STRAY
    if empty - {*script.may_be_empty, *script.withholds}:
        return GAP
    return ALLOWED if empty else COMPLETE


def mark_all(hunters: list[ScriptedHunter], entries: list[Contact]) -> list[str]:
    """An entry under nobody's call is a miscopy of a hunter who has none, or else a stray."""
    calls = [plain_call(hunter.words["call"]) for hunter in hunters]
    others = [entry for entry in entries if plain_call(entry.call) not in calls]
    marks = []
    for hunter, call in zip(hunters, calls, strict=True):
        own = [entry for entry in entries if plain_call(entry.call) == call]
        marks.append(mark(hunter, own or ([others.pop(0)] if others else [])))
    return marks + [STRAY] * len(others)


def show(trial: AudioScriptRun | TextScriptRun, entries: list[Contact]) -> None:
    for at_s, line in sorted(trial.transcript):
        print(f"  {at_s:6.1f} {line}")
    for hunter in trial.hunters:
        details = " ".join(hunter.words[item] for item in ("call", *ITEMS))
        print(f"  true: {details}; to be logged: {hunter.script.log}")
    for entry in entries:
        print("  log: ", entry.call, entry.rst_received, entry.locator, entry.their_power_w, "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", type=Path, default=Path(__file__).with_suffix(".toml"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", metavar="TEXT", help="scripts with this in the name")
    parser.add_argument("--text", action="store_true", help="without audio or a second station")
    parser.add_argument("--show", choices=["names", "failures", "all"], help="more than the totals")
    options = parser.parse_args()
    tables = tomllib.loads(options.file.read_text(encoding="utf-8"))
    scripts = [HunterScript(**table) for table in tables["hunter"] if options.only in table["name"]]
    if options.text:
        scripts = [script for script in scripts if not (script.second or script.intruder)]
    if not scripts:
        parser.error(f"no script has {options.only!r} in its name")
    totals: Counter[str] = Counter()
    on_top: Counter[str] = Counter()
    for script in scripts:
        with tempfile.TemporaryDirectory() as folder:
            seed = options.seed
            trial = (
                TextScriptRun(script, seed)
                if options.text
                else AudioScriptRun(script, seed, Path(folder))
            )
            entries = trial.run()
        marks = mark_all(trial.hunters, entries)
        totals.update(marks)
        on_top += trial.on_top
        failed = trial.on_top or set(marks) & set(BAD)
        if options.show == "all" or (options.show and failed):
            print(f"{script.name}: {'; '.join(marks)}; {trial.on_top.total()} on top", flush=True)
            if options.show != "names":
                show(trial, entries)
    right = sum(totals[each] for each in GOOD)
    print(f"{len(scripts)} scripts, seed {options.seed}: {right} of {totals.total()} right")
    for each in (*GOOD, *BAD):
        print(f"{totals[each]:4} {each}")
    print(f"{on_top.total():4} overs begun on top of a hunter ({on_top['pausing']} in a pause)")
    print(f"{time.process_time():4.0f} s of CPU")


if __name__ == "__main__":
    main()
