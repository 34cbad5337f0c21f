"""The search for plants: a window slides along a list of batches, and anneals what it holds."""
