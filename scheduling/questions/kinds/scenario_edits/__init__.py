"""The kinds of change in a what-if scenario. Each can alter a snapshot, and can be stored."""

from scheduling.questions.kinds.scenario_edits import machines, orders, resources, settings
from scheduling.questions.kinds.scenario_edits.base import ScenarioChange

CHANGES: dict[str, type[ScenarioChange]] = {
    change.name: change
    for change in (
        machines.MachineDownChange,
        machines.MachineAddedChange,
        machines.BufferChange,
        resources.ShiftChange,
        resources.OvertimeChange,
        resources.CrewChange,
        resources.ReceiptChange,
        orders.RushOrderChange,
        orders.DueDateChange,
        orders.ReleaseChange,
        orders.PriorityChange,
        settings.ObjectiveChange,
        settings.AlgorithmChange,
    )
}
