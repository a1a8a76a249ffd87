"""Types a `draw` statement, by what its kind of picture takes."""

from __future__ import annotations

from fmsdsl.common.diagnostics import error, listing, suggest
from fmsdsl.program.declarations import Drawing
from fmsdsl.program.drawings import KINDS, NUMBERS, SHEET, columns_of
from fmsdsl.program.terms import Term
from fmsdsl.program.types import DECIMAL, UNKNOWN, ListOf, Row, is_numeric
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.built_ins import printable
from fmsdsl.typecheck.conversions import mismatch
from fmsdsl.typecheck.expressions import Scope


def type_drawing(scope: Scope, node: n.Draw) -> Drawing:
    name = node.kind.text
    if name not in KINDS:
        raise error(f"there is no kind of picture '{name}'", node.kind.span, suggest(name, KINDS))
    options = {}
    for option in node.options:
        if (key := option.name.text) not in KINDS[name].options.split():
            raise error(f"'{name}' has no option '{key}'", option.name.span, suggest(key, KINDS[name].options.split()))
        options[key] = printable(scope.term(option.value, DECIMAL if key in NUMBERS else UNKNOWN))
    lists = tuple(_rows(scope.term(rows), name) for rows in node.lists)
    return Drawing(node.name, node.description, node.span, name, options, lists)


def _rows(term: Term, kind: str) -> Term:
    needed, optional = KINDS[kind].needed.split(), KINDS[kind].optional.split()
    if term.type in (UNKNOWN, ListOf(UNKNOWN)):
        return term
    if not (isinstance(term.type, ListOf) and isinstance(term.type.element, Row)):
        raise mismatch(term, "a list of rows", f"write [{{{', '.join(f'{one}: ...' for one in needed)}}} for ...]")
    columns = columns_of(term)
    for name, type_ in columns.items():
        if name not in (*needed, *optional, SHEET):
            raise error(f"'{kind}' has no use for '{name}'", term.span, suggest(name, [*needed, *optional]))
        if name in NUMBERS and not is_numeric(type_):
            raise error(f"'{name}' must be a number, but is {type_}", term.span, "give a number")
    if kind == "shapes" and "diameter" not in columns:
        needed += ["width", "height"]
    if missing := [name for name in needed if name not in columns]:
        raise error(f"these rows lack {listing(missing)}", term.span, f"'{kind}' needs {listing(needed)}")
    return term
