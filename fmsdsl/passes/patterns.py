"""Finds out whether a stage's plans cover some items by containers that are all alike, at a cost for each."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fmsdsl.passes.interchangeable import singled_out
from fmsdsl.passes.projection import Projection
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Program, Rule, Stage


@dataclass(frozen=True)
class Coverable:
    assignment: Assignment
    stage: Stage
    """The stage with only the rules that say the same of every container, and read no var."""
    projected: Stage
    constant: t.Term
    """The part of the first objective that is not the containers' costs."""


def coverable(program: Program, stage: Stage) -> Coverable | None:
    for assignment in stage.decisions if stage.objectives and stage.takes(Shortcut.PATTERNS) else ():
        if isinstance(assignment, Assignment) and assignment.is_total and (found := _by(program, stage, assignment)):
            return found
    return None


def _by(program: Program, stage: Stage, assignment: Assignment) -> Coverable | None:
    if not (assignment.target.numbered and isinstance(assignment.containers, t.Members)):
        return None
    projection, aim = Projection(program, stage, assignment, None), stage.objectives[0]

    def is_plain(part: Stage) -> bool:
        """Says whether a part reads no var and tells no container apart, besides the one that stands for all."""
        told_apart = singled_out(program, part, but=projection.containers)
        return len(part.decisions) == 1 and assignment.target.table not in told_apart

    cost = projection.cost(aim)
    if cost is None or not is_plain(projection.stage((), aim)):
        return None
    rules: list[Rule] = [rule for rule in stage.rules if (part := projection.stage([rule])).rules and is_plain(part)]
    kept = replace(stage, rules=tuple(rules))
    return Coverable(assignment, kept, projection.stage(rules, aim), cost.constant) if rules else None
