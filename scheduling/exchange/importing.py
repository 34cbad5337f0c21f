"""Previews what some files would change in the stored plant, and applies those changes."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

from django.utils.translation import gettext as _

from plant.files.balances import Balance, Progress
from plant.files.comparing import Difference, compare
from plant.files.faults import Findings, Remark, refusal
from plant.files.layouts import Layout
from plant.files.reading import Contents
from plant.files.tables import DOWNTIME, ORDERS, OVERTIME, STOCK
from plant.models import PlantSettings
from plant.services.editing import Actor, current_revision, editing
from plant.spec import PlantSpec
from scheduling.exchange.layouts import remember, remembered_layouts
from scheduling.exchange.progress import store_balances, stored_progress
from scheduling.exchange.store import (
    TRIGGER,
    erase,
    loses_master_data,
    stored_with_orders,
    write,
)
from scheduling.runs.queue import locked


@dataclass(frozen=True)
class Preview:
    contents: Contents
    replace: bool
    revision: int
    """The revision of the stored data that the files were compared with."""
    plant: PlantSpec
    """The plant as it would be after the import."""
    differences: dict[str, Difference]
    discards: PlantSpec | None
    """The stored plant, if the import would erase it with all its plans and progress."""
    demo: bool
    balances: Mapping[str, Balance]
    layouts: Sequence[Layout]
    """The choices that are not remembered yet."""

    @property
    def is_worth_applying(self) -> bool:
        """An import that changes no row may still leave something for the next one."""
        return self.changes_anything or bool(self.balances or self.layouts)

    @property
    def changes_anything(self) -> bool:
        return self.discards is not None or any(self.differences.values())

    @property
    def loses_data(self) -> bool:
        removes = any(difference.removed for difference in self.differences.values())
        return not self.demo and (self.discards is not None or removes)

    @property
    def tables(self) -> list[Difference]:
        """The tables that the files contain, or that would change."""
        given = self.contents.tables
        return [each for each in self.differences.values() if each or each.table in given]

    @property
    def fingerprint(self) -> str:
        """A hash that stays the same as long as the import would make the same changes."""
        digest = hashlib.sha256(repr(self.discards and len(self.discards.orders)).encode())
        for each in self.differences.values():
            changes = [(each.before.get(key), each.after.get(key)) for key in each.keys]
            digest.update(repr(changes).encode())
        return digest.hexdigest()


def preview(contents: Contents, *, replace: bool) -> Preview:
    """A whole plant always replaces a demo. Raises `PlantFileError`."""
    with locked() as revision:
        stored, settings = stored_with_orders(), PlantSettings.load()
        progress = stored_progress(stored)
    if not (settings.version or stored.machines):
        _require_time_zone(contents)
    empty = PlantSpec(stored.time_zone, stored.transfer_seconds)
    ends_demo = settings.is_demo and contents.whole
    # The files of a first plant give all its settings, so one that they leave out is the default.
    first = contents.whole and not settings.version and not stored.machines
    base = empty if ends_demo else stored
    base = dataclasses.replace(base, reels=empty.reels) if first else base
    merged = contents.merged(
        base, Progress() if ends_demo else progress, replace=replace or ends_demo
    )
    plant = merged.plant
    differences = compare(stored, plant)
    orders = differences["orders"]
    reused = any(
        key[0] in progress.started and orders.before[key]["item"] != orders.after[key]["item"]
        for key in orders.changed
    )
    anew = (ends_demo and any(differences.values())) or reused or loses_master_data(differences)
    if anew:
        if progress.started or progress.balances:  # They are erased, so they must not count.
            again = dataclasses.replace(contents, findings=Findings())
            merged = again.merged(dataclasses.replace(base, orders=()), Progress(), replace=True)
            plant = dataclasses.replace(plant, orders=merged.plant.orders)
        differences = compare(dataclasses.replace(empty, reels=stored.reels), plant)
    elif orders.removed:
        plant = _with_missing_orders(plant, stored, progress.done)
        differences = compare(stored, plant)
    discards = stored if anew else None
    known = remembered_layouts()
    return Preview(
        *(contents, replace, revision, plant, differences, discards, settings.is_demo),
        balances=merged.balances,
        layouts=[layout for layout in merged.layouts if layout not in known],
    )


def apply_import(shown: Preview, actor: Actor) -> None:
    """Applies the import as one edit. Refuses if later edits have changed what it would do."""
    with editing(actor, TRIGGER) as edit:
        result = shown
        if current_revision() != shown.revision:
            result = preview(shown.contents, replace=shown.replace)
            if result.changes_anything and result.fingerprint != shown.fingerprint:
                raise refusal(_("Someone changed the same data meanwhile. Import the files again."))
        if result.discards is not None:
            erase(edit)
        write(edit, result.plant, result.differences)
        store_balances(result.balances)
        remember(result.layouts)


def clear_demo(actor: Actor) -> bool:
    """Erases the demo and its settings, so the start guide returns. False if there is no demo."""
    with editing(actor, TRIGGER) as edit:
        if not PlantSettings.load().is_demo:
            return False
        erase(edit)
        edit.delete(PlantSettings.load())
    return True


def _with_missing_orders(plant: PlantSpec, stored: PlantSpec, made: Set[str]) -> PlantSpec:
    """An order that the files no longer list is cancelled, so that plans and progress survive."""
    given = {order.number for order in plant.orders}
    missing = (
        order if order.number in made else dataclasses.replace(order, status="cancelled")
        for order in stored.orders
        if order.number not in given
    )
    return dataclasses.replace(plant, orders=(*plant.orders, *missing))


def _require_time_zone(contents: Contents) -> None:
    """Refuses files with times until a time zone is chosen, or they would be read as UTC."""
    timed = contents.whole or {ORDERS, DOWNTIME, OVERTIME, STOCK} & set(contents.tables)
    if timed and not contents.has_time_zone:
        text = _(
            "The plant has no time zone yet. Choose it first, or give it in the settings table."
        )
        contents.findings.faults.append(Remark(text))
