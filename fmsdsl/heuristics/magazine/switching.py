"""Annealing over the order of the jobs, for the fewest tool switches."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fmsdsl.heuristics import orders
from fmsdsl.heuristics.magazine import requests as plain
from fmsdsl.heuristics.orders import Guide, show_magazine, show_order
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import Array, compiled, copy, ints, new_prng, random_move, rearrange, tolerance, zeros
from fmsdsl.kernels.cooling import Rounds
from fmsdsl.steering import conclude, objective, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

HOT, COLD = 0.7, 0.15
BITS = 63

_keep_soonest, _load_early = compiled(plain.keep_soonest), compiled(plain.load_early)
ROUNDS, CUBE_A_SECOND = Rounds(0.2, 2), 15_000
"""The lengths of the runs. The longest has a second for so much of the cube of the number of jobs."""


class Shop(NamedTuple):
    bits: Array
    """Each job's tools as a bit set of one or more words."""
    spare: Array
    """The places in the magazine that each job leaves free."""
    needs: Array
    work: Array
    tables: Array
    capacity: int


def search(problem: Problem, requests: plain.Requests) -> Plans:
    jobs, tools = len(requests.jobs), len(requests.tools)
    if jobs < 2 or not tools:
        return
    words = -(-tools // BITS)
    bits = [
        [sum(1 << (i % BITS) for i in needs if i // BITS == word) for word in range(words)] for needs in requests.needs
    ]
    spare = [requests.capacity - len(needs) for needs in requests.needs]
    shop = Shop(
        ints(bits),
        ints(spare),
        ints(requests.matrix),
        zeros(2, max(jobs, words)),
        zeros(2, jobs, tools),
        requests.capacity,
    )
    order = ints(problem.rng.sample(range(jobs), jobs))
    guide, prng, best_cost, best = (
        orders.guide_for(problem, problem.steer(), order),
        new_prng(problem.rng),
        np.array([np.inf]),
        order.copy(),
    )
    unit = orders.usual_change(guide, order) / 2 if guide and not guide.own else 1

    def step(penalty: float, temperature: float, moves: int) -> bool:
        return _anneal(
            shop,
            guide,
            np.ones(tools, np.int64),
            order,
            order.copy(),
            best,
            best_cost,
            penalty,
            temperature,
            moves,
            prng,
        )

    for seconds in ROUNDS.lengths(problem.time_left, jobs**3 / CUBE_A_SECOND):
        if guide and violation(guide.tape) and (incumbent := problem.best()):
            orders.adopt(guide, order, ints([requests.jobs.index(job) for job in incumbent["order"]]))
        for _ in orders.anneal(guide, step, HOT * unit, COLD * unit, seconds):
            yield requests.switching_plan(best.tolist())


@compiled
def _count_bits(word: int) -> int:
    count = 0
    while word:  # LLVM knows this loop, and makes it one instruction
        word, count = word & (word - 1), count + 1
    return count


@compiled
def kept(bits: Array, spare: Array, order: Array, room: Array, wanted: Array) -> int:
    """Counts how many uses find their tool still there from the use before. Every other use is an insertion.

    This is what KTNS achieves: job by job, keep each of its tools since its last use, the nearest first,
    for as long as the steps in between have room.
    """
    total, words = 0, bits.shape[1]
    for end in range(len(order)):
        room[end] = spare[order[end]]
        for word in range(words):
            wanted[word] = bits[order[end], word]
        narrowest, start, taken = 1 << 30, end - 1, 0
        while start >= 0 and narrowest > 0:
            found = left = 0
            for word in range(words):
                common = wanted[word] & bits[order[start], word]
                wanted[word] ^= common
                found, left = found + _count_bits(common), left | wanted[word]
            found = min(found, narrowest)
            taken += found
            for between in range(start + 1, end if found else 0):
                room[between] -= found
            narrowest, start = min(narrowest - found, room[start]) if left else 0, start - 1
        total += taken
    return total


@compiled
def _added(shop: Shop, guide: Guide, widths: Array, order: Array, penalty: float) -> float:
    if guide.reads_magazine:
        held, capacity = shop.tables[1], shop.capacity
        _keep_soonest(shop.needs, order, widths, capacity, shop.tables[0], held)
        _load_early(held, capacity)
        for t in range(len(order)):
            for tool in range(len(widths)):
                show_magazine(guide, t, tool, held[t, tool] > 0, False)
    settle(guide.tape)
    return guide.per_unit * objective(guide.tape, 0) + penalty * violation(guide.tape)


@compiled
def _anneal(
    shop: Shop,
    guide: Guide | None,
    widths: Array,
    order: Array,
    trial: Array,
    best: Array,
    best_cost: Array,
    penalty: float,
    temperature: float,
    moves: int,
    prng: Array,
) -> bool:
    bits, spare, room, wanted = shop.bits, shop.spare, shop.work[0], shop.work[1]
    energy, improved = 1e300, False
    for turn in range(moves + 1):
        move, low, high, block = random_move(prng, len(order), len(order))
        if turn:
            rearrange(trial, move, low, high, block)
        new, is_feasible, limit = (
            float(-kept(bits, spare, trial, room, wanted)),
            True,
            energy + tolerance(prng, temperature),
        )
        if guide is not None and (new <= limit or not guide.own):
            show_order(guide, order, trial, low, high)
            new, is_feasible = guide.own * new + _added(shop, guide, widths, trial, penalty), violation(guide.tape) == 0
        accepted = new <= limit
        if guide is not None:
            conclude(guide.tape, accepted)
        if accepted:
            energy = new
            copy(trial, order, low, high + 1)
            if is_feasible and new < best_cost[0]:
                best_cost[0], improved = new, True
                copy(order, best, 0, len(order))
        else:
            copy(order, trial, low, high + 1)
    return improved
