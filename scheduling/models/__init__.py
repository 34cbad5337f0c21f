"""Orders, reports from the floor, replans and plans."""

from scheduling.models.baselines import DayTarget, ShiftBaseline
from scheduling.models.chances import Chance
from scheduling.models.events import Event
from scheduling.models.feeders import SlotReport
from scheduling.models.floor import History, Pin, Report, Shelf
from scheduling.models.imports import FileLayout, OrderBalance
from scheduling.models.orders import Forecast, Order
from scheduling.models.plans import Plan, PlanContent, Proposal
from scheduling.models.runs import Run
from scheduling.models.station import StationLink, StationStop
from scheduling.models.summaries import DaySummary

__all__ = [
    "Chance",
    "DaySummary",
    "DayTarget",
    "Event",
    "FileLayout",
    "Forecast",
    "History",
    "Order",
    "OrderBalance",
    "Pin",
    "Plan",
    "PlanContent",
    "Proposal",
    "Report",
    "Run",
    "Shelf",
    "ShiftBaseline",
    "SlotReport",
    "StationLink",
    "StationStop",
]
