"""Types and shapes as a model declares them."""

from __future__ import annotations

from fmsdsl.program.declarations import Assignment, Decision, Field, Lists, Sequence, Variable
from fmsdsl.program.types import BY_NAME, MOMENTS, ListOf, MapOf, Member, Row, SetOf, Type, is_moment


def declared_type(field: Field) -> str:
    element, indices = field.type, []
    for index in field.indices:
        assert isinstance(element, MapOf)
        indices.append(index.span.written() if index else type_words(element.key))
        element = element.value
    unit = f" {field.unit}" if field.unit else ""
    default = f" = {field.default.span.written()}" if field.default else ""
    return type_words(element) + unit + f"[{', '.join(indices)}]" * bool(indices) + default


def declared_shape(decision: Decision) -> str:
    if isinstance(decision, Assignment):
        return f"assign {decision.source.table} -> {decision.target.table}" + " optional" * decision.optional
    if isinstance(decision, Sequence):
        return f"sequence of {decision.source.table}"
    if isinstance(decision, Lists):
        return f"sequence of {decision.source.table} for each of the {decision.assignment.target.table}"
    assert isinstance(decision, Variable)
    indices = ", ".join(binder.source.span.written() for binder in decision.indices)
    return type_words(decision.type) + f" {decision.unit}" * bool(decision.unit) + f"[{indices}]" * bool(indices)


def type_words(type_: Type) -> str:
    match type_:
        case Member(table):
            return table
        case SetOf(element):
            return f"set of {type_words(element)}"
        case ListOf(Row(columns)):
            return f"rows: {', '.join(name for name, _ in columns)}"
    named = MOMENTS if is_moment(type_) else BY_NAME
    return next((name for name, basic in named.items() if str(basic) == str(type_)), str(type_))
