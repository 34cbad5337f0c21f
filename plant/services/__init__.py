"""Writes. Pages, the API and imports all change the plant through these functions."""
