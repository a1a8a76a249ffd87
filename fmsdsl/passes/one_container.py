"""Grounds what a stage says about one container."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.values import Set
from fmsdsl.ground.model import GroundModel
from fmsdsl.passes.formulation import formulate
from fmsdsl.passes.projection import Projection
from fmsdsl.program.declarations import Assignment, Objective, Rule, Stage, Variable


def ground_container(
    known: Evaluator,
    stage: Stage,
    assignment: Assignment,
    rules: Iterable[Rule],
    objective: Objective | None = None,
    *,
    container: Any = None,
    among: Collection[Any] | None = None,
    holding: Collection[Any] = (),
    most_nodes: float = math.inf,
) -> GroundModel:
    """Grounds the first container, unless one is named. It has a cell for each item that is `among`, or for all."""
    container = next(iter(known.value(assignment.containers))) if container is None else container
    part = Projection(known.program, stage, assignment, Set([container])).stage(rules, objective)
    left_out = [] if among is None else [item for item in known.value(assignment.items) if item not in among]
    given: Plan = {assignment.name: dict.fromkeys(left_out) | dict.fromkeys(holding, container)}
    for variable in (decision for decision in part.decisions if isinstance(decision, Variable)):
        axes = [axis for axis, table in enumerate(variable.tables()) if table == assignment.target.table]
        domains = known.domains(variable).items()
        given[variable.name] = {key: steps.low for key, steps in domains if any(key[a] != container for a in axes)}
    return formulate(known, part, given, most_nodes=most_nodes)
