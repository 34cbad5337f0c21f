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
from solver.engine.crews import Crews, crews_of
from solver.engine.feeders import Feeders, feeder_table, feeders_of
from solver.engine.supply import ScarcePart, scarce_parts, supply_times
from solver.model.problem import Problem
from solver.model.schedule import Ints

Records = NDArray[Any]
NEVER = 1 << 50  # Later than any time of a plan, even of one that waits out an endless downtime.
AFTER_NEVER = 4 * NEVER  # Later than NEVER plus any work, so no estimate reaches it.
LARGEST_TABLE = 2_000_000  # Feeders whose setups fit in this many entries get a table, for speed.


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
    # It has no kinds if it would be too large, so read it through `engine.setups`.
    setups: NDArray[np.int32]
    stops: Ints  # See `engine.stops`.
    stage_first: Ints
    # A stage's machines are `stage_machines[stage_first[stage] : stage_first[stage + 1]]`.
    stage_machines: Ints
    shift_opens: Ints
    shift_worked: Ints
    feeders: Feeders
    crews: Crews
    supplied: Ints  # [op]: when it has its parts. Empty if no part is scarce.


_compiled: WeakKeyDictionary[Problem, tuple[Shop, list[ScarcePart]]] = WeakKeyDictionary()


def shop_of(problem: Problem) -> Shop:
    if problem not in _compiled:
        _compiled[problem] = _compile(problem)
    return _compiled[problem][0]


def scarce_of(problem: Problem) -> list[ScarcePart]:
    shop_of(problem)
    return _compiled[problem][1]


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


def lots_supplied(shop: Shop) -> Ints:
    """[lot]: when the last of its operations has its parts."""
    times = np.zeros(len(shop.lots), dtype=np.int64)
    np.maximum.at(times, shop.ops["lot"][: len(shop.supplied)], shop.supplied)
    return times


def _compile(problem: Problem) -> tuple[Shop, list[ScarcePart]]:
    calendar = Calendar(problem.shifts)
    lots = _lots(problem)
    ops, processing = _operations(problem, lots)
    by_stage, feeders, stops = (
        problem.stage_machines,
        feeders_of(problem),
        _stops(problem, calendar),
    )
    shop = Shop(
        ops=ops,
        lots=lots,
        orders=_orders(problem, calendar),
        processing=processing,
        setups=_setups(problem, feeders),
        stops=stops,
        stage_first=np.cumsum([0, *map(len, by_stage)], dtype=np.int64),
        stage_machines=np.array([m for stage in by_stage for m in stage], dtype=np.int64),
        shift_opens=calendar.opens,
        shift_worked=calendar.worked,
        feeders=feeders,
        crews=crews_of(problem, calendar, stops),
        supplied=np.zeros(0, dtype=np.int64),
    )
    if scarce := _scarce(problem, shop):
        shop = shop._replace(supplied=supply_times(scarce, _supply_order(problem, shop), len(ops)))
    return shop, scarce


def _scarce(problem: Problem, shop: Shop) -> list[ScarcePart]:
    if not problem.stock:
        return []
    racks = [(r.size, r.stage + (r.machine is not None)) for lot in problem.lots for r in lot.racks]
    stages, kinds = shop.ops["stage"].astype(np.int64), shop.lots["kind"][shop.ops["lot"]]
    size, takes_from = np.array(racks, np.int64).reshape(-1, 2)[np.cumsum(stages < 0) - 1].T
    return scarce_parts(problem, kinds, stages, size * (stages >= takes_from))


def _supply_order(problem: Problem, shop: Shop) -> Ints:
    """The order in which operations get scarce parts.

    First come the lots of `served_first`, then the previous plan's operations as it started them,
    then the lots that are begun, and then the others by due date.
    """
    begun = problem.begun
    keys = [
        (i not in begun, problem.orders[lot.order].urgency()) for i, lot in enumerate(problem.lots)
    ]
    by_due_date = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
    served = np.full(len(keys), len(problem.served_first))
    served[list(problem.served_first)] = range(len(problem.served_first))
    started, lots = np.full(len(shop.ops), NEVER), shop.ops["lot"]
    if (plan := problem.previous) is not None:
        ops = locate(shop, plan.lot, plan.rack, plan.stage)
        started[ops[ops >= 0]] = plan.start[ops >= 0]
    return np.lexsort((by_due_date[lots], started, served[lots]))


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
    ops["kind"] = kind if problem.has_setups else 0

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


def _setups(problem: Problem, feeders: Feeders) -> NDArray[np.int32]:
    kinds, count = problem.kinds, len(problem.machines)
    if not problem.has_setups:
        return np.zeros((count, 1, 1), dtype=np.int32)
    if problem.setups is None:
        if count * kinds**2 > LARGEST_TABLE:
            return np.zeros((count, 0, 0), dtype=np.int32)
        return np.stack([feeder_table(feeders, machine) for machine in range(count)])
    setups = np.zeros((len(problem.machines), kinds + 2, kinds), dtype=np.int32)
    setups[:, : kinds + 1] = problem.setups
    setups[:, np.arange(kinds), np.arange(kinds)] = 0
    for index, machine in enumerate(problem.machines):
        if machine.loaded is not None:
            setups[index, kinds + 1] = setups[index, machine.loaded]
            setups[index, kinds + 1, machine.loaded] = machine.setup_left
    return setups


def _stops(problem: Problem, calendar: Calendar) -> Ints:
    downtime = [calendar.stops(machine.pauses) for machine in problem.machines]
    stops = np.full((len(downtime), 1 + max(map(len, downtime), default=0), 2), AFTER_NEVER)
    for machine, spans in enumerate(downtime):
        stops[machine, : len(spans)] = np.reshape(spans, (-1, 2))
    return stops
