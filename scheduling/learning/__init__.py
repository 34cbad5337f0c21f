"""Estimates true times from the machines' events, and proposes them as new standards."""
