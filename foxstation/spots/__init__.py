"""Spots from the Reverse Beacon Network and DX clusters: who heard us, and who is calling."""
