"""Sets a station up from `foxstation.txt` on its SD card, for an owner who has no terminal."""
