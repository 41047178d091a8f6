"""Tones, the receiver's audio and the Morse decoder."""
