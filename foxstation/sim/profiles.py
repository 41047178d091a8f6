"""Makes the people on the simulated band from a seed: their details, signals and habits."""

from dataclasses import dataclass, replace
from random import Random
from string import ascii_uppercase

from foxstation.events.messages import power_text
from foxstation.radio.timing import Speed
from foxstation.sim.channel import SignalConditions
from foxstation.sim.fist import HAND_KEY, JITTER, STEADY, SimulatedFist, jittery

FISTS = {"keyer": STEADY, "paddle": jittery(0.07), "uneven": JITTER, "hand key": HAND_KEY}

_EUROPE = {
    "DL": "JO", "DK": "JN", "DJ": "JO", "G": "IO", "M": "IO", "GM": "IO", "F": "JN", "ON": "JO",
    "PA": "JO", "OK": "JN", "SP": "KO", "HB": "JN", "OE": "JN", "SM": "JP", "OH": "KP",
    "EA": "IN", "IK": "JN", "S5": "JN", "9A": "JN", "HA": "KN", "OZ": "JO", "2E": "IO",
}  # fmt: skip
_AMERICA = {"K": "FN", "W": "EM", "N": "EN", "KB": "DM", "WA": "CN", "AA": "EL"}
_STATES = ("NH", "TX", "OH", "CA", "WA", "FL", "MN", "CO", "NY", "GA")
_NAMES = ("JAN", "TOM", "EVA", "PETER", "ANN", "KARL", "LUC", "BOB", "MIA", "OLE")
_POWERS_W = (5, 5, 5, 5, 5, 4, 3, 2, 2.5, 1, 1.5, 0.5, 0.25, 0.9, 8, 10, 20, 50, 100)
_CHAT = (
    "WX CLOUDY TEMP 5C",
    "RIG KX3 ANT DIPOLE",
    "RIG FT817 ES G5RV",
    "NICE TO MEET U AGN",
    "QSB HR",
    "ANT EFHW UP 8M",
    "AGE 59 YRS",
    "NO PROB WID UR SIG",
    "TNX FER CQ",
    "NOT BAD CONDX",
)
_ECHOES = (
    "QSL {locator} {power} =",
    "FB SIG FER {power} =",
    "R {rst} {locator} {power} OK =",
    "UR {power} DOING FB =",
    "CPI {power} FROM {locator}",
)
_RAMBLE = (
    "NAME HR IS OLE OLE = QTH NR THE COAST IN A SMALL VILLAGE = RIG IS HOME MADE FROM A KIT ES "
    "ANT IS A LONG WIRE IN THE GARDEN = WX IS COLD ES WINDY WITH SOME RAIN = BEEN A HAM SINCE "
    "SCHOOL ES STILL LIKE THE KEY BEST = VY GLAD TO FIND U TODAY"
)
PAUSE = "…"  # in a text: the sender stops to think


@dataclass(frozen=True)
class SimulatedOperatorHabits:
    """Describes how a simulated operator words a contact. The defaults are the textbook's."""

    calling: str = "{fox} DE {me} {me} K"
    opening: str = "{fox} DE {me}"
    closing: str = "K"
    exchange: str | None = None  # the whole of it, in place of what the other habits make
    repeats: int = 2  # of each item of the exchange
    labels: bool = True  # UR, LOC and PWR before the items
    cut_numbers: bool = False
    power_unit: str = "W"
    decimal_mark: str | None = None  # None: below a watt, milliwatts
    chat: str = ""
    thanks_for_report: bool = False  # and so sends the fox's own report back
    shuffled: bool = False
    forgets: str | None = None  # an item that is sent only when asked for
    slips: bool = False  # sends a wrong item, the error sign, and the right one
    asks: str | None = None  # AGN? or QRS, once, after the fox's exchange
    attentive: bool = True  # corrects the fox, rather than agreeing to anything
    farewell: str = "TU EE"
    reaction_s: tuple[float, float] = (0.6, 1.8)  # after the fox's last mark
    hesitation: str = ""  # in the middle of the exchange
    echo: str = ""  # of the fox's own details, before the exchange
    denial: str = "NO NO {items} <BK>"  # of a wrong read-back
    agreement: str = "R R <BK>"
    question: str = ""  # after the exchange
    leaves: bool = False  # signs with the exchange, and is gone
    miscalls: bool = False  # has a letter of the fox's call wrong
    retune_hz: float = 0  # after calling
    tail_ends: bool = False  # calls as soon as the fox has signed with another
    calls_blind: bool = False  # even when the fox has asked for part of another's call
    keeps_calling: bool = False  # at every chance, in the same words
    never_copies: bool = False
    calls_again: bool = False  # after being worked
    crowded_out: bool = False  # another station answers the exchange that was meant for this one


@dataclass(frozen=True)
class SimulatedOperatorProfile:
    """Describes one simulated operator: call, exchange, speed, fist, signal and habits."""

    call: str
    locator: str
    rst: str  # the report that they give
    power_w: float
    name: str
    state: str
    serial: int
    speed: Speed
    fist: SimulatedFist
    signal: SignalConditions
    habits: SimulatedOperatorHabits

    def item(self, name: str) -> str:
        """Returns one item of an event's exchange, as this person sends it."""
        cut = self.habits.cut_numbers
        if name == "rst":
            return self.rst.replace("9", "N") if cut else self.rst
        if name == "power":
            return self._power().replace("00", "TT") if cut else self._power()
        return f"{self.serial:03d}" if name == "serial" else str(getattr(self, name))

    def _power(self) -> str:
        mark, unit = self.habits.decimal_mark, self.habits.power_unit
        if mark is None and self.power_w < 1:
            return power_text(self.power_w)
        return f"{self.power_w:g}".replace(".", mark or ".") + unit


def random_person(seed: int, *, american: bool = False) -> SimulatedOperatorProfile:
    """Returns an operator of any speed, fist and habits, from 0 to 20 dB above the noise."""
    random = Random(seed)
    prefix, field = random.choice(list((_AMERICA if american else _EUROPE).items()))
    suffix = "".join(random.choices(ascii_uppercase, k=random.choice((2, 3, 3))))
    ending = random.choices(("", "/QRP", "/P"), (15, 4, 1))[0]
    square = "".join(random.choices(ascii_uppercase[:24], k=2))
    wpm = random.randint(10, 28)
    return SimulatedOperatorProfile(
        call=f"{prefix}{random.randint(0, 9)}{suffix}{ending}",
        locator=f"{field}{random.randint(0, 99):02d}{square}",
        rst=random.choice(("599", "599", "589", "579", "569", "559", "549", "449", "439", "339")),
        power_w=random.choice(_POWERS_W),
        name=random.choice(_NAMES),
        state=random.choice(_STATES),
        serial=random.randint(1, 400),
        speed=Speed(18, wpm) if wpm < 15 and random.random() < 0.25 else Speed(wpm),
        fist=random.choice(list(FISTS.values())),
        signal=SignalConditions(
            pitch_hz=random.uniform(400, 900),
            snr_db=random.uniform(0, 20),
            fading_hz=random.choice((0, 0.05, 0.1, 0.2)),
            drift_hz_per_s=random.choice((0, 0, 0, random.uniform(-0.5, 0.5))),
            seed=seed,
        ),
        habits=_habits(random),
    )


def as_textbook_operator(
    person: SimulatedOperatorProfile, speed: Speed, snr_db: float, fading_hz: float
) -> SimulatedOperatorProfile:
    """Returns the same operator, sending evenly and in the textbook's words."""
    signal = replace(person.signal, snr_db=snr_db, fading_hz=fading_hz, drift_hz_per_s=0)
    return replace(
        person, speed=speed, fist=STEADY, signal=signal, habits=SimulatedOperatorHabits()
    )


def _habits(random: Random) -> SimulatedOperatorHabits:
    def sometimes(chance: float) -> bool:
        return random.random() < chance

    wording = SimulatedOperatorHabits(
        calling=random.choice(
            (
                "{me}",
                "{me} {me}",
                "{me} {me} K",
                "DE {me} {me} K",
                "{fox} DE {me} K",
                "{fox} DE {me} {me} PSE K",
                "{fox} {fox} DE {me} {me} {me} <AR>",
            )
        ),
        opening=random.choice(("", "R", "R R TU", "<BK> GM", "{fox} DE {me}", "DE {me} R TNX")),
        closing=random.choice(("K", "<BK>", "BK", "", "HW? <BK>", "72 {fox} DE {me} <KN>")),
        repeats=random.choice((1, 2, 2, 2, 3)),
        labels=sometimes(0.7),
        cut_numbers=sometimes(0.35),
        power_unit=random.choice(("W", "W", "W", " W", " WATTS")),
        decimal_mark=random.choice((None, None, ".", ",", "R")),
        chat=random.choice(_CHAT) if sometimes(0.3) else "",
        thanks_for_report=sometimes(0.15),
        shuffled=sometimes(0.15),
        forgets=random.choice(("locator", "power")) if sometimes(0.15) else None,
        slips=sometimes(0.12),
        asks=random.choice(("AGN?", "PSE QRS", "LOC?")) if sometimes(0.12) else None,
        attentive=sometimes(0.75),
        farewell=random.choice(("", "EE", "TU EE", "72 DE {me} <SK>")),
    )
    habits = replace(
        wording,
        reaction_s=random.choices(((0.2, 0.6), (0.6, 1.8), (4, 5.5)), (3, 6, 1))[0],
        hesitation=random.choice((PAUSE, f"<AS> {PAUSE} {PAUSE}")) if sometimes(0.12) else "",
        chat=_RAMBLE if sometimes(0.02) else wording.chat,
        echo=random.choice(_ECHOES) if sometimes(0.12) else "",
        denial=random.choice(("NO NO {items} <BK>", "NOT OK BK", "NO {items} K", "N N", "{items}")),
        agreement=random.choice(
            ("R", "R R <BK>", "CFM <BK>", "R R CFM TU", "QSL TU 72", "OK OK K", "R NO PROB TU 72")
        ),
        question=random.choice(("NAME?", "UR QTH?")) if sometimes(0.06) else "",
        miscalls=sometimes(0.06),
        retune_hz=random.choice((-70, -40, 40, 70)) if sometimes(0.06) else 0,
        tail_ends=sometimes(0.5),
        calls_blind=sometimes(0.15),
        never_copies=sometimes(0.02),
        calls_again=sometimes(0.04),
        crowded_out=sometimes(0.05),
    )
    if sometimes(0.06):
        return replace(habits, leaves=True, repeats=2, forgets=None, closing="TU 72 EE")
    return habits
