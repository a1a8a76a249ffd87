"""`--fix`: each given part of a plan becomes a rule, so all searchers keep it and a conflict can name it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fmsdsl.common.diagnostics import Span
from fmsdsl.data.plans import written_entries
from fmsdsl.data.tree import Entries
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.values import entry_words, show_as
from fmsdsl.typecheck.program import Assignment, Decision, Lists, Rule, Sequence, Stage, Variable
from fmsdsl.typecheck.terms import Clause, Constant, Entry, Query, Term, operation
from fmsdsl.typecheck.types import BOOL, INT, Type

FIXED = "--fix"


def with_fixed(known: Evaluator, stage: Stage, written: Entries) -> Stage:
    rules = (
        Rule(FIXED, _words(decision, key, value), span, Clause((), _holds(decision, key, value, span)), stage.number)
        for decision in stage.decisions
        for key, value, span in written_entries(known, decision, written)
    )
    return replace(stage, rules=(*stage.rules, *rules))


def _words(decision: Decision, key: tuple[Any, ...], value: Any) -> str:
    *_, type_ = _types(decision)
    return f"{entry_words(decision.name, key)} stays {'out' if value is None else show_as(value, type_)}"


def _holds(decision: Decision, key: tuple[Any, ...], value: Any, span: Span) -> Term:
    *index_types, result = _types(decision)
    indices = tuple(Constant(type_, 0, span, index) for type_, index in zip(index_types, key, strict=True))
    if value is None:
        return operation("not", BOOL, span, Query(BOOL, 2 * decision.stage, span, "assigned", indices, decision.name))
    entry = Entry(result, 2 * decision.stage, span, decision.name, indices)
    return operation("==", BOOL, span, entry, Constant(result, 0, span, value))


def _types(decision: Decision) -> Iterator[Type]:
    match decision:
        case Assignment():
            yield from (decision.source, decision.target)
        case Sequence():
            yield from (INT, decision.source)
        case Lists():
            yield from (decision.assignment.target, INT, decision.source)
        case Variable():
            yield from (*(binder.element for binder in decision.indices), decision.type)
