"""The types of the language. Printing one gives the user's words for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import listing


class Type:
    unit: str | None = None
    is_loose: bool = False
    """Whether the unit was written with a number, as in `10 h`, and so gives way to that of whatever it meets."""

    def parts(self) -> tuple[Type, ...]:
        return ()

    def tables(self) -> Iterator[str]:
        """Gives the tables whose members a value of this type can hold."""
        for part in self.parts():
            yield from part.tables()


@dataclass(frozen=True)
class Basic(Type):
    """A built-in type, such as a number or text.

    A unit does not make it another type, so only the checker and the outputs ever look at one.
    """

    words: str
    unit: str | None = field(default=None, compare=False)
    is_loose: bool = field(default=False, compare=False)
    numbers: tuple[Type, ...] = field(default=(), compare=False)
    """The types of a shape's numbers, for their units. The shape's own unit is that of its first axis."""

    def __str__(self) -> str:
        return str(self.unit) if is_moment(self) else self.words


INT = Basic("a whole number")
DECIMAL = Basic("a number")
BOOL = Basic("a condition")
TEXT = Basic("text")
DISTRIBUTION = Basic("a distribution")
SPAN = Basic("a span")
LOAD = Basic("a span with an amount")
RECT = Basic("a rect")
SHAPES: dict[Type, int] = {SPAN: 2, LOAD: 3, RECT: 4}
"""The count of numbers in each kind of shape."""
DATE, DATETIME = Basic(DECIMAL.words, "a date"), Basic(DECIMAL.words, "a date and time")
"""The types of moments, which are numbers of minutes with a unit that no model can declare."""
UNKNOWN = Basic("anything")
"""The type that fits everywhere: of what is in `{}`, of a mistake, and of a recurrence not yet worked out."""

BY_NAME = {"int": INT, "decimal": DECIMAL, "bool": BOOL, "text": TEXT, "distribution": DISTRIBUTION}
MOMENTS = {"date": DATE, "datetime": DATETIME}
"""The types of moments by name. A model's own table of such a name comes first."""


@dataclass(frozen=True)
class OneOf(Type):
    options: tuple[str, ...]

    def __str__(self) -> str:
        return "one of " + listing((f'"{option}"' for option in self.options), "or")


@dataclass(frozen=True)
class Member(Type):
    table: str
    numbered: bool
    """Whether the table is an `up to` table, whose members are 1..N and serve as numbers."""

    def __str__(self) -> str:
        return f"a member of {self.table}"

    def tables(self) -> Iterator[str]:
        yield self.table


@dataclass(frozen=True)
class Collection(Type):
    element: Type

    def parts(self) -> tuple[Type, ...]:
        return (self.element,)


class SetOf(Collection):
    def __str__(self) -> str:
        if isinstance(self.element, Member):
            return f"a set of {self.element.table}"
        return "a set of numbers" if self.element in (INT, DECIMAL) else "a set"


class ListOf(Collection):
    def __str__(self) -> str:
        return "a list of rows" if isinstance(self.element, Row) else "a list"


@dataclass(frozen=True)
class MapOf(Type):
    key: Type
    value: Type

    def __str__(self) -> str:
        return f"a mapping indexed by {self.key}"

    def parts(self) -> tuple[Type, ...]:
        return self.key, self.value


@dataclass(frozen=True)
class Row(Type):
    columns: tuple[tuple[str, Type], ...]

    def __str__(self) -> str:
        return f"a row with {listing(name for name, _ in self.columns)}"

    def parts(self) -> tuple[Type, ...]:
        return tuple(column for _, column in self.columns)


@dataclass(frozen=True)
class Handle(Type):
    """The type of a name that has no value until it is indexed: a decision, or a `let` with indices."""

    name: str
    kind: str

    def __str__(self) -> str:
        return f"the {self.kind} '{self.name}'"


def with_unit(type_: Type, unit: str | None, is_loose: bool = False) -> Type:
    return Basic(type_.words, unit, is_loose) if isinstance(type_, Basic) else type_


def shape_of(numbers: Sequence[Type]) -> Type:
    [shape] = (one for one, size in SHAPES.items() if size == len(numbers))
    return Basic(str(shape), None if shape == RECT else numbers[0].unit or numbers[1].unit, numbers=tuple(numbers))


def is_moment(type_: Type) -> bool:
    return type_.unit in (DATE.unit, DATETIME.unit)


def has_moments(type_: Type) -> bool:
    return is_moment(type_) or any(map(has_moments, type_.parts()))


def is_text(type_: Type) -> bool:
    return type_ == TEXT or isinstance(type_, OneOf)


def is_numeric(type_: Type) -> bool:
    """Tells whether a type is a number, or counts as one in a sum: a condition, or a numbered member."""
    return type_ in (INT, DECIMAL, BOOL, UNKNOWN) or (isinstance(type_, Member) and type_.numbered)


def is_scalar(type_: Type) -> bool:
    return is_numeric(type_) or is_text(type_) or isinstance(type_, Member)


def join(a: Type, b: Type) -> Type | None:
    """Gives the type that values of both types can be converted to, if there is one."""
    if a == b or UNKNOWN in (a, b):
        return b if a == UNKNOWN else a
    match a, b:
        case Member(), Member():
            return None
        case _ if is_numeric(a) and is_numeric(b):
            return DECIMAL if DECIMAL in (a, b) else INT
        case _ if is_text(a) and is_text(b):
            return TEXT
        case (Member() as member, other) | (other, Member() as member) if is_text(other) or other == INT:
            return member
        case Collection(), Collection() if type(a) is type(b):
            element = join(a.element, b.element)
            return element and type(a)(element)
        case MapOf(), MapOf() if a.key == b.key and {a.value, b.value} == {INT, DECIMAL}:
            return MapOf(a.key, DECIMAL)
        case Row(), Row() if dict(a.columns).keys() == dict(b.columns).keys():
            columns = [(name, both) for name, one in a.columns if (both := join(one, dict(b.columns)[name]))]
            return Row(tuple(columns)) if len(columns) == len(a.columns) else None
    return None
