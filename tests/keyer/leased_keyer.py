"""A keyer on a virtual clock, for the engine's tests. At 12 WPM a dit is 100 ms."""

from datetime import UTC, datetime

from foxstation.keyer.hand import GpioInputSwitch
from foxstation.keyer.interface import PlannedCharacter
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import KeyEdge, Speed
from tests.support.virtual_clock import VirtualClock
from tests.support.virtual_keyer import VirtualKeyer

MS = 1_000_000
DIT, DAH, STRAIGHT, STOP = (
    GpioInputSwitch.DIT,
    GpioInputSwitch.DAH,
    GpioInputSwitch.STRAIGHT,
    GpioInputSwitch.STOP,
)
PTT = {"ptt_pin": 16, "ptt_lead_ms": 30, "ptt_tail_ms": 50}


def glyphs(text, first_id=1, on_air=True):
    return [
        PlannedCharacter(n, Speed(12).elements(c), on_air) for n, c in enumerate(text, first_id)
    ]


class LeasedKeyer:
    """A keyer with a lease, worked in milliseconds."""

    def __init__(self, lease_ms=100_000, **settings):
        self.clock = VirtualClock(datetime(2026, 1, 1, tzinfo=UTC))
        self.events = []
        self.keyer = VirtualKeyer(
            self.clock, KeyerSettings(**{"wpm": 12, **settings}), on_event=self.events.append
        )
        self.keyer.lease(lease_ms * MS)

    def at(self, ms):
        self.clock.advance_to(round(ms * MS))
        self.keyer.next_event_ns()
        return self.keyer

    def work(self, *touches):
        """Each touch is a contact, when it closes and when it opens."""
        changes = [(touch[i], touch[0], i == 1) for touch in touches for i in (1, 2)]
        for ms, contact, closed in sorted(changes, key=lambda change: change[0]):
            self.at(ms).touch(contact, closed)
        return self

    def seen(self, kind):
        self.at(200_000)
        return [event for event in self.events if isinstance(event, kind)]

    def marks(self, on_air=True):
        times = [edge.at_ns / MS for edge in self.seen(KeyEdge) if edge.on_air == on_air]
        return list(zip(times[::2], times[1::2], strict=True))

    def signs(self):
        return "".join({100: ".", 300: "-"}[up - down] for down, up in self.marks())
