"""Reads a plan, whole or in part, that is written in the shape of a result's `decisions`."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import Any

from fmsdsl.data.conversion import TRUTHS, parse_number
from fmsdsl.data.reading import DataSource, read_entries
from fmsdsl.data.tree import Entries, Items, Scalar, Written, is_empty
from fmsdsl.diagnostics import Errors, InputError, error, suggest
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


def bind_plan(known: Evaluator, stage: Stage, written: Entries) -> Plan:
    """What is written of a stage's decisions. A sequence may stop early, or hold None for an open position."""
    errors, plan = Errors(), Plan()
    for decision in stage.decisions:
        chosen = written.get(decision.name)
        if chosen is not None and not is_empty(chosen):
            with errors.gathering():
                plan[decision.name] = _decision(known, decision, chosen)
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


def _decision(known: Evaluator, decision: Decision, written: Written) -> Any:
    if isinstance(decision, Assignment):
        items, containers = known.value(decision.items), known.value(decision.containers)
        return {
            _member(item, items, decision.source.table): _member(container, containers, decision.target.table)
            for item, container in _pairs(written, f"'{decision.name}' maps each item to its container")
            if not is_empty(container)
        }
    if isinstance(decision, Sequence):
        if not isinstance(written, Items):
            raise _misshapen(written, f"'{decision.name}' is a list of ids")
        members = known.members(decision.source.table)
        return [None if is_empty(item) else _member(item, members, decision.source.table) for item in written.items]
    assert isinstance(decision, Variable)
    return _variable(known.domains(decision), decision, written)


def _variable(domains: dict[tuple[Any, ...], Steps], variable: Variable, written: Written) -> dict[Any, Any]:
    """What is left out is 0. A value that the entry cannot take is left open."""
    by_text = {tuple(show(index).strip('"') for index in indices): indices for indices in domains}
    values: dict[Any, Any] = dict.fromkeys(domains, 0)
    for keys, leaf in _leaves(written, len(variable.indices), variable.name):
        truth = TRUTHS.get(leaf.text.lower())
        number = parse_number(leaf.text) if truth is None else int(truth)
        if number is None:
            raise _misshapen(leaf, f"an entry of '{variable.name}' is a number")
        if keys in by_text:
            values[by_text[keys]] = number
        elif number:
            raise error(f"'{variable.name}' has no entry [{', '.join(keys)}]", leaf.span, "remove it")
    chosen = {}
    for indices, value in values.items():
        steps = domains[indices]
        if value not in steps:
            nearest = steps[round(Fraction(value - steps.low) / steps.step)]
            if nearest not in steps or abs(nearest - value) > SNAP * steps.step:
                continue
            value = nearest
        chosen[indices] = bool(value) if variable.type == BOOL else value
    return chosen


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
    member = parse_number(written.text) if numbered else written.text
    if not isinstance(member, int | str) or member not in members:
        remedy = f"they are {show(members)}" if numbered else suggest(written.text, members, "check the id")
        raise error(f"{written} is not one of the {table}", written.span, remedy)
    return member


def _misshapen(written: Written, shape: str) -> InputError:
    return error(f"{shape}, but found {written}", written.span, "follow the 'decisions' of a result")
