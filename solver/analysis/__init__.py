"""Questions put to a plan: why an order ends when it does, and what a change would do."""
