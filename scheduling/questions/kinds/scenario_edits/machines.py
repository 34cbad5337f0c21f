"""Changes to machines."""

from dataclasses import replace

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from plant import limits
from plant.models import Downtime, Exclusion, Machine
from plant.services import downtime
from plant.services.editing import Edit
from plant.spec import DowntimeSpec
from scheduling.questions.context import Values, with_plant
from scheduling.questions.kinds.base import (
    machine_field,
    optional_moment,
    stored_moment,
)
from scheduling.questions.kinds.scenario_edits.base import ScenarioChange, check_span
from scheduling.snapshot.snapshot import Snapshot


class MachineDownChange(ScenarioChange):
    name, title = "machine-down", _("A machine down")
    machine = machine_field()
    start = optional_moment(_("From"), _("Empty is now."))
    end = optional_moment(_("Until"), _("Empty is until further notice."))

    def validate(self, values: Values) -> Values:
        check_span(values.get("start"), values.get("end"))
        return values

    def vary(self, snapshot: Snapshot) -> Snapshot:
        given = self.validated_data
        stop = DowntimeSpec(
            given["machine"].code, given.get("start") or snapshot.at, given.get("end")
        )
        return with_plant(snapshot, downtime=(*snapshot.plant.downtime, stop))

    def store(self, edit: Edit) -> None:
        given = self.validated_data
        window = Downtime(machine=given["machine"], end=given.get("end"))
        window.start, window.reason = given.get("start") or edit.at, gettext("From a what-if")
        downtime.save(window, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        start, end = stored.get("start"), stored.get("end")
        return gettext("%(machine)s is down from %(start)s until %(end)s") % {
            "machine": stored["machine"],
            "start": stored_moment(start) if start else gettext("now"),
            "end": stored_moment(end) if end else gettext("further notice"),
        }


class MachineAddedChange(ScenarioChange):
    name, title = "machine-added", _("A machine added")
    like = machine_field(_("A copy of"))
    code = serializers.CharField(label=_("Its code"), max_length=limits.CODE_LENGTH)

    def validate_code(self, code: str) -> str:
        if Machine.objects.filter(code__iexact=code).exists():
            raise ValidationError(gettext("There is a machine %(code)s already.") % {"code": code})
        return code

    def vary(self, snapshot: Snapshot) -> Snapshot:
        plant, like, code = snapshot.plant, self.data["like"], self.data["code"]
        cycles = {(code, k[1]): v for k, v in plant.cycle_overrides.items() if k[0] == like}
        setups = {(code, *k[1:]): v for k, v in plant.setup_overrides.items() if k[0] == like}
        return with_plant(
            snapshot,
            machines=(*plant.machines, replace(plant.machine[like], code=code)),
            exclusions=plant.exclusions | {(code, b) for m, b in plant.exclusions if m == like},
            cycle_overrides={**plant.cycle_overrides, **cycles},
            setup_overrides={**plant.setup_overrides, **setups},
        )

    def store(self, edit: Edit) -> None:
        like = Machine.objects.get(pk=self.validated_data["like"].pk)
        twin = Machine(**{field.name: getattr(like, field.name) for field in like.audited_fields()})
        twin.code = self.data["code"]
        excluded = [Exclusion(machine=twin, board=row.board) for row in like.exclusions.all()]
        edit.save(twin, parts=lambda: Exclusion.objects.bulk_create(excluded))
        for row in (*like.cycle_overrides.all(), *like.setup_overrides.all()):
            values = {field.name: getattr(row, field.name) for field in row.audited_fields()}
            edit.save(row.__class__(**values | {"machine": twin}))

    @staticmethod
    def describe(stored: Values) -> str:
        return gettext("%(code)s is added, a copy of %(like)s") % stored


class BufferChange(ScenarioChange):
    name, title = "buffer", _("A larger buffer")
    machine = machine_field()
    buffer_racks = serializers.IntegerField(
        label=_("Rack places"),
        help_text=_("Empty is unlimited."),
        min_value=0,
        max_value=limits.MAX_COUNT,
        allow_null=True,
    )

    def vary(self, snapshot: Snapshot) -> Snapshot:
        machines, code = dict(snapshot.plant.machine), self.data["machine"]
        machines[code] = replace(machines[code], buffer_racks=self.data["buffer_racks"])
        return with_plant(snapshot, machines=tuple(machines.values()))

    def store(self, edit: Edit) -> None:
        machine = Machine.objects.get(pk=self.validated_data["machine"].pk)
        machine.buffer_racks = self.data["buffer_racks"]
        edit.save(machine)

    @staticmethod
    def describe(stored: Values) -> str:
        if stored["buffer_racks"] is None:
            return gettext("The buffer of %(machine)s is unlimited") % stored
        return gettext("The buffer of %(machine)s holds %(buffer_racks)s") % stored
