"""Converts the plant's data to the solver's problem, and back. Nothing here uses the database."""
