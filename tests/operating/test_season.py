"""Whole seasons with random faults. scripts/benchmarks/season.py plays a thousand more."""

from concurrent.futures import Future

import pytest

from foxstation.logbook.store import Logbook
from foxstation.operating.caller import CqCaller
from foxstation.operating.owner.messenger import OwnerMessageSender
from foxstation.station.stop_latch import StopLatch
from tests.support.season import RandomFaultSeason

pytestmark = pytest.mark.usefixtures("in_memory")


@pytest.mark.parametrize("seed", range(2))
def test_it_keys_only_when_it_may_and_whenever_it_should_and_loses_nothing(seed):
    season = RandomFaultSeason(seed)
    assert season.play() == []
    assert (
        min(season.counts[each] for each in ("lost round", "clear stretch", "contact", "stick out"))
        > 0
    )


@pytest.mark.parametrize(
    ("owner", "name", "fault", "verdict"),
    [
        (StopLatch, "press", lambda *_: Future(), "keyed in spite of"),
        (CqCaller, "step", lambda *_, **__: None, "no call, though nothing was wrong"),
        (Logbook, "add", lambda _, contact, **__: contact, "is logged 0 times"),
        (OwnerMessageSender, "tell", lambda *_: None, "the owner was told []"),
    ],
)
def test_the_season_notices_a_faulty_station(monkeypatch, owner, name, fault, verdict):
    monkeypatch.setattr(owner, name, fault)
    assert verdict in "\n".join(RandomFaultSeason(5, weeks=4).play())
