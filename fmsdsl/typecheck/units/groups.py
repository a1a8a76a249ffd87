"""Lists the groups of numbers in a program that must share a unit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fmsdsl.common.diagnostics import Span
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Field, Program, Variable
from fmsdsl.program.drawings import KINDS
from fmsdsl.program.types import DECIMAL, MapOf, Type, is_moment
from fmsdsl.typecheck.units.inference import moments_in
from fmsdsl.typecheck.units.quantities import ALONG, EACH, WORK_AND_BREAKS, Inner, Place, by_place, numbers_in

SHARING = {
    *"+ == != < <= .. if sum min max spread gcd same all_different set list union no_overlap peak".split(),
    *("in range", "not in range"),
}
"""The operations and folds whose operands must share a unit."""
PASSING = {*"negate abs ceil floor round * / size sorted keys column pauses forall exists".split()}
"""The operations that hand a unit on, or have no use for one. Any that is in neither set drops it, with a warning."""


class UnitGroup(NamedTuple):
    """Numbers that must share a unit, such as the operands of a `+`."""

    span: Span
    numbers: Sequence[t.Term]
    is_declared: bool = False
    """Whether the first number stands for a declaration, whose unit the others must have."""
    is_listing: bool = False
    """Whether the numbers only stand side by side, so they may be of different kinds, as minutes and kilograms are."""


def all_terms(program: Program) -> list[t.Term]:
    fields = _fields(program)
    others = (
        *(index for field in fields for index in field.indices if index),
        *(table.size for table in program.tables.values() if table.size),
        *(option for one in program.warmstarts for option in one.options.values()),
        *(option for one in program.drawings for option in one.options.values()),
        *(problem.data for problem in program.side_problems),
        *(part for stage in program.stages if stage.split for part in stage.split.keys.parts()),
    )
    return list(dict.fromkeys(program.reachable([*program.roots(), *others])))


def all_groups(program: Program, terms: Iterable[t.Term]) -> list[UnitGroup]:
    return [*(group for term in terms for group in groups_at(program, term)), *_in_declarations(program)]


def groups_at(program: Program, term: t.Term) -> Iterator[UnitGroup]:
    span = term.span
    match term:
        case t.Fold() if term.name not in PASSING:
            yield from _among(
                span, [clause.body for clause in term.clauses] + [*filter(None, [term.default])], term.name
            )
        case t.Operation(name="box"):
            yield from _among(span, [term], "box")
        case t.Operation(name="in" | "not in", arguments=[needle, haystack]):
            if haystack.type.parts() == (needle.type,) and not haystack.type.parts()[0].unit and _is_plain(needle):
                yield UnitGroup(span, [needle, haystack])  # the members of a range are in the unit of its ends
            yield from _among(span, term.arguments, "in", [(), (EACH,)])
        case t.Operation(name="mod", arguments=[dividend, _]) if moments_in(dividend):
            pass
        case t.Operation(name="div" | "mod", arguments=[dividend, divisor]):
            if dividend.type.is_loose and not divisor.type.unit:
                yield from _dropping([dividend])
            elif not isinstance(dividend, t.Constant) or dividend.type.unit:
                yield UnitGroup(span, term.arguments, is_listing=True)
            else:
                yield from _dropping([divisor])
        case t.Operation(name="lookup", arguments=[t.Term(type=MapOf(key)), index]):
            yield from _declared(Inner(key, 0, span), index)
        case t.Operation(name="item"):
            yield from _dropping(term.arguments[1:])
        case t.Operation() if term.name in SHARING:
            yield from _among(span, term.arguments[term.name == "if" :], term.name)
            if term.name == "..":
                yield from _dropping(term.arguments)
        case t.Operation() if term.name in PASSING:
            pass
        case t.Call(arguments=[start, _, t.Operation(name="pauses", arguments=[breaks])]):
            yield from _among(span, [start, breaks], "end_of_work", WORK_AND_BREAKS[1:])
        case t.Call():
            yield from _indices(program.functions[term.name].domain, term.arguments)
        case t.Entry() if isinstance(variable := program.decisions.get(term.name), Variable):
            yield from _indices(variable.indices, term.arguments)
        case t.Applied():
            yield from _dropping(term.arguments)


def _in_declarations(program: Program) -> Iterator[UnitGroup]:
    for field in _fields(program):
        if field.default:
            yield from _declared(Inner(_default_type(field), 0, field.span), field.default)
    for variable in program.decisions.values():
        if isinstance(variable, Variable) and not is_moment(variable.type):
            for bound in (variable.low, variable.high, variable.step):
                yield from _declared(Inner(variable.type, 0, variable.span), bound)
    yield from _dropping(table.size for table in program.tables.values() if table.size)
    yield from _dropping(option for one in program.warmstarts for option in one.options.values())
    yield from _dropping(one.body for one in program.objectives if one.simulator)
    for stage in program.stages:
        for preference in stage.preferences:
            aim = stage.objectives[0].body
            first = stage.preferences[0].weight if aim.span is stage.preferences[0].span else aim
            first = Inner(DECIMAL, 0, aim.span) if stage.objectives[0].simulator else first
            if not is_moment(first.type) and first is not preference.weight and preference.weight.type.unit:
                yield UnitGroup(preference.weight.span, [first, preference.weight], is_declared=True)
    for drawing in program.drawings:
        columns = by_place(drawing.lists, [(EACH,)] * len(drawing.lists))
        for axis in map(str.split, KINDS[drawing.kind].axes.split(",")):
            numbers = [one for name in axis for one in columns.get((name,), ())]
            numbers += [drawing.options[name] for name in axis if name in drawing.options]
            with_units = [one for one in numbers if one.type.unit and not is_moment(one.type)]
            yield UnitGroup(drawing.span, with_units, is_listing=True)


def _fields(program: Program) -> list[Field]:
    return [*program.params.values(), *(field for table in program.tables.values() for field in table.fields.values())]


def _default_type(field: Field) -> Type:
    """Gives the type of a field's default, which for a mapping is either a whole mapping or the value of one entry."""
    type_ = field.type
    while isinstance(type_, MapOf) and field.default and not isinstance(field.default.type, MapOf):
        type_ = type_.value
    return type_


def _is_plain(term: t.Term) -> bool:
    return not term.type.is_loose and not term.type.parts() and not is_moment(term.type)


def _among(
    span: Span, operands: Sequence[t.Term], name: str, places: Sequence[Place] | None = None
) -> Iterator[UnitGroup]:
    for place, numbers in by_place(operands, places).items():
        if place[-1:] == (ALONG,) and any(is_moment(one.type) for one in numbers):
            numbers = _corners(operands) if name != "box" else []  # beside a moment, a size is a duration
        if name not in ("+", "end_of_work") or not any(map(moments_in, numbers)):
            yield UnitGroup(span, numbers, is_listing=name == "list" and place[-1:] != (ALONG,))


def _corners(operands: Sequence[t.Term]) -> list[t.Term]:
    return [one for operand in operands for place, one in numbers_in(operand) if place[-1:] == (ALONG,)][::2]


def _indices(declared: Sequence[t.Binder], given: Sequence[t.Term]) -> Iterator[UnitGroup]:
    for binder, index in zip(declared, given, strict=False):
        yield from _declared(t.Local(binder.element, 0, binder.source.span, binder.slot), index)


def _declared(declaration: t.Term, value: t.Term) -> Iterator[UnitGroup]:
    for numbers in by_place([declaration, value]).values():
        if len(numbers) > 1 and not is_moment(numbers[1].type):
            yield UnitGroup(value.span, numbers, is_declared=True)


def _dropping(values: Iterable[t.Term]) -> Iterator[UnitGroup]:
    """Gives the groups for values that go where plain numbers are taken, as if that were declared without a unit."""
    for value in values:
        for _, number in numbers_in(value):
            if number.type.is_loose:
                yield UnitGroup(number.span, [Inner(DECIMAL, 0, number.span), number], is_declared=True)
