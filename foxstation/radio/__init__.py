"""Basic facts of amateur radio, with no I/O but for cty.dat: Morse, bands, calls and locators."""
