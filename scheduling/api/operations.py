"""Routes for what each machine does, and what waits behind it, in a window of time."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from plant.api.fields import Code, Moment, Strict, query
from plant.api.queries import takes_query
from plant.models import Machine, Process
from scheduling.api.plans import plan_or_404, view_or_404
from scheduling.floor.blocking import with_blocking
from scheduling.floor.calendar import DAY, epoch, instant
from scheduling.floor.operations import Operations, Result, Source, indices
from scheduling.models import Order
from scheduling.plans.reading import timeline
from scheduling.plans.record import current_plant, floor_record
from scheduling.selectors.wip import levels_between
from solver import FOREVER

LONGEST_PAST = timedelta(days=92)


class WindowSerializer(Strict):
    machine = Code(queryset=Machine.objects.all(), required=False)
    process = Code(queryset=Process.objects.all(), required=False)
    start = Moment(required=False, help_text="May be in the past.")
    end = Moment(required=False)

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        now, start, end = timezone.now(), values.get("start"), values.get("end")
        if start and end and epoch(end) <= epoch(start):
            raise serializers.ValidationError({"end": _("The end must be after the start.")})
        if start and min(end or now, now) - start > LONGEST_PAST:
            message = _("Ask for at most %(days)s days of the past at a time.")
            raise serializers.ValidationError({"start": message % {"days": LONGEST_PAST.days}})
        return values


class OperationsQuerySerializer(WindowSerializer):
    order = Code(queryset=Order.objects.all(), key="number", required=False)
    plan = serializers.IntegerField(
        min_value=1, required=False, help_text="Read only this plan, so pages survive a replan."
    )


class OperationSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    board = serializers.CharField()
    rack = serializers.IntegerField(help_text="The rack's number within the lot, from 1.")
    boards = serializers.IntegerField(help_text="The boards in the rack; 0 for a setup alone.")
    process = serializers.CharField()
    machine = serializers.CharField()
    setup_start = Moment(help_text="The same as `start` when there is no setup.")
    start = Moment()
    end = Moment()
    leave = Moment(help_text="Later than `end` when the rack blocks the machine.")
    broken_off = serializers.BooleanField(
        help_text="The work was stopped and made nothing: the rack must start it again."
    )
    paused = serializers.BooleanField(
        help_text="The rack waits on its stopped machine, and may resume after the repair."
    )
    source = serializers.ChoiceField(  # type: ignore[assignment]
        ("planned", "assumed", "reported", "simulated"),
        help_text="How it is known. Planned work is `assumed` to be done once its end has passed.",
    )


class OperationViewSet(viewsets.GenericViewSet[Any]):
    serializer_class = OperationSerializer
    filter_backends = ()

    @takes_query(OperationsQuerySerializer)
    def list(self, request: Request) -> Response:
        """One row for each rack on each machine, by start. By default, of the current plan."""
        work = _filtered_operations(query(OperationsQuerySerializer, request))
        real, _opens = work.queues()
        by_start = real[np.argsort(work.start[real], kind="stable")]
        page = work.take(np.array(self.paginate_queryset(by_start.tolist()), dtype=np.int64))
        rows = list(_described(page))
        return self.get_paginated_response(OperationSerializer(rows, many=True).data)


def _described(work: Operations) -> Iterator[dict[str, Any]]:
    record = floor_record()
    stopped = (work.result == Result.NOTHING) & ~work.bare_setups()
    placed = record.state.floor.placed() if stopped.any() else ()
    held = {(*key, rack.number, rack.machine) for key, rack in placed if rack.run_left}
    for row, halted, source in zip(work.rows(), stopped.tolist(), work.source, strict=True):
        paused = halted and (*row[:3], row.machine) in held
        known = "planned" if row.end > record.now else "assumed"
        yield row._asdict() | {
            "broken_off": halted and not paused,
            "paused": paused,
            "source": known if source == Source.PLAN else Source(source).name.lower(),
        }


def _filtered_operations(asked: dict[str, Any]) -> Operations:
    start, end = asked.get("start"), asked.get("end")
    if "plan" in asked:
        work = view_or_404(plan_or_404(asked["plan"])).operations
    elif start:
        work = timeline(start, end or max(start, timezone.now()) + DAY)
    else:
        work = floor_record().under_this_plan
    if "machine" in asked:
        work = work.on_machine(asked["machine"].code)
    if "process" in asked:
        work = work.take(work.process == indices([asked["process"].code], work.processes)[0])
    if "order" in asked:
        work = work.of_order(asked["order"].number)
    return work.within(epoch(start) if start else 0, epoch(end) if end else FOREVER)


class WipLevelSerializer(serializers.Serializer[Any]):
    at = Moment()
    racks = serializers.IntegerField()
    boards = serializers.IntegerField()


class WipSerializer(serializers.Serializer[Any]):
    machine = serializers.CharField()
    capacity = serializers.IntegerField(allow_null=True, help_text="In racks. Null is unlimited.")
    levels = WipLevelSerializer(many=True, help_text="At the window's start, then at each change.")


class WipViewSet(viewsets.GenericViewSet[Any]):
    serializer_class = WipSerializer
    filter_backends = ()

    @takes_query(WindowSerializer)
    def list(self, request: Request) -> Response:
        """Each machine's buffer over time. The window is a day long, from now, unless given."""
        asked = query(WindowSerializer, request)
        end: datetime | None = asked.get("end")
        start = asked.get("start") or (min(end - DAY, timezone.now()) if end else timezone.now())
        end = end or instant(epoch(start)) + DAY
        machines = Machine.objects.all()
        if "machine" in asked:
            machines = machines.filter(pk=asked["machine"].pk)
        if "process" in asked:
            machines = machines.filter(process=asked["process"])
        work = with_blocking(current_plant(), timeline(start, end))
        buffers = [
            {
                "machine": machine.code,
                "capacity": machine.buffer_racks,
                "levels": levels_between(work.wip(machine.code), epoch(start), epoch(end)),
            }
            for machine in self.paginate_queryset(machines) or ()
        ]
        return self.get_paginated_response(WipSerializer(buffers, many=True).data)
