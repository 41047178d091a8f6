"""Makes and decodes Morse audio for tests."""

from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.sim.channel import SimulatedRadioChannel

RATE = 8000


def on_air(*overs, seed=0, rate=RATE, noise=True, after_s=1):
    """Returns the audio of overs, each given as (elements, signal, start_s)."""
    channel = SimulatedRadioChannel(rate, seed, noise=noise)
    return channel.render(max(channel.send(*over) for over in overs) + after_s)


def copy(audio, rate=RATE, **options):
    decoder = MorseDecoder(rate, **options)
    return decoder.feed(audio) + decoder.flush()


def text_of(letters):
    return "".join(letter.symbol for letter in letters)


def texts_by_signal(letters):
    """Returns the text of each signal, with the lowest pitch first."""
    pitches = {letter.signal: letter.pitch_hz for letter in letters}
    return [
        text_of(letter for letter in letters if letter.signal == signal)
        for signal in sorted(pitches, key=pitches.get)
    ]
