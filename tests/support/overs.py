"""Turns text into overs, as the decoder would report them."""

from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.events.messages import FOX_MESSAGES, fill
from foxstation.exchange.dialogue import SUPPORTED, ContactDialogue
from foxstation.exchange.overs import Over, dits_of
from foxstation.exchange.plain_values import ExpectedFromPartner
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.radio.morse import symbols

OWN = OwnCallAndLocator("ON4XYZ", "JO20HI")


def over(text, wpm=20, pitch_hz=600, level_db=-30):
    """Makes an over. A small letter was copied with doubt, and _ is a letter that faded out."""
    made, dit_s, now_s, space = Over(0), 1.2 / wpm, 0.0, 0
    written = iter(text)
    for symbol in symbols(text.replace("_", "@")):
        sure = "".join(next(written) for _ in symbol) == symbol
        if symbol == " ":
            now_s, space = now_s + 4 * dit_s, 0.99
        elif symbol == "@":
            now_s, space = now_s + 12 * dit_s, 0.99
        else:
            end_s = now_s + dits_of(symbol) * dit_s
            confidence, snr_db = (0.997, 7) if sure else (0.6, -5)
            sound = (pitch_hz, wpm, snr_db + level_db + 30, level_db)
            made.letters.append(DecodedLetter(symbol, 1, now_s, end_s, confidence, *sound))
            made.spaces.append(space)
            now_s, space = end_s + 3 * dit_s, 0
    return made


def reading(text, rst_sent=None, power_sent=None, **context):
    sent = {"rst": rst_sent, "locator": OWN.locator, "power": power_sent}
    return OverTranscript(over(text), OWN, ExpectedFromPartner(sent=sent, **context))


def dialogue_with(calls, own=OWN, *, shared=False, name=None, **templates):
    """Makes the dialogue of a fox at 5 W with the station that called in these transcripts."""

    def filled(template, their_call, rst):
        values = {"call": own.call, "locator": own.locator, "power": "5W", "name": name}
        return fill(template, values | {"their_call": their_call, "rst": rst})

    return ContactDialogue(calls, own, SUPPORTED, FOX_MESSAGES | templates, filled, shared=shared)
