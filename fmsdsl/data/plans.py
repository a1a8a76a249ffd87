"""Reads a plan, whole or in part, that is written in the shape of a result's `decisions`."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import Any

from fmsdsl.common.diagnostics import Errors, InputError, Span, error, suggest
from fmsdsl.data.conversion import truth_of
from fmsdsl.data.numbers import parse_number
from fmsdsl.data.reading import DataSource, read_entries
from fmsdsl.data.tree import Entries, Items, Scalar, Written, is_empty
from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.values import Steps, show
from fmsdsl.typecheck import Program
from fmsdsl.typecheck.program import Assignment, Decision, Sequence, Stage, Variable
from fmsdsl.typecheck.types import BOOL

SNAP = Fraction(1, 10**6)
"""A value this close to a step, as a share of the step, is on it: floats cannot say 1/3."""


def read_plan(program: Program, source: DataSource) -> Entries:
    """A saved result, or just its decisions."""
    errors = Errors()
    written = read_entries(source, errors)
    decisions = written.get("decisions")
    if isinstance(decisions, Entries) and "decisions" not in program.decisions:
        written = decisions
    for name, (key, _) in written.entries.items():
        if name not in program.decisions:
            errors.add(f"the model has no decision '{name}'", key.span, suggest(name, program.decisions) or "remove it")
    errors.raise_if_any()
    return written


def bind_plan(known: Evaluator, stage: Stage, written: Entries, as_written: bool = False) -> Plan:
    """What is written of a stage's decisions. A sequence may stop early, or hold None for an open position.

    What a var leaves out is 0. A value that an entry cannot take is left open, unless it is kept `as_written`.
    """
    errors, plan = Errors(), Plan()
    for decision in stage.decisions:
        if not is_empty(written.get(decision.name)):
            with errors.gathering():
                plan[decision.name] = _decision(known, decision, written, as_written)
    errors.raise_if_any()
    return plan


def is_whole(known: Evaluator, stage: Stage, plan: Plan) -> bool:
    for decision in stage.decisions:
        chosen = plan.get(decision.name)
        match decision:
            case _ if chosen is None:
                return False
            case Assignment() if not decision.optional and len(chosen) < len(known.value(decision.items)):
                return False
            case Sequence() if None in chosen or len(chosen) < sum(known.copies(decision).values()):
                return False
            case Variable() if len(chosen) < len(known.domains(decision)):
                return False
    return True


def first_open_stage(known: Evaluator, written: Entries) -> tuple[Evaluator, Stage]:
    """The first stage that a plan does not decide, or else the last; and an evaluator that knows those before it."""
    for stage in known.program.stages:
        plan = bind_plan(known, stage, written)
        if stage is known.program.stages[-1] or not is_whole(known, stage, plan):
            break
        known = known.under(plan, stage.number)
    return known, stage


def written_entries(known: Evaluator, decision: Decision, plan: Entries) -> Iterator[tuple[tuple[Any, ...], Any, Span]]:
    """The indices, the value and the place of each entry that is written out. None keeps an optional item out."""
    written = plan.get(decision.name)
    if written is None or is_empty(written):
        return
    if isinstance(decision, Assignment):
        items, containers = known.value(decision.items), known.value(decision.containers)
        for item, container in _pairs(written, f"'{decision.name}' maps each item to its container"):
            if decision.optional or not is_empty(container):
                chosen = None if is_empty(container) else _member(container, containers, decision.target.table)
                yield (_member(item, items, decision.source.table),), chosen, item.span
    elif isinstance(decision, Sequence):
        if not isinstance(written, Items):
            raise _misshapen(written, f"'{decision.name}' is a list of ids")
        members = known.members(decision.source.table)
        for position, member in enumerate(written.items, 1):
            if not is_empty(member):
                yield (position,), _member(member, members, decision.source.table), member.span
    elif isinstance(decision, Variable):
        yield from _var_entries(known.domains(decision), decision, written)


def _decision(known: Evaluator, decision: Decision, plan: Entries, as_written: bool) -> Any:
    given = {indices: value for indices, value, _ in written_entries(known, decision, plan)}
    if isinstance(decision, Assignment):
        return {item: container for (item,), container in given.items() if container is not None}
    if isinstance(decision, Sequence):
        return [given.get((position,)) for position in range(1, max(given, default=(0,))[0] + 1)]
    assert isinstance(decision, Variable)
    zero = False if decision.type == BOOL else 0
    values = ((indices, given.get(indices, zero), steps) for indices, steps in known.domains(decision).items())
    return {indices: value for indices, value, steps in values if value in steps or (as_written and indices in given)}


def _var_entries(
    domains: dict[tuple[Any, ...], Steps], variable: Variable, written: Written
) -> Iterator[tuple[tuple[Any, ...], Any, Span]]:
    by_text = {tuple(show(index).strip('"') for index in indices): indices for indices in domains}
    for keys, leaf in _leaves(written, len(variable.indices), variable.name):
        truth = truth_of(leaf)
        number = parse_number(leaf) if truth is None else int(truth)
        if number is None:
            raise _misshapen(leaf, f"an entry of '{variable.name}' is a number")
        if keys in by_text:
            steps = domains[by_text[keys]]
            nearest = number if number in steps else steps[round(Fraction(number - steps.low) / steps.step)]
            value = nearest if abs(Fraction(nearest - number)) <= SNAP * steps.step else number
            yield by_text[keys], bool(value) if variable.type == BOOL and value in steps else value, leaf.span
        elif number:
            raise error(f"'{variable.name}' has no entry [{', '.join(keys)}]", leaf.span, "remove it")


def _leaves(written: Written, depth: int, name: str) -> Iterator[tuple[tuple[str, ...], Scalar]]:
    if depth:
        for key, inner in _pairs(written, f"'{name}' is nested by index"):
            yield from (((key.text, *keys), leaf) for keys, leaf in _leaves(inner, depth - 1, name))
    elif isinstance(written, Scalar):
        yield (), written
    else:
        raise _misshapen(written, f"an entry of '{name}' is a number")


def _pairs(written: Written, shape: str) -> Collection[tuple[Scalar, Written]]:
    if not isinstance(written, Entries):
        raise _misshapen(written, shape)
    return written.entries.values()


def _member(written: Written, members: Collection[Any], table: str) -> Any:
    if not isinstance(written, Scalar):
        raise _misshapen(written, f"one of the {table} is named by its id")
    numbered = isinstance(members, range)
    member = parse_number(written) if numbered else written.text
    if not isinstance(member, int | str) or member not in members:
        remedy = f"they are {show(members)}" if numbered else suggest(written.text, members, "check the id")
        raise error(f"{written} is not one of the {table}", written.span, remedy)
    return member


def _misshapen(written: Written, shape: str) -> InputError:
    return error(f"{shape}, but found {written}", written.span, "follow the 'decisions' of a result")
