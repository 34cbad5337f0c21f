"""Exact optima of tiny shops, by an enumeration that shares no code with the solver's timing."""

from functools import cache
from itertools import count, pairwise, permutations, product

import numpy as np

from solver.model.figures import measure
from solver.model.schedule import Schedule


def optimum(problem):
    """The best schedule under the problem's objective, over every machine and every queue.

    Three racks take milliseconds, four up to seconds. Stages are fixed one after another, and
    a branch is cut when its first stages alone cost as much as the best schedule.
    """
    shop, best, least = _Shop(problem), None, None

    def extend(queues, stage):
        nonlocal best, least
        branches = []
        for chosen in shop.arrangements(stage):
            if times := shop.earliest(queues | chosen):
                schedule = shop.schedule(queues | chosen, times, stage)
                branches.append(
                    (measure(problem, schedule).cost(problem.objective), chosen, schedule)
                )
        for cost, chosen, schedule in sorted(branches, key=lambda branch: branch[0]):
            if least is not None and cost >= least:
                break
            if stage == shop.last_stage:
                best, least = schedule, cost
            else:
                extend(queues | chosen, stage + 1)

    extend({}, shop.first_stage)
    return best


class _Shop:
    """A rack is known by (lot, index), and an operation by (rack, stage)."""

    def __init__(self, problem):
        self.problem = problem
        self.racks = {
            (number, index): rack
            for number, lot in enumerate(problem.lots)
            for index, rack in enumerate(lot.racks)
        }
        self.routes = {
            key: [stage for stage in problem.route(self.kind(key)) if stage >= rack.stage]
            for key, rack in self.racks.items()
        }
        self.first_stage = min(route[0] for route in self.routes.values())
        self.last_stage = max(route[-1] for route in self.routes.values())
        self.following = {
            (key, stage): (key, later)
            for key, route in self.routes.items()
            for stage, later in pairwise(route)
        }
        self.preceding = {later: earlier for earlier, later in self.following.items()}
        self.works, self.walk = cache(self.works), cache(self.walk)
        self.choices, self.run = cache(self.choices), cache(self.run)

    def kind(self, key):
        return self.problem.lots[key[0]].kind

    def choices(self, key, stage):
        rack, eligible = self.racks[key], self.problem.eligible(self.kind(key), stage)
        if rack.machine is None or rack.stage != stage:
            return eligible
        return sorted({rack.machine, *(eligible if rack.run_left else ())})

    def run(self, key, machine):
        rack = self.racks[key]
        if rack.machine == machine:
            return rack.run_left
        return self.problem.processing_time(self.kind(key), rack.size, machine)

    def arrangements(self, stage):
        keys = [key for key, route in self.routes.items() if stage in route]
        machines = self.problem.stage_machines[stage]
        for chosen in product(*(self.choices(key, stage) for key in keys)):
            groups = [[k for k, m in zip(keys, chosen, strict=True) if m == at] for at in machines]
            for orders in product(*map(permutations, groups)):
                queues = dict(zip(machines, orders, strict=True))
                if all(self.racks[key].machine != m for m in queues for key in queues[m][1:]):
                    yield queues

    def works(self, machine, second):
        shifts, downtime = self.problem.shifts, self.problem.machines[machine].downtime
        on_shift = shifts is None or any(start <= second < end for start, end in shifts)
        return on_shift and not any(start <= second < end for start, end in downtime)

    def walk(self, machine, time, seconds, step=1):
        """The time after working this many seconds, forward or back."""
        while seconds:
            seconds -= self.works(machine, time if step > 0 else time - 1)
            time += step
        return time

    def earliest(self, queues):
        """The least times that keep every rule, raised until none moves; None is a deadlock."""
        times = {}
        for _ in range(sum(map(len, queues.values())) + 2):
            before = dict(times)
            for machine, queue in queues.items():
                self.time_queue(machine, queue, times)
            if times == before:
                return times
        return None

    def time_queue(self, index, queue, times):
        problem, machine = self.problem, self.problem.machines[index]
        stock = [(k, self.routes[k][0]) for k, rack in self.racks.items() if rack.buffer == index]
        exits = [times[op][1] for op in stock if op in times]
        free, loaded, left = 0, machine.loaded, machine.setup_left
        for key in queue:
            op, kind, run = (key, machine.stage), self.kind(key), self.run(key, index)
            setup = left if loaded == kind else problem.setup_time(index, loaded, kind)
            setup *= self.racks[key].machine != index
            ready = max(problem.orders[problem.lots[key[0]].order].release, 0)
            if op in self.preceding:
                ready = times[self.preceding[op]][2]
            start = max(ready, self.walk(index, free, setup))
            start = next(t for t in count(start) if not run or self.works(index, t))
            leave = end = self.walk(index, start, run)
            if machine.buffer is not None and self.following.get(op) in times:
                exits.append(times[self.following[op]][1])
                if len(exits) > machine.buffer:
                    leave = max(end, min(exits[-1], sorted(exits)[-1 - machine.buffer]))
            times[op] = (self.walk(index, start, setup, -1), start, end, leave)
            free, loaded, left = leave, kind, 0

    def schedule(self, queues, times, stage):
        """What is fixed so far, each rack's end put off by the least that it still needs."""
        rows = []
        for machine, queue in queues.items():
            at = self.problem.machines[machine].stage
            for key in queue:
                later = [s for s in self.routes[key] if s > stage]
                rest = sum(min(self.run(key, m) for m in self.choices(key, s)) for s in later)
                setup_start, start, end, leave = times[key, at]
                end += rest * (self.following.get((key, at)) not in times)
                rows.append((*key, at, machine, setup_start, start, end, leave))
        return Schedule(*np.array(sorted(rows), dtype=np.int64).reshape(-1, 8).T)
