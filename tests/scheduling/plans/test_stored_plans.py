"""Format 1 is written out here by hand, so that a reordered field cannot change what it means."""

import json
import zlib

import numpy as np
import pytest

from scheduling.floor.operations import LotKey, Result
from scheduling.floor.state import Feeder, RackState
from scheduling.plans.view import OrderEnd, PlanView, UnschedulableLot, UnschedulableReason

FIGURES = {
    "tardiness": 1,
    "makespan": 2,
    "setup": 3,
    "flow_time": 4.5,
    "max_tardiness": 5,
    "late_orders": 6,
}
HEADER = {
    "at": 1000,
    "racks": [[["O1", "X"], [[7, 10, ["A"], False, None, "B1", 30]]]],
    "feeders": {"B1": ["X", 12]},
    "shifts": [[0, 5000]],
    "downtime": {"A1": [[1100, 1200]]},
    "orders": {"O1": [1010, 1030, 2000, 2, 1025]},
    "held": [["O2", "Y", "A", "machines-down", ["A1"]]],
    "pinned": [["O1", "X", "B1"]],
    "figures": FIGURES,
    "dispatch": FIGURES,
    "bound": 25,
    "optimal": False,
}
TABLES = [
    [1, [["O0", "X"], ["O1", "X"]], ["A", "Z", "B"], ["A1", "A2", "Z1", "B1"]],
    [0, [], [], []],
]
CELLS = [1, 7, 10, 2, 3, 1000, 10, 20, 30, 40, 2]


def stored(version):
    line = json.dumps({"format": version, "header": HEADER, "tables": TABLES})
    return zlib.compress(line.encode() + b"\n" + np.array(CELLS, "<i8").tobytes())


def test_a_plan_of_format_1_keeps_its_meaning():
    view = PlanView.from_bytes(stored(1))
    (row,) = view.operations.rows()
    assert (row.order, row.board, row.rack, row.boards) == ("O1", "X", 7, 10)
    assert (row.process, row.machine) == ("B", "B1")
    assert (row.setup_start, row.start, row.end, row.leave) == (1000, 1010, 1030, 1060)
    assert (*view.operations.taken, *view.operations.result) == (1100, Result.FINISHED)
    rack = RackState(number=7, size=10, done=("A",), machine="B1", run_left=30)
    assert view.floor.racks == {LotKey(order="O1", board="X"): (rack,)}
    assert view.floor.feeders == {"B1": Feeder(board="X", setup_left=12)}
    assert view.orders["O1"] == OrderEnd(start=1010, end=1030, due=2000, priority=2, earliest=1025)
    assert view.unschedulable == (
        UnschedulableLot(
            order="O2",
            board="Y",
            process="A",
            reason=UnschedulableReason.MACHINES_DOWN,
            machines=("A1",),
        ),
    )
    assert {name: getattr(view.figures, name) for name in FIGURES} == FIGURES


def test_a_later_format_is_refused_with_its_cause():
    with pytest.raises(ValueError, match="later version of Tablero stored this plan, in format 99"):
        PlanView.from_bytes(stored(99))
