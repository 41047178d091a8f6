"""Spots on the real console, from a server on loopback."""

from tests.support.bench import write_config
from tests.support.process import running
from tests.support.spot_server import FakeSpotServer, skimmer_line
from tests.support.terminal import ConsoleInTerminal
from tests.support.tools import wait_for


def test_a_hunter_lists_the_callers_and_picks_one():
    with FakeSpotServer() as server:
        write_config(
            station={"role": "hunter"},
            event={"name": "open"},
            spots={"servers": [server.address], "foxes": ["G4XYZ"]},
        )
        with ConsoleInTerminal("manual") as console:
            server.send([skimmer_line("G4XYZ", 14058), "DX de F5UVW: 7031.0 OK1KW \x1b[2Jhi 0930Z"])
            console.see("/spots: G4XYZ 14058.0 fox, OK1KW 7031.0")
            console.enter("/spots")
            console.see("14058.0  14  18  fox", "[2Jhi")
            console.enter("/spot g4xyz")
            console.see("14058.00 kHz", "Contact G4XYZ")


def test_a_simulated_fox_sees_who_heard_it_and_reads_no_configured_server():
    with FakeSpotServer() as configured:
        write_config(
            keyer={"wpm": 50}, auto={"qrl": False}, spots={"servers": [configured.address]}
        )
        with running("--simulate") as process:
            wait_for(lambda: "Spotted by Q" in process.output.read_text(), 60)
            with ConsoleInTerminal("manual") as console:
                console.see("/spots: heard at 09:30 by Q")
                console.enter("/spots")
                console.see("dB |", "Heard by", "10116.0")
        assert configured.connections == 0
