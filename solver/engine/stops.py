"""Work on a machine that has stops: its downtime, and the shifts that it does not work.

`stops[machine, stop]` is the start and end of each in shift seconds. They are sorted and disjoint,
and the last one starts after NEVER.
"""

from solver.engine.jit import inlined
from solver.model.schedule import Ints


@inlined
def after_work(stops: Ints, machine: int, stop: int, time: int, work: int) -> int:
    """When `work` begun at `time` ends, pausing in the machine's stops from number `stop` on."""
    while work > 0 and time + work > stops[machine, stop, 0]:
        if time < stops[machine, stop, 1]:
            work -= max(stops[machine, stop, 0] - time, 0)
            time = stops[machine, stop, 1]
        stop += 1
    return time + work


@inlined
def before_work(stops: Ints, machine: int, time: int, work: int) -> int:
    """The latest moment at which `work` can begin if it is to end at `time`, outside a stop."""
    stop = stops_ended(stops, machine, time) - 1
    while stop >= 0 and work > 0 and time - work < stops[machine, stop, 1]:
        work, time = work - (time - stops[machine, stop, 1]), stops[machine, stop, 0]
        stop -= 1
    return time - work


@inlined
def stops_ended(stops: Ints, machine: int, time: int) -> int:
    """How many of the machine's stops have ended by this time."""
    if stops[machine, 0, 1] > time:
        return 0
    low, high = 0, stops.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if stops[machine, middle, 1] <= time:
            low = middle
        else:
            high = middle
    return int(high)
