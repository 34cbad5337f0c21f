"""Plans a hybrid flow shop rack by rack. The names here are public; the modules are not."""

from solver.bounds.lower_bounds import Bounds, lower_bounds
from solver.forecast.forecast import Forecast
from solver.model.effort import Effort, NotApplicableError, Progress
from solver.model.figures import Figures, measure
from solver.model.problem import (
    FOREVER,
    Crew,
    Feeder,
    Lot,
    Machine,
    Objective,
    Order,
    Pin,
    Problem,
    Rack,
)
from solver.model.schedule import Schedule
from solver.model.setups import Changeover, changeovers
from solver.model.stock import missing_components
from solver.model.variability import Variability
from solver.solve import ALGORITHMS, InvalidPlanError, Solution, solve
from solver.verify import verify

__all__ = [
    "ALGORITHMS",
    "FOREVER",
    "Bounds",
    "Changeover",
    "Crew",
    "Effort",
    "Feeder",
    "Figures",
    "Forecast",
    "InvalidPlanError",
    "Lot",
    "Machine",
    "NotApplicableError",
    "Objective",
    "Order",
    "Pin",
    "Problem",
    "Progress",
    "Rack",
    "Schedule",
    "Solution",
    "Variability",
    "changeovers",
    "lower_bounds",
    "measure",
    "missing_components",
    "solve",
    "verify",
]
