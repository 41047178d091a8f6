"""What a rig's audio does around the rig's own keying: sidetone, mute, thump, ring and AGC."""

from dataclasses import dataclass

import numpy as np

from foxstation.audio.decoder.arrays import Flags, Floats

_THUMP_HZ = 90


@dataclass(frozen=True)
class SimulatedSidetoneAndMute:
    """Adds a rig's sidetone, mute and other sounds to the band. dB are over the band's noise.

    The defaults are those of a rig that only mutes its receiver and sounds a sidetone.
    """

    latency_s: float = 0.1  # of the sound card
    pitch_hz: float = 600  # of the sidetone and the ring
    sidetone_db: float | None = 20  # None: the sidetone is kept off this output
    hang_s: float = 0.15  # from each key-up until the rig receives again
    muted_db: float = -60  # what is left of the band until then
    # The thump and the ring begin as the rig receives again, and fade with these time constants.
    thump_db: float | None = None
    thump_s: float = 0.012
    ring_db: float | None = None
    ring_s: float = 0.008
    agc_db: float = 0  # how far the gain is still down at that moment
    agc_s: float = 0.3  # the time constant of its recovery

    @property
    def settled_s(self) -> float:
        """How long after a key-up the rig still changes the audio."""
        return self.hang_s + 8 * max(self.thump_s, self.ring_s, self.agc_s * bool(self.agc_db))

    def apply(
        self, band: Floats, noise_rms: float, times_s: Floats, keyed: Flags, since_up_s: Floats
    ) -> Floats:
        """Returns the rig's audio. Each array has a value for every sample of `band`."""

        def tone(level_db: float | None, pitch_hz: float, at_s: Floats) -> Floats:
            amplitude = 0 if level_db is None else 2**0.5 * noise_rms * 10 ** (level_db / 20)
            wave: Floats = amplitude * np.sin(2 * np.pi * pitch_hz * at_s)
            return wave

        receiving = ~keyed & (since_up_s >= self.hang_s)
        open_s = (since_up_s - self.hang_s).clip(0, self.settled_s)
        gain_db = np.where(receiving, -self.agc_db * np.exp(-open_s / self.agc_s), self.muted_db)
        thump = tone(self.thump_db, _THUMP_HZ, open_s) * np.exp(-open_s / self.thump_s)
        ring = tone(self.ring_db, self.pitch_hz, open_s) * np.exp(-open_s / self.ring_s)
        sidetone = tone(self.sidetone_db, self.pitch_hz, times_s)
        audio: Floats = band * 10 ** (gain_db / 20) + receiving * (thump + ring) + keyed * sidetone
        return audio
