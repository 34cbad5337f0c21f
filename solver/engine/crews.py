"""When a crew has a person for a setup.

Setups are not scheduled in the order of time, so each crew keeps a list of bookings whose gaps
later setups can fill. An entry gives a time, how many people are busy from then until the next
entry, and, if a setup begins at that time, the crew's size then. A setup that is under way goes
on when the crew shrinks, so the size matters only where one begins.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.calendar import ENDLESS, Calendar
from solver.engine.jit import hot, inlined
from solver.engine.stops import after_work, before_work, stops_ended
from solver.model.problem import FOREVER, Crew, Problem
from solver.model.schedule import Ints

# [crew, entry]: TIME, BUSY and LIMIT. Entry 0 is a heading: it has the number of the last entry in
# use, and as its LIMIT the time from which nothing is booked.
Bookings = NDArray[np.signedinteger[Any]]
TIME, BUSY, LIMIT = range(3)
NO_LIMIT = 1 << 30
FORGOTTEN = 4  # A full list drops its oldest entries, one in this many. No setup goes before it.


class Crews(NamedTuple):
    of: Ints  # [machine]: its crew; -1 without one, or if that has a person for every machine.
    # [machine]: the end of its setup under way, if that keeps its person from time 0; else 0.
    busy_until: Ints
    sizes: Ints  # [crew, span]: its start, and the size from then on. The last never starts.


def crews_of(problem: Problem, calendar: Calendar, stops: Ints) -> Crews:
    of, busy_until = np.full(len(problem.machines), -1), np.zeros(len(problem.machines), np.int64)
    spans: list[Ints] = []
    for index, crew in enumerate(problem.crews if problem.has_setups else ()):
        served, sizes = np.equal(np.array(problem.crew_of), index), _sizes(crew, calendar)
        if sizes[:, 1].min() < served.sum():
            of[served] = len(spans)
            spans.append(sizes)
    table = np.full((len(spans), 1 + max(map(len, spans), default=0), 2), ENDLESS)
    for index, sizes in enumerate(spans):
        table[index, : len(sizes)] = sizes
    running = {machine for _, _, machine in problem.under_way}
    for index, machine in enumerate(problem.machines):
        goes_on = machine.loaded is not None and index not in running
        if goes_on and of[index] >= 0 and machine.setup_left <= stops[index, 0, 0]:
            busy_until[index] = machine.setup_left
    return Crews(of, busy_until, table)


def _sizes(crew: Crew, calendar: Calendar) -> Ints:
    """The shift seconds at which the crew's size changes, each with the new size."""
    spans = np.array(crew.sizes, dtype=np.int64).reshape(-1, 3)
    starts, ends = calendar.shift_seconds(spans[:, :2]).T
    edges = np.unique(np.concatenate([[0], starts, ends]))
    sizes = np.full(len(edges), crew.size)
    for size in np.unique(spans[:, 2]):
        own = spans[:, 2] == size
        begun, ended = (np.searchsorted(np.sort(x[own]), edges, "right") for x in (starts, ends))
        sizes[begun > ended] = size
    sizes[-1] = max(sizes[-1], 1)
    changes = np.diff(sizes, prepend=-1) != 0
    return np.stack([edges[changes], np.minimum(sizes[changes], NO_LIMIT)], axis=1)


def opening_bookings(crews: Crews, setups: int) -> Bookings:
    """The setups under way, and room for this many more."""
    bookings = np.zeros((len(crews.sizes), 4 + 2 * (setups + len(crews.of)), 3), dtype=np.int64)
    for crew, entries in enumerate(bookings):
        ends = crews.busy_until[crews.of == crew]
        times = np.unique(np.append(ends, 0))
        used = entries[1 : len(times) + 1]
        entries[0] = len(times), 0, FOREVER
        used[:, TIME], used[:, BUSY], used[:, LIMIT] = (
            times,
            (ends > times[:, None]).sum(1),
            NO_LIMIT,
        )
    return bookings


def copy_bookings(bookings: Bookings) -> Bookings:
    """A copy that touches only the entries in use, which are few of them."""
    copy = np.zeros(bookings.shape, bookings.dtype)
    used = 1 + bookings[:, 0, 0].max(initial=0)
    copy[:, :used] = bookings[:, :used]
    return copy


@hot
def book_earliest(
    crews: Crews, stops: Ints, bookings: Bookings, machine: int, free: int, work: int
) -> int:
    """Books a person for the earliest setup that begins at `free` or later, and gives its start.

    A setup holds its person while its machine pauses. So one that a long stop would interrupt
    waits for the end of that stop, unless it begins as early as another stop has let it.
    """
    crew = crews.of[machine]
    if bookings[crew, 0, 0] + 2 >= bookings.shape[1]:
        _forget_oldest(bookings, crew)
    last, begin = bookings[crew, 0, 0], max(free, bookings[crew, 1, TIME])
    entry, span = _entry_at(bookings, crew, begin), _span_at(crews, crew, begin)
    stop = stops_ended(stops, machine, begin)
    while True:
        while stops[machine, stop, 1] <= begin:
            stop += 1
        end = after_work(stops, machine, stop, begin, work)
        if stops[machine, stop, 0] <= begin or _held_too_long(
            stops, machine, stop, begin, end, work
        ):
            begin = stops[machine, stop, 1]
            continue
        if end >= bookings[crew, 0, LIMIT]:
            return begin  # Such a plan never ends, and is given up.
        while entry < last and bookings[crew, entry + 1, TIME] <= begin:
            entry += 1
        while crews.sizes[crew, span + 1, 0] <= begin:
            span += 1
        if bookings[crew, entry, BUSY] >= crews.sizes[crew, span, 1]:
            released = bookings[crew, entry + 1, TIME] if entry < last else ENDLESS
            begin = min(released, crews.sizes[crew, span + 1, 0])
            continue
        full = _first_full(bookings, crew, entry, end)
        if full == end:
            _book(bookings, crew, entry, begin, end, crews.sizes[crew, span, 1])
            return begin
        begin = full


@hot
def book_later(
    crews: Crews, stops: Ints, bookings: Bookings, machine: int, booked: int, work: int, until: int
) -> int:
    """Moves a setup that is `booked` as near to `until` as people are free, and gives its start."""
    crew, booked_end = crews.of[machine], after_work(stops, machine, 0, booked, work)
    if before_work(stops, machine, until, work) == booked or until >= FOREVER:
        return booked
    entry = _entry_at(bookings, crew, booked)
    while bookings[crew, entry, TIME] < booked_end:
        bookings[crew, entry, BUSY] -= 1
        entry += 1
    while True:
        begin = max(before_work(stops, machine, until, work), booked)
        stop = stops_ended(stops, machine, begin)
        end = after_work(stops, machine, stop, begin, work)
        entry, span = _entry_at(bookings, crew, begin), _span_at(crews, crew, begin)
        size = crews.sizes[crew, span, 1]
        full = _first_full(bookings, crew, entry, end)
        if begin == booked:
            break
        if _held_too_long(stops, machine, stop, begin, end, work):
            until = stops[machine, stop, 0]
        elif bookings[crew, entry, BUSY] >= size:
            until = max(bookings[crew, entry, TIME], crews.sizes[crew, span, 0])
        elif full < end:
            until = full
        else:
            break
        until = min(until, stops[machine, stops_ended(stops, machine, until), 0])
    _book(bookings, crew, entry, begin, end, size)
    return begin


@inlined
def _held_too_long(stops: Ints, machine: int, stop: int, begin: int, end: int, work: int) -> bool:
    """Whether a setup would pause for longer than it works, and could begin after the stop."""
    return end - begin > 2 * work and (stop == 0 or stops[machine, stop - 1, 1] < begin)


@inlined
def _entry_at(bookings: Bookings, crew: int, time: int) -> int:
    low, high = 1, bookings[crew, 0, 0] + 1
    while high - low > 1:
        middle = (low + high) // 2
        if bookings[crew, middle, TIME] <= time:
            low = middle
        else:
            high = middle
    return low


@inlined
def _span_at(crews: Crews, crew: int, time: int) -> int:
    low, high = 0, 1
    while crews.sizes[crew, high, 0] <= time:
        low, high = high, min(2 * high, crews.sizes.shape[1] - 1)
    while high - low > 1:
        middle = (low + high) // 2
        if crews.sizes[crew, middle, 0] <= time:
            low = middle
        else:
            high = middle
    return low


@inlined
def _first_full(bookings: Bookings, crew: int, entry: int, end: int) -> int:
    """When, after this entry, a setup first begins that needs the last person; at most `end`."""
    for later in range(entry + 1, bookings[crew, 0, 0] + 1):
        if bookings[crew, later, TIME] >= end:
            break
        if bookings[crew, later, BUSY] >= bookings[crew, later, LIMIT]:
            return int(bookings[crew, later, TIME])
    return end


@inlined
def _book(bookings: Bookings, crew: int, entry: int, begin: int, end: int, size: int) -> None:
    """Takes a person from `begin`, which lies in this entry, until `end`."""
    if bookings[crew, entry, TIME] < begin:
        _split(bookings, crew, entry, begin)
        entry += 1
    bookings[crew, entry, LIMIT] = size
    while bookings[crew, entry, TIME] < end:
        if entry == bookings[crew, 0, 0] or bookings[crew, entry + 1, TIME] > end:
            _split(bookings, crew, entry, end)
        bookings[crew, entry, BUSY] += 1
        entry += 1


@inlined
def _split(bookings: Bookings, crew: int, entry: int, time: int) -> None:
    """Adds an entry for a time that lies inside this one."""
    bookings[crew, 0, 0] += 1
    for later in range(bookings[crew, 0, 0], entry, -1):
        for column in (TIME, BUSY, LIMIT):
            bookings[crew, later, column] = bookings[crew, later - 1, column]
    bookings[crew, entry + 1, TIME], bookings[crew, entry + 1, LIMIT] = time, NO_LIMIT


@inlined
def _forget_oldest(bookings: Bookings, crew: int) -> None:
    """Only the search's short lists get full. Unused entries are 0, so that states compare."""
    last, dropped = bookings[crew, 0, 0], bookings.shape[1] // FORGOTTEN
    for entry in range(1, last + 1):
        for column in (TIME, BUSY, LIMIT):
            older = entry + dropped
            bookings[crew, entry, column] = bookings[crew, older, column] if older <= last else 0
    bookings[crew, 0, 0] = last - dropped
