"""Event files, their schedules and their scoring."""
