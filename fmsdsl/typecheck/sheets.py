"""Types `sheets` and `hide`, which say how a plan is laid out on paper."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from fmsdsl.common.diagnostics import Errors, Source, error, listing, suggest
from fmsdsl.program.declarations import Drawing, Report, Sheets
from fmsdsl.program.drawings import PLACES, SHEET, columns_of
from fmsdsl.program.types import UNKNOWN, ListOf, Row
from fmsdsl.syntax import nodes as n

MOST_KEYS = 2
_SHOWN = (n.Assign, n.Sequence, n.Lists, n.Var, n.Report, n.Draw)


def type_sheets(node: n.Sheets, outputs: Sequence[Report | Drawing], declared: Collection[str], own: Source) -> Sheets:
    """Types a `sheets` statement. Inherited sheets do without the parts that the model has dropped or changed."""
    if node.keys[MOST_KEYS:]:
        raise error("sheets go by one column, and their parts by a second", node.keys[MOST_KEYS].span, "remove this")
    keys, errors, parts = tuple(key.text for key in node.keys), Errors(), []
    for name in node.parts:
        named = [output for output in outputs if output.name == name.text]
        parts += (fitting := [output for output in named if _is_cut_by(output, keys[0])])
        if name.text not in declared:
            errors.add(
                f"there is no report or picture '{name.text}'", name.span, suggest(name.text, declared) or "remove it"
            )
        elif named and not fitting:
            column = keys[0] if isinstance(named[0], Report) else SHEET
            errors.add(
                f"'{name.text}' has no rows with a column '{column}'", name.span, f"give each row '{column}: ...'"
            )
    for key in node.keys[1:] if parts else ():
        if not any(_is_cut_by(part, key.text, is_first=False) for part in parts):
            remedy = f"give it to the rows of {listing((part.name for part in parts), 'or')}"
            errors.add(f"nothing on these sheets has a column '{key.text}'", key.span, remedy)
    if node.span.source is own:
        errors.raise_if_any()
    return Sheets(node.name, node.description, node.span, keys, tuple(parts))


def _is_cut_by(output: Report | Drawing, key: str, is_first: bool = True) -> bool:
    if isinstance(output, Report):
        return key in columns_of(output.body) or output.body.type in (UNKNOWN, ListOf(UNKNOWN))
    places = [
        next((own[c] for c in (SHEET, *PLACES) if c in own), None) for own in map(columns_of, output.lists) if own
    ]
    return all(key in dict(one.columns) if isinstance(one, Row) else bool(one) and is_first for one in places)


def hidden_names(statements: Sequence[n.Statement], own: Source, errors: Errors) -> Iterator[str]:
    """Gives the names that are hidden.

    A `hide` is about what its own file has or inherits, and not about what an extension declares anew.
    """
    ranks: Mapping[Source, int] = {statement.span.source: rank for rank, statement in enumerate(statements)}
    shown = {statement.name: statement for statement in statements if isinstance(statement, _SHOWN)}
    unreadable = {statement.name for statement in statements if isinstance(statement, n.Unreadable)}
    for name in (name for hide in statements if isinstance(hide, n.Hide) for name in hide.names):
        if name.text in shown and ranks[shown[name.text].span.source] <= ranks[name.span.source]:
            yield name.text
        elif name.span.source is own and unreadable.isdisjoint((name.text, "*")):
            remedy = suggest(name.text, shown) or "remove it"
            errors.add(f"there is no decision, report or picture '{name.text}'", name.span, remedy)
