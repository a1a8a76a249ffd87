"""Turns a term into a Python function of the local names, once, so that loops do not walk the tree."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from operator import itemgetter
from typing import Any, Protocol

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import error
from fmsdsl.evaluate.before import Remembered
from fmsdsl.evaluate.foreign import foreign_function
from fmsdsl.evaluate.operations import FOLDS, OPERATIONS, item
from fmsdsl.evaluate.values import NOTHING, Env, Mapping, OutOfRange, Plan, Row, Set, Undefined, entry_words, unassigned
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Function, Lists, Program, Sequence
from fmsdsl.program.types import BOOL

Closure = Callable[[Env], Any]
Loop = Callable[[Env], Iterator[None]]
"""A compiled loop, which binds its names in the `Env` in place, once for each step."""

_CANNOT_FAIL = {"+", "negate", "*", "not", "and", "or", "implies", "if", "==", "!=", "<", "<=", "number"}


class Data(Protocol):
    """The data, converted to the declared types and with the defaults filled in."""

    start: Remembered

    def param(self, name: str) -> Any: ...

    def members(self, table: str) -> Set: ...

    def column(self, table: str, attribute: str) -> dict[Any, Any]: ...


class Context(Protocol):
    """What a closure looks up. The evaluator is one, and keeps what has been worked out."""

    program: Program
    data: Data
    plan: Plan

    def compile(self, term: t.Term) -> Closure: ...

    def at(self, level: int) -> Context: ...

    def call(self, function: Function, arguments: tuple[Any, ...]) -> Any: ...

    def members(self, name: str) -> Collection[Any]: ...

    def column(self, name: str, attribute: str) -> dict[Any, Any]: ...

    def contents(self, name: str) -> dict[Any, Set]: ...

    def before(self, name: str) -> dict[Any, Any]: ...


def closure(evaluator: Context, term: t.Term) -> Closure:
    run = _plain(evaluator, term)
    if isinstance(term, t.Fold):
        run = unless_unchanged(run, t.free_slots(term))
    if term.level:
        return _or_else(run, False) if term.type == BOOL else run
    if isinstance(term, t.Call | t.Fold | t.Foreign) or (
        isinstance(term, t.Operation) and term.name not in _CANNOT_FAIL
    ):
        return _error_if_undefined(run, term)
    return run


def unless_unchanged(run: Closure, slots: tuple[int, ...]) -> Closure:
    """Wraps a closure so that it gives its last value again while the names that it reads are the same."""
    read = itemgetter(*slots) if slots else lambda env: ()
    last: tuple[Any, Any] = (object(), None)

    def cached(env: Env) -> Any:
        nonlocal last
        key, seen = read(env), last
        if key != seen[0]:
            seen = last = (key, run(env))
        return seen[1]

    return cached


def loop(evaluator: Context, binders: tuple[t.Binder, ...]) -> Loop:
    if not binders:
        return lambda env: iter((None,))
    slot, source = binders[0].slot, evaluator.compile(binders[0].source)
    condition = evaluator.compile(binders[0].condition) if binders[0].condition else None
    inner = loop(evaluator, binders[1:]) if binders[1:] else None

    def steps(env: Env) -> Iterator[None]:
        for member in source(env):
            checkpoint()
            env[slot] = member
            if condition is None or condition(env):
                if inner:
                    yield from inner(env)
                else:
                    yield

    return steps


def _or_else(run: Closure, fallback: Any) -> Closure:
    def total(env: Env) -> Any:
        try:
            return run(env)
        except Undefined:
            return fallback

    return total


def _error_if_undefined(run: Closure, term: t.Term) -> Closure:
    def constant(env: Env) -> Any:
        try:
            return run(env)
        except Undefined as missing:
            raise error(missing.message, term.span, missing.remedy) from None

    return constant


def _plain(evaluator: Context, term: t.Term) -> Closure:
    match term:
        case t.Constant(value=value):
            return lambda env: value
        case t.Local():
            return itemgetter(term.slot)
        case t.Param(name=name):
            return lambda env: evaluator.data.param(name)
        case t.Members(table=table):
            return lambda env: evaluator.members(table)
        case t.SideResult(name=name):
            return lambda env: evaluator.plan[name]
        case t.Before(decision=name):
            was = Set(evaluator.before(name)) if term.is_keys else Mapping(evaluator.before(name), None)
            return lambda env: was
        case t.Whole(decision=name):
            return lambda env: evaluator.plan[name]
        case t.Record():
            columns = [(name, _or_else(evaluator.compile(value), None)) for name, value in term.columns]
            return lambda env: Row({name: value(env) for name, value in columns})
        case t.Fold():
            return _fold(evaluator, term)
    assert isinstance(term, t.Applied)
    arguments = [evaluator.compile(argument) for argument in term.arguments]
    match term:
        case t.Attribute(table=table, name=name):
            [owner] = arguments
            return lambda env: evaluator.column(table, name)[owner(env)]
        case t.Call():
            function = evaluator.program.functions[term.name]
            call = evaluator.at(function.level).call
            return lambda env: call(function, tuple([argument(env) for argument in arguments]))
        case t.Foreign():
            return _applied(foreign_function(term), arguments)
        case t.Entry() | t.Query():
            return _applied(asker(evaluator, term), arguments)
        case t.Operation(name="and" | "or" | "implies" | "if"):
            return _lazy(term.name, arguments)
    return _applied(OPERATIONS[term.name], arguments)


def _applied(function: Callable[..., Any], arguments: list[Closure]) -> Closure:
    match arguments:
        case [a]:
            return lambda env: function(a(env))
        case [a, b]:
            return lambda env: function(a(env), b(env))
    return lambda env: function(*[argument(env) for argument in arguments])


def _lazy(name: str, arguments: list[Closure]) -> Closure:
    """Compiles `and`, `or`, `implies` or `if`.

    These look no further than they must, so a condition can guard an index.
    """
    match name, arguments:
        case "if", [condition, then, otherwise]:
            return lambda env: then(env) if condition(env) else otherwise(env)
        case "implies", [a, b]:
            return lambda env: not a(env) or b(env)
        case "and", [a, b]:
            return lambda env: a(env) and b(env)
    combine = all if name == "and" else any
    return lambda env: combine(argument(env) for argument in arguments)


def _fold(evaluator: Context, term: t.Fold) -> Closure:
    clauses = [(loop(evaluator, clause.binders), evaluator.compile(clause.body)) for clause in term.clauses]
    combine = FOLDS[term.name]
    default = evaluator.compile(term.default) if term.default else None
    if term.stops_early():
        [(steps, body)] = clauses
        return lambda env: combine(body(env) for _ in steps(env))

    def run(env: Env) -> Any:
        items = [body(env) for steps, body in clauses for _ in steps(env)]
        return default(env) if default and not items else combine(items)

    return run


def asker(evaluator: Context, term: t.Entry | t.Query) -> Callable[..., Any]:
    """Gives the function that looks an entry or a query up in the plan, for given arguments."""
    return _entry(evaluator, term) if isinstance(term, t.Entry) else _query(evaluator, term)


def _entry(evaluator: Context, term: t.Entry) -> Callable[..., Any]:
    decision, chosen = evaluator.program.decisions[term.name], evaluator.plan[term.name]

    def value(*indices: Any) -> Any:
        if isinstance(decision, Sequence):
            return item(chosen, indices[0])
        if isinstance(decision, Lists):
            return item(chosen.get(indices[0], ()), indices[1])
        found = chosen.get(indices[0] if isinstance(decision, Assignment) else indices)
        if found is None:
            raise unassigned(term.name, *indices) if isinstance(decision, Assignment) else outside(term.name, indices)
        return found

    def checked(*indices: Any) -> Any:
        try:
            return value(*indices)
        except Undefined:
            raise no_such_entry(term, indices) from None

    return checked if evaluator.program.has_fixed_indices(term) else value


def outside(name: str, indices: tuple[Any, ...]) -> Undefined:
    return OutOfRange(indices[0] if len(indices) == 1 else indices, None, f"an index of '{name}'")


def no_such_entry(term: t.Entry, indices: tuple[Any, ...]) -> Exception:
    remedy = "keep to the indices it was declared with, or guard this with an 'if'"
    return error(outside(term.name, indices).message, term.span, remedy)


def _position(first: dict[Any, int], member: Any, sequence: str) -> int:
    if member not in first:
        raise OutOfRange(member, None, f"in '{sequence}'")
    return first[member]


def _query(evaluator: Context, term: t.Query) -> Callable[..., Any]:
    chosen = evaluator.plan[term.decision]
    if term.name == "position" and isinstance(chosen, dict):
        places = {
            container: {member: place for place, member in enumerate(own, 1)} for container, own in chosen.items()
        }
        return lambda container, member: _position(
            places.get(container, {}), member, entry_words(term.decision, (container,))
        )
    if term.name == "position":
        first = {member: position for position, member in reversed(list(enumerate(chosen, 1)))}
        return lambda member: _position(first, member, term.decision)
    if term.name == "assigned":
        return lambda member: member in chosen
    contents = evaluator.contents(term.decision)
    if term.name == "used":
        return lambda container: container in contents
    return lambda container: contents.get(container, NOTHING)
