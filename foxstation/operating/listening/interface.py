"""What the rest of the station needs of listening. Importing it loads nothing that listens."""

from msgspec import Struct

from foxstation.config import Config
from foxstation.exchange.words import EXCHANGED

# The reason for holding back the calls, in all the time that is lost to other stations.
FREQUENCY_IN_USE = "waiting for the frequency to clear"


class DecodedTextStatus(Struct, frozen=True):
    """What the status shows of the receiver."""

    text: str = ""  # the latest copy, a line for each over
    busy: bool = False  # somebody is sending now
    offer: str = ""  # what was understood of it, as an entry line: "DL1ABC 579 JO31AB 5W"
    problem: str | None = None


def why_not_answering(config: Config) -> str | None:
    """Why `auto.contacts` can have no effect with this event."""
    rules = config.rules
    if config.station.role != "fox" or rules.slots or not rules.automatic_calls:
        return "only a fox that calls by itself, outside slots, works callers"
    if beyond := [name for name in rules.exchange if name not in EXCHANGED]:
        return f"the exchange of {rules.title} has {' and '.join(beyond)}, which it cannot copy"
    return None if rules.exchange else f"{rules.title} has no exchange"
