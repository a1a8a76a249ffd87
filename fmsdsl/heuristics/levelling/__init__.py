"""Bautista, Alfaro and Cano, "Solving the ORVP with Preservation of the Production Mix using BDP"."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from fmsdsl.heuristics.support import Plans
from fmsdsl.plugins import Between, warmstart

if TYPE_CHECKING:
    from fmsdsl import Problem


@warmstart(
    "bdp",
    data="measure level keep_mix components products.demand products.uses",
    decisions="order",
    follows="level_scheduling",
)
def bdp(problem: Problem, window: Annotated[int, Between(0, 10**7)] = 0) -> Plans:
    """Bounded dynamic programming with window H. With 0, the window grows until the optimum is proven."""
    yield from _first_plan(problem)
    from fmsdsl.heuristics.levelling.search import solve

    yield from solve(problem, window)


@warmstart(
    "bdp_both",
    data="measure keep_mix components products.demand products.uses",
    decisions="order",
    follows="level_scheduling_both",
)
def bdp_both(problem: Problem, window: Annotated[int, Between(1, 10**7)] = 512) -> Plans:
    """The same for both levels: for components first, and with --pareto for many blends of the two."""
    yield from _first_plan(problem)
    from fmsdsl.heuristics.levelling.search import solve_both

    yield from solve_both(problem, window)


def _first_plan(problem: Problem) -> Plans:
    """Yields a plan to go on with while the programme is compiled, unless it would have to be repaired."""
    plan = {"order": _by_due_date(problem.followed.data["products"])}
    if not problem.has_additions or problem.score(plan) is not None:
        yield plan


def _by_due_date(products: dict[str, Any]) -> list[str]:
    """Builds an order that keeps the mix, with nothing compiled: of the units that may be made, the one due first."""
    units, made, order = sum(product["demand"] for product in products.values()), dict.fromkeys(products, 0), []
    for t in range(1, units + 1):
        allowed = [name for name, product in products.items() if made[name] * units < t * product["demand"]]
        order.append(min(allowed, key=lambda name: (made[name] + 1) / products[name]["demand"]))
        made[order[-1]] += 1
    return order
