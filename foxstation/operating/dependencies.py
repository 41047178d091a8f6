"""The clock, keyer, rig, log and files that a station is given, real or simulated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from foxstation.background import ThreadWorker
from foxstation.clock import Clock
from foxstation.config import Config
from foxstation.host.access_files import ApiAccessFiles
from foxstation.host.clock_trust import ClockTrustChecker
from foxstation.host.state_files import StateFiles
from foxstation.keyer.interface import Keyer
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from foxstation.rig.interface import Rig

if TYPE_CHECKING:
    from foxstation.audio.source import AudioSource

OpenAudio = Callable[[], "AudioSource"]
# Takes a URL, a title and a body to the owner. Returns why it could not, if it could not.
Deliver = Callable[[str, str, str], str | None]
# Listens to the named input for a moment. Returns whether it works, and that in words.
TryAudio = Callable[[str], tuple[bool | None, str]]


@dataclass(frozen=True)
class AppDependencies:
    """All that the app touches outside itself."""

    clock: Clock
    trust: ClockTrustChecker
    keyer: Keyer
    rig: Callable[[Config], Rig]
    audio: Callable[[Config], OpenAudio | None]
    logbook: Logbook
    files: StateFiles
    access: ApiAccessFiles
    worker: Callable[[str], ThreadWorker]
    echo: Callable[[JournalEntry], None]
    simulated: bool
    try_audio: TryAudio
    deliver: Deliver | None = None
    spot_servers: Callable[[Config], Sequence[str]] = lambda config: ()
    wake_core: Callable[[], None] = lambda: None
    wake_app: Callable[[], None] = lambda: None
