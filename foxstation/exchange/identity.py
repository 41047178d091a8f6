"""Which of the overs heard during a contact come from the station that is being worked."""

from collections.abc import Iterable
from enum import Enum, auto

from foxstation.exchange.intent import Intent
from foxstation.exchange.items import may_be_miscopy
from foxstation.exchange.transcript import Transcript
from foxstation.exchange.voice import Trait, Voice
from foxstation.radio.callsigns import base_call

RETUNE_HZ = 250


class Sender(Enum):
    PARTNER = auto()  # by its call, or alike in every trait
    LIKELY = auto()  # changed in one trait, as by a retune or a fade
    UNLIKELY = auto()  # only its call could show it to be the partner
    STRANGER = auto()


class Identity:
    def __init__(self, voices: Iterable[Voice], strangers: Iterable[Voice]) -> None:
        self.voices = list(voices)
        self._strangers = list(strangers)

    def judge(self, reading: Transcript, call: str) -> Sender:
        voice, signature = reading.over.voice, Intent(reading).signature
        differences = self.differences(voice)
        if signature and base_call(signature.text) == base_call(call):
            return Sender.PARTNER
        # A call like the partner's is a correction in its own voice, and a rival in any other.
        if signature and signature.clear:
            correction = may_be_miscopy(signature.text, call) and differences < {
                Trait.LEVEL,
                Trait.SPEED,
            }
            if not correction:
                return Sender.STRANGER
        fewest = min((len(voice.differences(other)) for other in self._strangers), default=4)
        if not differences:
            return Sender.PARTNER if fewest else Sender.LIKELY
        near = min(map(voice.apart_hz, self.voices)) < RETUNE_HZ
        return Sender.LIKELY if near and len(differences) == 1 < fewest + 1 else Sender.UNLIKELY

    def differences(self, voice: Voice) -> set[Trait]:
        return min(map(voice.differences, self.voices), key=len)

    def accept(self, voice: Voice) -> None:
        self.voices.append(voice)
        self._strangers = [other for other in self._strangers if voice.differences(other)]

    def reject(self, voice: Voice) -> None:
        if self.differences(voice):
            self._strangers.append(voice)
