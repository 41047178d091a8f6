"""Simulated rigs that speak the real protocols on a pseudo-terminal.

They share no code and no tables with the drivers, so that a mistake in one shows in the other.
Their answers come from makers' references and from the sources of Hamlib, flrig and open firmware.
"""
