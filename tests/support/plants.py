"""Small plants whose plans can be worked out on paper.

    small_plant("A1 A2 B1", {"X": {"A": 60, "B": 30}}, [order("O1", "X", 20, due=at(8))])

has the processes A and B, and a board X that takes 60 s at A and 30 s at B, in racks of ten.
"""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from string import digits

from plant.spec import BoardSpec, MachineSpec, OrderSpec, PlantSpec, ProcessSpec, ShiftSpec

START = datetime(2027, 1, 4, 7, tzinfo=UTC)  # a Monday


def at(hours=0.0):
    return START + timedelta(hours=hours)


def order(number="O1", item="X", quantity=20, **fields):
    return OrderSpec(number=number, item=item, quantity=quantity, **fields)


def shift(start="07:00", end="15:00", days=range(5), name="Day"):
    return ShiftSpec(name, tuple(days), time.fromisoformat(start), time.fromisoformat(end))


def small_plant(machines="A1 A2 B1", boards=None, orders=(), *, rack_size=10, **fields):
    """A plant that works round the clock, in UTC, with no setups and unlimited buffers.

    A machine's process is its code without the digits. A board's step is its seconds for one
    board, or a mapping of component to insertions, each of which takes a second. Other keywords
    are fields of `PlantSpec`, or of `MachineSpec` for every machine.
    """
    settings = {"feeder_slots": 10} | {
        name: fields.pop(name) for name in list(fields) if name in MachineSpec.__annotations__
    }
    stage_of = {code: code.rstrip(digits) for code in machines.split()}
    stages = list(dict.fromkeys(stage_of.values()))
    boards = boards or {board: dict.fromkeys(stages, 60) for board in "XY"}
    return PlantSpec(
        processes=tuple(ProcessSpec(code, code, place) for place, code in enumerate(stages, 1)),
        machines=tuple(MachineSpec(code, stage, **settings) for code, stage in stage_of.items()),
        boards=tuple(_board(code, steps, rack_size) for code, steps in boards.items()),
        orders=tuple(orders),
        **{name: tuple(v) if isinstance(v, list) else v for name, v in fields.items()},
    )


def with_machine(plant, code, **fields):
    machines = (replace(m, **fields) if m.code == code else m for m in plant.machines)
    return replace(plant, machines=tuple(machines))


def _board(code, steps, rack_size):
    placements = {
        stage: {f"{code}-{stage}": step} if isinstance(step, int) else step
        for stage, step in steps.items()
    }
    return BoardSpec(code, code, rack_size, placements)
