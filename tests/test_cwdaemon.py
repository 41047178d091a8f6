import os
import select
import socket
import subprocess
import termios
from itertools import pairwise
from pathlib import Path

import pytest

from foxstation.cwdaemon import CwdaemonProtocol
from foxstation.logbook.store import Logbook
from tests.support.bench import StationTestBench, write_config
from tests.support.process import running
from tests.support.recorder import KeyLineRecorder
from tests.support.tools import free_port, need, wait_for


class CwdaemonClientBench(StationTestBench):
    """A station, and a logger's datagrams. `%` stands for the escape byte."""

    def __init__(self, start="12:00", **tables):
        super().__init__(start, **{"event": {"name": "open"}} | tables)
        self.replies = []
        self.daemon = CwdaemonProtocol(
            self.controls, lambda data, sender: self.replies.append(data)
        )

    def say(self, *datagrams, then_s=10):
        for text in datagrams:
            self.daemon.receive(text.replace("%", "\x1b").encode("latin-1"), None)
        self.daemon.reply_if_done()
        self.run_for(then_s)
        self.daemon.reply_if_done()

    def marks_ms(self):
        return [round((mark.up_ns - mark.down_ns) / 1e6) for mark in self.marks]

    def gaps_ms(self):
        return [round((b.down_ns - a.up_ns) / 1e6) for a, b in pairwise(self.marks)]


def test_tlfs_start_up_padded_speed_and_in_band_signs():
    with CwdaemonClientBench() as logger:
        logger.say("%0", "%3800", "%g70", "%2 8", "%70", "%8ttyS0", "%d2", "%fs", "E++E--E\n\0junk")
        assert logger.marks_ms() == [150, 100, 150]
        assert logger.status.wpm == 18


def test_a_speed_sign_outlasts_its_message_and_reset_undoes_it():
    with CwdaemonClientBench(keyer={"wpm": 20}) as logger:
        logger.say("++")
        logger.say("E")
        logger.say("%0", "E")
        assert logger.marks_ms() == [50, 60]


def test_not1mms_keystrokes_make_one_word_and_its_99_wpm_is_ignored():
    with CwdaemonClientBench() as logger:
        logger.say("%220", "%299", "%2x", "%2", "T", "U", " ", "7", "2 ")
        assert logger.text(20) == "TU 72"
        assert logger.journal("sent") == ["TU 72"]


def test_each_of_tlfs_messages_has_its_own_journal_entry_and_the_same_keying():
    with CwdaemonClientBench(keyer={"wpm": 30}) as logger:
        logger.say("TEST\n", then_s=2)
        logger.say("G4X", "Y", "Z", "++5NN--\n", "TU", "%235", "QRZ")
        assert logger.journal("sent") == ["TEST", "G4XYZ", "5NN", "TUQRZ"]
        logger.marks.clear()
        logger.say("%220", "E\n", "E\n", "00000\n", then_s=1)
        logger.say("%4")
        assert logger.gaps_ms()[:2] == [180, 180]
        assert (logger.journal("sent")[4:], logger.journal("cut")) == (
            ["E", "E", "0"],
            ["0: aborted"],
        )


def test_cqrlog_may_restore_the_speed_at_once():
    with CwdaemonClientBench() as logger:
        logger.say("%220", "E", "%230", "E", "%220", "E", "%212")
        assert (logger.marks_ms(), logger.gaps_ms()) == ([60, 40, 60], [180, 120])


def test_qlogs_latin_1_the_prosigns_weight_and_extra_gap():
    with CwdaemonClientBench() as logger:
        logger.say("%220", "é * < ( >")
        assert logger.text(20) == "É <AR> <SK> <KN> <BK>"
        logger.marks.clear()
        logger.say("%750", "~EEE")
        assert (logger.marks_ms(), logger.gaps_ms()) == ([96] * 3, [264, 144])


def test_neither_word_mode_nor_exit_gets_in_the_way_of_abort():
    with CwdaemonClientBench() as logger:
        logger.say("%6", "%5", "00000", then_s=1)
        logger.say("%4")
        assert 0.9e9 < logger.marks[-1].up_ns <= 1e9


def test_a_tune_ends_with_c0_and_never_outlasts_the_key_down_limit():
    with CwdaemonClientBench() as logger:
        logger.say("%c10", then_s=1)
        logger.say("%c0")
        logger.say("%c10", then_s=2)
        logger.say("%c10", "%c10")
        assert logger.marks_ms() == [1000, 2400]


def test_c0_leaves_text_alone_once_the_carrier_is_over():
    with CwdaemonClientBench() as logger:
        logger.say("%c1", then_s=1.5)
        logger.say("CQ", "%c0")
        assert logger.text() == "T CQ"


def test_replies_come_when_the_text_has_gone_or_say_break():
    with CwdaemonClientBench() as logger:
        logger.say("%habc", "TEST", then_s=0.1)
        assert logger.replies == []
        logger.say()
        logger.say("HI^DROPPED")
        logger.say("00000^", then_s=0.1)
        logger.say("%4")
        assert logger.replies == [b"habc\r\n", b"HI\r\n", b"break\r\n"]
        assert logger.text().startswith("TEST HI ")


def test_the_permit_and_qrs_hold_for_loggers_too():
    with CwdaemonClientBench(
        "09:29", event={"name": "eufox"}, keyer={"qrs": True}, station={"role": "hunter"}
    ) as logger:
        logger.say("%a1", "%c5", "TEST^", then_s=70)
        assert (logger.marks, logger.replies) == ([], [b"break\r\n"])
        logger.say("%240", "+++E")
        assert logger.marks_ms() == [100]


def test_text_is_not_lost_for_a_sign_that_morse_lacks():
    with CwdaemonClientBench(keyer={"wpm": 20}) as logger:
        logger.say("DLØQQ TNX BJÖRN; 5$ #1", then_s=30)
        assert logger.text(20) == "DL0QQ TNX BJORN, 5 NR 1"
        logger.say("$^")
        assert logger.replies == [b"break\r\n"]
        assert "Morse has none" in logger.journal("refused")[-1]


def test_refused_text_changes_no_speed():
    with CwdaemonClientBench(
        "09:29", event={"name": "eufox"}, station={"role": "hunter"}
    ) as logger:
        logger.say("%220", "++++TNX", "++TU", then_s=70)
        logger.say("++$")
        logger.say("E")
        assert logger.marks_ms() == [60]


@pytest.mark.timeout(240)
def test_tlf_keys_a_message_through_the_station(tmp_path):
    tlf, port, recorder = need("tlf"), free_port(), KeyLineRecorder(tmp_path)
    write_config(
        event={"name": "open"},
        keyer={"output": "gpio"},
        rig={"model": "none"},
        cwdaemon={"listen": f"127.0.0.1:{port}"},
    )
    Path("logcfg.dat").write_text(
        f"CALL=ON4XYZ\nRULES=qso\nLOGFILE=tlf.log\nCWSPEED=24\nCWTONE=0\nNETKEYER\n"
        f"NETKEYERHOST=127.0.0.1\nNETKEYERPORT={port}\n"
    )
    Path("rules").mkdir()
    Path("rules/qso").write_text("CONTEST=qso\nF1=CQ DE % TEST\nF2=TU\n")
    keyboard, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (25, 80))
    screen = b""

    def shows(text):
        nonlocal screen
        while select.select([keyboard], [], [], 0)[0]:
            screen += os.read(keyboard, 65536)
        return text in screen

    with (
        running(env=recorder.env),
        subprocess.Popen(
            [tlf, "-n", "-r"],  # no cluster, no rig control
            env=os.environ
            | {"TERM": "xterm", "LINES": "25", "COLUMNS": "80", "HOME": str(tmp_path)},
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
            start_new_session=True,
        ) as client,
    ):
        try:
            wait_for(lambda: shows(b"Press any key"), 60)
            os.write(keyboard, b" ")
            wait_for(lambda: shows(b"== qso =="), 60)
            os.write(keyboard, b"\x1bOP")  # F1
            wait_for(lambda: shows(b"") and recorder.text(24) == "CQ DE ON4XYZ TEST", 60)
            os.write(keyboard, b"\x1bOQ")  # F2, while the first message is still open
            with Logbook(Path("foxstation.db")) as logbook:

                def sent():
                    return [entry.text for entry in logbook.journal() if entry.kind == "sent"]

                wait_for(lambda: shows(b"") and sent() == ["CQ DE ON4XYZ TEST", "TU"])
            with socket.socket(type=socket.SOCK_DGRAM) as asker:
                asker.settimeout(30)
                asker.sendto(b"E^", ("127.0.0.1", port))
                assert asker.recv(100) == b"E\r\n"
        finally:
            client.kill()
            os.close(keyboard)
            os.close(terminal)
