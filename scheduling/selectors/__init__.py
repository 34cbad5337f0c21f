"""Reads and KPIs, for pages and the API alike."""
