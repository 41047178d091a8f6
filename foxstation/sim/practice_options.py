"""The options of a practice. Unlike the practice itself, this module does not load numpy."""

import msgspec


class PracticeOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The operator's choices for a practice. This is also the body of `POST /api/practice`."""

    wpm: float = 10  # of the partners
    farnsworth_wpm: float | None = None
    noise: bool = False  # with a little fading
    assisted: bool = False  # the real decoder copies and offers, as it does on the air
    seed: int | None = None  # None: other partners each time
