"""The inner loop of the simulated annealing."""

from __future__ import annotations

from fmsdsl.native.machine import Floats, Ints, Record, seldom, the
from fmsdsl.native.runtime.cells import cells, meter
from fmsdsl.native.runtime.conflicts import find_conflicts
from fmsdsl.native.runtime.constraints import constraints, update_weights
from fmsdsl.native.runtime.evaluation import conclude, energy_change, objectives, objectives_change
from fmsdsl.native.runtime.model import cost, update_rules
from fmsdsl.native.runtime.moves import Neighbourhood, make_move, neighbourhoods
from fmsdsl.native.runtime.randomness import draw, exponential
from fmsdsl.native.runtime.rejection import ANY_CHANGE, acceptance
from fmsdsl.native.runtime.repair import repaired_change
from fmsdsl.native.runtime.sequences import sequences
from fmsdsl.native.schedules.placement import derive_starts

WHEEL = 1024
"""The number of slots in the roulette wheel, a power of 2."""
FADE = 0.99
"""The factor by which the largest gain in the objectives is forgotten, at each update of the weights."""
TO_PROPOSE, TO_JUDGE = 4, 20
"""The effort that is booked for a move, besides that of its propagation."""


class Selection(Record):
    """The roulette wheel that neighbourhoods are drawn from, and how each has done since Python last set it."""

    wheel: Ints
    """The neighbourhood in each slot."""
    tried: Ints
    accepted: Ints
    effort: Ints
    reward: Floats
    """The sum of the accepted moves' changes in energy, each in temperatures and counted up to 1."""


class Best(Record):
    """The best feasible plan that this engine has seen."""

    cells: Ints
    cost: Floats
    """Its objectives, and then a 0. All are infinite while there is no such plan."""
    has_seen_feasible: bool = False
    """Whether the annealing has been at any feasible plan since Python last cleared this."""


selection, best = the(Selection), the(Best)


def propose(neighbourhood: Neighbourhood) -> bool:
    """Makes a random move of a neighbourhood. Gives whether it has changed anything."""
    has_moved = make_move(neighbourhood)
    if neighbourhood.may_change_modes and has_moved:
        derive_starts()
    return has_moved


def keep_if_best() -> bool:
    """Makes the present plan the best, if it is feasible and better. Gives whether it is."""
    if constraints.violated:
        return False
    rank = 0
    while rank < objectives.count and cost(rank, False) == best.cost[rank]:
        rank += 1
    if (cost(rank, False) if rank < objectives.count else 0.0) >= best.cost[rank]:
        return False
    for rank in range(objectives.count):
        best.cost[rank] = cost(rank, False)
    best.cost[objectives.count] = 0.0
    for at in range(cells.decided):
        best.cells[at] = cells.value[at]
    return True


def anneal(moves: int, temperature: float, stops_at_best: bool) -> bool:
    """Tries so many moves at one temperature. Gives whether there is a new best plan."""
    improved = False
    for _ in range(moves):
        number = selection.wheel[draw() & (WHEEL - 1)]
        neighbourhood, meter.effort = neighbourhoods[number], TO_PROPOSE
        allowed = acceptance.threshold = temperature * exponential()
        if propose(neighbourhood):
            if neighbourhood.is_repaired:
                change = repaired_change(sequences[neighbourhood.target], allowed)
            else:
                change = energy_change(allowed)
                conclude(change <= allowed)
            meter.moves += 1
            meter.effort += TO_JUDGE
            if change <= allowed:
                selection.accepted[number] += 1
                selection.reward[number] += min(abs(change) / temperature, 1.0)
                if keep_if_best():
                    improved = True
                    if stops_at_best:
                        break
        selection.tried[number] += 1
        selection.effort[number] += meter.effort
        if not constraints.violated:
            constraints.was_feasible = best.has_seen_feasible = True
        constraints.until_update -= 1
        if constraints.until_update <= 0:
            constraints.until_update = constraints.interval
            update_weights()
            objectives.largest_gain *= FADE
            find_conflicts()
    acceptance.threshold = ANY_CHANGE
    return improved


@seldom
def try_move(number: int) -> bool:
    """Makes a move of a neighbourhood and propagates it to the end, for a look at it before `conclude`."""
    if not propose(neighbourhoods[number]):
        return False
    update_rules()
    objectives_change()
    return True
