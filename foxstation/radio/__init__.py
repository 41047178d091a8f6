"""Pure vocabulary: Morse, timing, bands, callsigns and locators."""
