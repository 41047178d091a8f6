"""A controller for a low-power Morse fox or beacon station.

The names in `__all__` are the whole supported Python API. The keyer process imports this
module too, so it stays light.
"""

from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.radio.locators import distance_km
from foxstation.radio.timing import Speed

__version__ = "0.1.0"

__all__ = ["FoxError", "InputError", "NotPermitted", "Speed", "__version__", "distance_km"]
