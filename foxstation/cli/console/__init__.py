"""The operator's console: a client of the station's live connection."""
