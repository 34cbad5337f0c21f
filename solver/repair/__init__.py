"""Continuing from the previous plan, with as little change as possible."""
