"""CAT control: one module for each protocol, and the table of rigs."""
