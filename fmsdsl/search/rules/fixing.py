"""Makes a rule of each entry that `--fix` holds, so that all searchers keep it and a conflict can name it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.common.diagnostics import InputError, Span
from fmsdsl.data.plans import written_entries
from fmsdsl.data.tree import Entries
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.values import Undefined, entry_words, show_as
from fmsdsl.program.declarations import Assignment, Decision, Lists, Rule, Sequence, Stage, Variable
from fmsdsl.program.terms import Clause, Constant, Entry, Operation, Query, Term, free_slots, level_of, operation
from fmsdsl.program.types import BOOL, INT, Member, Type

FIXED = "--fix"


def with_fixed(known: Evaluator, stage: Stage, written: Entries) -> Stage:
    rules = (
        Rule(FIXED, _words(decision, key, value), span, Clause((), _holds(decision, key, value, span)), stage.number)
        for decision in stage.decisions
        for key, value, span in written_entries(known, decision, written)
    )
    return replace(stage, rules=(*stage.rules, *rules))


def held_entries(known: Evaluator, stage: Stage) -> dict[str, dict[Any, Any]]:
    """Gives the entries that `--fix` holds, or a rule of the model's own that says no more than `x[a] == b`."""
    held: dict[str, dict[Any, Any]] = {decision.name: {} for decision in stage.decisions}
    for rule in stage.rules:
        match rule.instances:
            case Clause(
                (), Operation(name="==", arguments=[Operation(name="number", arguments=[entry]) | entry, value])
            ):
                if (
                    isinstance(entry, Entry)
                    and entry.name in held
                    and level_of([*entry.arguments, value]) < stage.level
                ):
                    with suppress(InputError, Undefined):
                        key = tuple(map(known.value, entry.arguments))
                        held[entry.name][key[0] if len(key) == 1 else key] = known.value(value)
    return held


def named_in(known: Evaluator, table: str, rule: Rule) -> Iterator[Any]:
    """Yields the members of a table that a rule mentions by name."""
    for term in known.program.reachable(rule.instances.parts()):
        is_member = isinstance(term.type, Member) and term.type.table == table
        if is_member and term.level <= known.level and not free_slots(term):
            with suppress(InputError, Undefined):  # it is guarded
                yield known.value(term)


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
