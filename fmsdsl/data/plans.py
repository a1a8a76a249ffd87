"""Reads a plan, whole or in part, that is written in the shape of a result's `decisions`."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, NamedTuple

from fmsdsl.common.diagnostics import Errors, InputError, Span, error, suggest
from fmsdsl.data.conversion import same_number, truth_of
from fmsdsl.data.numbers import parse_measure, parse_number
from fmsdsl.data.plan_sheets import Ticked, decision_in, read_plan_sheets
from fmsdsl.data.reading import DataSource, as_spreadsheet, read_entries
from fmsdsl.data.times import order_of, read_moment
from fmsdsl.data.tree import Cell, Entries, Items, Labelled, Link, Scalar, Written, by_labels, is_empty
from fmsdsl.evaluate import Evaluator, Number, Plan
from fmsdsl.evaluate.values import Steps, entry_words, id_of, show
from fmsdsl.program import Program
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence, Stage, Variable
from fmsdsl.program.types import BOOL, is_moment


class Leaf(NamedTuple):
    """What a plan has under the keys of a decision: a container, a var's value, or a list of members."""

    keys: tuple[Scalar, ...]
    written: Written


def read_plan(program: Program, source: DataSource) -> Entries:
    """Reads a plan from a saved result, or from just its decisions."""
    if path := as_spreadsheet(source):
        return read_plan_sheets(program, path)
    errors = Errors()
    written = read_entries(source, errors)
    decisions = written.get("decisions")
    if isinstance(decisions, Entries) and "decisions" not in program.decisions:
        written = decisions
    for name, (key, value) in written.entries.items():
        if isinstance(value, Link) and value.sheet and name in program.decisions:
            written.entries[name] = key, decision_in(program.decisions[name], value.sheet, errors)
        elif isinstance(value, Labelled) and not isinstance(program.decisions.get(name), Sequence | None):
            written.entries[name] = key, by_labels(value)
        elif name not in program.decisions:
            errors.add(f"the model has no decision '{name}'", key.span, suggest(name, program.decisions) or "remove it")
    errors.raise_if_any()
    return written


def bind_plan(known: Evaluator, stage: Stage, written: Entries, as_written: bool = False) -> Plan:
    """Converts what is written of a stage's decisions. A sequence may stop early, or hold None for an open position.

    What a var leaves out is 0. A value that an entry cannot take is left open, unless it is kept `as_written`.
    """
    errors, plan = Errors(), Plan()
    for decision in stage.decisions:
        if not is_empty(written.get(decision.name)):
            with errors.gathering():
                plan[decision.name] = _decision(known, decision, written, as_written)
        if isinstance(decision, Lists) and decision.name in plan and decision.assignment in stage.decisions:
            implied = {
                member: to for to, members in plan[decision.name].items() for member in members if member is not None
            }
            plan[decision.assignment.name] = implied | plan.get(decision.assignment.name, {})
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
            case Lists(assignment=assignment):
                listed = {member for members in chosen.values() for member in members}
                if None in listed or not listed >= (known.plan | plan)[assignment.name].keys():
                    return False
            case Variable() if len(chosen) < len(known.domains(decision)):
                return False
    return True


def first_open_stage(known: Evaluator, written: Entries) -> tuple[Evaluator, Stage]:
    """Gives the first stage that a plan leaves open, or else the last, with an evaluator that knows those before it."""
    for stage in known.program.stages:
        plan = bind_plan(known, stage, written)
        if stage is known.program.stages[-1] or not is_whole(known, stage, plan):
            break
        known = known.under(plan, stage.number)
    return known, stage


def depth_of(decision: Decision) -> int:
    """Counts the mappings within each other that a plan has for a decision."""
    return len(decision.indices) if isinstance(decision, Variable) else int(not isinstance(decision, Sequence))


def leaves(written: Written, depth: int, keys: tuple[Scalar, ...] = ()) -> Iterator[Leaf]:
    """Walks a decision's nested mappings down to `depth` keys. It needs no data, and refuses nothing.

    A leaf has fewer keys where a mapping is empty, or where something else stands in its place.
    """
    if len(keys) < depth and isinstance(written, Entries) and written.entries:
        for key, inner in written.entries.values():
            yield from leaves(inner, depth, (*keys, key))
    else:
        yield Leaf(keys, written)


def written_entries(known: Evaluator, decision: Decision, plan: Entries) -> Iterator[tuple[tuple[Any, ...], Any, Span]]:
    """Yields the indices, value and place of each entry that is written out. None keeps an optional item out."""
    written = plan.get(decision.name)
    if written is None or is_empty(written):
        return
    if isinstance(decision, Assignment):
        items, containers = known.value(decision.items), known.value(decision.containers)
        for (item,), container in _whole_leaves(decision, written, "maps each item to its container"):
            if decision.optional or not is_empty(container):
                chosen = None if is_empty(container) else _member(container, containers, decision.target.table)
                yield (_member(item, items, decision.source.table),), chosen, item.span
    elif isinstance(decision, Sequence):
        if isinstance(written, Items) and len(cells := [o for o in written.items if isinstance(o, Cell) and o.text]):
            is_whole_list = len(cells) == sum(known.copies(decision).values())  # then a gap means nothing
            written = Items(written.span, [*cells]) if is_whole_list else written
        yield from _listed(written, known.value(decision.members), decision, ())
    elif isinstance(decision, Lists):
        items, containers = map(known.value, decision.parts())
        for (key,), own in _whole_leaves(decision, written, "maps each container to a list of ids"):
            container = _member(key, containers, decision.assignment.target.table)
            yield from () if is_empty(own) else _listed(own, items, decision, (container,))
    elif isinstance(decision, Variable):
        yield from _var_entries(known.domains(decision), decision, written)


def _whole_leaves(decision: Decision, written: Written, shape: str) -> Iterator[Leaf]:
    """Yields the leaves that have all their keys, and refuses whatever stands in the place of a mapping."""
    for leaf in leaves(written, depth := depth_of(decision)):
        if len(leaf.keys) == depth:
            yield leaf
        elif not isinstance(leaf.written, Entries):
            raise _misshapen(leaf.written, f"'{decision.name}' {shape}")


def _listed(
    written: Written, members: Collection[Any], decision: Sequence | Lists, within: tuple[Any, ...]
) -> Iterator[tuple[tuple[Any, ...], Any, Span]]:
    if not isinstance(written, Items):
        raise _misshapen(written, f"'{entry_words(decision.name, within)}' is a list of ids")
    for position, member in enumerate(written.items, 1):
        if not is_empty(member):
            yield (*within, position), _member(member, members, decision.source.table), member.span


def _decision(known: Evaluator, decision: Decision, plan: Entries, as_written: bool) -> Any:
    given = {indices: value for indices, value, _ in written_entries(known, decision, plan)}
    if isinstance(decision, Assignment):
        return {item: container for (item,), container in given.items() if container is not None}
    if isinstance(decision, Sequence):
        return [given.get((position,)) for position in range(1, max(given, default=(0,))[0] + 1)]
    if isinstance(decision, Lists):
        lists: dict[Any, list[Any]] = {container: [] for container in known.value(decision.assignment.containers)}
        for (container, position), member in given.items():
            lists[container] += [*[None] * (position - 1 - len(lists[container])), member]
        return lists
    assert isinstance(decision, Variable)
    zero = False if decision.type == BOOL else 0
    values = ((indices, given.get(indices, zero), steps) for indices, steps in known.domains(decision).items())
    return {indices: value for indices, value, steps in values if value in steps or (as_written and indices in given)}


def _var_entries(
    domains: dict[tuple[Any, ...], Steps], variable: Variable, written: Written
) -> Iterator[tuple[tuple[Any, ...], Any, Span]]:
    types = [binder.element for binder in variable.indices]
    by_text = {tuple(map(id_of, indices, types)): indices for indices in domains}
    untold = dict.fromkeys(domains if isinstance(written, Ticked) else ())

    @cache
    def ids(axis: int) -> set[str]:
        return {texts[axis] for texts in by_text}

    for path, leaf in _whole_leaves(variable, written, "is nested by index"):
        if not isinstance(leaf, Scalar):
            raise _misshapen(leaf, f"an entry of '{variable.name}' is a number")
        number = entry_value(variable, leaf)
        keys = tuple(id_among(key, ids(axis)) if isinstance(key, Cell) else key.text for axis, key in enumerate(path))
        untold.pop(by_text.get(keys, ()), None)
        if keys in by_text:
            value = (steps := domains[by_text[keys]]).snapped(number)
            yield by_text[keys], bool(value) if variable.type == BOOL and value in steps else value, leaf.span
        elif number:
            raise error(f"'{variable.name}' has no entry [{', '.join(keys)}]", leaf.span, "remove it")
    yield from ((indices, False, written.span) for indices in untold)


def id_among(written: Scalar, ids: Collection[Any]) -> str:
    """Gives the id that a text stands for, which a spreadsheet may have turned into a number."""
    is_changed = isinstance(written, Cell) and written.text not in ids
    return (is_changed and same_number(written, map(str, ids))) or written.text


def entry_value(variable: Variable, written: Scalar) -> Number:
    if is_moment(variable.type):
        return read_moment(written, order_of([written]), False, f"an entry of '{variable.name}'")
    if (truth := truth_of(written)) is not None:
        return int(truth)
    number, unit = parse_measure(written) if isinstance(written, Cell) else (parse_number(written), None)
    if number is None or unit not in (None, variable.unit):
        raise _misshapen(written, f"an entry of '{variable.name}' is a number")
    return number


def _member(written: Written, members: Collection[Any], table: str) -> Any:
    if not isinstance(written, Scalar):
        raise _misshapen(written, f"one of the {table} is named by its id")
    numbered = isinstance(members, range) or isinstance(next(iter(members), None), int)
    member = parse_number(written) if numbered else id_among(written, members)
    if not isinstance(member, int | str) or member not in members:
        remedy = f"they are {show(members)}" if numbered else suggest(written.text, members, "check the id")
        raise error(f"{written} is not one of the {table}", written.span, remedy)
    return member


def _misshapen(written: Written, shape: str) -> InputError:
    return error(f"{shape}, but found {written}", written.span, "follow the 'decisions' of a result")
