"""Listening to the receiver: decoding, checking for a free frequency, unattended contacts."""
