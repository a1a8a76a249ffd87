"""Types a call of a built-in function."""

from __future__ import annotations

from dataclasses import replace

from fmsdsl.common.diagnostics import Span, counted, error
from fmsdsl.program.built_ins import PARAMETERS
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence
from fmsdsl.program.replanning import replanned
from fmsdsl.program.terms import Clause, Constant, Entry, Fold, OneList, Query, Term, fold, operation
from fmsdsl.program.types import (
    BOOL,
    DECIMAL,
    DISTRIBUTION,
    INT,
    LOAD,
    RECT,
    SPAN,
    UNKNOWN,
    Collection,
    Handle,
    ListOf,
    MapOf,
    Row,
    SetOf,
    Type,
    is_numeric,
    is_scalar,
)
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.conversions import Conversions, mismatch
from fmsdsl.typecheck.end_of_work import type_end_of_work
from fmsdsl.typecheck.environment import Environment
from fmsdsl.typecheck.lists import asked, positions, unordered
from fmsdsl.typecheck.units.inference import with_dates, with_result_unit
from fmsdsl.typecheck.units.quantities import AMOUNT, in_common_unit, numbers_in, shape, with_units_of


def type_call(declared: Environment, name: str, arguments: list[Term], span: Span) -> Term:
    """Types a call of one of the functions in `PARAMETERS`."""
    if PARAMETERS[name][0] in ("assignment", "sequence", "decision"):
        return _query(declared, name, arguments, span)
    if name == "end_of_work":
        return type_end_of_work(declared, arguments, span)
    if name == "keys":
        return _keys(arguments[0], span)
    if name == "sorted":
        return _sorted(arguments[0], span)
    if PARAMETERS[name][0] == "distribution":
        rest = map(declared.convert.number, arguments[1:])
        return operation(name, DECIMAL, span, declared.convert.to(arguments[0], DISTRIBUTION), *rest)
    numbers = [declared.convert.number(argument) for argument in arguments]
    if name in ("span", "rect"):
        return shape(declared.convert.slots, numbers, span)
    result = {"abs": numbers[0].type, "sqrt": DECIMAL}.get(name, INT)
    return operation(name, with_result_unit(name, result, numbers), span, *numbers)


def require_arguments(call: n.Call, parameters: list[str]) -> None:
    name = call.function.text
    usage = f"write {name}({', '.join(parameters)})"
    if call.options:
        raise error(f"'{name}' takes no named arguments", call.options[0].span, usage)
    if len(call.arguments) != len(parameters) and not (parameters is PARAMETERS["span"] and len(call.arguments) == 3):
        message = f"'{name}' takes {counted(len(parameters), 'argument')}, not {len(call.arguments)}"
        raise error(message, call.span, usage)


def printable(term: Term) -> Term:
    if isinstance(term.type, Handle):
        raise mismatch(term, "a value", f"give it an index: {term.type.name}[...]")
    return term


def type_fold(convert: Conversions, name: str, clauses: list[Clause], span: Span, default: Term | None = None) -> Term:
    clauses = clauses if name == "list" else list(map(unordered, clauses))
    bodies = [printable(clause.body) for clause in clauses] + ([default] if default else [])
    bodies = in_common_unit(convert.slots, with_dates(bodies))
    result: Type = BOOL
    match name:
        case "forall" | "exists":
            bodies = [convert.to(body, BOOL) for body in bodies]
        case "count":  # of conditions, those that hold; of anything else, all
            name, result = "sum", INT
            bodies = [convert.number(b) if b.type == BOOL else Constant(INT, 0, b.span, 1) for b in bodies]
        case "sum" | "min" | "max" | "spread" | "gcd":
            result, bodies = convert.common([convert.number(body) for body in bodies])
            result = with_result_unit(name, INT if result == UNKNOWN else result, bodies)
        case "peak":
            item, bodies = convert.common(bodies)
            if item not in (SPAN, LOAD, UNKNOWN):
                raise mismatch(bodies[0], "a span", "write span(start, width, amount)")
            amounts = [one for body in bodies for place, one in numbers_in(body) if place == (AMOUNT,)]
            is_whole = all(one.type == INT for one in amounts)
            result = with_result_unit("max", INT if is_whole else DECIMAL, amounts)
        case "union":
            result, bodies = convert.common([convert.to(body, SetOf(UNKNOWN)) for body in bodies])
            result = with_units_of(name, result, bodies)
        case "same" | "all_different":
            item, bodies = convert.common(bodies)
            if not is_scalar(item):
                raise mismatch(bodies[0], "numbers, text or members", f"'{name}' compares single values")
        case "no_overlap":
            item, bodies = convert.common(bodies)
            if item not in (SPAN, RECT, UNKNOWN):
                raise mismatch(bodies[0], "a span or a rect", "write span(start, width) or rect(x, y, w, h)")
        case "set":
            item, bodies = convert.common(bodies)
            if not (is_scalar(item) or isinstance(item, SetOf)):
                raise mismatch(bodies[0], "a number, text or a member", "rows go in a list: [...]")
            result = SetOf(with_units_of(name, item, bodies))
        case "list":
            item, bodies = convert.common(bodies)
            result = ListOf(with_units_of(name, item, bodies))
    typed = [replace(clause, body=body) for clause, body in zip(clauses, bodies, strict=False)]
    return fold(name, result, span, typed, bodies[-1] if default else None)


def default_of(call: n.Call) -> n.Expr | None:
    """Checks the shape of a call of a fold, and gives its `default` if it has one."""
    name = call.function.text
    for position, option in enumerate(call.options):
        if option.name.text != "default" or name not in ("min", "max") or position:
            message = f"'{name}' takes no '{option.name.text}' here"
            raise error(message, option.span, "only min and max take a 'default'")
    if not call.arguments:
        raise error(f"'{name}' needs something to run over", call.span, f"write {name}(... for x in ...)")
    return call.options[0].value if call.options else None


def type_fold_call(convert: Conversions, name: str, clauses: list[Clause], span: Span, default: Term | None) -> Term:
    only = clauses[0].body if len(clauses) == 1 and not clauses[0].binders else None
    if only and name == "count":
        convert.element_type(only)
        return operation("size", INT, span, only.members if isinstance(only, OneList) else only)
    if isinstance(only, Fold) and only.name == "set" and name in ("all_different", "same"):
        clauses = list(only.clauses)  # as a set, its values could not but differ
    elif only and (isinstance(only.type, Collection | MapOf) or name not in ("min", "max", "gcd")):
        clauses = [convert.clause_over(only)]
    return type_fold(convert, name, clauses, span, default)


def _sorted(rows: Term, span: Span) -> Term:
    match rows.type:
        case ListOf(Row([(_, first), *_])) if is_numeric(first):
            return operation("sorted", rows.type, span, rows)
    if rows.type in (UNKNOWN, ListOf(UNKNOWN)):
        return rows
    raise mismatch(
        rows, "rows whose first column is a number", "write sorted([{due: j.due, job: j} for j in jobs]), say"
    )


def _keys(mapping: Term, span: Span) -> Term:
    if isinstance(mapping.type, MapOf):
        return operation("keys", SetOf(mapping.type.key), span, mapping)
    if mapping.type == UNKNOWN:
        return mapping
    raise mismatch(mapping, "a mapping", "'keys' takes data declared like 'int[tools]'")


def _query(declared: Environment, name: str, arguments: list[Term], span: Span) -> Term:
    first, kind, convert = arguments[0], PARAMETERS[name][0], declared.convert
    if first.type == UNKNOWN:
        return first
    if isinstance(first, OneList) and kind != "assignment" and name != "replanned":
        if name != "position":
            return first.members if name == "members" else positions(first.members, span)
        at = first.container, convert.to(arguments[1], convert.element_type(first))
        return Query(INT, max(first.level, at[1].level), span, name, at, first.decision)
    decision = _decision(declared, name, first)
    if name == "replanned":
        return replanned(decision, convert.slots, span)
    if isinstance(decision, Sequence):
        if name != "position":
            return replace(decision.members, span=span) if name == "members" else declared.positions(decision, span)
        member = convert.to(arguments[1], decision.source)
        return Query(INT, max(2 * decision.stage, member.level), span, name, (member,), decision.name)
    assignment = decision.assignment if isinstance(decision, Lists) else decision
    assert isinstance(assignment, Assignment)
    if name in ("members", "targets"):
        return replace(assignment.items if name == "members" else assignment.containers, span=span)
    return asked(
        assignment, name, convert.to(arguments[1], assignment.source if name == "assigned" else assignment.target), span
    )


def _decision(declared: Environment, name: str, named: Term) -> Decision:
    kind, usage = PARAMETERS[name][0], f"write {name}({', '.join(PARAMETERS[name])})"
    kinds = [one for one in ("assignment", "sequence") if kind in (one, "decision")]
    if isinstance(named, Entry) and name == "replanned" and not named.arguments:
        return declared.decision(named.name)
    if isinstance(handle := named.type, Handle):
        if handle.kind in (*kinds, *["sequences"] * (kind == "decision"), *["var"] * (name == "replanned")):
            return declared.decision(handle.name)
        usage = f"say which one: {handle.name}[...]" if (handle.kind, kind) == ("sequences", "sequence") else usage
    wanted = " or ".join("a sequence" if one == "sequence" else "an assignment" for one in kinds)
    raise mismatch(named, f"the name of {'a decision' if name == 'replanned' else wanted}", usage)
