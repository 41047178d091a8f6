"""Simulated rigs that speak the real protocols on a pseudo-terminal.

They share no code and no tables with the drivers, so that a mistake in one shows in the other.
"""
