"""Types the operators."""

from __future__ import annotations

from fmsdsl.common.diagnostics import Span
from fmsdsl.common.units import factor
from fmsdsl.program.terms import Operation, Term, operation
from fmsdsl.program.types import BOOL, DECIMAL, INT, Member, SetOf, Type, is_numeric, is_scalar
from fmsdsl.typecheck.conversions import Conversions, mismatch
from fmsdsl.typecheck.units.inference import with_dates, with_result_unit
from fmsdsl.typecheck.units.quantities import EACH, in_common_unit

_SHARING = {"+", "==", "!=", "<", "<=", ">", ">=", "..", "/", "div", "mod"}


def type_operation(convert: Conversions, operator: str, operands: list[Term], span: Span) -> Term:
    """Types the use of an operator. `iff` becomes `==`, and `>` and `>=` are turned round."""
    operands = with_dates(operands)
    if operator in _SHARING or (operator == "*" and all(map(_is_length, operands))):
        operands = in_common_unit(convert.slots, operands)
    match operator:
        case "and" | "or" | "not" | "implies":
            return operation(operator, BOOL, span, *(convert.to(operand, BOOL) for operand in operands))
        case "iff":
            return operation("==", BOOL, span, *(convert.to(operand, BOOL) for operand in operands))
        case "==" | "!=":
            for operand in operands:
                if not (is_scalar(operand.type) or isinstance(operand.type, SetOf)):
                    convert.number(operand)
            return operation(operator, BOOL, span, *convert.comparable(*operands))
        case "<" | "<=":
            return operation(operator, BOOL, span, *_ordered(convert, operands))
        case ">" | ">=":
            return operation(operator.replace(">", "<"), BOOL, span, *reversed(_ordered(convert, operands)))
        case "in" | "not in":
            return _membership(convert, operator, operands[0], operands[1], span)
        case "..":
            return operation("..", SetOf(INT), span, *map(convert.number, operands))
        case "^":
            return _power(convert.number(operands[0]), convert.number(operands[1]), span)
    numbers = [convert.number(operand) for operand in operands]
    result = {"/": DECIMAL, "div": INT}.get(operator, _widest(numbers))
    return operation(operator, with_result_unit(operator, result, numbers), span, *numbers)


def _is_length(term: Term) -> bool:
    """Tells whether a term is a length, of which two make an area.

    In other products of like units, as in `days * 8 h`, one is rather a count.
    """
    return bool(factor(term.type.unit or "", "m"))


def _widest(numbers: list[Term]) -> Type:
    return DECIMAL if any(number.type == DECIMAL for number in numbers) else INT


def _ordered(convert: Conversions, operands: list[Term]) -> list[Term]:
    """Converts both sides of `<` or `<=` to numbers. Members of one table compare by their order in the data."""
    if any(isinstance(operand.type, Member) for operand in operands) and not all(
        is_numeric(operand.type) for operand in operands
    ):
        if any(operand.type in (INT, DECIMAL) for operand in operands):
            return [convert.number(operand) for operand in operands]
        member, operands = convert.common(operands)
        assert isinstance(member, Member)
        return [operation("rank", INT, x.span, x, convert.members(member.table, x.span)) for x in operands]
    return [convert.number(operand) for operand in operands]


def _membership(convert: Conversions, operator: str, needle: Term, haystack: Term, span: Span) -> Term:
    if isinstance(haystack, Operation) and haystack.name == ".." and is_numeric(needle.type):
        numbers = in_common_unit(convert.slots, [convert.number(needle), *haystack.arguments])
        return operation(operator + " range", BOOL, span, *numbers)
    needle, haystack = in_common_unit(convert.slots, [needle, haystack], [(), (EACH,)])
    return operation(operator, BOOL, span, *convert.searchable(needle, haystack))


def _power(base: Term, exponent: Term, span: Span) -> Term:
    if exponent.type == DECIMAL:
        raise mismatch(exponent, "a whole number as exponent", "'sqrt(...)' gives a square root")
    negative = isinstance(exponent, Operation) and exponent.name == "negate"
    return operation("^", DECIMAL if negative else _widest([base]), span, base, exponent)
