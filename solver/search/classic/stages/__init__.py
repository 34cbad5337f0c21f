"""The search for plain shops with parallel machines."""
