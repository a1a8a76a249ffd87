"""Lagrangian relaxation of the fleet: each size has a price in each period, which rises while too many want it."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.feeding.tables import Tables
from fmsdsl.heuristics.support import Plans, common_scale

if TYPE_CHECKING:
    from fmsdsl import Problem
    from fmsdsl.heuristics.feeding.guidance import Guidance
    from fmsdsl.kernels.compiled import Array

STEPS = 400
PLAN_EVERY, GUIDED_PLAN_EVERY = 20, 100
RETRIES = 12
STEP_DECAY = 0.98
TARGET_GAP = 0.1
"""The share above the bound at which the subgradient steps aim until there is a plan."""
RULED_OUT = 1000
"""The cost of a size that a rule forbids, as a multiple of the dearest cost of any part."""
FINER = 1000
"""The factor by which the whole-number scale of the prices is finer than that of the costs."""


def search(problem: Problem, tables: Tables) -> Plans:
    """Finds the built-in's prices, which give the bound and a plan. Under added rules it finds them again for a
    plan.
    """
    cost, need, fleet = np.array(tables.cost, dtype=float), np.array(tables.need), np.array(tables.fleet)
    prices, best = _prices(problem, cost, need, fleet, None)
    problem.bound(_exact_bound(tables, prices))
    if problem.has_additions:
        from fmsdsl.heuristics.feeding.guidance import Guidance

        if best and problem.score(tables.plan(best)) is not None:
            yield tables.plan(best)
        guidance = Guidance(problem, tables)
        best = _prices(problem, guidance.own * cost, need, fleet, guidance)[1] or best
    if best:
        yield tables.plan(best)


def _prices(
    problem: Problem, own: Array, need: Array, fleet: Array, guidance: Guidance | None
) -> tuple[Array, list[int] | None]:
    """Gives the prices with the highest bound, and the best plan that was found on the way."""
    parts, prices, cost = np.arange(len(own)), np.zeros(fleet.shape), own
    if guidance:
        cost = own + [guidance.charges(part) for part in range(len(own))]
        cost = cost.clip(max=RULED_OUT * (1 + cost[np.isfinite(cost)].max(initial=0)))
    best_prices, highest, best, least = prices, -math.inf, None, (math.inf, math.inf)
    cornered: dict[int, None] = {}
    for step in range(STEPS):
        rents = (need * prices).sum(axis=2)
        priced = cost + rents
        wanted = priced.argmin(axis=1)
        bound = priced[parts, wanted].sum() - (prices * fleet).sum()
        if bound > highest:
            best_prices, highest = prices, bound
        over = np.array([need[wanted == size, size].sum(axis=0) for size in range(len(fleet))]) - fleet
        over = np.where(prices > 0, over, over.clip(min=0))
        if step % (GUIDED_PLAN_EVERY if guidance else PLAN_EVERY) == 0 or not over.any():
            for _ in range(RETRIES if least[0] else 1):
                known, order = len(cornered), list(dict.fromkeys([*cornered, *_by_regret(priced)]))
                chosen = _fit(own, rents, order, need, fleet, guidance, cornered)
                if len(cornered) == known or not problem.time_left():
                    break
            broken, added = guidance.standing() if guidance else (0, 0)
            if chosen and (standing := (broken, own[parts, chosen].sum() + added)) < least:
                best, least = chosen, standing
        if not over.any() or not problem.time_left():
            break
        aim = min(cost[parts, best].sum() if best else math.inf, bound + TARGET_GAP * abs(bound) + 1)
        prices = (prices + 2 * STEP_DECAY**step * (aim - bound) / (over**2).sum() * over).clip(min=0)
    return best_prices, best


def _by_regret(priced: Array) -> list[int]:
    """Sorts the parts so that those come first that would lose most by their second choice."""
    ranked = np.sort(priced, axis=1)
    order: list[int] = (ranked[:, 0] - ranked[:, min(1, ranked.shape[1] - 1)]).argsort(kind="stable").tolist()
    return order


def _fit(
    cost: Array,
    rents: Array,
    order: list[int],
    need: Array,
    fleet: Array,
    guidance: Guidance | None,
    cornered: dict[int, None],
) -> list[int] | None:
    """Lets the parts choose their sizes with the rents, and then again without.

    A size that breaks a rule is taken only if no other fits. Such a part is `cornered`, and chooses early next time.
    """
    free, chosen = fleet.copy(), [-1] * len(cost)
    if guidance:
        guidance.choose(order, -1)
    for table in (cost + rents, cost):
        for part in order:
            if chosen[part] >= 0:
                free[chosen[part]] += need[part, chosen[part]]
            fitting, costs = (need[part] <= free).all(axis=1), table[part]
            if not fitting.any():
                return None
            if guidance:
                guidance.choose([part], -1)
                charged = costs + guidance.charges(part)
                if np.isfinite(charged[fitting]).any():
                    costs = charged
                elif table is not cost:
                    cornered[part] = None
            size = chosen[part] = int(np.where(fitting, costs, np.inf).argmin())
            free[size] -= need[part, size]
            if guidance:
                guidance.choose([part], size)
    return chosen


def _exact_bound(tables: Tables, prices: Array) -> Fraction:
    """Works out the bound in whole numbers. Any prices give a bound, so they can be rounded."""
    scale, finer = common_scale(cost for row in tables.cost for cost in row), FINER
    whole = np.array([[int(price * scale * finer) for price in row] for row in prices], dtype=object)
    cost = np.array([[int(cost * scale * finer) for cost in row] for row in tables.cost], dtype=object)
    priced = cost + (np.array(tables.need, dtype=object) * whole).sum(axis=2)
    total = priced.min(axis=1).sum() - (whole * np.array(tables.fleet, dtype=object)).sum()
    return Fraction(-(-total // finer), scale)
