"""Forecasts: what a plan gives on a floor that does not keep to the standard times."""
