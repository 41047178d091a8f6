"""The organiser's work: from the logs that stations have sent in, to results. See `results`."""
