"""The link that `run` and `link` offer."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import segno

from foxstation.cli.link import offer_link
from foxstation.host import addresses
from tests.support.served import simulated_link
from tests.support.tools import FOXSTATION

# The rows that each character shows, top and bottom. Its ink is white, and a dark module is 1.
BLOCKS = {"█": (0, 0), "▀": (0, 1), "▄": (1, 0), " ": (1, 1)}


@pytest.fixture
def offered(capsys, monkeypatch):
    def offer(host, *, terminal):
        monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
        offer_link(SimpleNamespace(host=host, port=7373, client=SimpleNamespace(token="a&b")))
        return re.sub(r"\x1b\[[0-9;]*m", "", capsys.readouterr().err)

    monkeypatch.setattr(addresses, "lan_addresses", lambda: ["192.0.2.7"])
    monkeypatch.setattr(socket, "gethostname", lambda: "fox")
    return offer


def test_a_terminal_gets_the_lan_address_and_its_qr_code(offered):
    first, second, *picture = offered("0.0.0.0", terminal=True).splitlines()
    assert first == "Web page: http://192.0.2.7:7373/#token=a%26b"
    assert second.endswith("http://fox.local:7373/#token=a%26b")
    shown = [[BLOCKS[block][half] for block in line] for line in picture for half in (0, 1)]
    code = segno.make_qr("http://192.0.2.7:7373/#token=a%26b", error="L")
    assert shown[:-1] == [list(row) for row in code.matrix_iter(border=4)]


def test_the_journal_gets_neither_token_nor_code(offered):
    assert offered("0.0.0.0", terminal=False) == (
        "Web page: http://192.0.2.7:7373/ (`foxstation link` shows it with its token)\n"
    )


def test_on_loopback_it_says_how_to_let_a_phone_in(offered):
    text = offered("::1", terminal=True)
    assert "http://[::1]:7373/#token=" in text
    assert 'web.listen = "0.0.0.0:7373"' in text


def test_the_lan_addresses_are_this_computers_own():
    for address in addresses.lan_addresses():
        assert not addresses.is_loopback(address)
        assert f"{address}\n" in Path("/proc/net/fib_trie").read_text()


def test_the_command_shows_a_running_stations_link_but_not_to_the_journal():
    def ask(**options):
        return subprocess.run(
            [*FOXSTATION, "link"], **{"stdout": subprocess.PIPE, **options}, text=True
        )

    with simulated_link() as link, Path("journal").open("w") as journal:
        assert ask().stdout == f"{link}\n"
        stream = os.fstat(journal.fileno())
        ask(stdout=journal, env=os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"})
    assert Path("journal").read_text() == ""
    assert link.partition("=")[2] not in Path("run.out").read_text()
