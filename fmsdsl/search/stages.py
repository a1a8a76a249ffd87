"""Solves the stages in turn, and says what is known of the whole."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from fmsdsl.deadline import Deadline, OutOfTime
from fmsdsl.diagnostics import Diagnostic
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.ground import ground
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.options import Options

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Answer:
    status: Status
    evaluator: Evaluator | None = None
    """Knows the plan, which it has passed."""
    objectives: dict[str, Number] = field(default_factory=dict)
    bound: Number | None = None
    notes: tuple[Diagnostic, ...] = ()


def search(known: Evaluator, deadline: Deadline, options: Options) -> Answer:
    [stage] = known.program.stages
    incumbent = Incumbent(known, stage)
    notes: tuple[Diagnostic, ...] = ()
    try:
        with deadline.enforced():
            model = ground(known, stage)
        from fmsdsl.search.exact import ExactSearch

        ExactSearch(model, incumbent, deadline, options).run()
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        notes = (Diagnostic("the search was interrupted", severity="note"),)
    if incumbent.best is None:
        return Answer("infeasible" if incumbent.settled else "unknown", notes=notes)
    bound = incumbent.bound
    if bound is not None and stage.objectives[0].maximize:
        bound = -bound
    status: Status = "optimal" if incumbent.settled and stage.objectives else "feasible"
    return Answer(status, known.under(incumbent.best.plan, stage.number), incumbent.best.objectives, bound, notes)
