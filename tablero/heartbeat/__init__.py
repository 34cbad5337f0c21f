"""Which workers are alive. They say so in the database, which outlives the broker."""
