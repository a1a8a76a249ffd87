"""Runs the dynamic programme with wider and wider windows, and says when it has proven the optimum."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fmsdsl.heuristics.levelling.guidance import Guidance
from fmsdsl.heuristics.levelling.stages import EUCLIDEAN, RECTANGULAR, TOLERANCE, Level, Pass, Programme
from fmsdsl.heuristics.support import Plans, common_scale

if TYPE_CHECKING:
    from fmsdsl import Problem

MEMORY = 400 * 2**20
MOST_NEAR_TIES = 100_000
WINDOWS = 1, 6, *(64 * 4**k for k in range(8))
BLENDS = 0.01, 100, 24
"""The least and the most weight of the products beside the components, and how many weights are tried."""
TIE_BREAK = 1e-6


def solve(problem: Problem, window: int, level: str | None = None) -> Plans:
    """Runs the programme for each window. Added rules make that two passes: one with them, one without for the
    bound.
    """
    data = problem.followed.data
    steps, scale = _steps(data, level or data["level"])
    programme = _programme(data, steps, [[] for _ in steps], 0)
    if not programme.units:
        return
    guidance, widest = Guidance.of(problem, scale), MEMORY // (programme.units * (32 + 4 * len(steps)))
    best, best_guided, is_proven, plain = math.inf, math.inf, False, list[int]()
    for width in sorted({1, window} if window else {min(width, widest) for width in WINDOWS}):
        if not is_proven:
            if (result := programme.run(width, best, problem.time_left)) is None:
                return
            if result.order and result.cost < best:
                best, plain = result.cost, result.order
                yield from _offered(problem, result.order, is_wanted=guidance is None)
            if result.exact and programme.has_true_keys and (order := _exactly_best(programme, steps, result)):
                is_proven = True
                yield from _offered(problem, order, is_wanted=guidance is None)
                problem.log("proven_with_window", width)
                if (value := problem.score(_plan(problem, order), added_rules=False)) is not None:
                    problem.bound(value)
        guided = guidance and programme.run(width, best_guided, problem.time_left, guidance)
        if guided and guided.order and guided.cost < best_guided:
            best_guided = guided.cost
            yield _plan(problem, guided.order)
        elif guided and best_guided == math.inf and width >= WINDOWS[2]:
            yield _plan(problem, plain)  # for repair, in case the rules are out of the programme's reach
        if is_proven and (not guided or guided.exact):
            break
    if guidance and best_guided == math.inf and width < WINDOWS[2]:
        yield _plan(problem, plain)


def solve_both(problem: Problem, window: int) -> Plans:
    data = problem.followed.data
    (components, scale), (products, _) = _steps(data, "components"), _steps(data, "products")
    if not problem.pareto:
        yield from solve(problem, 0, "components")
    sizes = [np.abs(np.array(steps, dtype=float)).sum() or 1 for steps in (components, products)]
    even, guidance = (sizes[0] / sizes[1]) ** (2 if data["measure"] == "quadratic" else 1), Guidance.of(problem, scale)
    for blend in [TIE_BREAK, 1 / TIE_BREAK, *np.geomspace(*BLENDS)] if problem.pareto else [TIE_BREAK]:
        result = _programme(data, components, products, even * blend).run(window, math.inf, problem.time_left, guidance)
        if result and result.order:
            yield _plan(problem, result.order)


def _plan(problem: Problem, order: list[int]) -> dict[str, Any]:
    names = list(problem.followed.data["products"])
    return {"order": [names[product] for product in order]}


def _offered(problem: Problem, order: list[int], is_wanted: bool) -> Plans:
    """Yields an order that was found without an eye to the added rules, if it keeps them or there is no other."""
    if is_wanted or problem.score(_plan(problem, order)) is not None:
        yield _plan(problem, order)


def _steps(data: dict[str, Any], level: str) -> tuple[list[list[int]], float]:
    """Gives what each product adds to each discrepancy, in whole numbers, and the objective's unit in their measure."""
    products = data["products"].values()
    if level == "products":
        uses = [[int(product is other) for other in products] for product in products]
    else:
        uses = [[product["uses"][component] for component in data["components"]] for product in products]
    scale, demands = common_scale(use for row in uses for use in row), [product["demand"] for product in products]
    totals = [sum(d * use for d, use in zip(demands, column, strict=True)) for column in zip(*uses, strict=True)]
    steps = [
        [int(scale * (sum(demands) * use - total)) for use, total in zip(row, totals, strict=True)] for row in uses
    ]
    return steps, float(scale * sum(demands)) ** (2 if data["measure"] == "quadratic" else 1)


def _programme(data: dict[str, Any], first: list[list[int]], second: list[list[int]], weight: float) -> Programme:
    steps = np.array([a + b for a, b in zip(first, second, strict=True)], dtype=float, ndmin=2)
    measure = ("rectangular", "quadratic", "euclidean").index(data["measure"])
    level = Level(steps, len(first[0]) if first else 0, np.array([1.0, weight]), measure)
    return Programme([product["demand"] for product in data["products"].values()], level, data["keep_mix"])


def _exactly_best(programme: Programme, steps: list[list[int]], result: Pass) -> list[int] | None:
    """Gives the exactly best order. Floats add whole numbers exactly but not roots, so near ties are redone in ints."""
    measure, stages = programme.level.measure, result.stages
    if not result.order or (measure != EUCLIDEAN and result.cost < 2**53):
        return result.order
    reached: dict[tuple[int, ...], tuple[int, list[int]]] = {(0,) * len(steps): (0, [])}
    whole, seen = int(stages[-1].keys[0]), 0
    for t, stage in enumerate(stages[1:], 1):
        before = stages[programme.units - t]
        mirrors = dict(zip((whole - before.keys).tolist(), before.costs.tolist(), strict=True))
        own = dict(zip(stage.keys.tolist(), stage.costs.tolist(), strict=True))
        following: dict[tuple[int, ...], tuple[int, list[int]]] = {}
        for made, (cost, order) in reached.items():
            for product in range(len(steps)):
                new = (*made[:product], made[product] + 1, *made[product + 1 :])
                key = int(np.dot(new, programme.radices))
                if new[product] > programme.demands[product] or key not in own or key not in mirrors:
                    continue
                gaps = [
                    sum(n * row[column] for n, row in zip(new, steps, strict=True)) for column in range(len(steps[0]))
                ]
                here = sum(abs(gap) if measure == RECTANGULAR else gap * gap for gap in gaps) * 10**60
                here = math.isqrt(here * 10**60) if measure == EUCLIDEAN else here
                if own[key] + mirrors[key] - here / 10**60 <= result.cost * (1 + TOLERANCE) + TOLERANCE:
                    following[new] = min(following.get(new, (cost + here + 1, [])), (cost + here, [*order, product]))
        reached, seen = following, seen + len(following)
        if seen > MOST_NEAR_TIES:
            return None
    return next((order for _, order in reached.values()), None)
