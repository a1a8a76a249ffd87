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
    from fmsdsl.kernels.compiled import Array

STEPS = 400
PLAN_EVERY = 20
SLOWING = 0.98


def search(problem: Problem, tables: Tables) -> Plans:
    cost, need, fleet = np.array(tables.cost, dtype=float), np.array(tables.need), np.array(tables.fleet)
    parts, prices = np.arange(len(cost)), np.zeros(fleet.shape)
    best_prices, highest, best, least = prices, -math.inf, None, math.inf
    for step in range(STEPS):
        priced = cost + (need * prices).sum(axis=2)
        wanted = priced.argmin(axis=1)
        bound = priced[parts, wanted].sum() - (prices * fleet).sum()
        if bound > highest:
            best_prices, highest = prices, bound
        over = np.array([need[wanted == size, size].sum(axis=0) for size in range(len(fleet))]) - fleet
        over = np.where(prices > 0, over, over.clip(min=0))
        if step % PLAN_EVERY == 0 or not over.any():
            chosen = _fit(cost, priced, need, fleet)
            if chosen and (total := cost[parts, chosen].sum()) < least:
                best, least = chosen, total
        if not over.any() or not problem.time_left():
            break
        aim = min(least, bound + 0.1 * abs(bound) + 1)
        prices = (prices + 2 * SLOWING**step * (aim - bound) / (over**2).sum() * over).clip(min=0)
    problem.bound(_exact_bound(tables, best_prices))
    if best:
        yield tables.plan(best)


def _fit(cost: Array, priced: Array, need: Array, fleet: Array) -> list[int] | None:
    """Parts choose by the prices, first those that would lose most by their second choice; then by the true cost."""
    free, chosen, ranked = fleet.copy(), [-1] * len(cost), np.sort(priced, axis=1)
    order = (ranked[:, 0] - ranked[:, min(1, len(fleet) - 1)]).argsort(kind="stable").tolist()
    for table in (priced, cost):
        for part in order:
            if chosen[part] >= 0:
                free[chosen[part]] += need[part, chosen[part]]
            fitting = (need[part] <= free).all(axis=1)
            if not fitting.any():
                return None
            size = chosen[part] = int(np.where(fitting, table[part], np.inf).argmin())
            free[size] -= need[part, size]
    return chosen


def _exact_bound(tables: Tables, prices: Array) -> Fraction:
    """Any prices give a bound, so they can be rounded and the rest done in whole numbers."""
    scale, finer = common_scale(cost for row in tables.cost for cost in row), 1000
    whole = np.array([[int(price * scale * finer) for price in row] for row in prices], dtype=object)
    cost = np.array([[int(cost * scale * finer) for cost in row] for row in tables.cost], dtype=object)
    priced = cost + (np.array(tables.need, dtype=object) * whole).sum(axis=2)
    total = priced.min(axis=1).sum() - (whole * np.array(tables.fleet, dtype=object)).sum()
    return Fraction(-(-total // finer), scale)
