"""Lower bounds: times that no plan can beat."""
