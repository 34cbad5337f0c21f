"""From sheets of cells to tables of values."""
