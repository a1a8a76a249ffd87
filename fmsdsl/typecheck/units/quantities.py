"""Converts a written quantity, such as `10 h`, to the unit of the numbers that it meets, also inside other values.

A *place* is the way from a value down to some of its numbers. Numbers share a unit if they are at the same place
in the sets, lists, rows or shapes that meet. So in `no_overlap(a, b)`, the starts and widths of both spans do.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from fmsdsl.common.diagnostics import Span, error
from fmsdsl.common.units import factor
from fmsdsl.program import terms as t
from fmsdsl.program.types import (
    DATETIME,
    DECIMAL,
    INT,
    SHAPES,
    TEXT,
    UNKNOWN,
    Basic,
    Collection,
    MapOf,
    Row,
    SetOf,
    Type,
    is_moment,
    join,
    shape_of,
    with_unit,
)
from fmsdsl.typecheck.conversions import Conversions
from fmsdsl.typecheck.units.inference import MINUTES, converted, in_one_unit, moments_in, with_dates, with_result_unit

Place = tuple[str, ...]
"""The steps to some numbers of a value.

Each is a column's name, or one of the following, which no column can be called.
"""
EACH, ALONG, ACROSS, AMOUNT = "each one", "first axis", "second axis", "its amount"
AXES = {2: (ALONG, ALONG), 3: (ALONG, ALONG, AMOUNT), 4: (ALONG, ACROSS, ALONG, ACROSS)}
"""The step to each number of a shape, by how many it has."""
WORK_AND_BREAKS = (), (), (EACH, ALONG)
"""The places of the numbers that share a unit, in each of the three arguments of `end_of_work`."""


class Inner(t.Term):
    """A stand-in for numbers inside a value that is not written out here, such as a `let`."""


def in_common_unit(
    slots: Iterator[int], operands: Sequence[t.Term], places: Sequence[Place] | None = None
) -> list[t.Term]:
    """Brings what is added up or compared to one unit, as far as the language converts.

    With `places`, it is the part of each operand at its place that meets the others, as a set's members do in `in`.
    """
    groups = by_place(operands, places)
    units = {place: unit for place, numbers in groups.items() if (unit := _common_unit(numbers))}
    return [
        _in_units(slots, operand, {(*own, *place): unit for place, unit in units.items()})
        for operand, own in zip(operands, places or [()] * len(operands), strict=True)
    ]


def shape(slots: Iterator[int], numbers: Sequence[t.Term], span: Span) -> t.Term:
    """Makes a span or a rect, in which the corner and the size along one axis meet."""
    box = t.operation("box", shape_of([number.type for number in numbers]), span, *numbers)
    return in_common_unit(slots, [box])[0]


def by_place(operands: Sequence[t.Term], places: Sequence[Place] | None = None) -> dict[Place, list[t.Term]]:
    groups: dict[Place, list[t.Term]] = {}
    for operand, own in zip(operands, places or [()] * len(operands), strict=True):
        for place, number in numbers_in(operand):
            if place[: len(own)] == own:
                groups.setdefault(place[len(own) :], []).append(number)
    return groups


def numbers_in(term: t.Term) -> Iterator[tuple[Place, t.Term]]:
    if _is_number(term.type):
        yield (), term
    for step, part in _parts(term):
        yield from (((*step, *place), number) for place, number in numbers_in(part))


def _is_number(type_: Type) -> bool:
    return type_ in (INT, DECIMAL)


def _parts(term: t.Term) -> list[tuple[Place, t.Term]]:
    match term:
        case t.Fold(name="set" | "list"):
            return [((EACH,), clause.body) for clause in term.clauses]
        case t.Record():
            return [((name,), value) for name, value in term.columns]
        case t.Operation(name="box"):
            return [((axis,), one) for axis, one in zip(AXES[len(term.arguments)], term.arguments, strict=True)]
        case t.Operation(name="if") if not _is_number(term.type):
            return [((), branch) for branch in term.arguments[1:]]
    return [((step,), Inner(type_, term.level, term.span)) for step, type_ in _inner_types(term.type)]


def _inner_types(type_: Type) -> Sequence[tuple[str, Type]]:
    match type_:
        case Collection(element) | MapOf(_, element):
            return [(EACH, element)]
        case Row(columns):
            return columns
        case Basic(numbers=numbers) if numbers:
            return list(zip(AXES[len(numbers)], numbers, strict=True))
    return []


def _common_unit(numbers: Sequence[t.Term]) -> Type | None:
    """Gives a type that has the unit to convert to. Beside a moment it is a moment's, which stands for minutes."""
    if any(map(moments_in, numbers)):
        return DATETIME
    firm = [one.type for one in numbers if one.type.unit and not one.type.is_loose]
    loose = [one.type for one in numbers if one.type.is_loose]
    if not loose:
        return None
    fitting = [one for one in firm if factor(str(one.unit), str(loose[0].unit))] or firm
    return fitting[0] if firm else min(loose, key=lambda one: factor(str(one.unit), str(loose[0].unit)) or 1)


def _in_units(slots: Iterator[int], term: t.Term, units: Mapping[Place, Type]) -> t.Term:
    """Converts the numbers at each place of a value to that place's unit.

    What is written out is converted where it stands, so that later steps find the shapes that they know.
    """
    if not any(place in units and _gives_way(number, units[place]) for place, number in numbers_in(term)):
        return term
    if _is_number(term.type):
        return _number_in(term, units[()])

    def inner(step: str, part: t.Term) -> t.Term:
        return _in_units(slots, part, {place[1:]: unit for place, unit in units.items() if place[:1] == (step,)})

    match term:
        case t.Fold(name="set" | "list", type=Collection() as whole):
            clauses = [replace(clause, body=inner(EACH, clause.body)) for clause in term.clauses]
            element = _merged(term.name, whole.element, [clause.body for clause in clauses])
            return t.fold(term.name, type(whole)(element), term.span, clauses)
        case t.Record():
            columns = tuple((name, inner(name, value)) for name, value in term.columns)
            return replace(term, type=Row(tuple((name, value.type) for name, value in columns)), columns=columns)
        case t.Operation(name="box"):
            numbers = list(map(inner, AXES[len(term.arguments)], term.arguments))
            return t.operation("box", shape_of([number.type for number in numbers]), term.span, *numbers)
        case t.Operation(name="if", arguments=[test, *cases]):
            branches = [_in_units(slots, branch, units) for branch in cases]
            return t.operation("if", _merged("if", term.type, branches), term.span, test, *branches)
    rebuilt = _rebuilt(slots, term)
    return _in_units(slots, rebuilt, units) if rebuilt else term


def _gives_way(number: t.Term, wanted: Type) -> bool:
    given, unit = number.type.unit, MINUTES if is_moment(wanted) else str(wanted.unit)
    if not given or moments_in(number) or not factor(given, unit):
        return False
    is_there = given == unit and number.type.is_loose == wanted.is_loose
    return not is_there and (number.type.is_loose or is_moment(wanted))


def _number_in(number: t.Term, wanted: Type) -> t.Term:
    unit = MINUTES if is_moment(wanted) else str(wanted.unit)
    result = converted(number, unit, number.span) if factor(str(number.type.unit), unit) != 1 else number
    return replace(result, type=with_unit(result.type, unit, wanted.is_loose))


def _rebuilt(slots: Iterator[int], term: t.Term) -> t.Term | None:
    """Builds a value again from its parts. A shape or a row that depends on decisions cannot be taken apart."""
    span = term.span
    match term.type:
        case Collection(element) if _is_number(element) or not term.level:
            each = t.Local(element, term.level, span, next(slots))
            kind = "set" if isinstance(term.type, SetOf) else "list"
            return t.fold(kind, term.type, span, [t.Clause((t.Binder("", each.slot, term),), each)])
        case Row(columns) if not term.level:
            taken = (
                (name, _part_of(term, "column", type_, t.Constant(TEXT, 0, span, name))) for name, type_ in columns
            )
            return t.Record(term.type, 0, span, tuple(taken))
        case Basic(numbers=numbers) if not term.level:
            parts = (_part_of(term, "item", one, t.Constant(INT, 0, span, k)) for k, one in enumerate(numbers, 1))
            return t.operation("box", term.type, span, *parts)
    return None


def _part_of(whole: t.Term, how: str, type_: Type, key: t.Term) -> t.Term:
    return t.operation(how, type_, whole.span, whole, key)


def _merged(name: str, type_: Type, values: Sequence[t.Term]) -> Type:
    """Gives the common type of converted values, in which a whole number may have become a fraction of the new unit."""
    for value in values:
        type_ = join(type_, value.type) or type_
    return with_units_of(name, type_, values)


def with_units_of(name: str, type_: Type, values: Sequence[t.Term]) -> Type:
    """Gives the common type of several values the units that they share."""
    return with_result_unit(name, type_, values) if _is_number(type_) else _shared(type_, [one.type for one in values])


def _shared(type_: Type, given: Sequence[Type]) -> Type:
    match type_:
        case Collection(element):
            return type(type_)(_shared(element, [one.element for one in given if isinstance(one, Collection)]))
        case MapOf(key, value):
            return MapOf(key, _shared(value, [one.value for one in given if isinstance(one, MapOf)]))
        case Row(columns):
            rows = [dict(one.columns) for one in given if isinstance(one, Row)]
            return Row(tuple((name, _shared(column, [row[name] for row in rows])) for name, column in columns))
        case Basic() if type_ in SHAPES:
            numbers = zip(*(one.numbers for one in given if isinstance(one, Basic) and one.numbers), strict=True)
            shared = [in_one_unit(DECIMAL if DECIMAL in same else INT, same) for same in numbers]
            return shape_of(shared) if shared else type_
    return _leading_unit(type_, given) if _is_number(type_) and given else type_


def _leading_unit(type_: Type, given: Sequence[Type]) -> Type:
    """Gives a type the first of several like units, whose mismatch is reported elsewhere.

    A column of counts and times gets none.
    """
    common, first = in_one_unit(type_, given), given[0].unit
    if not first:
        return common if common.is_loose else with_unit(type_, None)
    are_alike = all(factor(first, one.unit) for one in given if one.unit)
    return with_unit(type_, first) if are_alike and not common.unit else common


def as_declared(slots: Iterator[int], term: t.Term, declared: Type) -> t.Term:
    """Converts the written quantities in a value to the units of a declared type."""
    wanted = numbers_in(Inner(declared, 0, term.span))
    return _in_units(slots, term, {place: one.type for place, one in wanted if one.type.unit})


def fitted(slots: Iterator[int], term: t.Term, declared: Type) -> t.Term:
    """Makes a default or a bound a value of what it is declared for."""
    if is_moment(declared):
        [term, _] = with_dates([term, replace(term, type=declared)])
        if not is_moment(term.type) and term.type != UNKNOWN:
            raise error(f"expected {declared}, but this is {term.type}", term.span, 'write "2027-03-01 06:00", say')
    elif term.type.is_loose and _is_number(declared):
        if not declared.unit:
            raise error(f"this is in {term.type.unit}, but no unit is declared", term.span, "name one after the type")
        return converted(term, declared.unit, term.span)
    return as_declared(slots, term, declared)


def index_type(binder: t.Binder) -> Type:
    """Gives the type of an index.

    The members of a range are plain numbers, but an index into it is in the unit of its ends.
    """
    source = binder.source
    if isinstance(source, t.Operation) and source.name == "..":
        ends = in_one_unit(binder.element, [end.type for end in source.arguments])
        return binder.element if ends.is_loose else ends
    return binder.element


def as_index(convert: Conversions, index: t.Term, declared: Type) -> t.Term:
    return convert.to(as_declared(convert.slots, index, declared), declared)
