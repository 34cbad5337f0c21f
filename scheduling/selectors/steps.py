"""An order's lots against the processes, as its own page and the floor's show them."""

from collections.abc import Sequence
from typing import Any

from plant.models import Process
from scheduling.services.progress import LotProgress


def steps_table(lots: Sequence[LotProgress]) -> dict[str, Any]:
    """`processes` that some lot visits, and `lots`, each with its step or None at every one."""
    steps = [{step.process: step for step in lot.steps} for lot in lots]
    processes = [p for p in Process.objects.all() if any(p.code in own for own in steps)]
    rows = [[own.get(process.code) for process in processes] for own in steps]
    return {"processes": processes, "lots": list(zip(lots, rows, strict=True))}
