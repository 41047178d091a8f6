"""Decides whether an over comes from the station that is being worked, the partner."""

from collections.abc import Iterable
from enum import Enum, auto

from foxstation.exchange.intent import OverIntent
from foxstation.exchange.items import may_be_miscopy
from foxstation.exchange.profile import SignalDifferenceKind, SignalProfile
from foxstation.exchange.transcript import OverTranscript
from foxstation.radio.callsigns import base_call

RETUNE_HZ = 250


class PartnerLikelihood(Enum):
    """How sure it is that an over is the partner's."""

    PARTNER = auto()  # by its call, or alike in every trait
    LIKELY = auto()  # changed in one trait, as by a retune or a fade
    UNLIKELY = auto()  # only its call could show it to be the partner
    STRANGER = auto()


class SenderRecogniser:
    """Remembers how the partner and other stations sound, and compares each over with them."""

    def __init__(
        self, profiles: Iterable[SignalProfile], strangers: Iterable[SignalProfile]
    ) -> None:
        self.profiles = list(profiles)
        self._strangers = list(strangers)

    def judge(self, transcript: OverTranscript, call: str) -> PartnerLikelihood:
        """Says whether an over is from the station with this call."""
        profile, signature = transcript.over.profile, OverIntent(transcript).signature
        differences = self.differences(profile)
        if signature and base_call(signature.text) == base_call(call):
            return PartnerLikelihood.PARTNER
        # A call like the partner's is a correction if it sounds like the partner, or else a rival.
        if signature and signature.clear:
            sounds_alike = differences < {SignalDifferenceKind.LEVEL, SignalDifferenceKind.SPEED}
            if not (sounds_alike and may_be_miscopy(signature.text, call)):
                return PartnerLikelihood.STRANGER
        fewest = min((len(profile.differences(other)) for other in self._strangers), default=4)
        if not differences:
            return PartnerLikelihood.PARTNER if fewest else PartnerLikelihood.LIKELY
        near = min(map(profile.apart_hz, self.profiles)) < RETUNE_HZ
        return (
            PartnerLikelihood.LIKELY
            if near and len(differences) == 1 < fewest + 1
            else PartnerLikelihood.UNLIKELY
        )

    def differences(self, profile: SignalProfile) -> set[SignalDifferenceKind]:
        """The ways in which a signal differs from the partner's."""
        return min(map(profile.differences, self.profiles), key=len)

    def accept(self, profile: SignalProfile) -> None:
        """Notes that the partner can sound like this."""
        self.profiles.append(profile)
        self._strangers = [other for other in self._strangers if profile.differences(other)]

    def reject(self, profile: SignalProfile) -> None:
        """Notes that another station sounds like this."""
        if self.differences(profile):
            self._strangers.append(profile)
