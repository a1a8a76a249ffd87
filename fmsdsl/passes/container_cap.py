"""Where the aim is to use few containers, and any are as good as the first, offers no more than a known plan uses."""

from __future__ import annotations

from dataclasses import replace

from fmsdsl.passes.draft import Draft
from fmsdsl.program.declarations import Assignment, Program, Stage
from fmsdsl.program.terms import Binder, Call, Clause, Constant, Fold, Local, Members, Operation, Query


def container_cap(draft: Draft) -> Draft:
    counted = _counted_assignment(draft.known.program, draft.stage)
    if not (draft.to_beat and counted and any(numbering.decision is counted for numbering in draft.numberings)):
        return draft
    most = min(int(draft.to_beat.cost[0]), len(draft.known.value(counted.containers)))
    return replace(draft, usable={**draft.usable, counted.name: range(1, most + 1)})


def _counted_assignment(program: Program, stage: Stage) -> Assignment | None:
    """Gives the assignment whose used containers are all that the first objective counts, if it is to be least."""
    if not stage.objectives or stage.objectives[0].maximize:
        return None
    body = stage.objectives[0].body
    while isinstance(body, Call) and not body.arguments:
        body = program.functions[body.name].body
    match body:
        case Fold(
            name="sum",
            clauses=[
                Clause([Binder(slot=slot, source=Members(), condition=Query() as used)], Constant(value=1))
                | Clause(
                    [Binder(slot=slot, source=Members(), condition=None)],
                    Operation(name="number", arguments=[Query() as used]),
                )
            ],
        ) if used.name == "used" and isinstance(used.arguments[0], Local) and used.arguments[0].slot == slot:
            decision = program.decisions[used.decision]
            return decision if isinstance(decision, Assignment) else None
    return None
