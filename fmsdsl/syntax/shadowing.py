"""Where a file declares a name that it also inherits, each file keeps its own meaning of that name.

The inherited `let`, `define`, report or rule gets a qualified name, such as `job_grouping.slots`, and so does each
mention of it in the files that do not know of the new one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from fmsdsl.common.diagnostics import Diagnostic, Source
from fmsdsl.common.files import is_shipped
from fmsdsl.syntax import nodes as n

Lineage = Mapping[Source, set[Source]]
"""For each file, itself and all that it extends."""

_VALUES = (n.Field, n.Table, n.Let, n.Define, n.Assign, n.Sequence, n.Lists, n.Var, n.Solve)
_KINDS = {n.Let: "let", n.Define: "define", n.Report: "report", n.Objective: "objective"}


def kept_apart(
    statements: list[n.Statement], lineage: Lineage, dropped: list[n.Named]
) -> tuple[list[n.Statement], list[Diagnostic]]:
    """Gives the statements with no name taken twice in this way, and a note for each that was."""
    named: dict[str, list[n.Named]] = {}
    for one in statements:
        if isinstance(one, n.Named):
            named.setdefault(one.name, []).append(one)
    changed: dict[n.Statement, list[n.Statement]] = {}
    meanings: dict[tuple[Source, bool], dict[str, str]] = {}  # by file, and whether they are rules
    notes = []
    for name, alike in named.items():
        for rivals in _rivals(alike, lineage) if alike[1:] else ():
            for place, (older, newer) in enumerate(pairwise(rivals)):
                qualified = f"{PurePath(older.span.source.name).stem}.{name}"
                if older not in changed or isinstance(newer, n.Report):
                    changed[older] = _standing_aside(older, newer, qualified)
                notes.append(_note(older, newer))
                replaced = {one.span.source for one in dropped if one.name == name and _extends(one, older, lineage)}
                for file, known in lineage.items():
                    seen = [k for k, rival in enumerate(rivals) if rival.span.source in known]
                    if max(seen, default=0) == place and known.isdisjoint(replaced):
                        meanings.setdefault((file, isinstance(older, n.Require)), {}).setdefault(name, qualified)
    resolved = [one for statement in statements for one in changed.get(statement, [statement])]
    return [_qualified(one, meanings) for one in resolved] if meanings else resolved, notes


def _rivals(alike: list[n.Named], lineage: Lineage) -> Iterator[list[n.Named]]:
    """Gives the declarations of each kind of name, from the oldest on. Any other clash is left to be refused."""
    values: list[n.Named] = [one for one in alike if isinstance(one, _VALUES)]
    users = [one for one in values if not is_shipped(one.span.source)]
    if not (users and all(map(_is_spare, users))):  # what is only imported gives way, but not to a built-in
        values = [one for one in values if not _is_spare(one)]
    reports: list[n.Named] = [one for one in alike if isinstance(one, n.Report)]
    rules: list[n.Named] = [one for one in alike if isinstance(one, n.Require | n.Objective)]
    outputs = [one for one in rules if isinstance(one, n.Objective) and not one.simulator] or reports
    if values and outputs and _extends(values[0], outputs[0], lineage):  # those can be used as values too
        values = [outputs[0], *values]
    for own in (values, reports, rules):
        own.sort(key=lambda one: not is_shipped(one.span.source))
        yields = (n.Let, n.Define, n.Report, n.Require, *[n.Objective] * (own is values))
        rivals = own[:1]
        for newer in own[1:]:
            older = rivals[-1]
            is_beside = is_shipped(older.span.source) and not is_shipped(newer.span.source)
            if isinstance(older, yields) and (is_beside or (_extends(newer, older, lineage) and not _is_spare(newer))):
                rivals.append(newer)
        yield rivals


def _is_spare(statement: n.Named) -> bool:
    return isinstance(statement, n.Function) and statement.spare


def _extends(newer: n.Named, older: n.Named, lineage: Lineage) -> bool:
    return older.span.source is not newer.span.source and older.span.source in lineage.get(newer.span.source, ())


def _standing_aside(older: n.Named, newer: n.Named, qualified: str) -> list[n.Statement]:
    """Gives an inherited statement its qualified name.

    A report or an objective keeps its name in the result, unless another report takes it.
    """
    if not isinstance(older, n.Report | n.Objective):
        return [replace(older, name=qualified)]
    as_value = n.Let(older.span, qualified, older.description, older.body, (), spare=True)
    return [as_value] if isinstance(newer, n.Report) else [older, as_value]


def _note(older: n.Named, newer: n.Named) -> Diagnostic:
    kind, model = _KINDS.get(type(older), "rule"), PurePath(older.span.source.name).stem
    effect = "still holds" if kind == "rule" else "keeps its meaning there"
    message = f"'{newer.name}' is your own here; the {kind} of that name in {model} {effect}"
    return Diagnostic(message, newer.span, f"to replace that one, write 'drop {newer.name}'", "note")


def _qualified(statement: n.Statement, meanings: Mapping[tuple[Source, bool], Mapping[str, str]]) -> n.Statement:
    values, rules = (meanings.get((statement.span.source, is_rule), {}) for is_rule in (False, True))
    if isinstance(statement, n.Check):
        return replace(statement, given=_marked(statement.given, rules), body=_marked(statement.body, values))
    marked: n.Statement = _marked(statement, values)
    return marked


def _marked(part: Any, meanings: Mapping[str, str]) -> Any:
    if isinstance(part, tuple):
        return tuple(_marked(one, meanings) for one in part)
    if isinstance(part, n.Name):
        return replace(part, qualified=meanings.get(part.text))
    if not (meanings and isinstance(part, n.Node)):
        return part
    return replace(part, **{field.name: _marked(getattr(part, field.name), meanings) for field in fields(part)})
