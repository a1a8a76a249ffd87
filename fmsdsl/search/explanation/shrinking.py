"""Shrinks a conflict, first until nothing in it is needless, and then until no other is smaller."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.compile import smallest_hitting_set
from fmsdsl.search.explanation.subset_solver import SubsetSolver
from fmsdsl.search.repair.resolving import violations

ONE_SOLVE = 0.2
"""The share of the time left that one question to the solver may take."""
FEW = 12
CORRECTION_SHARE = 0.4


def shrunk(
    subsets: SubsetSolver, conflict: set[int], unit_of: Callable[[int], Hashable], deadline: Deadline
) -> Iterator[set[int]]:
    """Yields ever smaller conflicts. It tries to drop many units at once, and halves what cannot go."""
    units: dict[Hashable, set[int]] = {}
    for number in sorted(conflict):
        units.setdefault(unit_of(number), set()).add(number)
    pending = [list(units.values())]
    while pending and deadline.left():
        needed = needed_of(subsets, conflict)
        batch = [unit for unit in pending.pop() if unit.isdisjoint(needed)]
        if batch and _conflicts(subsets, rest := conflict.difference(*batch), deadline.share(ONE_SOLVE)):
            yield (conflict := rest)
        elif batch[1:]:
            pending += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]


def needed_of(subsets: SubsetSolver, conflict: set[int]) -> set[int]:
    """Gives the instances of a conflict that some plan breaks alone, or would with its containers renumbered."""
    lone = {min(broken) for correction in subsets.correction_sets if len(broken := correction & conflict) == 1}
    return lone.union(*(subsets.orbit[number] for number in lone)) if subsets.is_closed(conflict) else lone


def _conflicts(subsets: SubsetSolver, kept: set[int], deadline: Deadline) -> bool:
    if not any(correction.isdisjoint(kept) for correction in subsets.correction_sets):
        with suppress(OutOfTime):
            return subsets.plan(kept, deadline) is None
    return False


def smallest(subsets: SubsetSolver, conflict: set[int], deadline: Deadline) -> set[int]:
    """Gives a smallest conflict.

    Every conflict meets every correction set, so none is smaller than their smallest hitting set.
    """
    broken = violations(subsets.model)
    everything = set(range(len(subsets.instances)))
    for number in sorted(conflict)[:FEW]:  # mostly there is just one conflict, which this shows soonest
        if number not in needed_of(subsets, everything):
            _conflicts(subsets, everything - {number}, deadline.share(CORRECTION_SHARE))
    while True:
        in_every = [{number} for number in needed_of(subsets, everything)]
        candidate = smallest_hitting_set([*subsets.correction_sets, *in_every], deadline)
        if len(candidate) >= len(conflict):
            return conflict
        if subsets.plan(candidate, deadline.share(0.5), broken - broken.constant) is None:
            return candidate
