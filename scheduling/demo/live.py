"""The demo's simulated floor. It follows the plan with noise, and sends events as a plant would.

It keeps no state of its own: each turn starts from the record of the floor and the last events.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from django.utils import timezone

from plant.demo import demo_plant
from plant.models import Machine, PlantSettings
from plant.spec import MachineSpec, PlantSpec
from scheduling.demo.simulation import Done, Simulation, Task, chance
from scheduling.floor.calendar import DAY, epoch, instant
from scheduling.floor.operations import LotKey, Row
from scheduling.floor.state import Floor, RackState
from scheduling.floor.worktime import WorkTimes, plant_hours
from scheduling.models import StationLink
from scheduling.models.events import Event
from scheduling.plans.reading import current_view
from scheduling.plans.record import current_plant
from scheduling.plans.view import PlanView
from scheduling.selectors.live import planned_floor
from scheduling.services.events import record_events

SCRAPPING_RACKS = 0.004
HANDS_OFF = timedelta(hours=8)
"""For how long a real event from a machine keeps the simulation away from it."""
ENDINGS = {"setup-start": "setup-end", "start": "end"}


def simulate_floor() -> None:
    """Send what the demo's machines have done since their last events. Real plants get nothing."""
    if not PlantSettings.load().is_demo or (view := current_view()) is None:
        return
    now, events = timezone.now(), Event.objects.counted()
    heard = events.filter(source=Event.Source.SIMULATED).values_list("at", flat=True).first()
    if heard is None:
        return
    plant, floor = current_plant(), planned_floor()
    clocks = WorkTimes(plant_hours(plant, epoch(heard - DAY), epoch(now + DAY)))
    simulation = Simulation(_with_true_times(plant), clocks, epoch(heard))
    for lot, racks in floor.racks.items():
        for rack in racks if lot.board in plant.board else ():
            if rack.done and not rack.run_left:
                simulation.put(lot, rack.number, rack.done[-1], rack.machine or rack.buffer or "")
    queues = _queues(plant, view, floor, clocks)
    for machine in _simulated_machines(now):
        state, last = simulation.machines[machine], events.filter(machine=machine).first()
        state.queue, state.board = queues.get(machine, deque()), last.board if last else ""
        if last and last.kind in ENDINGS:
            _resume(simulation, last, floor)
    send_events(simulation.run_until(epoch(now)))


def _resume(simulation: Simulation, last: Event, floor: Floor) -> None:
    """Go on with the setup or the rack that the machine last said it had started."""
    state = simulation.machines[last.machine]
    if last.kind == "start":
        held = [(lot, rack) for lot, rack in floor.placed() if rack.machine == last.machine]
        if not held:
            return
        lot, rack = held[0]
        state.queue.appendleft(_with_scrap(Task(lot, rack.number, rack.size, 0), last.machine))
    elif not state.queue or state.queue[0].lot.board != last.board:
        state.board = ""
        return
    simulation.begin(last.machine, ENDINGS[last.kind], epoch(last.at))


def send_events(steps: Iterable[Done]) -> None:
    record_events(
        [
            Event(
                key=f"simulated {machine} {at} {kind}",
                at=instant(at),
                machine=machine,
                kind=kind,
                order=task.lot.order,
                board=task.lot.board,
                boards=task.boards - task.scrap if kind == "end" else None,
                scrap=task.scrap if kind == "end" else 0,
                source=Event.Source.SIMULATED,
            )
            for at, kind, machine, task in steps
        ]
    )


def _simulated_machines(now: datetime) -> list[str]:
    """The reported machines, but for those that a person is working from a station or the API."""
    real = Event.objects.filter(at__gte=now - HANDS_OFF).exclude(source=Event.Source.SIMULATED)
    machines = Machine.objects.filter(tracking=Machine.Tracking.REPORTED)
    machines = machines.exclude(code__in=real.values("machine"))
    stations = StationLink.objects.values("machine")
    return list(machines.exclude(pk__in=stations).values_list("code", flat=True))


@cache
def _demo_machines() -> dict[str, MachineSpec]:
    return dict(demo_plant(timezone.now()).machine)


def _with_true_times(plant: PlantSpec) -> PlantSpec:
    """A machine's true speed stays what it was, whatever standard a planner accepts for it."""
    machines = (
        replace(
            each, insertions_per_second=true.insertions_per_second, load_seconds=true.load_seconds
        )
        for each in plant.machines
        for true in [_demo_machines().get(each.code, each)]
    )
    return replace(plant, machines=tuple(machines), cycle_overrides={})


def _queues(
    plant: PlantSpec, view: PlanView, floor: Floor, clocks: WorkTimes
) -> dict[str, deque[Task]]:
    """Return each machine's planned racks that have not been started there, for the next days."""
    soon = view.operations.within(0, epoch(timezone.now() + DAY))
    racks = {(lot, rack.number): rack for lot, own in floor.racks.items() for rack in own}
    queues: dict[str, deque[Task]] = {}
    for row in sorted(soon.rows(), key=lambda row: row.start):
        lot, spec = LotKey(row.order, row.board), plant.machine.get(row.machine)
        rack = racks.get((lot, row.rack))
        if spec is None or row.board not in plant.board:
            continue
        if rack and (not rack.size or row.process in rack.done or _is_running(plant, rack, row)):
            continue
        setup = plant.setup_seconds(row.machine, None, row.board)
        setup = min(clocks[row.machine].between(row.setup_start, row.start) or setup, setup)
        true = _demo_machines().get(row.machine, spec).changeover_minutes
        setup = round(setup * true / spec.changeover_minutes) if spec.changeover_minutes else setup
        task = Task(lot, row.rack, rack.size if rack else row.boards, setup, row.setup_start)
        queues.setdefault(row.machine, deque()).append(_with_scrap(task, row.machine))
    return queues


def _is_running(plant: PlantSpec, rack: RackState, row: Row) -> bool:
    holder = plant.machine.get(rack.machine or "")
    return holder is not None and holder.process == row.process


def _with_scrap(task: Task, machine: str) -> Task:
    lost = chance(machine, task.lot, task.rack) < SCRAPPING_RACKS and task.boards > 10
    return task._replace(scrap=1 + task.rack % 5) if lost else task
