"""The processes that run a plant: web server, workers, sweep, and what supervises them."""
