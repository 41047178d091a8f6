"""The simulated band and hunters of `run --simulate` and of practice."""
