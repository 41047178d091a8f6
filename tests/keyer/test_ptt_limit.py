"""PTT's own time limit, for a fox that holds a carrier and keys a tone."""

import pytest

from foxstation.errors import InputError
from foxstation.keyer.interface import Dropped
from foxstation.keyer.settings import KeyerSettings
from tests.keyer.desk import MS, PTT, Desk, glyphs


def test_ptt_and_key_come_up_at_the_limit_and_a_short_break_does_not_renew_it():
    desk = Desk(**PTT, max_ptt_s=5)
    desk.keyer.plan(glyphs("MOE " * 8))
    assert desk.at(4985).ptt
    assert not desk.at(4995).ptt and not desk.keyer.key_down
    [dropped] = [event for event in desk.keyer.poll() if isinstance(event, Dropped)]
    assert "PTT was on for 5 s" in dropped.reason

    desk.keyer.plan(glyphs("T", 100))
    desk.at(6000).poll()
    desk.keyer.plan(glyphs("T", 200))
    later = [down for down, _ in desk.marks() if down * MS > dropped.at_ns]
    assert later == [6030]


def test_only_a_tone_gives_ptt_a_limit_by_default():
    assert KeyerSettings(**PTT).ptt_limit_s is None
    assert KeyerSettings(**PTT, tone_hz=1000).ptt_limit_s == 65


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tone_hz": 1000}, "needs a PTT line"),
        ({"max_ptt_s": 30}, "needs a PTT line"),
        ({"tone_hz": 1000, "output": "dtr", "ptt_line": "rts"}, "cannot make a tone"),
    ],
)
def test_a_tone_needs_ptt_and_a_pin(settings, message):
    with pytest.raises(InputError, match=message):
        KeyerSettings(**settings)
