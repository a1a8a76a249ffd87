"""Takes turns between the methods. Each round starts from the best plan that anyone has."""

from __future__ import annotations

import random
from collections.abc import Callable

from fmsdsl.common.deadline import Deadline
from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.evaluate import Plan
from fmsdsl.kernels.cooling import Rounds
from fmsdsl.native import Unsupported
from fmsdsl.search.searchers.general.annealing import Annealer
from fmsdsl.search.searchers.general.pacing import PACING
from fmsdsl.search.task import SharedIncumbent, Task

ROUNDS = Rounds(PACING.first_round, PACING.growth, PACING.shrinkage, PACING.last_word, shortest=PACING.last_word)


def search(task: Task, copy: int, near: Plan | None, incumbent: SharedIncumbent) -> Diagnostic | None:
    """Searches until the deadline, from `near` while there is no feasible plan. Gives a note if it cannot search."""
    rng = random.Random(f"{task.options.seed}/general/{copy}")
    try:
        with task.deadline.enforced():
            for is_wide in (False, True):  # again in floating point, if a recurrence has outgrown its whole numbers
                annealer = Annealer(task, rng, incumbent, is_wide)
                if annealer.start(near):
                    _take_turns(task, annealer, rng, incumbent)
                if not annealer.engine.has_overflowed:
                    break
    except Unsupported as reason:
        return Diagnostic(f"there is no local search for this model: {reason}", severity="note")
    return None


def _take_turns(task: Task, annealer: Annealer, rng: random.Random, incumbent: SharedIncumbent) -> None:
    """Runs the methods in rounds. One that gains nothing gets less of the next round."""
    methods: dict[Callable[[Deadline], None], float] = {annealer.polish: 1} if annealer.handed else {}
    methods[annealer.run] = 1
    if (schedule := annealer.engine.lowering.schedule) and schedule.is_job_shop:
        methods[annealer.shorten] = 1
    lengths = ROUNDS.lengths(task.deadline.left, PACING.longest_round, lambda: annealer.needs_longer_rounds)
    for number, seconds in enumerate(lengths):
        if number == PACING.rounds_alone and annealer.is_tightly_constrained:
            from fmsdsl.search.searchers.general.neighbourhoods import Neighbourhoods

            methods[Neighbourhoods(task, annealer.engine, rng, incumbent).run] = PACING.solver_weight
        for method, share in [(method, weight / sum(methods.values())) for method, weight in methods.items()]:
            before = incumbent.current()
            method(task.deadline.within(seconds * share))
            after = incumbent.current()
            has_gained = after and (not before or after.cost < before.cost)
            weight = methods[method] * 2 if has_gained else max(PACING.least_weight, methods[method] / PACING.neglect)
            methods[method] = min(1, weight)
        if annealer.engine.has_overflowed or annealer.is_exhausted:
            break
