"""What the annealings over a running order share: showing it to the steering, and the runs themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fmsdsl.compiled import Array, compiled, ints, zeros
from fmsdsl.cooling import cool
from fmsdsl.steering import commit, objective, put, put_choice, settle, undo, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

OFFER_EVERY = 1.5


class Guide(NamedTuple):
    """The steering of a model with a magazine. The cells are by step, and then by job or tool."""

    tape: Array
    order: Array
    held: Array
    renewed: Array
    reads: Array
    """Whether the tape reads the order, the magazine, and has an objective in place of the heuristic's own."""


def guide_for(problem: Problem) -> Guide:
    steering, jobs, tools = problem.steering, problem.data["jobs"], problem.data["tools"]
    steps = range(1, len(jobs) + 1)
    order, held, renewed = (
        steering.cells(name, steps, of) for name, of in (("order", jobs), ("held", tools), ("renewed", tools))
    )
    return Guide(
        steering.tape, order, held, renewed, ints([order.any(), held.any() or renewed.any(), steering.has_objective])
    )


@compiled
def show_order(guide: Guide, old: Array, new: Array, low: int, high: int) -> None:
    for t in range(low, high + 1):
        put_choice(guide.tape, guide.order, t, old[t], new[t])


@compiled
def show_magazine(guide: Guide, t: int, tool: int, held: bool, renewed: bool) -> None:
    put(guide.tape, guide.held[t, tool], int(held))
    put(guide.tape, guide.renewed[t, tool], int(renewed))


def usual_change(guide: Guide, order: Array) -> float:
    """By how much swapping two neighbours tends to change the steering's objective. The tape must show `order`."""
    before, changes = objective(guide.tape, 0), []
    for t in range(len(order) - 1):
        swapped = order.copy()
        swapped[[t, t + 1]] = order[[t + 1, t]]
        show_order(guide, order, swapped, t, t + 1)
        settle(guide.tape)
        changes.append(abs(objective(guide.tape, 0) - before))
        undo(guide.tape)
    return float(np.mean([change for change in changes if change] or [1]))


def anneal(
    guide: Guide, step: Callable[[float, float, int], bool], hot: float, cold: float, seconds: float
) -> Iterator[None]:
    """One run of `step(penalty, temperature, moves)`, which gives whether it has a new best. Yields to offer that.

    The price of breaking an added rule rises while one is broken, and falls back while none is.
    """
    penalty, offered, unseen = 4 * hot, monotonic(), False
    for temperature, moves in cool(hot, cold, seconds):
        unseen |= step(penalty, temperature, moves)
        penalty = min(penalty * 1.1, 1e6 * hot) if violation(guide.tape) else max(penalty * 0.97, temperature)
        if unseen and monotonic() > offered + OFFER_EVERY:
            offered, unseen = monotonic(), False
            yield
    if unseen:
        yield


def start_showing(guide: Guide, order: Array) -> None:
    show_order(guide, zeros(len(order)) - 1, order, 0, len(order) - 1)
    settle(guide.tape)
    commit(guide.tape)
