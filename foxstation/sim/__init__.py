"""Simulated time, rigs, band and hunters."""
