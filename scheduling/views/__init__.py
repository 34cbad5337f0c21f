"""The pages. Their routes are in `scheduling.urls`."""
