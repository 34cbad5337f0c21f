"""Random small shops for property tests."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from solver.model.problem import Crew, Feeder, Lot, Machine, Objective, Order, Problem, Rack
from solver.model.stock import lot_demand

HORIZON = 20_000
RULES = ("reels", "crews", "hours", "stock")


def random_shop(
    seed,
    *,
    racks=4,
    stages=3,
    machines=2,
    calendar=True,
    loaded=False,
    objective=Objective.TARDINESS,
):
    """A shop of at most this many racks, stages and machines a stage, with every lot schedulable.

    It may have skipped stages, exclusions, setups, buffers, releases and due dates; with
    `calendar`, shifts and downtime; with `loaded`, racks on machines and in buffers.
    """
    rng = random.Random(seed)
    stages, kinds = rng.randint(min(2, stages), stages), rng.randint(1, 3 + racks // 6)
    stage_of = [stage for stage in range(stages) for _ in range(rng.randint(1, machines))]
    routes = np.array([[rng.random() < 0.8 for _ in range(stages)] for _ in range(kinds)])
    routes[~routes.any(axis=1)] = True
    lots = _lots(rng, rng.randint(max(1, racks - 1 - racks // 3), racks), kinds)
    problem = Problem(
        machines=tuple(_machine(rng, stage, calendar) for stage in stage_of),
        orders=tuple(_order(rng, racks) for _ in range(max(lot.order for lot in lots) + 1)),
        lots=lots,
        routes=routes,
        board_seconds=_board_seconds(rng, kinds, stage_of),
        setups=_setups(rng, len(stage_of), kinds) if rng.random() < 0.8 else None,
        transfer=rng.choice([0, 0, 2]),
        shifts=_shifts(rng) if calendar and rng.random() < 0.7 else None,
        objective=objective,
    )
    return _load(rng, problem) if loaded else problem


def with_rules(problem, seed, rules=RULES):
    """The shop with feeders in place of its table of setups, and with data for these rules.

    Machines also get measured setups and reels on their feeders. Stock covers most lots.
    """
    rng = random.Random(seed)
    names = "ABCDEFGH"
    parts = {
        (kind, stage): {name: rng.randint(1, 2) for name in rng.sample(names, rng.randint(0, 4))}
        for kind, stage in np.argwhere(problem.routes).tolist()
    }
    machines = tuple(
        replace(
            machine,
            feeder=Feeder(
                rng.randint(4, 7),
                changeover_minutes=rng.choice([0, 2, 5]) / 60,
                reel_minutes=rng.choice([1, 2]) / 60,
                reels=tuple(rng.sample(names, rng.choice([0, 0, 3]))),
            ),
            off_shift=_shifts(rng)[: rng.choice([0, 3, 12])] if "hours" in rules else (),
        )
        for machine in problem.machines
    )
    pairs = list(product(range(len(machines)), range(problem.kinds), range(problem.kinds)))
    problem = replace(
        problem,
        machines=machines,
        setups=None,
        parts=parts,
        keep_reels="reels" in rules,
        measured_setups={rng.choice(pairs): rng.randint(0, 9) for _ in range(rng.choice([0, 3]))},
        crews=_crews(rng, problem.stages) if "crews" in rules else (),
    )
    return replace(problem, stock=_stock(rng, problem, names)) if "stock" in rules else problem


def _crews(rng, stages):
    cut = rng.randint(1, stages)
    return tuple(
        Crew(
            tuple(own),
            rng.choice([1, 1, 2]),
            sizes=tuple((*span, rng.randint(0, 3)) for span in _shifts(rng)[: rng.choice([0, 6])]),
        )
        for own in (range(cut), range(cut, stages))
    )


def _stock(rng, problem, names):
    unlimited = replace(problem, stock=dict.fromkeys(names, ()))
    demand = sum((lot_demand(unlimited, lot) for lot in range(len(problem.lots))), Counter())
    horizon = 10 * sum(len(lot.racks) for lot in problem.lots)
    return {
        name: tuple(
            (time, math.ceil(demand[name] * rng.uniform(0.28, 0.6)))
            for time in (0, rng.randint(1, horizon), rng.randint(1, horizon))
        )
        for name in rng.sample(names, 3)
    }


def plain_shop(seed, jobs, machines, *, setups=0, buffer=None, identical=False):
    """One rack a lot on the full route, with `machines[stage]` machines and setups up to `setups`.

    `buffer` is one capacity, or a list to draw each machine's from.
    """
    rng = random.Random(seed)
    stage_of = [stage for stage, count in enumerate(machines) for _ in range(count)]
    seconds = np.ceil(_board_seconds(rng, jobs, stage_of, 1, 30))
    if identical:
        seconds = np.array([[rng.randint(1, 30) for _ in machines] for _ in range(jobs)], float)
        seconds = seconds[:, stage_of]
    sizes = buffer if isinstance(buffer, list) else [buffer]
    return Problem(
        machines=tuple(Machine(stage, buffer=rng.choice(sizes)) for stage in stage_of),
        orders=(Order(),) * jobs,
        lots=tuple(Lot(job, job) for job in range(jobs)),
        routes=np.ones((jobs, len(machines)), dtype=bool),
        board_seconds=seconds,
        setups=_setups(rng, len(stage_of), jobs, setups) if setups else None,
        objective=Objective.MAKESPAN,
    )


def _lots(rng, racks, kinds):
    lots, order = [], 0
    while racks:
        count = rng.randint(1, min(racks, 2 + racks // 5))
        sizes = [3] * (count - 1) + [rng.randint(1, 3)]
        lots.append(Lot(order, rng.randrange(kinds), tuple(map(Rack, sizes))))
        racks -= count
        order += rng.random() < 0.7
    return tuple(lots)


def _order(rng, racks):
    due = rng.choice([None, rng.randint(-5, 15 * racks), rng.randint(10, 25 * racks)])
    return Order(release=rng.choice([0, -5, rng.randint(0, 30)]), due=due, weight=rng.randint(1, 3))


def _machine(rng, stage, calendar):
    starts = [rng.randint(-5, 60) for _ in range(rng.choice([0, 0, 1, 2]) if calendar else 0)]
    downtime = tuple((start, start + rng.randint(1, 25)) for start in starts)
    return Machine(stage, buffer=rng.choice([None, 0, 0, 1, 2]), downtime=downtime)


def _board_seconds(rng, kinds, stage_of, least=0.5, most=5):
    seconds = np.array([[rng.uniform(least, most) for _ in stage_of] for _ in range(kinds)])
    for kind, stage in product(range(kinds), range(max(stage_of) + 1)):
        peers = [machine for machine, at in enumerate(stage_of) if at == stage]
        for machine in rng.sample(peers, len(peers) - 1):
            if rng.random() < 0.25:
                seconds[kind, machine] = -1
    return seconds


def _setups(rng, machines, kinds, most=9):
    shape = (machines, kinds + 1, kinds)
    return np.random.default_rng(rng.getrandbits(32)).integers(0, most + 1, shape, dtype=np.int32)


def _shifts(rng):
    length, rest, first = rng.randint(15, 60), rng.randint(0, 20), rng.randint(-10, 10)
    return tuple((start, start + length) for start in range(first, HORIZON, length + rest))


def _load(rng, problem):
    """Racks go anywhere along their route, so buffers may start over capacity."""
    machines, orders, lots, taken = list(problem.machines), list(problem.orders), [], set()
    for index, machine in enumerate(machines):
        if problem.setups is not None and rng.random() < 0.7:
            kind, left = rng.randrange(problem.kinds), rng.choice([0, 0, 4])
            machines[index] = replace(machine, loaded=kind, setup_left=left)
    for lot in problem.lots:
        route, racks = problem.route(lot.kind), []
        for rack in lot.racks:
            step, draw = rng.randrange(len(route)), rng.random()
            on = rng.choice(problem.stage_machines[route[step]])
            if draw < 0.35 and on not in taken:
                taken.add(on)
                machines[on] = replace(machines[on], loaded=lot.kind, setup_left=0)
                left = rng.choice([0, 2, 9])
                racks.append(Rack(rack.size, stage=route[step], machine=on, run_left=left))
            elif draw < 0.75 and step:
                behind = rng.choice(problem.stage_machines[route[step - 1]])
                racks.append(Rack(rack.size, stage=route[step], buffer=behind))
            else:
                racks.append(rack)
        if tuple(racks) != lot.racks:
            orders[lot.order] = replace(orders[lot.order], release=-1)
        lots.append(replace(lot, racks=tuple(racks)))
    return replace(problem, machines=tuple(machines), orders=tuple(orders), lots=tuple(lots))
