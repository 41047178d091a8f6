"""Works the straight key of a real process, through the recorder's pins."""

import time

from foxstation.radio.timing import Speed


def key_by_hand(recorder, pin, letter):
    """Sends one letter, so slowly that a busy computer does not change it."""
    for mark_ns, gap_ns in Speed(5).elements(letter):
        recorder.switch(pin, True)
        time.sleep(mark_ns / 1e9)
        recorder.switch(pin, False)
        time.sleep(gap_ns / 1e9)
