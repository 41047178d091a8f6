"""The simulated receiver: the other stations in noise, as a rig with its own habits hears them."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from foxstation.clock import SECOND_NS, Clock
from foxstation.radio.timing import KeyEdge
from foxstation.sim.callers import SimulatedCallers, SimulatedOver
from foxstation.sim.channel import SimulatedRadioChannel
from foxstation.sim.keying_effects import SimulatedSidetoneAndMute

_NOISE_RMS = 0.02
_LONGEST_READ_S = 10
_USUAL_RIG = SimulatedSidetoneAndMute(
    latency_s=0.16, pitch_hz=634, sidetone_db=17, hang_s=0.24, muted_db=-29, thump_db=18, agc_db=16
)


class SimulatedReceiver:
    """Makes the audio of the simulated band as `clock` runs. Give `edge` each key edge."""

    sample_rate = 8000
    fault: str | None = None
    gaps = 0

    def __init__(
        self,
        clock: Clock,
        crowd: SimulatedCallers | None = None,
        seed: int = 0,
        habits: SimulatedSidetoneAndMute = _USUAL_RIG,
    ) -> None:
        self.habits = habits
        self._clock = clock
        self._crowd = crowd
        self.channel = SimulatedRadioChannel(self.sample_rate, seed, _NOISE_RMS)
        self._origin_ns = clock.monotonic_ns()
        self._coming: deque[SimulatedOver] = deque(maxlen=100)
        self._edges: deque[KeyEdge] = deque(maxlen=1000)
        self._key_down = False
        self._key_up_s = -np.inf
        if crowd:
            crowd.listeners.append(self.send)

    def send(self, over: SimulatedOver) -> None:
        self._coming.append(over)

    def edge(self, edge: KeyEdge) -> None:
        if edge.on_air:
            self._edges.append(edge)
        if self._crowd:
            self._crowd.edge(edge)

    def read(self) -> NDArray[np.float32]:
        now_ns = self._clock.monotonic_ns()
        if self._crowd:
            self._crowd.step(now_ns)
        channel = self.channel
        due_s = self._seconds(now_ns) - self.habits.latency_s - channel.time_s
        if due_s > _LONGEST_READ_S:  # nobody was listening
            self._origin_ns += round(due_s * SECOND_NS)
            due_s = 0
        start_s = channel.time_s
        while self._coming:
            over = self._coming.popleft()
            channel.send(over.elements, over.signal, self._seconds(over.start_ns) - start_s)
        return self._through_rig(channel.render(due_s), start_s)

    def close(self) -> None:
        """There is no device."""

    def _seconds(self, moment_ns: int) -> float:
        return (moment_ns - self._origin_ns) / SECOND_NS

    def _through_rig(self, audio: NDArray[np.float32], start_s: float) -> NDArray[np.float32]:
        if not (self._key_down or self._edges or start_s - self._key_up_s < self.habits.settled_s):
            return audio
        times_s = start_s + np.arange(len(audio)) / self.sample_rate
        keyed, since_s = np.full(len(audio), self._key_down), times_s - self._key_up_s
        while self._edges and self._seconds(self._edges[0].at_ns) < self.channel.time_s:
            edge = self._edges.popleft()
            edge_s, later = self._seconds(edge.at_ns), times_s >= self._seconds(edge.at_ns)
            keyed[later] = self._key_down = edge.down
            if not edge.down:
                self._key_up_s, since_s[later] = edge_s, times_s[later] - edge_s
        return self.habits.apply(audio, _NOISE_RMS, times_s, keyed, since_s).astype(np.float32)
