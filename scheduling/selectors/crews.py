"""How many setups each crew has under way, from the planning time on."""

from collections import Counter
from collections.abc import Iterator, Sequence

from django.utils import timezone

from plant.selectors.spec import stored_crews
from plant.spec import PlantSpec
from scheduling.floor.calendar import epoch
from scheduling.plans.reading import current_view
from scheduling.plans.view import PlanView
from scheduling.selectors.charts import ChartScope, Data, live_axes
from scheduling.selectors.shop_calendar import ShopCalendar
from scheduling.snapshot.resources import crew_sizes
from solver.model.problem import Span


def crews_data() -> Data:
    """The data that static/tablero/js/crews/crews.js draws."""
    shop, view = ShopCalendar.load(), current_view() or PlanView(timezone.now())
    plant = PlantSpec(
        shop.zone.key, shifts=shop.shifts, holidays=shop.holidays, crews=stored_crews()
    )
    window = view.origin, epoch(view.ends)
    process_of = {machine.code: machine.process.code for machine in shop.machines}
    crews = []
    for crew in (row for row in plant.crews if not row.shift):
        setups = [
            (setup.start, setup.end)
            for setup in view.resources.setups
            if setup.seconds and process_of.get(setup.machine) in crew.processes
        ]
        steps = list(load_steps(setups, crew.size, [*crew_sizes(plant, crew, *window)], window))
        most = max(max(1, busy, size) for _, busy, size in steps)
        crews.append({"name": crew.name, "processes": crew.processes, "steps": steps, "most": most})
    axes = live_axes(ChartScope(shop, view, view.operations, view.at, view.ends))
    return axes | {"covers": None, "crews": crews}


def load_steps(
    setups: Sequence[Span], usual: int, sizes: Sequence[tuple[int, int, int]], window: Span
) -> Iterator[tuple[int, int, int]]:
    """Each time at which something changes, with the setups under way and the crew's size."""
    moves = Counter(start for start, _ in setups)
    moves.subtract(end for _, end in setups)
    busy = 0
    for moment in sorted({*window, *moves, *(edge for span in sizes for edge in span[:2])}):
        busy += moves[moment]
        yield moment, busy, max((n for a, b, n in sizes if a <= moment < b), default=usual)
