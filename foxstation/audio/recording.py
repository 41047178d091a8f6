"""Decodes the Morse in an audio file, a piece at a time."""

import contextlib
import math
import os
import re
import shutil
import tempfile
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.errors import FoxError, InputError
from foxstation.radio.morse import SPACE

_PIECE_FRAMES = 8192
_HINDSIGHT = 16
_FEW_LETTERS = 3
_PITCH_DOUBT_HZ = 12
_WORD_GAP_DITS = 5
_START = attrgetter("start_s")
_SURE = 0.9
_SAME_STATION_HZ = 40
_MOST_AT_ONCE = 0.2  # of a signal's letters, if it is to pass for the same station as another


@dataclass
class DecodedSignal:
    """All that was copied at one pitch, in the order of time."""

    letters: list[DecodedLetter]

    @property
    def pitch_hz(self) -> float:
        return self.letters[-1].pitch_hz

    @property
    def sure_letters(self) -> int:
        return sum(one.symbol != SPACE and one.confidence > _SURE for one in self.letters)

    @property
    def text(self) -> str:
        text = " ".join("".join(letter.symbol for letter in self.letters).split())
        # <KN> and the opening bracket have one code. Only a closing bracket tells them apart.
        return re.sub(r"<KN>(?=[^ )][^)<]{0,80}\))", "(", text)

    def rank(self, wanted_hz: float | None) -> float:
        """Returns the mean amplitude, reduced for very few letters or the wrong pitch."""
        off_hz = abs(self.letters[0].pitch_hz - wanted_hz) if wanted_hz else 0
        amplitude = sum(one.confidence * 10 ** (one.level_db / 20) for one in self.letters)
        return amplitude / (len(self.letters) + _FEW_LETTERS) / math.exp(off_hz / _PITCH_DOUBT_HZ)

    def goes_with(self, letters: list[DecodedLetter]) -> bool:
        """Returns whether another signal takes turns with this one, near its pitch."""
        marked = [letter for letter in letters if letter.symbol != SPACE]
        at_once = sum(self._was_sending(letter) for letter in marked)
        apart_hz = abs(self._before(letters[0]).pitch_hz - letters[0].pitch_hz)
        return apart_hz < _SAME_STATION_HZ and at_once <= max(1, _MOST_AT_ONCE * len(marked))

    def join(self, letters: list[DecodedLetter]) -> None:
        both = sorted(self.letters + letters, key=_START)
        self.letters = both[:1]
        for before, letter in pairwise(both):
            if before.signal != letter.signal and _is_word_gap(before, letter):
                self.letters.append(replace(letter, symbol=SPACE, end_s=letter.start_s))
            self.letters.append(letter)

    def _before(self, letter: DecodedLetter) -> DecodedLetter:
        """Returns the last letter here that began before that one ended, or else the first."""
        return self.letters[max(0, bisect(self.letters, letter.end_s, key=_START) - 1)]

    def _was_sending(self, letter: DecodedLetter) -> bool:
        own = self._before(letter)
        return own.symbol != SPACE and own.start_s < letter.end_s and letter.start_s < own.end_s


@dataclass
class DecodedRecording:
    transcripts: list[DecodedSignal]  # the best first
    damaged_at_s: float | None  # the file could be read only as far as this


def decode_file(path: Path, pitch_hz: float | None = None) -> DecodedRecording:
    """Decodes every signal in a recording. One near `pitch_hz` is ranked higher."""
    letters: list[DecodedLetter] = []
    damaged_at_s = None
    with _open(path) as sound:
        decoder = MorseDecoder(sound.samplerate, pitch_hz, _HINDSIGHT)
        try:
            for piece in _mono_pieces(sound):
                letters += decoder.feed(piece)
        except RuntimeError:  # soundfile's errors
            damaged_at_s = decoder.time_s
    if not decoder.time_s:
        raise InputError(f"{path} holds no audio that can be read: record or export it again")
    copies = _by_pitch(letters + decoder.flush())
    return DecodedRecording(sorted(copies, key=lambda copy: -copy.rank(pitch_hz)), damaged_at_s)


def _by_pitch(letters: list[DecodedLetter]) -> list[DecodedSignal]:
    """Groups the letters by station, since one that was long silent returns as a new signal."""
    signals = defaultdict(list)
    for letter in letters:
        # A space may span the whole of a partner's over, and belongs after it.
        placed = replace(letter, start_s=letter.end_s) if letter.symbol == SPACE else letter
        signals[letter.signal].append(placed)
    copies: list[DecodedSignal] = []
    for signal in sorted(signals.values(), key=lambda signal: signal[0].start_s):
        if same := next((copy for copy in copies if copy.goes_with(signal)), None):
            same.join(signal)
        else:
            copies.append(DecodedSignal(signal))
    return copies


def _is_word_gap(before: DecodedLetter, letter: DecodedLetter) -> bool:
    return (letter.start_s - before.end_s) * letter.wpm / 1.2 > _WORD_GAP_DITS


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Any]:
    try:
        import soundfile
    except OSError:
        raise FoxError("audio files need libsndfile: run `sudo apt install libsndfile1`") from None

    class UnseekableSoundFile(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            # Otherwise each read ends in a seek, after which an MP3 has a stretch of silence.
            return False

    with contextlib.ExitStack() as stack:
        try:
            file: Any = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Give the name of a recording") from None
        if not file.seekable():  # a pipe
            spool = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, spool)
            spool.seek(0)
            file = spool
        try:
            # By descriptor, so that the contents decide the format and the name does not.
            sound = stack.enter_context(UnseekableSoundFile(os.dup(file.fileno())))
        except soundfile.SoundFileError:
            empty = not os.fstat(file.fileno()).st_size
            problem = "is empty" if empty else "is damaged, or is not audio of a known kind"
            raise InputError(f"{path} {problem}: give a WAV, FLAC, OGG or MP3 recording") from None
        yield sound


def _mono_pieces(sound: Any) -> Iterator[Floats]:
    together = np.zeros((sound.channels, sound.channels))
    while len(
        piece := np.nan_to_num(sound.read(_PIECE_FRAMES, always_2d=True), posinf=0, neginf=0)
    ):
        # Channels wired in opposite phase would cancel in a plain mean.
        together += piece.T @ piece
        loudest = together[together.diagonal().argmax()]
        yield piece @ np.where(loudest < -loudest.max() / 2, -1, 1) / sound.channels
