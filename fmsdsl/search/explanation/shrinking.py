"""Shrinks a conflict, first until nothing in it is needless, and then until no other is smaller."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.compile import smallest_hitting_set
from fmsdsl.ground.linear import total
from fmsdsl.ground.logic import as_number, negate
from fmsdsl.search.explanation.trials import Trials

ONE_TRIAL = 0.2
"""The share of the time left that one question to the solver may take."""
FEW = 12
ESCAPE_SHARE = 0.4


def shrunk(
    trials: Trials, conflict: set[int], unit_of: Callable[[int], Hashable], deadline: Deadline
) -> Iterator[set[int]]:
    """Ever smaller conflicts. It tries to drop many units at once, and halves what cannot go."""
    units: dict[Hashable, set[int]] = {}
    for number in sorted(conflict):
        units.setdefault(unit_of(number), set()).add(number)
    pending = [list(units.values())]
    while pending and deadline.left():
        needed = needed_of(trials, conflict)
        batch = [unit for unit in pending.pop() if unit.isdisjoint(needed)]
        if batch and _conflicts(trials, rest := conflict.difference(*batch), deadline.share(ONE_TRIAL)):
            yield (conflict := rest)
        elif batch[1:]:
            pending += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]


def needed_of(trials: Trials, conflict: set[int]) -> set[int]:
    """Those that some plan breaks alone, or would with its containers renumbered."""
    lone = {min(broken) for escape in trials.escapes if len(broken := escape & conflict) == 1}
    return lone.union(*(trials.orbit[number] for number in lone)) if trials.is_closed(conflict) else lone


def _conflicts(trials: Trials, kept: set[int], deadline: Deadline) -> bool:
    if not any(escape.isdisjoint(kept) for escape in trials.escapes):
        with suppress(OutOfTime):
            return trials.plan(kept, deadline) is None
    return False


def smallest(trials: Trials, conflict: set[int], deadline: Deadline) -> set[int]:
    """Every plan breaks some instance of a conflict. So none is smaller than the fewest that meet all escapes."""
    breaches = total(as_number(negate(instance.holds)) for instance in trials.instances)
    everything = set(range(len(trials.instances)))
    for number in sorted(conflict)[:FEW]:  # mostly there is just one conflict, which this shows soonest
        if number not in needed_of(trials, everything):
            _conflicts(trials, everything - {number}, deadline.share(ESCAPE_SHARE))
    while True:
        in_every = [{number} for number in needed_of(trials, everything)]
        candidate = smallest_hitting_set([*trials.escapes, *in_every], deadline)
        if len(candidate) >= len(conflict):
            return conflict
        if trials.plan(candidate, deadline.share(0.5), breaches - breaches.constant) is None:
            return candidate
