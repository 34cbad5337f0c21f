"""The timing engine: it turns machines and an order of operations into times."""
