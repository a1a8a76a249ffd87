"""Gets bounds and plans from the patterns that a container can hold."""

from __future__ import annotations

import math
import random
from contextlib import suppress

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Number, judge
from fmsdsl.ground import TooLarge
from fmsdsl.passes.patterns import coverable
from fmsdsl.patterns import Generation, contents_of
from fmsdsl.search.guard import Guard
from fmsdsl.search.guard.patterns import PatternAudit
from fmsdsl.search.task import SharedIncumbent, Task
from fmsdsl.search.tuning import TUNING

SOURCE = "patterns"


def cover(task: Task, incumbent: SharedIncumbent) -> None:
    known, stage, found, contents = task.known, task.stage, coverable(task.known.program, task.stage), None
    with suppress(TooLarge, InputError), task.deadline.enforced():  # the solver will say what is wrong
        contents = contents_of(known, found) if found else None
    if not (found and contents):
        return
    generation = Generation(contents)
    incumbent = Guard(task, incumbent, PatternAudit(task, found, contents, generation))
    for bound in generation.bounds(task.deadline.share(TUNING.patterns_share)):
        incumbent.raise_bound(bound, SOURCE)

    def best_cost() -> Number | None:
        return best.cost[0] if (best := incumbent.current()) else None

    if generation.has_converged and len(stage.decisions) == 1:
        for chosen in generation.plans(
            task.deadline.share(TUNING.diving_share), random.Random(task.options.seed), best_cost
        ):
            plan = {found.assignment.name: chosen}
            verdict = judge(known, stage, plan)
            if not verdict.passed or verdict.cost[0] >= (math.inf if (cost := best_cost()) is None else cost):
                return  # the patterns know too little of this model
            incumbent.offer(plan, SOURCE)
