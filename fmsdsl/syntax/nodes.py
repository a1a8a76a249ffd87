"""The syntax tree: what the user wrote, before any name has a meaning."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from fmsdsl.common.diagnostics import Span
from fmsdsl.syntax.forms import Form


@dataclass(frozen=True, eq=False)
class Node:
    span: Span


# Expressions


class Expr(Node):
    pass


@dataclass(frozen=True, eq=False)
class Literal(Expr):
    value: bool | int | Fraction | str


@dataclass(frozen=True, eq=False)
class Measure(Expr):
    """A number with a unit, such as `10 h`."""

    amount: Literal
    unit: str


@dataclass(frozen=True, eq=False)
class Conversion(Expr):
    """A conversion to a unit, such as `capacity as min`."""

    amount: Expr
    unit: str


@dataclass(frozen=True, eq=False)
class Name(Expr):
    text: str
    qualified: str | None = field(default=None, kw_only=True)
    """The global name that is meant where an extension has taken the plain one, such as `job_grouping.slots`.

    A local name comes first.
    """

    @property
    def key(self) -> str:
        return self.qualified or self.text


@dataclass(frozen=True, eq=False)
class Attribute(Expr):
    owner: Expr
    name: Name


@dataclass(frozen=True, eq=False)
class Index(Expr):
    target: Expr
    indices: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Entry(Node):
    """A pair `name: value` in a row, or `name = value` among arguments."""

    name: Name
    value: Expr


@dataclass(frozen=True, eq=False)
class Call(Expr):
    function: Name
    arguments: tuple[Expr, ...]
    options: tuple[Entry, ...]


@dataclass(frozen=True, eq=False)
class Operation(Expr):
    """An operator. Runs of `+`, `and` and `or` are one node; `a - b` is `a + negate b`."""

    operator: str
    operands: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Conditional(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, eq=False)
class Binder(Node):
    name: Name
    source: Expr
    condition: Expr | None


@dataclass(frozen=True, eq=False)
class Generator(Expr):
    body: Expr
    binders: tuple[Binder, ...]


@dataclass(frozen=True, eq=False)
class Gather(Expr):
    """A set, a list, `forall` or `exists`, over plain items or one generator."""

    kind: str
    items: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Record(Expr):
    entries: tuple[Entry, ...]


@dataclass(frozen=True, eq=False)
class Use(Expr):
    """A form, with an expression in each hole."""

    form: Form
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Reading(Expr):
    """An `owner.{hole}`: the hole's expression, in which the owner's attributes can be named plainly."""

    owner: Expr
    hole: Name


class Anything(Expr):
    """The filling of a hole while a `syntax` is checked by itself."""


# Types


class TypeExpr(Node):
    pass


@dataclass(frozen=True, eq=False)
class NamedType(TypeExpr):
    name: Name
    unit: Name | None


@dataclass(frozen=True, eq=False)
class ChoiceType(TypeExpr):
    options: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SetType(TypeExpr):
    element: TypeExpr


@dataclass(frozen=True, eq=False)
class MapType(TypeExpr):
    element: TypeExpr
    indices: tuple[Expr, ...]


# Statements


class Statement(Node):
    pass


@dataclass(frozen=True, eq=False)
class Named(Statement):
    """A statement with a name. Its span is that of the name."""

    name: str
    description: str | None


class Header(Named):
    pass


class Unreadable(Named):
    """A stand-in for a statement with a syntax error, so that uses of its name cause no second error."""


@dataclass(frozen=True, eq=False)
class Reference(Node):
    """Another model: a built-in's name, or a path from the file that holds this."""

    target: str
    is_path: bool


@dataclass(frozen=True, eq=False)
class Include(Statement):
    reference: Reference
    takes: str
    """What is taken from the other model: `all`, `data` or `definitions`."""


@dataclass(frozen=True, eq=False)
class Drop(Statement):
    name: str


@dataclass(frozen=True, eq=False)
class Field(Named):
    """A `param`, or an attribute of a table."""

    type: TypeExpr
    default: Expr | None


@dataclass(frozen=True, eq=False)
class Table(Named):
    role: str
    fields: tuple[Field, ...] = ()
    size: Expr | None = None
    rows: Expr | None = None


class Stage(Named):
    pass


@dataclass(frozen=True, eq=False)
class Function(Named):
    body: Expr
    spare: bool = field(default=False, kw_only=True)
    """Whether it came along with `import` or `extends data of`.

    It is then checked only if used, and yields its name.
    """


@dataclass(frozen=True, eq=False)
class Let(Function):
    binders: tuple[Binder, ...]


@dataclass(frozen=True, eq=False)
class Define(Function):
    parameters: tuple[Name, ...]


@dataclass(frozen=True, eq=False)
class Syntax(Function):
    """A `syntax` statement, whose name is its pattern."""

    holes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Assign(Named):
    source: Name
    target: Name
    optional: bool


@dataclass(frozen=True, eq=False)
class Sequence(Named):
    source: Name
    repeat: Name | None


@dataclass(frozen=True, eq=False)
class Lists(Named):
    """A `sequence` for each container."""

    binder: Binder
    members: Expr


@dataclass(frozen=True, eq=False)
class Bounds(Node):
    low: Expr
    high: Expr
    step: Expr | None


@dataclass(frozen=True, eq=False)
class Var(Named):
    binders: tuple[Binder, ...]
    type: NamedType
    bounds: Bounds | None


@dataclass(frozen=True, eq=False)
class Check(Statement):
    message: str
    given: tuple[Name, ...]
    """The rules that make the check necessary. Dropping one of them drops the check."""
    body: Expr


@dataclass(frozen=True, eq=False)
class Require(Named):
    body: Expr


@dataclass(frozen=True, eq=False)
class Prefer(Require):
    weight: Expr | None


@dataclass(frozen=True, eq=False)
class Objective(Named):
    maximize: bool
    body: Expr
    simulator: Name | None = None
    """The simulator that estimates the objective, if any. The body is then a record of its options."""


@dataclass(frozen=True, eq=False)
class Split(Named):
    binder: Binder
    keys: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Warmstart(Named):
    options: tuple[Entry, ...]


@dataclass(frozen=True, eq=False)
class Solve(Named):
    reference: Reference
    data: Record


@dataclass(frozen=True, eq=False)
class Report(Named):
    body: Expr


@dataclass(frozen=True, eq=False)
class Draw(Named):
    kind: Name
    options: tuple[Entry, ...]
    lists: tuple[Expr, ...]
    spare: bool = False
    """Whether the picture is inherited. It is then left out if the model has dropped or changed what it shows."""


@dataclass(frozen=True, eq=False)
class Sheets(Named):
    keys: tuple[Name, ...]
    parts: tuple[Name, ...]
    """The names of the reports and pictures on the sheets."""


@dataclass(frozen=True, eq=False)
class Hide(Statement):
    names: tuple[Name, ...]
