"""Shows by one sum what a search cannot in time: the containers that are still open cannot hold the other items."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.values import Number, Undefined
from fmsdsl.lint.sampling import PartialPlan
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Program
from fmsdsl.program.types import INT


@dataclass(frozen=True)
class Capacity:
    """The rule that the sizes of the items in each container add up to no more than its room."""

    assignment: str
    sizes: dict[Any, Number]
    rooms: dict[Any, Number]

    def is_exceeded(self, partial: PartialPlan) -> bool:
        closed = {container for name, container in partial.closed if name == self.assignment}
        placed = partial.of(self.assignment)
        left = sum(size for item, size in self.sizes.items() if placed.get(item) not in closed)
        return left > sum(room for container, room in self.rooms.items() if container not in closed)


class _Load(NamedTuple):
    assignment: str
    size: t.Term
    slot: int
    """The slot that holds the item in `size`."""
    among: t.Term | None
    """The items that count, if not all do."""


def capacities(known: Evaluator, rules: Sequence[t.Clause]) -> Iterator[Capacity]:
    """Gives the capacities that the rules state for every container of an assignment that leaves no item out."""
    for rule in rules:
        with suppress(Undefined, InputError):
            match rule:
                case t.Clause([each], t.Operation(name="<=" | "==", arguments=[held, room])):
                    if room.level <= known.level and (load := _load(known.program, held, each.slot)):
                        yield from _capacity(known, load, each, room)
                case t.Clause([], t.Fold(name="all_different", clauses=[t.Clause([item], t.Entry() as entry)])):
                    decision, one = known.program.decisions[entry.name], t.Constant(INT, 0, entry.span, 1)
                    is_plain = not item.condition and _is_local(entry.arguments, item.slot)
                    if isinstance(decision, Assignment) and is_plain:
                        load = _Load(entry.name, one, item.slot, item.source)
                        yield from _capacity(known, load, t.Binder("", item.slot, decision.containers), one)


def _capacity(known: Evaluator, load: _Load, container: t.Binder, room: t.Term) -> Iterator[Capacity]:
    assignment, parts = known.program.decisions[load.assignment], [load.size, *filter(None, [load.among])]
    assert isinstance(assignment, Assignment)
    if assignment.optional or assignment.name in known.plan or t.level_of(assignment.parts()) > known.level:
        return
    sources = (one for one in known.program.reachable(parts) if t.decision_asked(one) or isinstance(one, t.Members))
    if t.level_of(sources) > known.level:  # the item itself has the level of the assignment, and does not count
        return
    if any(slot != load.slot for part in parts for slot in t.free_slots(part)):
        return
    rooms = {env[container.slot]: known.value(room, dict(env)) for env in known.bindings((container,))}
    if set(rooms) == set(known.value(assignment.containers)):
        counted, sizes = known.value(load.among or assignment.items), {}
        for item in (one for one in known.value(assignment.items) if one in counted):
            checkpoint()
            sizes[item] = known.value(load.size, {load.slot: item})
        yield Capacity(assignment.name, sizes, rooms)


def _load(program: Program, term: t.Term, container: int) -> _Load | None:
    """Reads a sum over the items of the container in that slot, written with `contents` or with `==`."""
    one = t.Constant(INT, 0, term.span, 1)
    match term:
        case t.Call() if _is_local(term.arguments, container) and not program.functions[term.name].recursive:
            function = program.functions[term.name]
            return _load(program, function.body, function.slots[0])
        case t.Operation(name="size", arguments=[members]) if name := _contents_of(members, container):
            return _Load(name, one, container, None)
        case t.Fold(name="sum", clauses=[t.Clause([t.Binder(_, slot, source, condition)], body)]):
            if not condition and (name := _contents_of(source, container)):
                return _Load(name, body, slot, None)
            if condition and (name := _tested(program, condition, slot, container)):
                return _Load(name, body, slot, source)
            if not condition and isinstance(body, t.Operation) and body.name == "number":
                name = _tested(program, body.arguments[0], slot, container)
                return _Load(name, one, slot, source) if name else None
    return None


def _contents_of(term: t.Term, container: int) -> str | None:
    if isinstance(term, t.Query) and term.name == "contents" and _is_local(term.arguments, container):
        return term.decision
    return None


def _is_local(arguments: Sequence[t.Term], slot: int) -> bool:
    return len(arguments) == 1 and isinstance(arguments[0], t.Local) and arguments[0].slot == slot


def _tested(program: Program, term: t.Term, item: int, container: int) -> str | None:
    if isinstance(term, t.Operation) and term.name == "==":
        for sides in (term.arguments, term.arguments[::-1]):
            match sides:
                case [t.Entry(name=name, arguments=[t.Local(slot=first)]), t.Local(slot=second)]:
                    if (first, second) == (item, container) and isinstance(program.decisions[name], Assignment):
                        return name
    return None
