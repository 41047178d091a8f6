"""Unattended contacts through the real station and decoder, on a virtual clock.

    .venv/bin/python scripts/benchmarks/contacts.py hunters  # 500 untidy hunters, 0 dB or better
    .venv/bin/python scripts/benchmarks/contacts.py pace     # an hour each of 1 and 3 waiting
    .venv/bin/python scripts/benchmarks/contacts.py three    # 20 pile-ups of three who keep calling
    .venv/bin/python scripts/benchmarks/contacts.py two      # 20 pairs who call on one pitch
    .venv/bin/python scripts/benchmarks/contacts.py traffic  # ten hours, nobody calling the fox

It ends with status 1 if a target is missed. Seeds from 100000 up are the ones for tuning.
"""

import argparse
import contextlib
import itertools
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from statistics import median, quantiles

sys.path.insert(0, str(Path(__file__).parents[2]))

from foxstation.clock import SECOND_NS
from foxstation.config import build_config
from foxstation.logbook.contact import Contact
from foxstation.radio.callsigns import hunt_call
from foxstation.radio.timing import Speed
from foxstation.sim.channel import SignalConditions
from foxstation.sim.operators import SimulatedHunter, SimulatedOperator, hunter_group
from foxstation.sim.profiles import (
    FISTS,
    SimulatedOperatorHabits,
    SimulatedOperatorProfile,
    as_textbook_operator,
    random_person,
)
from tests.support.interference import interfere
from tests.support.traffic import data_modes, traffic
from tests.support.virtual_hunt import VirtualHunt

FOX = "ON4XYZ"
ROUND = datetime(2015, 11, 8, 9, 30, tzinfo=UTC)
ROUND_S = 3600
EXCHANGE = ("rst", "locator", "power")
HUNTERS_A_ROUND = 5
BRISK_EXCHANGE = "R UR {rst} {rst} {locator} {locator} {power} BK"
PILE_UP_S = 480
LEAST_RIGHT = 0.99
MOST_DOUBLED = 1 / 2000
LEAST_OF_A_PILE_UP = 0.9
LEAST_AN_HOUR = {1: 38, 3: 36}  # by the number of hunters who wait
MOST_REPLY_S = 1.5
MOST_ANSWERED_AN_HOUR = 0.3


@contextlib.contextmanager
def fox(
    groups: Iterable[Sequence[SimulatedOperator]], seed: int, least: int = 1
) -> Iterator[VirtualHunt]:
    settings = {
        "station": {"callsign": FOX, "locator": "JO20HI", "name": "Jan"},
        "event": {"frequencies_khz": [14060]},
        "keyer": {"output": "simulated", "wpm": 20},
        "rig": {"model": "simulated"},
        "auto": {"contacts": True},
    }
    with tempfile.TemporaryDirectory() as folder:
        config = build_config(settings, Path(folder) / "config.toml")
        with VirtualHunt(config, ROUND, groups, seed, least) as hunt:
            yield hunt


def seconds_run(hunt: VirtualHunt) -> float:
    return hunt.clock.monotonic_ns() / SECOND_NS


def verdict(person: SimulatedOperatorProfile, contacts: Sequence[Contact]) -> str:
    truth = (person.rst, person.locator, person.power_w)
    logged = [(c.rst_received, c.locator, c.their_power_w) for c in contacts]
    if any(got not in (None, true) for row in logged for got, true in zip(row, truth, strict=True)):
        return "wrong"
    if len(logged) > 1:
        return "logged twice"
    return "right" if truth in logged else "incomplete" if logged else "not logged"


def verdicts(hunt: VirtualHunt) -> Iterator[tuple[SimulatedOperatorProfile | None, str]]:
    """A contact under a call that nobody has is a contact with a wrong field."""
    contacts = list(hunt.logbook.contacts())
    people = {
        hunt_call(who.person.call): who.person
        for who in hunt.crowd.arrived
        if isinstance(who, SimulatedHunter)
    }
    yield from ((None, "wrong") for contact in contacts if contact.call not in people)
    for call, person in people.items():
        result = verdict(person, [contact for contact in contacts if contact.call == call])
        yield (
            person,
            "never copies" if person.habits.never_copies and result == "not logged" else result,
        )


def show_round(hunt: VirtualHunt) -> None:
    lines = [((e.time - ROUND).total_seconds(), f"{e.kind}: {e.text}") for e in hunt.journal]
    for over in hunt.others_overs:
        signal, lasts_s = over.signal, (over.end_ns - over.start_ns) / SECOND_NS
        heading = f">> {signal.pitch_hz:.0f} Hz, {signal.snr_db:.0f} dB, {lasts_s:.1f} s"
        lines.append((over.start_ns / SECOND_NS, f"{heading}: {over.text}"))
    for at_s, text in sorted(lines):
        print(f"    {at_s:6.1f} {text}")


def show_replies(replies_s: Sequence[float]) -> None:
    if len(replies_s) > 1:
        quick = sum(reply_s <= MOST_REPLY_S for reply_s in replies_s)
        print(
            f"  replies to K or BK: median {median(replies_s):.2f} s, nine in ten within "
            f"{quantiles(replies_s, n=10)[-1]:.2f} s, {quick} of {len(replies_s)} within "
            f"{MOST_REPLY_S} s"
        )


def work_hunters(first_seed: int, count: int, verbose: bool, snr_db: float | None) -> bool:
    totals: Counter[str] = Counter()
    kinds: dict[str, list[bool]] = {}
    replies_s: list[float] = []
    on_air_s, began_s = 0.0, time.process_time()
    for seed in range(first_seed, first_seed + count, HUNTERS_A_ROUND):
        people = [random_person(each) for each in range(seed, first_seed + count)[:HUNTERS_A_ROUND]]
        if snr_db is not None:
            people = [replace(p, signal=replace(p.signal, snr_db=snr_db)) for p in people]
        groups = [hunter_group(person, FOX, EXCHANGE) for person in people]
        # The first two call together.
        with fox([[*itertools.chain(*groups[:2])], *groups[2:]], seed) as hunt:
            while not hunt.crowd.gone and seconds_run(hunt) < ROUND_S:
                hunt.run_for(5)
            hunt.run_for(max(0, hunt.others_overs[-1].end_ns / SECOND_NS - seconds_run(hunt)) + 30)
            hunt.controls.stop()
            hunt.run_for(1)
            results = list(verdicts(hunt))
        on_air_s += seconds_run(hunt)
        replies_s += hunt.replies_s()
        doubled = hunt.doubled()
        totals.update(overs=len(hunt.own_overs), doubled=len(doubled))
        faults = [f"sent over {over.text} at {at_ns / SECOND_NS:.0f} s" for at_ns, over in doubled]
        for person, result in results:
            totals[result] += 1
            if person is None:
                faults.append("a wrong call")
            elif result != "never copies":
                signal = person.signal
                fist = next(name for name, fist in FISTS.items() if fist == person.fist)
                strength = "0 to 5 dB" if signal.snr_db < 5 else "5 to 20 dB"
                for kind in (
                    f"fist: {fist}",
                    f"signal: {strength}" + ", fading" * bool(signal.fading_hz),
                ):
                    kinds.setdefault(kind, []).append(result == "right")
                if result != "right":
                    faults.append(f"{result}: {person.call}, {fist}, {signal.snr_db:.0f} dB")
        for fault in faults:
            print(f"seeds from {seed}: {fault}", flush=True)
        if faults and verbose:
            show_round(hunt)
    workable = count - totals["never copies"]
    share = totals["right"] / workable
    print(f"\n{count} hunters, seeds from {first_seed}; {totals['never copies']} never copy")
    print(f"  complete and right  {totals['right']:4} of {workable} ({share:.1%})")
    for result in ("wrong", "logged twice", "incomplete", "not logged"):
        print(f"  {result:20}{totals[result]:4}")
    print(f"  overs begun on top of a hunter: {totals['doubled']} of {totals['overs']}")
    show_replies(replies_s)
    for kind, rights in sorted(kinds.items()):
        print(f"  {kind:30} {sum(rights)} of {len(rights)} right")
    cpu_s = time.process_time() - began_s
    print(f"  {on_air_s / count:.0f} s a hunter; {on_air_s / cpu_s:.0f} times real time in CPU")
    polite = totals["doubled"] <= MOST_DOUBLED * totals["overs"]
    return share >= LEAST_RIGHT and not totals["wrong"] and polite


def brisk_hunters(first_seed: int) -> Iterator[list[SimulatedOperator]]:
    """17 to 25 WPM, 8 to 20 dB, close in pitch. Each calls as soon as the fox is free."""
    calls = set()
    for seed in itertools.count(first_seed):
        # The log could not tell two hunters with one call apart.
        if (call := hunt_call(random_person(seed).call)) in calls:
            continue
        calls.add(call)
        random = Random(seed)
        person = as_textbook_operator(
            random_person(seed), Speed(random.randint(17, 25)), random.uniform(8, 20), 0
        )
        habits = SimulatedOperatorHabits(
            calling="{me} {me}",
            exchange=BRISK_EXCHANGE,
            farewell=random.choice(("", "EE", "TU EE")),
            reaction_s=(0.2, 1.2),
            tail_ends=True,
        )
        signal = replace(person.signal, pitch_hz=random.gauss(650, 45))
        yield [SimulatedHunter(replace(person, signal=signal, habits=habits), FOX, EXCHANGE)]


def keep_pace(first_seed: int, hours: int, verbose: bool) -> bool:
    met = True
    for waiting, least in LEAST_AN_HOUR.items():
        totals: Counter[str] = Counter()
        replies_s: list[float] = []
        for seed in range(first_seed, first_seed + 200 * hours, 200):
            with fox(brisk_hunters(seed + 50 * waiting), seed, waiting) as hunt:
                hunt.run_for(ROUND_S)
                totals.update(result for _, result in verdicts(hunt))
            totals.update(overs=len(hunt.own_overs), doubled=len(hunt.doubled()))
            replies_s += hunt.replies_s()
            if verbose:
                show_round(hunt)
        print(f"{waiting} always waiting, {hours} h, seeds from {first_seed}")
        print(
            f"  complete and right: {totals['right'] / hours:.1f} an hour; wrong: {totals['wrong']}"
        )
        print(f"  overs begun on top of a hunter: {totals['doubled']} of {totals['overs']}")
        show_replies(replies_s)
        met &= totals["right"] >= least * hours and not totals["wrong"]
    return met


def persistent_hunter(
    seed: int, wpm: int, signal: SignalConditions, delay_s: float
) -> SimulatedHunter:
    """One who calls in the same words, after the same delay, at every chance."""
    person = as_textbook_operator(random_person(seed), Speed(wpm), signal.snr_db, 0)
    habits = SimulatedOperatorHabits(
        calling=Random(seed).choice(("{me}", "{me} {me}", "{me} {me} K", "DE {me} {me} K")),
        exchange=BRISK_EXCHANGE,
        reaction_s=(delay_s, delay_s + 0.1),
        tail_ends=True,
        keeps_calling=True,
    )
    return SimulatedHunter(replace(person, signal=signal, habits=habits), FOX, EXCHANGE)


def three_together(seed: int) -> list[SimulatedHunter]:
    """As `brisk_hunters`, but they never let a turn pass."""
    random = Random(seed)
    return [
        persistent_hunter(
            each,
            random.randint(17, 25),
            SignalConditions(random.gauss(650, 45), random.uniform(8, 20), seed=each),
            random.uniform(0.2, 1.2),
        )
        for each in range(seed, seed + 3)
    ]


def two_on_one_pitch(seed: int) -> list[SimulatedHunter]:
    """Within 3 Hz and 3 dB, at different speeds. One starts 0.3 to 0.8 s after the other."""
    random = Random(seed)
    first = SignalConditions(random.gauss(650, 45), random.uniform(10, 18), seed=seed)
    pitch_hz, snr_db = (each + random.uniform(-3, 3) for each in (first.pitch_hz, first.snr_db))
    second = SignalConditions(pitch_hz, snr_db, seed=seed + 1)
    wpm, delay_s = random.sample(range(16, 27, 2), 2), random.uniform(0.4, 0.9)
    return [
        persistent_hunter(seed, wpm[0], first, delay_s),
        persistent_hunter(seed + 1, wpm[1], second, delay_s + random.uniform(0.3, 0.8)),
    ]


def work_pile_ups(
    group: Callable[[int], list[SimulatedHunter]], first_seed: int, count: int, verbose: bool
) -> bool:
    totals: Counter[str] = Counter()
    for seed in range(first_seed, first_seed + 3 * count, 3):
        with fox([group(seed)], seed) as hunt:
            while not hunt.others_overs:
                hunt.run_for(1)
            until_s = seconds_run(hunt) + PILE_UP_S
            while not hunt.crowd.gone and seconds_run(hunt) < until_s:
                hunt.run_for(2)
            hunt.run_for(1)
            results = [result for _, result in verdicts(hunt)]
        totals.update(results)
        if set(results) != {"right"}:
            print(f"seed {seed}: {', '.join(results)}", flush=True)
        if verbose and (count == 1 or set(results) != {"right"}):
            show_round(hunt)
    print(f"{count} pile-ups, seeds from {first_seed}")
    print(f"  worked within eight minutes: {totals['right']} of {totals.total()}")
    print(f"  wrong: {totals['wrong']}; {time.process_time():.0f} s of CPU")
    return totals["right"] >= LEAST_OF_A_PILE_UP * totals.total() and not totals["wrong"]


def sit_out_traffic(first_seed: int, hours: int, verbose: bool) -> bool:
    """The traffic follows the fox to every frequency, which is harder than a real band."""
    totals: Counter[str] = Counter()
    for seed in range(first_seed, first_seed + hours):
        with fox([], seed) as hunt:
            for start_s, seconds, mode, signal in data_modes(seed, ROUND_S):
                interfere(hunt.band.channel, mode, signal, seconds, start_s)
                totals["overs of FT8 or RTTY"] += 1
            for pause_s, person, text in traffic(seed):
                left_s = ROUND_S - seconds_run(hunt)
                if left_s <= 0:
                    break
                lasts_s = hunt.play(text, person.signal, person.speed, person.fist, pause_s)
                hunt.run_for(min(lasts_s, left_s))
                totals["overs of Morse"] += 1
            logged = len(list(hunt.logbook.contacts()))
        sent = [entry.text for entry in hunt.journal if entry.kind == "sent"]
        notes = [entry.text for entry in hunt.journal if entry.kind == "note"]
        totals["calls of CQ"] += sum(text.startswith("CQ ") for text in sent)
        totals["moves"] += sum("is in use: moving" in text for text in notes)
        totals["QRZ? sent"] += sum(text.startswith("QRZ?") for text in sent)
        totals["calls queried"] += sum(" " not in text and text != "QRL?" for text in sent)
        totals["stations answered"] += sum(text.startswith("Answering") for text in notes)
        totals["contacts logged"] += logged
        if verbose:
            show_round(hunt)
    print(f"\n{hours} hours of noise and unrelated traffic, seeds from {first_seed}")
    for name, total in totals.items():
        print(f"  {name:22}{total:5}")
    few = totals["stations answered"] <= MOST_ANSWERED_AN_HOUR * hours
    return few and not totals["contacts logged"]


def main() -> int:
    parser = argparse.ArgumentParser(description="Benchmark unattended contacts.")
    parser.add_argument("part", choices=("hunters", "pace", "three", "two", "traffic"))
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, help="of hunters, pile-ups or hours")
    parser.add_argument("--verbose", action="store_true", help="show all that was sent and heard")
    parser.add_argument("--snr", type=float, metavar="DB", help="of all hunters (0 to 20)")
    options = parser.parse_args()
    if options.part == "hunters":
        met = work_hunters(options.seed, options.count or 500, options.verbose, options.snr)
    elif options.part == "pace":
        met = keep_pace(options.seed, options.count or 1, options.verbose)
    elif options.part in ("three", "two"):
        group = three_together if options.part == "three" else two_on_one_pitch
        met = work_pile_ups(group, options.seed, options.count or 20, options.verbose)
    else:
        met = sit_out_traffic(options.seed, options.count or 10, options.verbose)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
