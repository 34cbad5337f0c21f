"""A problem as bytes, to keep beside a study's results or to send to a worker."""

import json
import zlib
from dataclasses import asdict

import numpy as np

from solver.model.problem import Lot, Machine, Objective, Order, Problem, Rack, Span


def pack(problem: Problem) -> bytes:
    """Leaves out the previous plan and the pins: a study's methods plan freely."""
    data = {
        "machines": [asdict(machine) for machine in problem.machines],
        "orders": [asdict(order) for order in problem.orders],
        "lots": [asdict(lot) for lot in problem.lots],
        "routes": problem.routes.tolist(),
        "board_seconds": problem.board_seconds.tolist(),
        "setups": None if problem.setups is None else problem.setups.tolist(),
        "transfer": problem.transfer,
        "shifts": problem.shifts,
        "objective": problem.objective,
    }
    return zlib.compress(json.dumps(data, default=int).encode(), level=1)


def unpack(packed: bytes) -> Problem:
    data = json.loads(zlib.decompress(packed))
    return Problem(
        machines=tuple(
            Machine(**fields | {"downtime": _spans(fields["downtime"])})
            for fields in data["machines"]
        ),
        orders=tuple(Order(**fields) for fields in data["orders"]),
        lots=tuple(
            Lot(**fields | {"racks": tuple(Rack(**rack) for rack in fields["racks"])})
            for fields in data["lots"]
        ),
        routes=np.array(data["routes"], dtype=np.bool_),
        board_seconds=np.array(data["board_seconds"], dtype=np.float64),
        setups=None if data["setups"] is None else np.array(data["setups"], dtype=np.int32),
        transfer=data["transfer"],
        shifts=None if data["shifts"] is None else _spans(data["shifts"]),
        objective=Objective(data["objective"]),
    )


def _spans(pairs: list[list[int]]) -> tuple[Span, ...]:
    return tuple((start, end) for start, end in pairs)
