"""Types the declarations of data: params and attributes."""

from __future__ import annotations

from fmsdsl.common.diagnostics import error, suggest
from fmsdsl.program.declarations import Field
from fmsdsl.program.terms import Term
from fmsdsl.program.types import (
    BY_NAME,
    DECIMAL,
    INT,
    MOMENTS,
    TEXT,
    MapOf,
    OneOf,
    SetOf,
    Type,
    is_moment,
    is_scalar,
    with_unit,
)
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.expressions import Scope
from fmsdsl.typecheck.units.quantities import fitted


def type_field(scope: Scope, node: n.Field) -> Field:
    written, index_nodes = (
        (node.type.element, node.type.indices) if isinstance(node.type, n.MapType) else (node.type, ())
    )
    element, unit = type_element(scope, written)
    indices = [_index(Scope(scope.declared), index) for index in index_nodes]
    whole = element
    for key, _ in reversed(indices):
        whole = MapOf(key, whole)
    default = scope.term(node.default) if node.default else None
    if default:
        wanted = whole if isinstance(default.type, MapOf) else element
        default = scope.convert.to(fitted(scope.convert.slots, default, wanted), wanted)
        if default.level > (scope.owner.level if scope.owner else 0):
            raise error("a default cannot depend on decisions", default.span, "use a 'let' instead")
    sets = tuple(members for _, members in indices)
    return Field(node.name, node.description, node.span, whole, unit, sets, default)


def type_element(scope: Scope, node: n.TypeExpr) -> tuple[Type, str | None]:
    """Gives a written type that is not a mapping, and its unit."""
    if isinstance(node, n.ChoiceType):
        return OneOf(node.options), None
    if isinstance(node, n.SetType):
        element, unit = type_element(scope, node.element)
        if not (is_scalar(element) or isinstance(element, SetOf)):
            raise error(f"a set cannot hold {element}", node.span, "use a mapping, as in 'T[I]'")
        return SetOf(element), unit
    assert isinstance(node, n.NamedType)
    name, names = node.name.text, scope.declared.names
    tables = [table.name for table in names.of_kind(n.Table)]
    if name not in (*BY_NAME, *tables, *MOMENTS):
        habits = {"float": "decimal", "real": "decimal", "number": "decimal", "string": "text", "str": "text"}
        habits |= {"timestamp": "datetime", "time": "datetime"}
        remedy = suggest(habits.get(name, name), [*BY_NAME, *tables, *MOMENTS])
        raise names.unknown(name, f"unknown type '{name}'", node.name.span, remedy)
    type_ = BY_NAME.get(name) or (scope.declared.member_type(name) if name in tables else MOMENTS[name])
    if node.unit and (type_ not in (INT, DECIMAL) or is_moment(type_)):
        raise error("only a number can have a unit", node.unit.span, "is a ',' missing before this?")
    return (with_unit(type_, node.unit.text), node.unit.text) if node.unit else (type_, None)


def _index(scope: Scope, node: n.Expr) -> tuple[Type, Term | None]:
    if isinstance(node, n.Name) and BY_NAME.get(node.text) in (INT, DECIMAL, TEXT):
        return BY_NAME[node.text], None
    if isinstance(node, n.Name) and node.text in MOMENTS and node.text not in scope.declared.names.values:
        return MOMENTS[node.text], None
    members = scope.term(node)
    key = scope.convert.element_type(members)
    if members.level or not is_scalar(key):
        message = "an index of data must be a set of members, numbers or text that the data alone decides"
        raise error(message, node.span, "name a table or a range")
    return key, members
