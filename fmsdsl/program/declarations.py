"""A checked model: what every later step works from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from pathlib import Path

from fmsdsl.common.diagnostics import Diagnostic, Span
from fmsdsl.program.terms import (
    Binder,
    Call,
    Clause,
    Constant,
    Entry,
    Members,
    Term,
    binder_parts,
    decision_asked,
    fold,
    free_slots,
    level_of,
    operation,
)
from fmsdsl.program.types import BOOL, DECIMAL, INT, Member, Type, has_moments

OWNER = 0
"""The slot that holds the member while one of its attributes' defaults is worked out."""


@dataclass(frozen=True, eq=False)
class Declared:
    name: str
    description: str | None
    span: Span


@dataclass(frozen=True, eq=False)
class Field(Declared):
    """A `param`, or an attribute of a table."""

    type: Type
    unit: str | None = None
    indices: tuple[Term | None, ...] = ()
    """The sets I and J of a type `T[I, J]`. None stands for `int` or `text`, which admit any key."""
    default: Term | None = None
    """The value where the data has none. For a mapping, it is a whole mapping or the value of each unlisted entry."""


@dataclass(frozen=True, eq=False)
class Table(Declared):
    """A table of members. They come from the data, unless it has a `size` (`up to`) or is built from `rows`."""

    role: str
    fields: dict[str, Field]
    size: Term | None
    rows: Clause | None
    level: int

    @property
    def in_data(self) -> bool:
        return self.size is None and self.rows is None


@dataclass(frozen=True, eq=False)
class Function(Declared):
    """A `let`, or a `define` for one combination of argument types."""

    slots: tuple[int, ...]
    domain: tuple[Binder, ...]
    """The indices for which a `let` is defined."""
    body: Term
    recursive: bool

    def parts(self) -> Iterator[Term]:
        yield from binder_parts(self.domain)
        yield self.body

    @cached_property
    def level(self) -> int:
        return level_of(self.parts())


@dataclass(frozen=True, eq=False)
class Decision(Declared):
    stage: int

    def parts(self) -> Iterable[Term]:
        """Gives the terms that give the decision its shape."""
        raise NotImplementedError

    def tables(self) -> tuple[str | None, ...]:
        """Gives the table of each member that an entry names: item and container, or each index if it has one."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Assignment(Decision):
    source: Member
    target: Member
    items: Term
    containers: Term
    optional: bool

    def parts(self) -> Iterable[Term]:
        return self.items, self.containers

    def tables(self) -> tuple[str | None, ...]:
        return self.source.table, self.target.table

    @property
    def is_total(self) -> bool:
        """Whether every member of the source table has a container."""
        return isinstance(self.items, Members) and not self.optional


@dataclass(frozen=True, eq=False)
class Sequence(Decision):
    source: Member
    copies: Clause
    """The clause that binds each member in turn, and gives how often it appears."""

    def parts(self) -> Iterable[Term]:
        return self.copies.parts()

    def tables(self) -> tuple[str | None, ...]:
        return (self.source.table,)

    @property
    def members(self) -> Term:
        return self.copies.binders[0].source

    @property
    def has_repeats(self) -> bool:
        return not isinstance(self.copies.body, Constant)


@dataclass(frozen=True, eq=False)
class Lists(Decision):
    """A sequence for each container of an assignment, of the items that it holds."""

    assignment: Assignment

    @property
    def source(self) -> Member:
        return self.assignment.source

    def parts(self) -> Iterable[Term]:
        return self.assignment.parts()

    def tables(self) -> tuple[str | None, ...]:
        return self.assignment.tables()


@dataclass(frozen=True, eq=False)
class Variable(Decision):
    """A `var`, which has for each index a value among low, low + step, ... up to high."""

    indices: tuple[Binder, ...]
    type: Type
    unit: str | None
    low: Term
    high: Term
    step: Term

    def parts(self) -> Iterable[Term]:
        return *binder_parts(self.indices), self.low, self.high, self.step

    def tables(self) -> tuple[str | None, ...]:
        elements = (binder.element for binder in self.indices)
        return tuple(element.table if isinstance(element, Member) else None for element in elements)


@dataclass(frozen=True, eq=False)
class Rule(Declared):
    """A `require` or a `check`. Each binding of its outer `forall` is one instance of it."""

    instances: Clause
    stage: int

    @property
    def whole(self) -> Term:
        """The condition that all instances of the rule hold."""
        return fold("forall", BOOL, self.span, [self.instances]) if self.instances.binders else self.instances.body


@dataclass(frozen=True, eq=False)
class Preference(Rule):
    weight: Term
    """The cost of one broken instance. It may use the names that the instances bind."""
    weights: Clause
    """The clause that gives every value that the weight can have, by the data alone."""

    def weight_with(self, names: int) -> Term:
        """Gives the weight where only the first names are bound; if it needs more, the most that it can be."""
        if {binder.slot for binder in self.instances.binders[:names]} >= set(free_slots(self.weight)):
            return self.weight
        return fold("max", DECIMAL, self.span, [self.weights], Constant(INT, 0, self.span, 0))


@dataclass(frozen=True, eq=False)
class Objective(Declared):
    body: Term
    maximize: bool
    stage: int
    simulator: str | None = None
    """The name of the simulator that estimates the objective, if any. The body is then a row of its options."""
    penalty: Term | None = None
    """The total cost of the broken preferences."""

    @cached_property
    def total(self) -> Term:
        """The body with the penalty charged against it; of a simulated objective, the charge alone."""
        if not self.penalty:
            return self.body
        charge = operation("negate", DECIMAL, self.span, self.penalty) if self.maximize else self.penalty
        return charge if self.simulator else operation("+", DECIMAL, self.span, self.body, charge)


@dataclass(frozen=True, eq=False)
class Split(Declared):
    """A `split`. Members of a table with the same keys are a family, which the search tries to solve by itself."""

    table: str
    keys: Clause


@dataclass(frozen=True, eq=False)
class Warmstart(Declared):
    options: dict[str, Term]


@dataclass(frozen=True, eq=False)
class SideProblem(Declared):
    """A `solve` statement: another model, run on data that is worked out from this one's."""

    model: Path
    data: Term


@dataclass(frozen=True, eq=False)
class Report(Declared):
    body: Term


@dataclass(frozen=True, eq=False)
class Drawing(Declared):
    kind: str
    options: dict[str, Term]
    lists: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Sheets(Declared):
    """Reports and pictures, cut by a column into pages. A second column cuts each page into parts."""

    keys: tuple[str, ...]
    parts: tuple[Report | Drawing, ...]


@dataclass(frozen=True, eq=False)
class Stage:
    """Decisions that are taken together, with the rules and objectives that need no later ones."""

    name: str
    number: int
    decisions: tuple[Decision, ...]
    rules: tuple[Rule, ...]
    objectives: tuple[Objective, ...]
    split: Split | None
    preferences: tuple[Preference, ...]
    switched_off: frozenset[Enum] = frozenset()
    """The shortcuts that the search of this stage may not take."""

    @property
    def level(self) -> int:
        return 2 * self.number

    @property
    def leading(self) -> list[Decision]:
        """The stage's assignments and sequences. Where it has any, its vars mostly follow from them."""
        return [decision for decision in self.decisions if not isinstance(decision, Variable)]

    @property
    def is_simulated(self) -> bool:
        return any(objective.simulator for objective in self.objectives)

    def without_simulation(self) -> Stage:
        """Gives the stage with only the objectives that are worked out exactly."""
        return replace(self, objectives=tuple(objective for objective in self.objectives if not objective.simulator))

    def takes(self, shortcut: Enum) -> bool:
        return shortcut not in self.switched_off

    def without(self, *shortcuts: Enum) -> Stage:
        return replace(self, switched_off=self.switched_off.union(shortcuts)) if shortcuts else self

    def parts(self) -> Iterator[Term]:
        for decision in self.decisions:
            yield from decision.parts()
        for rule in self.rules:
            yield from rule.instances.parts()
        for objective in self.objectives:
            yield from (objective.body, objective.total)


@dataclass(frozen=True, eq=False)
class Program:
    name: str
    description: str | None
    params: dict[str, Field]
    tables: dict[str, Table]
    functions: dict[str, Function]
    decisions: dict[str, Decision]
    checks: tuple[Rule, ...]
    stages: tuple[Stage, ...]
    warmstarts: tuple[Warmstart, ...]
    side_problems: tuple[SideProblem, ...]
    reports: tuple[Report, ...]
    drawings: tuple[Drawing, ...]
    sheets: tuple[Sheets, ...] = ()
    hidden: frozenset[str] = frozenset()
    """The decisions, reports and pictures that are kept off the page."""
    notes: tuple[Diagnostic, ...] = ()

    def without(self, *shortcuts: Enum) -> Program:
        return replace(self, stages=tuple(stage.without(*shortcuts) for stage in self.stages)) if shortcuts else self

    @property
    def on_sheets(self) -> set[str]:
        return {part.name for sheets in self.sheets for part in sheets.parts}

    @property
    def rules(self) -> list[Rule]:
        return [rule for stage in self.stages for rule in stage.rules]

    @property
    def preferences(self) -> list[Preference]:
        return [preference for stage in self.stages for preference in stage.preferences]

    @property
    def objectives(self) -> list[Objective]:
        """All objectives in order of priority. The last stage's come first: the earlier ones are means to its end."""
        return [objective for stage in reversed(self.stages) for objective in stage.objectives]

    def roots(self) -> Iterator[Term]:
        """Gives the terms of all statements, but for the `let`s and `define`s."""
        fields = (*self.params.values(), *(field for table in self.tables.values() for field in table.fields.values()))
        yield from (field.default for field in fields if field.default)
        yield from (part for table in self.tables.values() if table.rows for part in table.rows.parts())
        yield from (part for check in self.checks for part in check.instances.parts())
        yield from (part for stage in self.stages for part in stage.parts())
        yield from (report.body for report in self.reports)
        yield from (rows for drawing in self.drawings for rows in drawing.lists)

    @cached_property
    def has_moments(self) -> bool:
        return any(has_moments(term.type) for term in self.reachable(self.roots()))

    def has_fixed_indices(self, entry: Entry) -> bool:
        """Tells whether the data alone says if this entry exists, so that a missing one is a mistake."""
        decision = self.decisions[entry.name]
        return not isinstance(decision, Assignment | Lists) and not level_of([*entry.arguments, *decision.parts()])

    def decisions_asked(self, roots: Iterable[Term]) -> set[str]:
        """Gives the names of the decisions that these terms read, through `let` and `define` too."""
        return set(filter(None, map(decision_asked, self.reachable(roots))))

    def reachable(self, roots: Iterable[Term]) -> Iterator[Term]:
        """Gives every term under the roots, through `let` and `define` too."""
        pending, called = list(roots), set()
        while pending:
            term = pending.pop()
            yield term
            pending.extend(term.parts())
            if isinstance(term, Call) and term.name not in called:
                called.add(term.name)
                pending.extend(self.functions[term.name].parts())
