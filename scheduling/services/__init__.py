"""Writes. Pages, the API and imports all change orders and the floor through these."""
