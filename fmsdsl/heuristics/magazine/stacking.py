"""Annealing for a magazine with positions.

A tool's *stay* runs from one use over all the gaps that it is kept through. Stays are laid into the magazine in
some order, each as far left as those before allow. The search changes the gaps and the order, and pays for
whatever sticks out at the right.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fmsdsl.heuristics.magazine.guidance import Guidance
from fmsdsl.heuristics.magazine.requests import Requests
from fmsdsl.heuristics.magazine.slots import layout_plan
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import (
    BACK,
    FORWARD,
    SWAP,
    Array,
    chance,
    compiled,
    copy,
    ints,
    new_prng,
    pick,
    rearrange,
    tolerance,
    zeros,
)
from fmsdsl.kernels.cooling import Rounds, cool
from fmsdsl.steering import conclude, objective, put, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

TOOL, WIDTH, STEP, NEXT_STEP, FOLLOWS = range(5)
"""The columns of a use. Those of one tool stand together in order; FOLLOWS is 1 for all but its first."""
OUT, STAY, MOVE = range(3)
"""What a tool does in the gap after a use. MOVE is to stay, and change places for the next use."""
ORDER, GAPS, SLOTS = range(3)
"""The rows of a state. A use has a slot only if a stay starts with it."""
HOT, COLD = 0.25, 0.04
"""The first and the last temperature, in mean costs of a gap."""
CHANGE_GAP, TRADE_GAPS, SWAP_STAYS = 0.45, 0.3, 0.15
"""The shares of the moves. Trades are among those that change a gap, and the rest move a stay in the order."""
RIVALS = 20
FITTING = 0.05
"""The share of the moves after which the prices aim to have a feasible plan."""
PRICE_STEP, PRICE_RANGE = 1.03, 300
FIRST_ROUND, GROWTH = 0.3, 4


class Magazine(NamedTuple):
    uses: Array
    costs: Array
    """For each use, the cost of each thing that the tool may do in the gap after it."""
    capacity: int
    may_move: bool
    tops: Array


class Guide(NamedTuple):
    tape: Array
    held: Array
    slots: Array
    skips: Array
    """For each use and slot, how far it is to the first that the rules allow."""
    shown: Array
    """For each use, the gap and the slot that the tape has."""
    own: float
    per_unit: float
    """The weight of the tape's objective in the cost, beside `own` for the built-in's."""


def search(problem: Problem, requests: Requests) -> Plans:
    guidance = Guidance(problem) if problem.has_additions else None
    requests = guidance.requests if guidance else requests
    magazine = _magazine(requests)
    count = len(magazine.uses)
    if count < 2 or not (unit := float(magazine.costs[:, OUT].mean())):
        return
    guide, prng = _guide(problem, guidance, magazine.uses) if guidance else None, new_prng(problem.rng)
    state = ints([range(count), [OUT] * count, [0] * count])
    best, best_cost, scratch = state.copy(), np.array([np.inf]), zeros(count)
    usual = np.array([unit / magazine.uses[:, WIDTH].mean() / 4, unit])
    prices = usual.copy()
    for seconds in Rounds(FIRST_ROUND, GROWTH).lengths(problem.time_left):
        before = best_cost[0]
        for temperature, moves in cool(HOT * unit, COLD * unit, seconds):
            fitting = _anneal(magazine, guide, state, best, best_cost, prices, temperature, moves, prng, scratch)
            prices *= np.where(np.less(fitting, (FITTING, 1 / 2)), PRICE_STEP, 1 / PRICE_STEP)
            prices = prices.clip(usual / PRICE_RANGE, usual * PRICE_RANGE)
        if best_cost[0] < before:
            yield _plan(requests, magazine, guide, best)


def _magazine(requests: Requests) -> Magazine:
    steps, rows, costs = len(requests.jobs), [], []
    insert, remove, move = (float(requests.data[f"{name}_factor"]) for name in ("insert", "remove", "move"))
    for tool in requests.wanted:
        own = requests.uses[tool]
        for step, following in zip(own, [*own[1:], steps], strict=True):
            rows.append((tool, requests.widths[tool], step, following, step != own[0]))
            out = (remove + insert * (following < steps)) if following > step + 1 else move * (following < steps)
            costs.append([float(requests.costs[tool]) * factor for factor in (out, 0, move * (following < steps))])
    return Magazine(ints(rows), np.array(costs), requests.capacity, move < insert + remove, np.zeros(steps, np.int32))


def _guide(problem: Problem, guidance: Guidance, uses: Array) -> Guide | None:
    steering, requests = problem.steer(), guidance.requests
    if steering.tape is None:
        return None
    held, slots = (steering.cells(name, range(1, len(requests.jobs) + 1), requests.tools) for name in ("held", "slot"))
    skips = np.array([guidance.skips(t, tool) for t, tool in uses[:, [STEP, TOOL]].tolist()], np.int32)
    return Guide(
        steering.tape, held, slots, skips, zeros(len(uses), 2) - 1, float(steering.keeps_objective), steering.unit
    )


def _plan(requests: Requests, magazine: Magazine, guide: Guide | None, state: Array) -> dict[str, Any]:
    layouts, slot = [dict[int, int]() for _ in requests.jobs], 0
    _lay(magazine, guide, state)
    for use, (tool, _, step, following, follows) in enumerate(magazine.uses.tolist()):
        slot = slot if follows and state[GAPS, use - 1] == STAY else int(state[SLOTS, use])
        for t in range(step, step + 1 if state[GAPS, use] == OUT else following):
            layouts[t][tool] = slot
    return layout_plan(requests, layouts)


@compiled
def _lay(magazine: Magazine, guide: Guide | None, state: Array) -> int:
    """Gives each stay its slot, and returns the slots that stick out, summed over the steps."""
    uses, tops, gaps = magazine.uses, magazine.tops, state[GAPS]
    for t in range(len(tops)):
        tops[t] = 0
    for use in state[ORDER]:
        if uses[use, FOLLOWS] and gaps[use - 1] == STAY:
            continue
        last = use
        while gaps[last] == STAY and uses[last, NEXT_STEP] < len(tops):
            last += 1
        start = np.uint64(uses[use, STEP])
        end = np.uint64(uses[last, STEP] + 1 if gaps[last] == OUT else uses[last, NEXT_STEP])
        slot = np.int32(0)
        for t in range(start, end):
            slot = max(slot, tops[t])
        if guide is not None:
            for within in range(use, last + 1):
                slot += guide.skips[within, min(int(slot), magazine.capacity)]
        top = slot + uses[use, WIDTH]
        for t in range(start, end):
            tops[t] = top
        state[SLOTS, use] = slot
    over = 0
    for t in range(len(tops)):
        over += max(0, tops[t] - magazine.capacity)
    return over


@compiled
def _show(uses: Array, guide: Guide, state: Array, is_kept: bool) -> None:
    """Puts the uses that have changed on the tape; or, once it is kept there, notes that it has them."""
    slot = 0
    for use in range(len(uses)):
        tool, gap = uses[use, TOOL], state[GAPS, use]
        slot = slot if uses[use, FOLLOWS] and state[GAPS, use - 1] == STAY else state[SLOTS, use]
        if is_kept:
            guide.shown[use, 0], guide.shown[use, 1] = gap, slot
        elif guide.shown[use, 0] != gap or guide.shown[use, 1] != slot:
            for t in range(uses[use, STEP], uses[use, NEXT_STEP]):
                is_held = gap != OUT or t == uses[use, STEP]
                put(guide.tape, guide.held[t, tool], int(is_held))
                put(guide.tape, guide.slots[t, tool], slot * is_held)
    settle(guide.tape)


@compiled
def _anneal(
    magazine: Magazine,
    guide: Guide | None,
    state: Array,
    best: Array,
    best_cost: Array,
    prices: Array,
    temperature: float,
    moves: int,
    prng: Array,
    saved: Array,
) -> tuple[float, float]:
    """Makes moves under the `prices` of a slot that sticks out and of a broken rule.

    Gives the share of the moves after which no slot stuck out, and the share after which no rule was broken.
    """
    uses, costs, order, gaps = magazine.uses, magazine.costs, state[ORDER], state[GAPS]
    count, cost, fitting, keeping = len(order), 0.0, 0, 0
    for use in range(count):
        cost += costs[use, gaps[use]]
    over, broken, aim, own = _lay(magazine, guide, state), 0.0, 0.0, 1.0
    if guide is not None:
        _show(uses, guide, state, False)
        _show(uses, guide, state, True)
        conclude(guide.tape, True)
        broken, aim, own = violation(guide.tape), guide.per_unit * objective(guide.tape, 0), guide.own
    copy(order, saved, 0, count)
    for _ in range(moves):
        roll, here, there = chance(prng), pick(prng, count), pick(prng, count)
        one = other = order[here]
        was_one = was_other = gaps[one]
        low, high, change = 0, -1, 0.0
        if roll < CHANGE_GAP:
            gaps[one] = pick(prng, 3) if magazine.may_move else 1 - gaps[one]
            change = costs[one, gaps[one]] - costs[one, was_one]
            for _ in range(RIVALS * (roll < TRADE_GAPS)):  # in exchange for a gap at the same time
                rival = pick(prng, count)
                meets = uses[rival, STEP] < uses[one, NEXT_STEP] and uses[one, STEP] < uses[rival, NEXT_STEP]
                if rival != one and meets and gaps[rival] == gaps[one]:
                    other, was_other, gaps[rival] = rival, gaps[rival], was_one
                    change += costs[rival, was_one] - costs[rival, was_other]
                    break
        else:
            while uses[order[here], FOLLOWS] and gaps[order[here] - 1] == STAY:
                here = pick(prng, count)
            low, high = min(here, there), max(here, there)
            rearrange(order, SWAP if roll > 1 - SWAP_STAYS else FORWARD if here < there else BACK, low, high, 1)
        limit = tolerance(prng, temperature) - own * change + prices[0] * over + prices[1] * broken
        most_gain = aim if own else math.inf  # the most that the tape's objective can fall
        new = _lay(magazine, guide, state) if limit + most_gain >= 0 else 1 << 40
        limit -= prices[0] * new
        is_accepted = limit + most_gain >= 0
        if guide is not None and is_accepted:
            _show(uses, guide, state, False)
            is_accepted = prices[1] * violation(guide.tape) + guide.per_unit * objective(guide.tape, 0) - aim <= limit
            conclude(guide.tape, is_accepted)
            if is_accepted:
                _show(uses, guide, state, True)
                broken, aim = violation(guide.tape), guide.per_unit * objective(guide.tape, 0)
        if is_accepted:
            cost, over = cost + change, new
            copy(order, saved, low, high + 1)
            if over == 0 and broken == 0 and own * cost + aim < best_cost[0] - 1e-9:
                best_cost[0] = own * cost + aim
                copy(order, best[ORDER], 0, count)
                copy(gaps, best[GAPS], 0, count)
        else:
            gaps[other], gaps[one] = was_other, was_one
            copy(saved, order, low, high + 1)
        fitting, keeping = fitting + (over == 0), keeping + (broken == 0)
    return fitting / moves, keeping / moves
