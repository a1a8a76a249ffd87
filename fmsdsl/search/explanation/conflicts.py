"""Explains an infeasible stage by a smallest set of rule instances that no plan keeps together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fmsdsl.common.progress import Standing, progress
from fmsdsl.evaluate.verdict import Violation
from fmsdsl.search.answer import Conflict
from fmsdsl.search.background import last_result
from fmsdsl.search.task import Task

TO_REPORT = 0.1


def explain(task: Task) -> Conflict:
    """Gives the best conflict that is found in time. At worst, that is all the rules as a whole."""
    progress().update(Standing(phase="no plan exists; looking for the reason"))
    everything = Conflict([Violation(rule, {}) for rule in task.stage.rules])
    return (
        last_result(partial(_explain, replace(task, deadline=task.deadline.less(TO_REPORT))), task.deadline)
        or everything
    )


def _explain(task: Task, tell: Callable[[Conflict], None]) -> None:
    from fmsdsl.search.explanation.minimal_conflict import find_conflict

    find_conflict(task, tell)
