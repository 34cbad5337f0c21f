"""Measured times that replace the computed ones."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.models.checks import between, in_range
from plant.models.machines import Machine
from plant.models.products import Board, Placement
from plant.models.tracking import Tracked


def _off_route(row: "CycleOverride | SetupOverride", *fields: str) -> list[str]:
    """Return those of these fields whose board does not visit the machine's process."""
    chosen = {field: getattr(row, f"{field}_id") for field in fields}
    if row.machine_id is None or None in chosen.values():
        return []
    placed = Placement.objects.filter(process=row.machine.process_id)
    measured = CycleOverride.objects.filter(machine__process=row.machine.process_id)
    return [
        field
        for field, pk in chosen.items()
        if not (placed.filter(board=pk).exists() or measured.filter(board=pk).exists())
    ]


class CycleOverride(Tracked):
    machine = models.ForeignKey(
        Machine, models.CASCADE, related_name="cycle_overrides", verbose_name=_("machine")
    )
    board = models.ForeignKey(
        Board, models.CASCADE, related_name="cycle_overrides", verbose_name=_("board")
    )
    seconds = models.FloatField(
        _("seconds for one board"),
        validators=between(limits.MIN_CYCLE_SECONDS, limits.MAX_SECONDS),
        help_text=_("As measured, loading included."),
    )

    owner_field = "machine"

    class Meta:
        verbose_name = _("measured cycle time")
        verbose_name_plural = _("measured cycle times")
        ordering = ("machine__code", "board__code")
        constraints = (
            models.UniqueConstraint(fields=("machine", "board"), name="one_cycle_override"),
            in_range("seconds", 0, limits.MAX_SECONDS),
        )

    def __str__(self) -> str:
        return f"{self.machine}: {self.board}"

    def get_absolute_url(self) -> str:
        return reverse("cycle-override", args=[self.pk])

    def warnings(self) -> dict[str, str]:
        warning = gettext(
            "The board gets no parts at this process. This time adds the process to its route."
        )
        return dict.fromkeys(_off_route(self, "board"), warning)


class SetupOverride(Tracked):
    machine = models.ForeignKey(
        Machine, models.CASCADE, related_name="setup_overrides", verbose_name=_("machine")
    )
    from_board = models.ForeignKey(
        Board, models.CASCADE, related_name="setups_from", verbose_name=_("from board")
    )
    to_board = models.ForeignKey(
        Board, models.CASCADE, related_name="setups_to", verbose_name=_("to board")
    )
    minutes = models.FloatField(
        _("minutes"),
        validators=between(0, limits.MAX_MINUTES),
        help_text=_("The whole changeover as measured, reels included."),
    )

    owner_field = "machine"

    class Meta:
        verbose_name = _("measured changeover")
        verbose_name_plural = _("measured changeovers")
        ordering = ("machine__code", "from_board__code", "to_board__code")
        constraints = (
            models.UniqueConstraint(
                fields=("machine", "from_board", "to_board"), name="one_setup_override"
            ),
            models.CheckConstraint(
                name="setup_between_two_boards",
                condition=~models.Q(from_board=models.F("to_board")),
                violation_error_message=_("Racks of the same board need no changeover."),
            ),
            in_range("minutes", 0, limits.MAX_MINUTES),
        )

    def __str__(self) -> str:
        return f"{self.machine}: {self.from_board} → {self.to_board}"

    def get_absolute_url(self) -> str:
        return reverse("setup-override", args=[self.pk])

    def warnings(self) -> dict[str, str]:
        warning = gettext("The board skips this machine's process, so this time would not be used.")
        return dict.fromkeys(_off_route(self, "from_board", "to_board"), warning)
