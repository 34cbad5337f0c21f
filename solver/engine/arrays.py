"""A problem as the arrays that kernels read, in shift seconds.

Each rack has a row of consecutive operations: its entry, which stands for the order's release,
then one for each stage of its route. A lot's rows follow one another, so the operation before
`op` is `op - 1`, and the same step of the next rack is `op + width`.
"""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from solver.engine.calendar import Calendar
from solver.model.problem import Problem
from solver.model.schedule import Ints

Records = NDArray[Any]
NEVER = 1 << 50  # Later than any time of a plan, even of one that waits out an endless downtime.
AFTER_NEVER = 4 * NEVER  # Later than NEVER plus any work, so no estimate reaches it.


def record(fields: str, kind: type = np.int64) -> np.dtype[Any]:
    return np.dtype([(name, kind) for name in fields.split()], align=True)


# pending: still to be planned. load: its row of `processing`. kind: its index in `setups`.
OPERATION = record("lot rack stage pending last load kind", np.int32)
LOT = record("order kind first width racks")
# due is in shift seconds, and due_clock in clock seconds; both are NEVER without a due date.
ORDER = record("release due due_clock weight")


class Shop(NamedTuple):
    ops: Records
    lots: Records
    orders: Records
    # [load, machine]: processing time of a rack of one kind and size; -1 if not eligible.
    processing: Ints
    # [machine, old, new]. After the kinds, `old` may be an empty feeder or a setup under way.
    setups: NDArray[np.int32]
    stops: Ints  # [machine, stop]: start and end of each downtime, closed by one that starts NEVER.
    stage_first: Ints
    # A stage's machines are `stage_machines[stage_first[stage] : stage_first[stage + 1]]`.
    stage_machines: Ints
    shift_opens: Ints
    shift_worked: Ints


_compiled: WeakKeyDictionary[Problem, Shop] = WeakKeyDictionary()


def shop_of(problem: Problem) -> Shop:
    if problem not in _compiled:
        _compiled[problem] = _compile(problem)
    return _compiled[problem]


def locate(shop: Shop, lot: Ints, rack: Ints, stage: Ints) -> Ints:
    """The pending operations with these lots, racks and stages; -1 where there is none."""
    lots, stages = shop.lots[lot], len(shop.stage_first) - 1
    step_of = np.zeros((len(shop.lots), stages), dtype=np.int64)
    visits = np.flatnonzero((shop.ops["rack"] == 0) & (shop.ops["stage"] >= 0))
    owner = shop.ops["lot"][visits]
    step_of[owner, shop.ops["stage"][visits]] = visits - shop.lots["first"][owner]
    ops = lots["first"] + rack * lots["width"] + step_of[lot, stage]
    known = rack < lots["racks"]
    known[known] = shop.ops["pending"][ops[known]] > 0
    return np.where(known, ops, -1)


def _compile(problem: Problem) -> Shop:
    calendar = Calendar(problem.shifts)
    lots = _lots(problem)
    ops, processing = _operations(problem, lots)
    by_stage = problem.stage_machines
    return Shop(
        ops=ops,
        lots=lots,
        orders=_orders(problem, calendar),
        processing=processing,
        setups=_setups(problem),
        stops=_stops(problem, calendar),
        stage_first=np.cumsum([0, *map(len, by_stage)], dtype=np.int64),
        stage_machines=np.array([m for stage in by_stage for m in stage], dtype=np.int64),
        shift_opens=calendar.opens,
        shift_worked=calendar.worked,
    )


def _lots(problem: Problem) -> Records:
    lots = np.zeros(len(problem.lots), LOT)
    lots["order"] = [lot.order for lot in problem.lots]
    lots["kind"] = [lot.kind for lot in problem.lots]
    lots["racks"] = [len(lot.racks) for lot in problem.lots]
    lots["width"] = 1 + problem.routes.sum(axis=1)[lots["kind"]]
    sizes = lots["racks"] * lots["width"]
    lots["first"] = np.cumsum(sizes) - sizes
    return lots


def _operations(problem: Problem, lots: Records) -> tuple[Records, Ints]:
    lot = np.repeat(np.arange(len(lots)), lots["racks"] * lots["width"])
    kind, width = lots["kind"][lot], lots["width"][lot]
    rack, step = np.divmod(np.arange(len(lot)) - lots["first"][lot], width)
    routes = np.argsort(~problem.routes, axis=1, kind="stable")
    racks = [rack for each in problem.lots for rack in each.racks]
    row = np.cumsum(step == 0) - 1
    sizes = np.array([rack.size for rack in racks], dtype=np.int64)
    keys, load = np.unique(sizes * problem.kinds + kind[step == 0], return_inverse=True)

    ops = np.zeros(len(lot), OPERATION)
    ops["lot"], ops["rack"], ops["last"], ops["load"] = lot, rack, step == width - 1, load[row]
    ops["stage"] = np.where(step == 0, -1, routes[kind, step - 1])
    ops["pending"] = ops["stage"] >= np.array([rack.stage for rack in racks], dtype=np.int64)[row]
    ops["kind"] = 0 if problem.setups is None else kind

    load_size, load_kind = np.divmod(keys, max(problem.kinds, 1))
    seconds = problem.board_seconds[load_kind]
    processing = np.ceil(load_size[:, None] * seconds).astype(np.int64) + problem.transfer
    return ops, np.ascontiguousarray(np.where(seconds < 0, -1, processing))


def _orders(problem: Problem, calendar: Calendar) -> Records:
    orders = np.zeros(len(problem.orders), ORDER)
    orders["release"] = calendar.shift_seconds([order.release for order in problem.orders])
    orders["due_clock"] = [NEVER if order.due is None else order.due for order in problem.orders]
    orders["due"] = calendar.shift_seconds(orders["due_clock"])
    orders["weight"] = [order.weight for order in problem.orders]
    return orders


def _setups(problem: Problem) -> NDArray[np.int32]:
    if problem.setups is None:
        return np.zeros((len(problem.machines), 1, 1), dtype=np.int32)
    kinds = problem.kinds
    setups = np.zeros((len(problem.machines), kinds + 2, kinds), dtype=np.int32)
    setups[:, : kinds + 1] = problem.setups
    setups[:, np.arange(kinds), np.arange(kinds)] = 0
    for index, machine in enumerate(problem.machines):
        if machine.loaded is not None:
            setups[index, kinds + 1] = setups[index, machine.loaded]
            setups[index, kinds + 1, machine.loaded] = machine.setup_left
    return setups


def _stops(problem: Problem, calendar: Calendar) -> Ints:
    downtime = [calendar.stops(machine.downtime) for machine in problem.machines]
    stops = np.full((len(downtime), 1 + max(map(len, downtime), default=0), 2), AFTER_NEVER)
    for machine, spans in enumerate(downtime):
        stops[machine, : len(spans)] = np.reshape(spans, (-1, 2))
    return stops
