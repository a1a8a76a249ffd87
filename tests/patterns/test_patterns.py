"""Bounds and plans from patterns."""

import random

import pytest

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import judge
from fmsdsl.passes.patterns import coverable
from fmsdsl.patterns import Generation, contents_of
from tests.generators.shortcuts import shortcut_case
from tests.passes.both_ways import task_for
from tests.support import bound, saved, seeds


def partitions(items):
    """Each way to group them, with the groups numbered from 1."""
    plans = [{}]
    for item in items:
        plans = [plan | {item: to} for plan in plans for to in range(1, max(plan.values(), default=0) + 2)]
    return plans


@pytest.mark.parametrize("batch", seeds(2))
def test_patterns_never_bound_above_the_optimum_and_mostly_reach_it(batch):
    tight = []
    for seed in range(100 * batch, 100 * batch + 40):
        known = task_for(shortcut_case("packing", seed)).known
        [stage], found = known.program.stages, coverable(known.program, known.program.stages[0])
        plans = [
            {"bin": {j: order[to - 1] for j, to in plan.items()}}
            for plan in partitions(known.members("jobs"))
            for order in ((1, 2, 3, 4, 5), (2, 5, 4, 3, 1))
        ]
        costs = [verdict.cost[0] for plan in plans if (verdict := judge(known, stage, plan, explains=False)).passed]
        if costs and found and (contents := contents_of(known, found)):
            bounds = list(Generation(contents).bounds(Deadline(60)))
            assert bounds == sorted(set(bounds)) and all(one <= min(costs) for one in bounds), f"seed {seed}"
            tight.append(bounds[-1:] == [min(costs)])
    assert any(tight)
    if batch < 2:  # these shares vary with the sample, so the further batches of a long run are not held to them
        assert len(tight) > 20 and sum(tight) > 0.6 * len(tight)


def test_a_cutting_list_is_proven_by_its_patterns():
    model = """
        items orders { length: int, quantity: int }
        items pieces = [{length: o.length} for o in orders, k in 1..o.quantity]
        containers bars up to count(pieces)
        assign cut: pieces -> bars
        require fits: fit length + 3 in cut within 6003
        minimize bars_used: count(b for b in bars if used(cut, b))
    """
    wanted = {"post": (2150, 120), "rail": (1730, 155), "brace": (1180, 200), "stub": (640, 125)}
    known = bound(saved(model), {"orders": {name: {"length": n, "quantity": q} for name, (n, q) in wanted.items()}})
    contents = contents_of(known, coverable(known.program, stage := known.program.stages[0]))
    generation = Generation(contents)
    assert len(contents.kinds) == 4 and list(generation.bounds(Deadline(60)))[-1] == 147
    plan = next(generation.plans(Deadline(60), random.Random(0), lambda: 148))
    assert judge(known, stage, {"cut": plan}).cost == (147,)
