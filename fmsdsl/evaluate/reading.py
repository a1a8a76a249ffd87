"""Records which entries of a plan a term reads."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from fmsdsl.evaluate.closures import Closure
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.values import Env, Plan, Undefined
from fmsdsl.program import terms as t


class Question(NamedTuple):
    decision: str
    kind: str
    """What is asked: `entry`, `contents`, `used`, `assigned` or `position`; or `whole`, for a plug-in."""
    arguments: tuple[Any, ...]


class Reader(Evaluator):
    """An evaluator like `known.under(plan, stage)` that notes what is asked of that plan.

    A `let` asks only the first time.
    """

    def __init__(self, known: Evaluator, plan: Plan, stage: int) -> None:
        super().__init__(known.program, known.data)
        self.plan, self.level, self.parent = known.plan | plan, 2 * stage + 1, known
        self.asked: dict[Question, None] = {}
        self._watched = set(plan)

    def read(self, term: t.Term, env: Env) -> Any:
        """Gives a term's value, or None if it has none."""
        with suppress(Undefined):
            return self.value(term, dict(env))
        return None

    def compile(self, term: t.Term) -> Closure:
        answer, decision = super().compile(term), t.decision_asked(term)
        if decision not in self._watched:
            return answer
        kind = term.name if isinstance(term, t.Query) else "entry" if isinstance(term, t.Entry) else "whole"
        arguments = list(map(self.compile, term.parts()))

        def run(env: Env) -> Any:
            with suppress(Undefined):
                self.asked[Question(str(decision), kind, tuple(argument(env) for argument in arguments))] = None
            return answer(env)

        return run
