import pytest
from msgspec.structs import replace

from foxstation.cli.console.keys import ACTIONS
from foxstation.cli.console.screen import (
    ConsoleLocalViewState,
    ConsoleMessage,
    key_lines,
    upper_lines,
)
from foxstation.operating.listening.interface import DecodedTextStatus
from foxstation.operating.status import SendingStatus
from foxstation.station.message import MessageSource
from tests.support.bench import StationTestBench

PLAIN = ConsoleLocalViewState(ConsoleMessage(), helping=False, mid_word=False, practice_text=None)


def shown(status, view=PLAIN, width=80, height=20):
    lines = [*upper_lines(status, view, width, height), *key_lines(status)]
    assert len(lines) == height + 2
    return "\n".join("".join(text for _, text in line) for line in lines)


@pytest.fixture
def busy_status():
    with StationTestBench("09:40") as bench, bench.controls.operator():
        for letter in "ABCDEFGH":
            bench.run_for(1)
            bench.controls.enter(f"dl1a{letter} 579 jo31ab 5w")
            bench.controls.log()
        bench.controls.enter("oe/dl1abc/qrp 579 jo31")
        bench.controls.macro("exchange", MessageSource.CONSOLE)
        bench.run_for(3)
        return replace(
            bench.status,
            heard=DecodedTextStatus("CQ\nUR 579 " * 40, offer="DL1ABC 579"),
            notices=["Enter your contacts by Tuesday"] * 5,
        )


@pytest.mark.parametrize(("width", "height"), [(80, 20), (132, 46)])
def test_a_busy_screen_fits_and_keeps_all_that_matters(busy_status, width, height):
    text = shown(busy_status, PLAIN._replace(remark=ConsoleMessage("Logged DL1AH.")), width, height)
    assert max(map(len, text.splitlines())) <= width
    for part in (
        *("49:49 left", "5 W", "18 WPM", "Ready to send", "by Tuesday", "round: 8", "09:40 DL1AH"),
        *("F7 accepts DL1ABC 579", "6-character locator", "PWR 5W K", "Logged DL1AH."),
    ):
        assert part in text


@pytest.mark.parametrize("helping", [False, True])
def test_a_tiny_window_is_no_error(busy_status, helping):
    for width, height in ((1, 0), (20, 5), (40, 12)):
        shown(busy_status, PLAIN._replace(helping=helping), width, height)


def test_text_from_the_air_or_the_log_is_never_a_control_code(busy_status):
    evil = "\x1b]0;x\x07\x9b2J\u202e"
    contacts = [row | {"name": evil, "call": evil} for row in busy_status.contacts]
    status = replace(
        busy_status, heard=DecodedTextStatus(evil, offer=evil), contacts=contacts, notices=[evil]
    )
    text = shown(status, height=30)
    assert "]0;x  2J" in text
    assert text.replace("\n", "").isprintable()


def test_a_long_text_shows_the_current_letter_and_the_end_that_can_be_corrected(busy_status):
    sending = SendingStatus("AA " * 60, "<SK>", " BB" * 200 + " END ", on_air=True)
    lines = upper_lines(replace(busy_status, sending=sending), PLAIN, 80, 20)
    assert "".join(text for line in lines for style, text in line if style == "current") == "<SK>"
    assert "BB END\n" in shown(replace(busy_status, sending=sending))


@pytest.mark.parametrize(
    ("start", "tables", "line", "parts"),
    [
        (
            "2026-12-23 02:10",
            {"event": {"name": "na-fox"}, "station": {"name": "Jo", "state": "NH"}},
            "k5abc tx 5w 559",
            [
                "RST 559  state TX  name -  power 5 W",
                "missing: name",
                "K5ABC 599 NH JO 5W",
                "State",
            ],
        ),
        (
            "2027-05-29 12:00",
            {"event": {"name": "wpx"}},
            "k5abc 17",
            ["serial 017   (you give 599 002)", "count: duplicate", "K5ABC 5NN 002", "001  017"],
        ),
    ],
)
def test_other_events_show_their_own_exchange(start, tables, line, parts):
    with StationTestBench(start, **tables) as bench, bench.controls.operator():
        bench.run_for(1)
        bench.controls.enter(line)
        bench.controls.log()
        bench.run_for(600)
        bench.controls.enter(line)
        bench.run_for(1)
        text = shown(bench.status)
    assert [part for part in parts if part not in text] == []
    assert "locator" not in text.lower()


def test_the_help_page_has_room_for_every_command(busy_status):
    text = shown(busy_status, PLAIN._replace(helping=True))
    assert max(map(len, text.splitlines())) <= 80
    assert [
        a.word for a in ACTIONS.values() if f"/{a.word} " not in text or a.help not in text
    ] == []


def test_without_cat_it_asks_for_the_change_of_band_and_names_the_command():
    with StationTestBench("10:29", rig={"model": "none"}) as bench, bench.controls.operator():
        bench.run_for(1)
        bench.controls.enter("dl1abc 579 jo31ab 5w")
        bench.controls.log()
        bench.until("10:31")
        assert "1 contact" in shown(bench.status) and "No contacts" not in shown(bench.status)
        bench.until("2026-12-21 19:31")
        assert "Tune the rig to 3565 kHz and type /tuned" in shown(bench.status)
        bench.controls.tune()
        bench.run_for(1)
        assert "Tune the rig" not in shown(bench.status) and bench.status.permitted
