"""Sets a station up: writes and changes its configuration, and makes the checks of `doctor`."""
