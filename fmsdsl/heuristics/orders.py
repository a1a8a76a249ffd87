"""What the annealings over a running order share: showing it to the steering, and the runs themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fmsdsl.kernels.compiled import Array, compiled, zeros
from fmsdsl.kernels.cooling import cool
from fmsdsl.steering import Steering, conclude, objective, put, put_choice, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

OFFER_EVERY = 1.5
FIRST_PRICE, DEAREST = 4, 1e6
"""The first and the highest penalty for breaking an added rule, in first temperatures."""
RISE, FALL = 1.1, 0.97


class Guide(NamedTuple):
    """The steering of a model with a magazine. The cells are by step, and then by job or tool."""

    tape: Array
    order: Array
    held: Array
    renewed: Array
    reads_magazine: bool
    has_objective: bool
    own: float
    per_unit: float
    """The weight of the tape's objective in the cost, beside `own` for the built-in's."""


def guide_for(problem: Problem, steering: Steering, order: Array) -> Guide | None:
    """Makes a guide that shows this order, or None if the model adds nothing."""
    jobs, tools = problem.followed.data["jobs"], problem.followed.data["tools"]
    if steering.tape is None:
        return None
    steps = range(1, len(jobs) + 1)
    cells = [steering.cells(name, steps, of) for name, of in (("order", jobs), ("held", tools), ("renewed", tools))]
    weights = (1.0, steering.unit) if steering.keeps_objective else (0.0, 1.0)
    reads_magazine = bool(cells[1].any() or cells[2].any())
    guide = Guide(steering.tape, cells[0], cells[1], cells[2], reads_magazine, steering.has_objective, *weights)
    adopt(guide, zeros(len(order)) - 1, order)
    return guide


def adopt(guide: Guide, order: Array, other: Array) -> None:
    """Replaces `order` with `other`, in place and on the tape."""
    show_order(guide, order, other, 0, len(order) - 1)
    settle(guide.tape)
    conclude(guide.tape, True)
    order[:] = other


@compiled
def show_order(guide: Guide, old: Array, new: Array, low: int, high: int) -> None:
    for t in range(low, high + 1):
        put_choice(guide.tape, guide.order, t, old[t], new[t])


@compiled
def show_magazine(guide: Guide, t: int, tool: int, held: bool, renewed: bool) -> None:
    put(guide.tape, guide.held[t, tool], int(held))
    put(guide.tape, guide.renewed[t, tool], int(renewed))


def usual_change(guide: Guide, order: Array) -> float:
    """Measures how much swapping two neighbours tends to change the tape's objective. The tape must show `order`."""
    before, changes = objective(guide.tape, 0), []
    for t in range(len(order) - 1):
        swapped = order.copy()
        swapped[[t, t + 1]] = order[[t + 1, t]]
        show_order(guide, order, swapped, t, t + 1)
        settle(guide.tape)
        changes.append(abs(objective(guide.tape, 0) - before))
        conclude(guide.tape, False)
    return float(np.mean([change for change in changes if change] or [1]))


def anneal(
    guide: Guide | None, step: Callable[[float, float, int], bool], hot: float, cold: float, seconds: float
) -> Iterator[None]:
    """Cools once through `step(penalty, temperature, moves)`, and yields to offer the new bests that it reports.

    The price of breaking an added rule rises while one is broken, and falls back while none is.
    """
    penalty, offered, unseen = FIRST_PRICE * hot, monotonic(), False
    for temperature, moves in cool(hot, cold, seconds):
        unseen |= step(penalty, temperature, moves)
        penalty = (
            min(penalty * RISE, DEAREST * hot) if guide and violation(guide.tape) else max(penalty * FALL, temperature)
        )
        if unseen and monotonic() > offered + OFFER_EVERY:
            offered, unseen = monotonic(), False
            yield
    if unseen:
        yield
