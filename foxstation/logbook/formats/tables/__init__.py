"""Reads logs that are tables: CSV, workbooks and text in columns. Start at `table_files`."""
