"""Runs a private PulseAudio server, whose null sink replaces the rig's sound card."""

import contextlib
import os
import subprocess
import tempfile
from pathlib import Path

from tests.support.tools import need, wait_for

# PortAudio 19.6 aborts unless at least one card cannot be opened, as on any real system.
_CARDS = """
pcm."Rig Audio" { type pulse device rig.monitor }
pcm.unusable { type none }
"""


class PulseAudioServer:
    """Gives programs that run with its `environment` one ALSA card, "Rig Audio", to plug in."""

    def __init__(self):
        self._programs = {name: need(name) for name in ("pulseaudio", "paplay")}
        # A socket's path must be short, which pytest's own folders are not.
        self._folder = tempfile.TemporaryDirectory(prefix="pulse")
        home = Path(self._folder.name)
        self._socket = home / "socket"
        (home / "alsa.conf").write_text(_CARDS)
        (home / "client.conf").write_text("autospawn = no\n")
        self.environment = os.environ | {
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "XDG_CONFIG_HOME": str(home),
            "PULSE_SERVER": f"unix:{self._socket}",
            "PULSE_CLIENTCONFIG": str(home / "client.conf"),
            "ALSA_CONFIG_PATH": str(home / "alsa.conf"),
            "JACK_NO_START_SERVER": "1",
        }
        self._server = None

    def plug_in(self):
        self._socket.unlink(missing_ok=True)
        self._server = subprocess.Popen(
            [
                self._programs["pulseaudio"],
                *("-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
                "--load=module-null-sink sink_name=rig rate=48000 norewinds=1",
                f"--load=module-native-protocol-unix auth-anonymous=1 socket={self._socket}",
            ],
            env=self.environment,
            stderr=subprocess.DEVNULL,
        )
        wait_for(self._socket.exists)

    def set_cards(self, cards):
        """Gives ALSA these cards instead: the PulseAudio sink or source of each name."""
        lines = [f'pcm."{name}" {{ type pulse device {to} }}' for name, to in cards.items()]
        text = "\n".join([*lines, "pcm.unusable { type none }", ""])
        path = Path(self.environment["ALSA_CONFIG_PATH"])
        # ALSA notices a new file at once, but a changed one only in a new second.
        path.with_suffix(".new").write_text(text)
        path.with_suffix(".new").replace(path)

    def unplug(self):
        if self._server:
            self._server.kill()
            self._server.wait()

    def play(self, path):
        command = [self._programs["paplay"], "--device=rig", str(path)]
        subprocess.run(command, env=self.environment, check=True, timeout=60)

    @contextlib.contextmanager
    def stream(self, sample_rate):
        """Gives a pipe for mono float32 samples, which must be written as they fall due."""
        command = [self._programs["paplay"], "--device=rig", "--raw", "--latency-msec=100"]
        command += ["--format=float32le", "--channels=1", f"--rate={sample_rate}"]
        with subprocess.Popen(
            command, env=self.environment, stdin=subprocess.PIPE, bufsize=0
        ) as player:
            try:
                yield player.stdin
            finally:
                player.kill()

    def close(self):
        self.unplug()
        self._folder.cleanup()
