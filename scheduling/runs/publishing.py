"""Makes a verified plan the current one, in one transaction and never over a newer plan."""

import logging
from dataclasses import asdict, replace

from django.utils import timezone

from scheduling.models import Pin, Plan, PlanContent, Proposal, Report, Run
from scheduling.plans import history
from scheduling.plans.diff import compare, figures_left
from scheduling.plans.handover import hand_over
from scheduling.plans.pruning import prune
from scheduling.plans.view import PlanView, broken_pins
from scheduling.runs.baselines import keep_baselines
from scheduling.runs.fingerprint import fingerprint
from scheduling.runs.forecasts import store_orders, without_idle_orders
from scheduling.runs.queue import heartbeat, locked
from scheduling.selectors.live import Live
from scheduling.snapshot.snapshot import PinSpec
from solver import Solution

log = logging.getLogger(__name__)


class OutdatedPlanError(RuntimeError):
    """Another plan was published after this one's snapshot was taken."""


def publish(replan: Run, live: Live, solution: Solution, kind: str) -> Plan:
    """Raises `ReplanStoppedError` if the replan is no longer running."""
    snapshot, record = live.snapshot, live.record
    quiet = {machine: each.quiet for machine, each in record.standings.items() if each.quiet}
    view = replace(PlanView.of(snapshot, solution), quiet=quiet)
    view, past = hand_over(record.state.begun, view, record.reporting)
    packed = without_idle_orders(view).to_bytes()
    lifted = dict.fromkeys(set(snapshot.pins) - set(snapshot.live_pins), Pin.Reason.DONE)
    lifted |= dict.fromkeys(broken_pins(snapshot, solution), Pin.Reason.DEFEATED)
    plan = _plan_record(live, view, lifted)
    plan.run, plan.kind, plan.triggers = replan, kind, replan.triggers
    with locked():
        heartbeat(replan, revision=live.revision)
        if Plan.objects.values_list("pk", flat=True).first() != (live.plan and live.plan.pk):
            raise OutdatedPlanError("a newer plan has been published")
        keep_baselines(live.followed, view, replan.triggers, snapshot.plant.zone)
        plan.published_at = timezone.now()
        plan.save()
        PlanContent.objects.create(plan=plan, packed=packed)
        history.record(past, record.revised, record.revised_since)
        for report, gained in record.state.gains.items():
            Report.objects.filter(pk=report).exclude(gained=gained).update(gained=gained)
        store_orders(live, view)
        for pin, reason in lifted.items():
            active = Pin.objects.filter(pk=pin.id or 0, lifted_at=None)
            active.update(lifted_at=plan.published_at, lifted_because=reason)
        Proposal.objects.filter(pk__lte=live.proposal or 0).delete()
        prune()
    log.info(
        "Run %s published plan %s (%s) for revision %s", replan.pk, plan.pk, kind, plan.revision
    )
    return plan


def confirm(replan: Run, plan: Plan, revision: int, searched: bool = False) -> None:
    """Records that the current plan is also valid for this revision."""
    plan.revision, plan.searched = revision, plan.searched or searched
    with locked():
        heartbeat(replan, revision=revision)
        plan.save(update_fields=["revision", "searched"])


def _plan_record(live: Live, view: PlanView, lifted: dict[PinSpec, Pin.Reason]) -> Plan:
    made = {order for order in live.snapshot.plant.orders if order.number not in view.orders}
    old = live.followed
    before = asdict(figures_left(old, live.snapshot)) | {"ends": old.ends.isoformat()}
    return Plan(
        revision=live.revision,
        fingerprint=fingerprint(live, view.at, {*made, *lifted}),
        last_report=live.last_report,
        last_event=live.record.version.last_event,
        at=view.at,
        ends=view.ends,
        operations=len(view.operations),
        figures=asdict(view.figures),
        dispatch=asdict(view.dispatch),
        before=before if old.operations else None,
        bound=view.bound,
        optimal=view.optimal,
        impossible=[number for number, order in view.orders.items() if order.impossible],
        changes=asdict(compare(old, view)),
    )
