"""The types of the built-in functions."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

from fmsdsl.common.diagnostics import Span, counted, error
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.conversions import Conversions, mismatch
from fmsdsl.typecheck.program import Assignment, Decision, Sequence
from fmsdsl.typecheck.terms import Clause, Constant, Fold, Query, Term, fold, operation
from fmsdsl.typecheck.types import (
    BOOL,
    DECIMAL,
    DISTRIBUTION,
    INT,
    RECT,
    SPAN,
    UNKNOWN,
    Collection,
    Handle,
    ListOf,
    MapOf,
    SetOf,
    Type,
    is_scalar,
)

FOLDS = ("sum", "count", "min", "max", "union", "same", "spread", "gcd", "all_different", "no_overlap")
PARAMETERS = {
    "abs": ["x"],
    "ceil": ["x"],
    "floor": ["x"],
    "round": ["x"],
    "sqrt": ["x"],
    "span": ["start", "width"],
    "rect": ["x", "y", "width", "height"],
    "keys": ["mapping"],
    "mean": ["distribution"],
    "lowest": ["distribution"],
    "highest": ["distribution", "cap"],
    "survival": ["distribution", "x"],
    "contents": ["assignment", "container"],
    "used": ["assignment", "container"],
    "assigned": ["assignment", "item"],
    "targets": ["assignment"],
    "position": ["sequence", "item"],
    "positions": ["sequence"],
    "members": ["decision"],
}
NAMES = (*FOLDS, *PARAMETERS)


class Decisions(Protocol):
    """What the questions about a decision need to know of the model."""

    convert: Conversions

    def decision(self, name: str) -> Decision: ...

    def members(self, table: str, span: Span) -> Term: ...

    def positions(self, sequence: Sequence, span: Span) -> Term: ...


def type_call(declared: Decisions, name: str, arguments: list[Term], span: Span) -> Term:
    """Of a function with `PARAMETERS`."""
    if PARAMETERS[name][0] in ("assignment", "sequence", "decision"):
        return _query(declared, name, arguments, span)
    if name == "keys":
        return _keys(arguments[0], span)
    if PARAMETERS[name][0] == "distribution":
        rest = map(declared.convert.number, arguments[1:])
        return operation(name, DECIMAL, span, declared.convert.to(arguments[0], DISTRIBUTION), *rest)
    numbers = [declared.convert.number(argument) for argument in arguments]
    result = {"abs": numbers[0].type, "sqrt": DECIMAL, "span": SPAN, "rect": RECT}.get(name, INT)
    return operation("box" if result in (SPAN, RECT) else name, result, span, *numbers)


def require_arguments(call: n.Call, parameters: list[str]) -> None:
    name = call.function.text
    usage = f"write {name}({', '.join(parameters)})"
    if call.options:
        raise error(f"'{name}' takes no named arguments", call.options[0].span, usage)
    if len(call.arguments) != len(parameters):
        message = f"'{name}' takes {counted(len(parameters), 'argument')}, not {len(call.arguments)}"
        raise error(message, call.span, usage)


def printable(term: Term) -> Term:
    if isinstance(term.type, Handle):
        raise mismatch(term, "a value", f"give it an index: {term.type.name}[...]")
    return term


def type_fold(convert: Conversions, name: str, clauses: list[Clause], span: Span, default: Term | None = None) -> Term:
    bodies = [printable(clause.body) for clause in clauses] + ([default] if default else [])
    result: Type = BOOL
    match name:
        case "forall" | "exists":
            bodies = [convert.to(body, BOOL) for body in bodies]
        case "count":  # of conditions, those that hold; of anything else, all
            name, result = "sum", INT
            bodies = [convert.number(b) if b.type == BOOL else Constant(INT, 0, b.span, 1) for b in bodies]
        case "sum" | "min" | "max" | "spread" | "gcd":
            result, bodies = convert.common([convert.number(body) for body in bodies])
            result = INT if result == UNKNOWN else result
        case "union":
            result, bodies = convert.common([convert.to(body, SetOf(UNKNOWN)) for body in bodies])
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
            result = SetOf(item)
        case "list":
            item, bodies = convert.common(bodies)
            result = ListOf(item)
    typed = [replace(clause, body=body) for clause, body in zip(clauses, bodies, strict=False)]
    return fold(name, result, span, typed, bodies[-1] if default else None)


def default_of(call: n.Call) -> n.Expr | None:
    """Of a call of one of the `FOLDS`, whose shape it checks."""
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
        return operation("size", INT, span, only)
    if isinstance(only, Fold) and only.name == "set" and name in ("all_different", "same"):
        clauses = list(only.clauses)  # as a set, its values could not but differ
    elif only and (isinstance(only.type, Collection | MapOf) or name not in ("min", "max", "gcd")):
        clauses = [convert.clause_over(only)]
    return type_fold(convert, name, clauses, span, default)


def _keys(mapping: Term, span: Span) -> Term:
    if isinstance(mapping.type, MapOf):
        return operation("keys", SetOf(mapping.type.key), span, mapping)
    if mapping.type == UNKNOWN:
        return mapping
    raise mismatch(mapping, "a mapping", "'keys' takes data declared like 'int[tools]'")


def _query(declared: Decisions, name: str, arguments: list[Term], span: Span) -> Term:
    handle, kind = arguments[0].type, PARAMETERS[name][0]
    if handle == UNKNOWN:
        return arguments[0]
    kinds = [one for one in ("assignment", "sequence") if kind in (one, "decision")]
    if not (isinstance(handle, Handle) and handle.kind in kinds):
        wanted = "the name of " + " or ".join("a sequence" if one == "sequence" else "an assignment" for one in kinds)
        raise mismatch(arguments[0], wanted, f"write {name}({', '.join(PARAMETERS[name])})")
    decision = declared.decision(handle.name)
    if name == "members":
        return declared.members(str(decision.tables()[0]), span)
    asked: Type
    result: Type
    if isinstance(decision, Sequence):
        if name == "positions":
            return declared.positions(decision, span)
        asked, result = decision.source, INT
    else:
        assert isinstance(decision, Assignment)
        if name == "targets":
            return replace(decision.containers, span=span)
        asked = decision.source if name == "assigned" else decision.target
        result = SetOf(decision.source) if name == "contents" else BOOL
    member = declared.convert.to(arguments[1], asked)
    return Query(result, max(2 * decision.stage, member.level), span, name, (member,), decision.name)
