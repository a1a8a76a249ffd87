"""The search that needs no heuristic. Its moves and neighbourhoods come from `assign` and `sequence`."""

from __future__ import annotations

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fmsdsl.evaluate import Plan
from fmsdsl.ground import TooLarge
from fmsdsl.kernels.cooling import rounds
from fmsdsl.search.general.climbing import climb
from fmsdsl.search.general.neighbourhoods import Neighbourhoods
from fmsdsl.search.task import SharedIncumbent, Task

FIRST_ROUND = 0.5


def search(task: Task, copy: int, near: Plan | None, incumbent: SharedIncumbent) -> None:
    """Take turns between annealing and re-solving. One that gains nothing gets less of the next round.

    `near` is a plan to start from while there is none that keeps the rules.
    """
    rng = random.Random(f"{task.options.seed}/general/{copy}")
    if any(objective.simulator for objective in task.stage.objectives):
        climb(task, rng, incumbent)
        return
    from fmsdsl.search.general.annealing import Annealer

    methods: dict[Callable[[Task], None], float] = {}
    if not task.known.program.needs_plugin_encoding(task.stage.parts()):
        with suppress(TooLarge), task.deadline.enforced():
            methods[Annealer(task, rng, near, incumbent).run] = 1
    methods[Neighbourhoods(task, rng, incumbent).run] = 0.25
    for seconds in rounds(task.deadline.left, FIRST_ROUND):
        shares = {method: weight / sum(methods.values()) for method, weight in methods.items()}
        for method, share in shares.items():
            before = incumbent.current()
            method(replace(task, deadline=task.deadline.within(seconds * share)))
            after = incumbent.current()
            gained = after and (not before or after.cost < before.cost)
            methods[method] = min(1, methods[method] * 2) if gained else max(0.1, methods[method] / 2)
