"""What must hold for every answer, on loaded floors with every rule of the shop floor."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from solver import Effort, Lot, Order, Rack, measure, solve, verify
from solver.analysis import match_up
from solver.analysis.critical_chain import Cause, critical_chain
from solver.analysis.due_date_quote import quote
from solver.analysis.expediting import expedited
from solver.analysis.manual_moves import ImpossibleMoveError, move_run, place_of
from solver.analysis.queues import Queues
from solver.analysis.recovery import Limits
from solver.analysis.service_windows import Service, service_offers
from solver.analysis.spare_parts import ShortageError
from solver.engine.budget import Budget
from solver.model.figures import order_ends
from solver.model.schedule import COLUMNS
from solver.repair.commitments import broken_pins
from tests.support.shops import random_shop, with_rules

SEEDS = range(60)


@pytest.fixture(scope="module")
def shops():
    problems = [random_shop(seed, racks=24, machines=3, loaded=seed % 2) for seed in SEEDS]
    problems += [with_rules(problem, seed) for seed, problem in enumerate(problems)]
    planned = ((problem, solve(problem, "edd").schedule) for problem in problems)
    return [(problem, plan) for problem, plan in planned if len(plan)]


def same_times(one, other):
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in COLUMNS)


def some_moves(problem, plan, rng, count=6):
    for _ in range(count):
        row = rng.randrange(len(plan))
        lot, source = int(plan.lot[row]), int(plan.machine[row])
        target = rng.choice(problem.stage_machines[plan.stage[row]])
        others = set(plan.lot[plan.machine == target].tolist()) - {lot}
        try:
            yield source, move_run(problem, plan, lot, source, target, rng.choice([None, *others]))
        except ImpossibleMoveError:
            continue


def test_the_chain_covers_an_orders_time_once(shops):
    causes = set()
    for problem, plan in shops:
        for order, end in enumerate(order_ends(problem, plan)):
            chain = critical_chain(problem, plan, order)
            end = max(end, 0)
            edges = [(0, 0), *((link.start, link.end) for link in chain), (end, end)]
            assert all(one[1] == other[0] for one, other in pairwise(edges))
            for link in chain:
                if link.cause is Cause.BEHIND:
                    assert problem.lots[link.lot].order != order
            causes |= {link.cause for link in chain}
    assert causes == set(Cause)


def test_queues_give_back_the_plan_they_were_taken_from(shops):
    """Timing it again may share out people and parts better."""
    for problem, plan in shops:
        again = Queues.from_plan(problem, plan).schedule()
        after, before = (measure(problem, each).cost(problem.objective) for each in (again, plan))
        assert after <= before if problem.crews or problem.stock else same_times(again, plan)


def test_a_move_is_valid_and_keeps_its_pin(shops):
    rng, moves = random.Random(0), []
    for problem, plan in shops:
        for _, move in some_moves(problem, plan, rng):
            pinned = replace(problem, pins=(move.pin,), previous=move.schedule)
            assert verify(problem, move.schedule) == []
            assert broken_pins(pinned, move.schedule) == ()
            moves.append(move)
    assert len(moves) > 150
    assert any(move.carried for move in moves)


def test_a_move_that_is_matched_up_keeps_its_pin_and_delays_the_orders_less(shops, monkeypatch):
    """The window is made so small that these plans have work that is held, and work after it."""
    for name, value in {"LEAD": 4, "FREE": 24, "HELD": 8, "UNNOTICED": 0}.items():
        monkeypatch.setattr(match_up, name, value)
    rng, gains = random.Random(2), 0
    for problem, plan in shops[::2]:
        limits, before = Limits.of(problem, plan), order_ends(problem, plan)
        for _, move in some_moves(problem, plan, rng, count=2):
            pinned = replace(problem, pins=(move.pin,))
            budget = Budget(Effort(iterations=3000, threads=1))
            found = match_up.matched_up(pinned, move.schedule, plan, limits, budget, windows=2)
            assert (verify(problem, found), broken_pins(pinned, found)) == ([], ())
            old, new = (order_ends(problem, each) for each in (move.schedule, found))
            assert limits.harm(new) <= limits.harm(old)
            gains += np.maximum(new, before).sum() < np.maximum(old, before).sum()
    assert gains > 10


def test_a_run_moved_away_and_back_has_its_old_times(shops):
    rng, trips = random.Random(1), 0
    for problem, plan in shops[: len(SEEDS)]:
        whole = not any(r.stage or r.machine is not None for t in problem.lots for r in t.racks)
        for source, away in some_moves(problem, plan, rng) if whole else ():
            if not away.carried:
                lot, there = away.pin.lot, away.pin.machine
                follower = place_of(plan, lot, source, away.pin.racks).ahead_of
                back = move_run(problem, away.schedule, lot, there, source, follower)
                assert same_times(back.schedule, plan)
                trips += 1
    assert trips > 50


@pytest.mark.parametrize("iterations", [0, 500])
def test_a_quote_is_valid_and_harms_no_other_order(shops, iterations):
    sooner = 0
    for problem, plan in shops:
        new = len(problem.orders)
        lots = [Lot(new, kind, (Rack(3),) * 3 + (Rack(1),)) for kind in {0, problem.kinds - 1}]
        grown = replace(problem, orders=(*problem.orders, Order()), lots=(*problem.lots, *lots))
        try:
            offer = quote(grown, plan, new, Effort(iterations=iterations, threads=1))
        except ShortageError:
            continue
        plans = offer.harmless, offer.rushed or offer.harmless
        assert [verify(grown, each) for each in plans] == [[], []]
        before, after, rushed = (order_ends(grown, each) for each in (plan, *plans))
        for order, was, now in zip(problem.orders, before, after, strict=False):
            assert order.due is None or now <= max(was, order.due)
        assert rushed[new] <= after[new]
        sooner += rushed[new] < after[new]
    assert sooner > 10


def test_an_expedited_order_leaves_a_valid_plan_with_no_more_harm(shops):
    gains = 0
    for problem, plan in shops[::3]:
        ends = order_ends(problem, plan)
        last, effort = int(ends.argmax()), Effort(iterations=500, threads=1)
        limits = Limits.of(problem, plan).with_order(last, ends[last] // 2, 5)
        found = expedited(problem, plan, last, limits, Budget(effort))
        assert verify(problem, found) == []
        assert limits.harm(order_ends(problem, found)) <= limits.harm(ends)
        gains += order_ends(problem, found)[last] < ends[last]
    assert gains > 10


def test_service_windows_are_valid_apart_and_in_time(shops):
    busy = 0
    for problem, plan in shops[::3]:
        offers = service_offers(problem, plan, Service(0, 60, earliest=0, deadline=300))
        assert offers
        for offer in offers:
            assert verify(offer.queues.problem, offer.schedule) == []
            assert 0 <= offer.windows[0][0] <= 240
            assert not all(offer.idle) or same_times(offer.schedule, plan)
            busy += not all(offer.idle)
        for one, other in combinations(offers, 2):
            assert abs(one.windows[0][0] - other.windows[0][0]) >= 60
    assert busy > 3
