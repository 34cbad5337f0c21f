"""The plant in the database, as a `PlantSpec`."""

from collections import defaultdict
from datetime import datetime

from plant import models, spec


def stored_plant(downtime_after: datetime | None = None) -> spec.PlantSpec:
    """Return the stored plant without its orders, with rows in the order of entry.

    Downtime that is over by `downtime_after` is left out. To get a consistent snapshot, call
    it in a transaction that holds `plant.services.editing.lock_revision`.
    """
    settings = models.PlantSettings.load()
    windows = models.Downtime.objects.all()
    if downtime_after is not None:
        windows = windows.not_over(downtime_after)
    processes = models.Process.objects.order_by("id").values_list("code", "name", "position")
    holidays = models.Holiday.objects.order_by("id").values_list("date", "name")
    downtime = windows.order_by("id").values_list("machine__code", "start", "end", "reason", "kind")
    cycles = models.CycleOverride.objects.values_list("machine__code", "board__code", "seconds")
    setups = models.SetupOverride.objects.values_list(
        "machine__code", "from_board__code", "to_board__code", "minutes"
    )
    return spec.PlantSpec(
        time_zone=settings.time_zone,
        transfer_seconds=settings.transfer_seconds,
        processes=tuple(spec.ProcessSpec(*row) for row in processes),
        machines=_machines(),
        boards=_boards(),
        tv_models=_tv_models(),
        exclusions=frozenset(models.Exclusion.objects.values_list("machine__code", "board__code")),
        cycle_overrides={(machine, board): seconds for machine, board, seconds in cycles},
        setup_overrides={(machine, old, new): minutes for machine, old, new, minutes in setups},
        shifts=stored_shifts(),
        holidays=tuple(spec.HolidaySpec(*row) for row in holidays),
        downtime=tuple(spec.DowntimeSpec(*row) for row in downtime),
        reels=str(settings.reels),
        overtime=stored_overtime(),
        crews=stored_crews(),
        stock=stored_stock(),
    )


def stored_shifts() -> tuple[spec.ShiftSpec, ...]:
    return tuple(
        spec.ShiftSpec(
            name=shift.name,
            days=tuple(sorted(set(shift.days))),
            start=shift.start,
            end=shift.end,
            break_start=shift.break_start,
            break_end=shift.break_end,
            machines=tuple(shift.machines),
        )
        for shift in models.Shift.objects.order_by("id")
    )


def stored_overtime() -> tuple[spec.OvertimeSpec, ...]:
    return tuple(
        spec.OvertimeSpec(row.start, row.end, tuple(row.machines), row.reason)
        for row in models.Overtime.objects.order_by("id")
    )


def stored_crews() -> tuple[spec.CrewSpec, ...]:
    return tuple(
        spec.CrewSpec(row.name, tuple(row.processes), row.size, row.shift)
        for row in models.Crew.objects.order_by("id")
    )


def stored_stock() -> tuple[spec.StockSpec, ...]:
    rows = models.Stock.objects.order_by("id").values_list(
        "component", "quantity", "date", "counted"
    )
    return tuple(spec.StockSpec(*row) for row in rows)


def _machines() -> tuple[spec.MachineSpec, ...]:
    return tuple(
        spec.MachineSpec(
            code=machine.code,
            process=machine.process.code,
            model=machine.model,
            insertions_per_second=machine.insertions_per_second,
            load_seconds=machine.load_seconds,
            feeder_slots=machine.feeder_slots,
            buffer_racks=machine.buffer_racks,
            changeover_minutes=machine.changeover_minutes,
            reel_minutes=machine.reel_minutes,
            tracking=machine.tracking,
        )
        for machine in models.Machine.objects.select_related("process").order_by("id")
    )


def _boards() -> tuple[spec.BoardSpec, ...]:
    placements: dict[int, dict[str, dict[str, int]]] = defaultdict(dict)
    rows = models.Placement.objects.values_list(
        "board_id", "process__code", "component__code", "insertions"
    )
    for board, process, component, insertions in rows:
        placements[board].setdefault(process, {})[component] = insertions
    return tuple(
        spec.BoardSpec(board.code, board.name, board.rack_size, placements[board.pk])
        for board in models.Board.objects.order_by("id")
    )


def _tv_models() -> tuple[spec.TvModelSpec, ...]:
    boards: dict[int, dict[str, int]] = defaultdict(dict)
    rows = models.ModelBoard.objects.values_list("tv_model_id", "board__code", "quantity")
    for tv_model, board, quantity in rows:
        boards[tv_model][board] = quantity
    return tuple(
        spec.TvModelSpec(model.code, model.family.code, boards[model.pk])
        for model in models.TvModel.objects.select_related("family").order_by("id")
    )
