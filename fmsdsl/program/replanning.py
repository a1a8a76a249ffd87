"""`replanned(decision)` and `--stable`, spelt out in terms that every later step knows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from fmsdsl.common.diagnostics import Span, error
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Decision, Lists, Objective, Program, Sequence, Stage, Variable
from fmsdsl.program.types import BOOL, INT, TEXT, UNKNOWN, ListOf, MapOf, SetOf, Type


def replanned(decision: Decision, slots: Iterator[int], span: Span) -> t.Term:
    """Gives the members, or a var's entries, that differ from the start plan."""
    if isinstance(decision, Variable):
        return _entries(decision, span)
    assert isinstance(decision, Assignment | Sequence | Lists)
    by_position = isinstance(decision, Sequence) and decision.has_repeats
    key_type, level = INT if by_position else decision.source, 2 * decision.stage
    value_type = SetOf(decision.target) if isinstance(decision, Assignment) else decision.source
    keys, values = _before(decision, key_type, value_type, span)
    key = t.Local(key_type, keys.level, span, next(slots))
    was = t.operation("lookup", value_type, span, values, key)

    def entry(of: Assignment | Sequence, index: t.Term) -> t.Term:
        return t.Entry(of.target if isinstance(of, Assignment) else of.source, level, span, of.name, (index,))

    def turned_round(*within: t.Term) -> t.Term:
        places = (t.Query(INT, level, span, "position", (*within, one), decision.name) for one in (key, was))
        return t.operation("<", BOOL, span, *places)

    if isinstance(decision, Assignment):
        differs: t.Term = t.operation("not", BOOL, span, t.operation("in", BOOL, span, entry(decision, key), was))
    elif isinstance(decision, Lists):
        own, other = entry(decision.assignment, key), entry(decision.assignment, was)
        differs = t.operation("and", BOOL, span, t.operation("==", BOOL, span, own, other), turned_round(own))
    else:
        differs = t.operation("!=", BOOL, span, entry(decision, key), was) if by_position else turned_round()
    binder = t.Binder("member", key.slot, keys, differs)
    return t.fold("set", SetOf(decision.source), span, [t.Clause((binder,), was if by_position else key)])


def _before(decision: Decision, key: Type, value: Type, span: Span) -> tuple[t.Term, t.Term]:
    level = t.level_of(decision.parts())
    level = level and level | 1
    return t.Before(SetOf(key), level, span, decision.name, True), t.Before(
        MapOf(key, value), level, span, decision.name
    )


def _entries(variable: Variable, span: Span) -> t.Term:
    """Gives the entries of a var that differ.

    One goes by its index if it has just one, and else by text such as `J1, 3`.
    """
    indices = tuple(t.Local(binder.element, binder.source.level, span, binder.slot) for binder in variable.indices)
    key = t.fold("list", ListOf(UNKNOWN), span, [t.Clause((), index) for index in indices])
    keys, values = _before(variable, key.type, variable.type, span)
    now = t.Entry(variable.type, 2 * variable.stage, span, variable.name, indices)
    differs = t.operation("!=", BOOL, span, now, t.operation("lookup", variable.type, span, values, key))
    test = t.operation("and", BOOL, span, t.operation("in", BOOL, span, key, keys), differs)
    if not indices:
        name = t.fold("set", SetOf(TEXT), span, [t.Clause((), t.Constant(TEXT, 0, span, variable.name))])
        return t.operation("if", name.type, span, test, name, t.fold("set", name.type, span, []))
    *outer, last = variable.indices
    last = replace(last, condition=t.all_of([*filter(None, [last.condition]), test]))
    label = t.operation("label", TEXT, span, key) if outer else indices[0]
    return t.fold("set", SetOf(label.type), span, [t.Clause((*outer, last), label)])


def changes(decisions: Iterable[Decision], span: Span) -> t.Term:
    """Counts the replanned members of the assignments and sequences; without any such, the entries of the vars."""
    listed, slots = list(decisions), count(t.OWN_SLOTS, -1)
    counted = [decision for decision in listed if not isinstance(decision, Variable)] or listed
    sizes = (t.operation("size", INT, span, replanned(decision, slots, span)) for decision in counted)
    return t.operation("+", INT, span, t.Constant(INT, 0, span, 0), *sizes)


def with_fewest_changes(program: Program) -> Program:
    """Gives each stage the number of changes to the start plan as its last objective."""
    if simulated := next((objective for objective in program.objectives if objective.simulator), None):
        raise error("a simulated objective must be the only one", simulated.span, "leave out --stable")
    is_taken = any(objective.name == "changes" for objective in program.objectives)

    def stable(stage: Stage) -> Stage:
        name = "changes" + " to the start plan" * is_taken + f" in {stage.name}" * (len(program.stages) > 1)
        span = stage.decisions[0].span
        aim = Objective(name, "From the start plan", span, changes(stage.decisions, span), False, stage.number)
        return replace(stage, objectives=(*stage.objectives, aim))

    return replace(program, stages=tuple(stable(stage) if stage.decisions else stage for stage in program.stages))
