"""The search for plants: a window slides along a list of batches, and anneals those inside."""
