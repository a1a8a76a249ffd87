"""Hill climbing with the evaluator as its only guide, for an objective that only a simulator can judge."""

from __future__ import annotations

import random
import time

from fmsdsl.evaluate import Evaluator, Plan, judge
from fmsdsl.search.task import LOCAL_SEARCH, SharedIncumbent, Task
from fmsdsl.typecheck.program import Assignment, Decision, Sequence, Variable
from fmsdsl.typecheck.types import BOOL

PATIENCE = 30
"""It gives up after this many failures in a row for each entry of the plan."""


def climb(task: Task, rng: random.Random, incumbent: SharedIncumbent) -> None:
    while (best := incumbent.current()) is None:  # the solver is looking for one
        time.sleep(0.05)
    decisions = [decision for decision in task.stage.decisions if best.plan[decision.name]]
    failures, size = 0, sum(len(chosen) for chosen in best.plan.values())
    while decisions and task.deadline.left() and failures < PATIENCE * size:
        plan = best.plan
        for _ in range(rng.choice((1, 1, 2))):
            plan = _moved(task.known, rng.choice(decisions), plan, rng)
        verdict = judge(task.known, task.stage, plan)
        failures += 1
        if verdict.passed and verdict.cost < best.cost:
            best, failures = verdict, 0
            incumbent.offer(plan, LOCAL_SEARCH)


def _moved(known: Evaluator, decision: Decision, plan: Plan, rng: random.Random) -> Plan:
    chosen = plan[decision.name].copy()
    if isinstance(decision, Sequence):
        chosen.insert(rng.randrange(len(chosen)), chosen.pop(rng.randrange(len(chosen))))
    elif isinstance(decision, Assignment):
        item = rng.choice(list(known.value(decision.items)))
        chosen[item] = rng.choice([*known.value(decision.containers), *[None] * decision.optional])
        chosen = {item: container for item, container in chosen.items() if container is not None}
    else:
        assert isinstance(decision, Variable)
        indices, steps = rng.choice(list(known.domains(decision).items()))
        value = steps[rng.randrange(steps.count)]
        chosen[indices] = bool(value) if decision.type == BOOL else value
    return plan | {decision.name: chosen}
