"""Runs a real foxstation command in a pseudo-terminal, and emulates the terminal."""

import contextlib
import os
import subprocess
import sys
import termios
import threading

import pyte

from tests.support.tools import FOXSTATION, wait_for

KEYS = {
    **{f"F{number}": f"\x1bO{letter}" for number, letter in enumerate("PQRS", 1)},
    **{f"F{number}": f"\x1b[{code}~" for number, code in enumerate((15, 17, 18, 19, 20, 21), 5)},
    **{"Esc": "\x1b", "Tab": "\t", "Enter": "\r", "Backspace": "\x7f", "Ctrl-C": "\x03"},
    **{"PgUp": "\x1b[5~", "PgDn": "\x1b[6~", "Up": "\x1b[A", "F12": "\x1b[24~"},
    **{"Ctrl-F": "\x06", "Ctrl-Q": "\x11", "Ctrl-Z": "\x1a", "Shift-F1": "\x1b[1;2P"},
}
# Makes the terminal the controlling one, as a login does, so that closing it sends SIGHUP.
_LOGIN = [
    sys.executable,
    "-c",
    "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])",
]


class ConsoleInTerminal:
    """Starts the console, types into it, and reads its screen."""

    def __init__(self, *arguments, env=None, size=(24, 80), command=FOXSTATION, login=True):
        self.answers = True  # False: the link has died without a word
        self.raw = b""
        self._screen = pyte.Screen(size[1], size[0])
        self._screen.write_process_input = lambda text: self.answers and self.type(text)
        self._text = ""
        self._lock = threading.RLock()
        self._master, slave = os.openpty()
        termios.tcsetwinsize(slave, size)
        self.process = subprocess.Popen(
            [*_LOGIN * login, *command, *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=(env or os.environ) | {"TERM": "xterm"},
        )
        os.close(slave)
        os.set_blocking(self._master, False)
        self._ended = threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        try:
            self.see("F10 /quit")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.process.kill()
        self.process.wait()
        self.hang_up()
        assert b"Traceback" not in self.raw, self.raw[-3000:].decode(errors="replace")

    @property
    def text(self):
        """The whole screen. It is slow to render, so the text is kept until the screen changes."""
        with self._lock:
            if self._screen.dirty:
                self._text = "\n".join(row.rstrip() for row in self._screen.display)
                self._screen.dirty.clear()
            return self._text

    def marked(self, label):
        """Returns the text that is in reverse video, in the row that begins with this label."""
        with self._lock:
            for number, row in enumerate(self.text.split("\n")):
                if row.startswith(f" {label}"):
                    cells = self._screen.buffer[number]
                    return "".join(cells[x].data for x in sorted(cells) if cells[x].reverse)
        return ""

    def type(self, text):
        os.write(self._master, text.encode())

    def press(self, *names):
        self.type("".join(KEYS[name] for name in names))

    def enter(self, line):
        self.type(f"{line}\r")

    def see(self, *texts, timeout_s=30):
        try:
            wait_for(lambda: all(text in self.text for text in texts), timeout_s)
        except AssertionError:
            raise AssertionError(f"{texts} never came:\n{self.text}") from None

    def hang_up(self):
        if not self._ended.is_set():
            self._ended.set()
            self._reader.join()
            os.close(self._master)

    def _read(self):
        stream, last = pyte.ByteStream(self._screen), False
        while not last:
            last = self._ended.wait(0.01)
            with contextlib.suppress(OSError):
                while data := os.read(self._master, 65536):
                    self.raw += data
                    with self._lock:
                        stream.feed(data)
