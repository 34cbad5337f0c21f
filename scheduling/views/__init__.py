"""The pages, in modules named after their addresses. The routes are in `scheduling.urls`."""
