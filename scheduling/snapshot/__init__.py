"""From the plant's data to the solver's problem, and back. No database."""
