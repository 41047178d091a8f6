"""Setting a station up: the commented configuration, and the checks of `doctor`."""
