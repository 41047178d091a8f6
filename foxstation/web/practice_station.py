"""A second, simulated station with partners to work, beside the real one."""

import contextlib
import threading
import time

from msgspec.structs import replace

from foxstation.background import running_thread
from foxstation.keyer.settings import KeyerSettings
from foxstation.operating.running import open_station
from foxstation.sim.debrief import debrief
from foxstation.sim.practice_key import KEY_IS_READY, reading_real_key
from foxstation.sim.practice_options import PracticeOptions
from foxstation.sim.simulation import practice_simulation, with_partners
from foxstation.web.audio_stream import AudioStreamer
from foxstation.web.mixer import RATE
from foxstation.web.station_routes import SharedWebResources

_BLOCK_S = 0.05


class PracticeStation(SharedWebResources):
    """Runs a practice for the page. Making and closing it take a while."""

    def __init__(self, served: SharedWebResources, options: PracticeOptions) -> None:
        real = served.controls
        settings = real.config.keyer
        # The real station has the pins, and the keyer's priority.
        keyer = KeyerSettings(
            wpm=settings.speed.wpm,
            farnsworth_wpm=settings.farnsworth_wpm,
            qrs=settings.qrs,
            realtime=False,
        )
        own = with_partners(replace(real.config, keyer=keyer))
        streamer = AudioStreamer(own)
        with contextlib.ExitStack() as stack:
            config, run_options, self.band = stack.enter_context(
                practice_simulation(own, options, streamer.edge)
            )
            station = stack.enter_context(open_station(config, run_options, automatic=False))
            stack.enter_context(station.stepping())
            super().__init__(station.controls, streamer)
            self._key_is_read = settings.has_hand_key and not real.status().simulated
            if self._key_is_read and real.config.keys_real_line:
                stack.enter_context(served.streamer.passing_hand_to(station.press_key))
            elif self._key_is_read:  # a station with a simulated key line has opened no pin
                problem = stack.enter_context(reading_real_key(real.config, station.press_key))
                self.controls.notices.set("key", problem)
                self._key_is_read = problem is None
            stack.enter_context(running_thread("band", self._sound))
            self._opened = stack.pop_all()

    def keyed(self) -> str:
        """Returns what was read from the operator's key, or else that it is ready."""
        return self.band.keyed() or (KEY_IS_READY if self._key_is_read else "")

    def close(self) -> list[str]:
        """Returns how it went, in lines."""
        with self._opened:
            contacts = list(self.controls.logbook.contacts())
            return debrief(self.band.partners(), contacts, self.band.keyed())

    def _sound(self, ended: threading.Event) -> None:
        """Makes the partners' audio. It must keep pace with them even while nobody listens."""
        made_s = time.monotonic()
        while not ended.wait(_BLOCK_S):
            frames = int((time.monotonic() - made_s) * RATE)
            made_s += frames / RATE
            self.streamer.hear(self.band.audio(frames, RATE))
            if self.band.sending:  # as a station does that hears its receiver
                self.controls.hold()
