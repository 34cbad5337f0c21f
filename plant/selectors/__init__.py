"""Reads that pages, the API and the solver's snapshot share."""
