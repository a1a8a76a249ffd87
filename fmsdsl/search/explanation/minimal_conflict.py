"""Goes from all rule instances to a smallest conflict, and tells at each step what is known so far."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from fmsdsl.common.diagnostics import Fault
from fmsdsl.evaluate.verdict import Violation
from fmsdsl.search.answer import Conflict
from fmsdsl.search.explanation.evidence import with_evidence
from fmsdsl.search.explanation.shrinking import needed_of, shrunk, smallest
from fmsdsl.search.explanation.subset_solver import SubsetSolver
from fmsdsl.search.task import Task

FOR_EVIDENCE, FOR_A_SMALLER = 8, 15
"""The most seconds for evidence, and for a smaller conflict. By then the user has an answer that would do."""
SHRINKING_SHARE, SMALLER_SHARE = 0.9, 0.7


def find_conflict(task: Task, tell: Callable[[Conflict], None]) -> None:
    subsets, deadline = SubsetSolver(task), task.deadline

    def bare(numbers: set[int]) -> Conflict:
        return Conflict([Violation(subsets.instances[n].rule, subsets.instances[n].where) for n in sorted(numbers)])

    def concluded(numbers: set[int], irreducible: bool, is_smallest: bool) -> Conflict:
        tell(found := replace(bare(numbers), irreducible=irreducible, smallest=is_smallest))
        if not subsets.confirm(numbers):
            raise Fault("a second solve finds a plan for rules that were found to conflict")
        tell(found := replace(found, confirmed=True))
        instances = with_evidence(subsets, numbers, deadline.share(0.5).within(FOR_EVIDENCE))
        tell(found := replace(found, instances=instances))
        return found

    conflict = set(range(len(subsets.instances)))
    tell(bare(conflict))
    for unit_of in (lambda n: subsets.instances[n].rule, lambda n: id(subsets.orbit[n]), lambda n: n):
        for conflict in shrunk(subsets, conflict, unit_of, deadline.share(SHRINKING_SHARE)):  # noqa: B020
            tell(bare(conflict))
    irreducible = needed_of(subsets, conflict) == conflict
    found = concluded(conflict, irreducible, irreducible and len(conflict) <= 1)
    if not found.smallest:
        least = smallest(subsets, conflict, deadline.share(SMALLER_SHARE).within(FOR_A_SMALLER))
        if least == conflict:
            tell(replace(found, irreducible=True, smallest=True))
        else:
            concluded(least, irreducible=True, is_smallest=True)
