"""Types a call of a plug-in's function or rule, by its signature."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from fmsdsl.common.diagnostics import Span, counted, error, suggest
from fmsdsl.program.terms import Constant, Fold, Foreign, Term, Whole, level_of
from fmsdsl.program.types import BOOL, DECIMAL, INT, TEXT, UNKNOWN, Handle, ListOf, MapOf, SetOf, Type, is_scalar
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.extensions import Extension
from fmsdsl.typecheck.conversions import mismatch
from fmsdsl.typecheck.environment import Environment

GIVES: dict[str, Type] = {"int": INT, "decimal": DECIMAL, "bool": BOOL, "text": TEXT}
TAKES: dict[str, Type] = GIVES | {
    **dict.fromkeys(("member", "mapping", "assignment", "sequence"), UNKNOWN),
    "set": SetOf(UNKNOWN),
    "list": ListOf(UNKNOWN),
    "var int": INT,
    "var bool": BOOL,
    "var list": ListOf(INT),
}
_SHAPES: dict[str, Callable[[Type], bool]] = {"member": is_scalar, "mapping": lambda type_: isinstance(type_, MapOf)}


def named_arguments(extension: Extension, call: n.Call) -> dict[str, n.Expr]:
    usage = f"write {extension.name}({', '.join(extension.takes)})"
    if len(call.arguments) > len(extension.takes):
        raise error(f"'{extension.name}' takes {counted(len(extension.takes), 'argument')}", call.span, usage)
    arguments = dict(zip(extension.takes, call.arguments, strict=False))
    for option in call.options:
        if option.name.text not in extension.takes or option.name.text in arguments:
            remedy = suggest(option.name.text, extension.takes.keys() - arguments, usage)
            raise error(f"'{extension.name}' takes no '{option.name.text}' here", option.span, remedy)
        arguments[option.name.text] = option.value
    return arguments


def type_foreign(declared: Environment, extension: Extension, given: Mapping[str, Term], span: Span) -> Term:
    arguments = []
    for name, kind in extension.takes.items():
        if name in given:
            arguments.append(_argument(declared, extension, name, kind, given[name]))
        elif name in extension.defaults:
            arguments.append(Constant(TAKES[kind], 0, span, extension.defaults[name]))
        else:
            raise error(f"'{extension.name}' needs its '{name}'", span, f"give {', '.join(extension.takes)}")
    return Foreign(GIVES[extension.gives], level_of(arguments), span, extension.name, tuple(arguments), extension)


def _argument(declared: Environment, extension: Extension, name: str, kind: str, term: Term) -> Term:
    if term.type == UNKNOWN:
        return term
    usage = f"'{extension.name}' takes {name}: {kind}"
    if kind in ("assignment", "sequence"):
        if not (isinstance(term.type, Handle) and term.type.kind == kind):
            raise mismatch(term, f"the name of a{'n' * (kind == 'assignment')} {kind}", usage)
        decision = declared.decision(term.type.name)
        tables = tuple(table for table in decision.tables() if table)
        return Whole(term.type, 2 * decision.stage, term.span, decision.name, tables)
    if kind in _SHAPES and not _SHAPES[kind](term.type):
        raise mismatch(term, f"a {kind}", usage)
    if extension.encode and term.level and not kind.startswith("var"):
        raise error(f"the '{name}' of '{extension.name}' cannot depend on decisions", term.span, "use only data here")
    if kind == "var list" and term.level and not _has_fixed_length(term):
        message = f"the '{name}' of '{extension.name}' must be a list whose length the data decides"
        raise error(message, term.span, "write it out here, as in [x[j] for j in jobs]")
    return term


def _has_fixed_length(term: Term) -> bool:
    return isinstance(term, Fold) and not any(level_of(list(clause.parts())[:-1]) for clause in term.clauses)
