"""Typed expressions, with every name resolved and every conversion spelt out.

Each term has a *level*, which says when its value is known. Level 0 needs the data alone. The decisions
of stage s have level 2s, and a table that is built from them has level 2s + 1. So while stage s is
being solved, the terms below level 2s are constants.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from fmsdsl.common.diagnostics import Span
from fmsdsl.program.types import BOOL, UNKNOWN, Collection, Type
from fmsdsl.syntax.extensions import Extension

AFTER_SEARCH = 1001
"""The level of what is known only once the plan is: it can be reported, and no more."""
OWN_SLOTS = -(10**6)
"""The highest of the slots for terms that are made once the model has been checked. They count down."""


def level_of(parts: Iterable[Term]) -> int:
    return max((part.level for part in parts), default=0)


def stage_of(level: int) -> int:
    """Gives the first stage that can hold a rule of this level."""
    return max(1, (level + 1) // 2)


@dataclass(frozen=True, eq=False)
class Term:
    type: Type
    level: int
    span: Span

    def parts(self) -> Iterable[Term]:
        return ()


@dataclass(frozen=True, eq=False)
class Constant(Term):
    value: object


@dataclass(frozen=True, eq=False)
class Local(Term):
    """A name bound by `for`, `forall`, an index or a parameter. Slots are unique in a program."""

    slot: int


@dataclass(frozen=True, eq=False)
class Param(Term):
    name: str


@dataclass(frozen=True, eq=False)
class Members(Term):
    table: str


@dataclass(frozen=True, eq=False)
class SideResult(Term):
    """What a `solve` statement found."""

    name: str


@dataclass(frozen=True, eq=False)
class Before(Term):
    """What the start plan says of a decision, as a mapping; or just the set of its keys."""

    decision: str
    is_keys: bool = False


@dataclass(frozen=True, eq=False)
class Applied(Term):
    """Something named, applied to arguments."""

    name: str
    arguments: tuple[Term, ...]

    def parts(self) -> Iterable[Term]:
        return self.arguments


class Operation(Applied):
    """An operator or a built-in function of fixed arguments."""


class Call(Applied):
    """A `let` or a `define`; `name` is its key among the program's functions."""


class Entry(Applied):
    """An entry `x[i]` of the assignment, sequence or `var` called `name`."""


@dataclass(frozen=True, eq=False)
class Query(Applied):
    """A question to a decision: `contents`, `used`, `assigned` or `position`."""

    decision: str


@dataclass(frozen=True, eq=False)
class Attribute(Applied):
    table: str


@dataclass(frozen=True, eq=False)
class Foreign(Applied):
    """A plug-in's function or rule."""

    extension: Extension


@dataclass(frozen=True, eq=False)
class Whole(Term):
    """An assignment or a sequence, handed to a plug-in."""

    decision: str
    tables: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Record(Term):
    columns: tuple[tuple[str, Term], ...]

    def parts(self) -> Iterable[Term]:
        return (value for _, value in self.columns)


@dataclass(frozen=True, eq=False)
class Binder:
    name: str
    slot: int
    source: Term
    condition: Term | None = None

    @property
    def element(self) -> Type:
        return self.source.type.element if isinstance(self.source.type, Collection) else UNKNOWN


def binder_parts(binders: Iterable[Binder]) -> Iterator[Term]:
    for binder in binders:
        yield binder.source
        if binder.condition:
            yield binder.condition


@dataclass(frozen=True, eq=False)
class Clause:
    """A clause `body for binders`. Without binders it is one plain item."""

    binders: tuple[Binder, ...]
    body: Term

    def parts(self) -> Iterator[Term]:
        yield from binder_parts(self.binders)
        yield self.body


@dataclass(frozen=True, eq=False)
class Fold(Term):
    """Anything that runs over items: `sum`, `max`, `forall`, a set, a list."""

    name: str
    clauses: tuple[Clause, ...]
    default: Term | None = None

    def parts(self) -> Iterator[Term]:
        for clause in self.clauses:
            yield from clause.parts()
        if self.default:
            yield self.default

    def stops_early(self) -> bool:
        """Tells whether the fold stops at the first deciding item.

        A quantifier does, but for an `exists` with an inner set that may have no value, and so falsify it.
        """
        inner_sets = [binder.source for clause in self.clauses for binder in clause.binders[1:]]
        return self.name == "forall" or (self.name == "exists" and not level_of(inner_sets))


@dataclass(frozen=True, eq=False)
class OneList(Fold):
    """One container's list, `order[l]`.

    It is a list like any other, which the checker can also ask what it asks of a sequence.
    """

    decision: str = field(kw_only=True)
    container: Term = field(kw_only=True)
    members: Term = field(kw_only=True)


def free_slots(term: Term) -> tuple[int, ...]:
    """Gives the slots that a term reads and does not bind itself."""
    read, bound, pending = set(), set[int](), [term]
    while pending:
        part = pending.pop()
        pending.extend(part.parts())
        if isinstance(part, Local):
            read.add(part.slot)
        elif isinstance(part, Fold):
            bound.update(binder.slot for clause in part.clauses for binder in clause.binders)
    return tuple(read - bound)


def decision_asked(term: Term) -> str | None:
    if isinstance(term, Query | Whole):
        return term.decision
    return term.name if isinstance(term, Entry) else None


def conjuncts(condition: Term) -> Iterator[Term]:
    if isinstance(condition, Operation) and condition.name == "and":
        for part in condition.arguments:
            yield from conjuncts(part)
    else:
        yield condition


def all_of(conditions: Sequence[Term]) -> Term | None:
    if len(conditions) < 2:
        return next(iter(conditions), None)
    return operation("and", BOOL, conditions[0].span, conditions[0], all_of(conditions[1:]) or conditions[1])


def instances_of(rule: Term, outer: tuple[Binder, ...] = ()) -> Clause:
    """Takes the outer `forall`s off a rule. A name that is bound twice gets a prime the second time."""
    while isinstance(rule, Fold) and rule.name == "forall":
        [inner] = rule.clauses
        for binder in inner.binders:
            primes = sum(other.name.rstrip("'") == binder.name for other in outer)
            outer = (*outer, replace(binder, name=binder.name + "'" * primes))
        rule = inner.body
    return Clause(outer, rule)


def operation(name: str, type_: Type, span: Span, *arguments: Term) -> Operation:
    return Operation(type_, level_of(arguments), span, name, arguments)


def fold(name: str, type_: Type, span: Span, clauses: Iterable[Clause], default: Term | None = None) -> Fold:
    clauses = tuple(clauses)
    level = level_of(part for clause in clauses for part in clause.parts())
    return Fold(type_, max(level, default.level if default else 0), span, name, clauses, default)
