"""The synthetic plant whose rows fill the templates. It can be imported and planned as it is."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from plant.spec import (
    BoardSpec,
    CrewSpec,
    DowntimeSpec,
    HolidaySpec,
    MachineSpec,
    OrderSpec,
    OvertimeSpec,
    PlantSpec,
    ProcessSpec,
    ShiftSpec,
    StockSpec,
    TvModelSpec,
)


def example_plant(time_zone: str, today: date) -> PlantSpec:
    def moment(days: int, hour: int) -> datetime:
        day = today + timedelta(days)
        return datetime.combine(day, time(hour), ZoneInfo(time_zone)).astimezone(UTC)

    main = {"AX": {"R-10K": 14, "D-4148": 6}, "RD": {"C-100U": 9, "C-10U": 12}}
    supply = {"AX": {"R-10K": 4}, "RD": {"C-100U": 5}}
    return PlantSpec(
        time_zone=time_zone,
        transfer_seconds=30,
        processes=(ProcessSpec("AX", "Axial", 1), ProcessSpec("RD", "Radial", 2)),
        machines=(
            MachineSpec("AX-1", "AX", "Axial Mk 1", 3.2, 2.5, 60, 4, 15.0, 1.5),
            MachineSpec("AX-2", "AX", "Axial Mk 2", 4.1, 2.5, 80, 6, 15.0, 1.0),
            MachineSpec("RD-1", "RD", "Radial Mk 1", 2.2, 3.0, 40, None, 10.0, 2.0),
        ),
        boards=(
            BoardSpec("MAIN-21", "Main board", 50, main),
            BoardSpec("POWER-21", "Power supply", 100, supply),
        ),
        tv_models=(TvModelSpec("TV-21A", "TV-21", {"MAIN-21": 1, "POWER-21": 1}),),
        exclusions=frozenset({("AX-1", "POWER-21")}),
        cycle_overrides={("AX-2", "MAIN-21"): 7.8},
        setup_overrides={("RD-1", "MAIN-21", "POWER-21"): 6.0},
        shifts=(
            ShiftSpec("Day", (0, 1, 2, 3, 4), time(7), time(16, 30), time(12), time(12, 30)),
            ShiftSpec("Saturday", (5,), time(7), time(13), machines=("AX-2", "RD")),
        ),
        holidays=(HolidaySpec(date(today.year + 1, 1, 1), "New Year"),),
        orders=(
            OrderSpec(number="EXAMPLE-1", item="TV-21A", quantity=600, due=moment(5, 16)),
            OrderSpec(
                number="EXAMPLE-2",
                item="POWER-21",
                quantity=250,
                release=moment(1, 7),
                due=moment(4, 12),
                priority=2,
            ),
        ),
        downtime=(DowntimeSpec("AX-1", moment(2, 8), moment(2, 10), "Preventive maintenance"),),
        reels="keep",
        overtime=(OvertimeSpec(moment(3, 17), moment(3, 20), ("RD",), "Catch up"),),
        crews=(CrewSpec("Setters", ("AX", "RD"), 2),),
        stock=(StockSpec("C-100U", 6000), StockSpec("C-100U", 20000, moment(2, 9))),
    )
