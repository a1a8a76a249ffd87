"""Grounds a stage for the solver, through the passes that are switched on, in the order of `Shortcut`."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from fmsdsl.evaluate import Evaluator, Plan, Verdict
from fmsdsl.ground import GroundModel
from fmsdsl.passes.allowed_containers import allowed_containers
from fmsdsl.passes.capacity_lifting import capacity_lifting
from fmsdsl.passes.circuits import circuits
from fmsdsl.passes.container_cap import container_cap
from fmsdsl.passes.draft import Draft
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.passes.squared_objective import squared_objective
from fmsdsl.passes.symmetry import symmetry
from fmsdsl.program.declarations import Stage

T = TypeVar("T")

_BEFORE_GROUNDING: dict[Shortcut, Callable[[Draft], Draft]] = {
    Shortcut.ALLOWED_CONTAINERS: allowed_containers,
    Shortcut.SYMMETRY: symmetry,
    Shortcut.CONTAINER_CAP: container_cap,
    Shortcut.CIRCUITS: circuits,
}
_AFTER_GROUNDING: dict[Shortcut, Callable[[GroundModel], GroundModel]] = {
    Shortcut.CAPACITY_LIFTING: capacity_lifting,
    Shortcut.SQUARED_OBJECTIVE: squared_objective,
    Shortcut.PRESOLVE: lambda model: replace(model, may_presolve=True),
}


def formulate(
    known: Evaluator,
    stage: Stage,
    given: Plan | None = None,
    usable: Mapping[str, Collection[Any]] | None = None,
    most_nodes: float = math.inf,
    to_beat: Verdict | None = None,
    needs_positions: bool = False,
) -> GroundModel:
    """Gives the solver's model of a stage, or of what is left of it once part of the plan is `given`.

    The passes before grounding leave plans out, or lay them out in other cells. So they apply only if nothing is given,
    not even an empty plan.
    """
    draft = Draft(known, stage, given or {}, usable or {}, most_nodes, to_beat, needs_positions)
    draft = _through(_BEFORE_GROUNDING, stage, draft) if given is None else draft
    return _through(_AFTER_GROUNDING, stage, draft.grounded())


def _through(passes: Mapping[Shortcut, Callable[[T], T]], stage: Stage, subject: T) -> T:
    for shortcut in Shortcut:
        if shortcut in passes and stage.takes(shortcut):
            subject = passes[shortcut](subject)
    return subject
