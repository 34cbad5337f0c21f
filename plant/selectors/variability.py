"""The stored variability, as plain values."""

from plant.models.variability import Variability


def stored_variability() -> dict[str, dict[str, float]]:
    """Return the figures that are given, by machine code. The whole plant's code is empty."""
    rows = Variability.objects.select_related("machine")
    return {row.machine.code if row.machine else "": row.figures() for row in rows}
