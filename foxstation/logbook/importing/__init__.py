"""Reads ADIF, CSV and Cabrillo files as people really have them, and adds them to the log."""
