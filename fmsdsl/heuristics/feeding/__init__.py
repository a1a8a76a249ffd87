"""de Souza, de Carvalho and Brizon, "Packing items to feed assembly lines", sections 3 and 4."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from fmsdsl.heuristics.feeding.tables import Tables, circulating
from fmsdsl.heuristics.support import Count, Plans, Share
from fmsdsl.plugins import warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem

DATA = (
    "horizon containers.handling_cost containers.available parts.holding_cost parts.demand parts.fill parts.lead_time"
)


@warmstart("price_fleet", data=DATA, decisions="container", follows="line_feeding")
def price_fleet(problem: Problem) -> Plans:
    """Puts a price on scarce containers until the parts' own choices about fit the fleet."""
    from fmsdsl.heuristics.feeding.prices import search

    if not (tables := Tables(problem.followed.data)).is_empty:
        yield from search(problem, tables)


@warmstart("pgp", data=DATA, decisions="container", follows="line_feeding")
def pgp(problem: Problem) -> Plans:
    """The firm's rule: cheap parts first, each in the container that overshoots its mean demand least."""
    parts, horizon = problem.followed.data["parts"], problem.followed.data["horizon"]
    free = {name: [size["available"]] * horizon for name, size in problem.followed.data["containers"].items()}
    chosen = {}
    for name, part in sorted(parts.items(), key=lambda entry: entry[1]["holding_cost"]):
        mean, fill = Fraction(sum(part["demand"].values()), horizon or 1), part["fill"]
        left = {k: [a - b for a, b in zip(free[k], circulating(part, k, horizon), strict=True)] for k in free}
        fitting = [k for k in free if min(left[k], default=0) >= 0]
        if not fitting:
            return
        size = chosen[name] = min(fitting, key=lambda k: (math.ceil(mean / fill[k]) * fill[k], -fill[k]))
        free[size] = left[size]
    yield {"container": chosen}


@warmstart("grasp", data=DATA, decisions="container", follows="line_feeding")
def grasp(problem: Problem, iterations: Count = 500, alpha_low: Share = 0.1, alpha_high: Share = 0.4) -> Plans:
    """GRASP: a greedy plan with some chance in it, then the best substitutions and swaps; many times over."""
    from fmsdsl.heuristics.feeding.multistart import search

    if not (tables := Tables(problem.followed.data)).is_empty:
        yield from search(problem, tables, iterations, alpha_low, alpha_high)
