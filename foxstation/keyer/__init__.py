"""The keyer process, its key lines and paddles, and the station's handle on it."""
