import pytest

from foxstation import InputError, Speed
from foxstation.events.messages import fill
from foxstation.radio.characters import characters, elements_of


def speeds(text, **options):
    found = characters(text, Speed(20), **options)
    return [(each.symbol, each.speed and each.speed.wpm) for each in found]


def test_a_speed_change_holds_for_what_follows_and_adds_no_space():
    assert speeds("{wpm:25} A {WPM:-4} B{wpm:+0}C") == [
        *(("A", 25), (" ", 25)),
        *(("B", 16), ("C", 20)),
    ]
    assert speeds("A{wpm:+4} B", wpm=58) == [("A", 58), (" ", 60), ("B", 60)]


def test_a_dash_is_one_mark_of_that_length_within_the_limit():
    found = characters("{dash:2} {dash:2,5}", max_key_down_s=2.5)
    marks = [mark for mark, _ in elements_of(found, Speed(20), 60) if mark]
    assert marks == [2_000_000_000, 2_400_000_000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{dash:3}", r"longer than the 2.5 s .*keyer.max_key_down_s"),
        ("{dash:0}", "too short"),
        ("{dash:-1}", "too short"),
        ("{dash:}", "needs a number of seconds"),
        ("{dash:nan}", "needs a number of seconds"),
        ("{wpm:fast}", "needs a number of words a minute"),
        ("{wpm:99}", "out of range"),
    ],
)
def test_a_bad_directive_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        characters(text, max_key_down_s=2.5)


def test_a_directive_in_a_value_stays_text():
    assert fill("{dash:1} {name}", {"name": "{dash:2}"}) == "{dash:1} DASH:2"
