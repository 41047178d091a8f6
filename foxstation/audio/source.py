"""Where the receiver's audio comes from: a sound card, or a simulated band."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class AudioSource(Protocol):
    """Gives the receiver's audio to the decoder."""

    @property
    def sample_rate(self) -> int:
        """The same for as long as the source lives."""

    @property
    def fault(self) -> str | None:
        """Why nothing is heard at present, in words for the operator."""

    @property
    def gaps(self) -> int:
        """How often audio has been lost. A gap is counted before the audio after it is read."""

    def read(self) -> NDArray[np.float32]:
        """Returns the new mono samples, from -1 to 1, since the last call. It never waits."""

    def close(self) -> None: ...
