"""The SQLite store, log file formats and uploads."""
