"""Grounds a plug-in's rule as one node, which keeps its arguments for the plug-in to encode."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fmsdsl.evaluate.foreign import foreign_function
from fmsdsl.evaluate.plain import exact
from fmsdsl.ground.arithmetic import floor_of_ratio
from fmsdsl.ground.cases import Cases
from fmsdsl.ground.graph import Opaque, holds
from fmsdsl.ground.layouts import AssignmentLayout, SequenceLayout
from fmsdsl.ground.linear import Linear, fixed
from fmsdsl.ground.node import Node, Values
from fmsdsl.ground.symbolic import SYMBOLIC
from fmsdsl.program.terms import Foreign


def opaque(cases: Cases, term: Foreign, arguments: Sequence[Any]) -> Node:
    kinds = term.extension.takes.values()
    kept = tuple(_kept(cases, kind, argument) for kind, argument in zip(kinds, arguments, strict=True))
    evaluate = foreign_function(term)

    def test(values: Values) -> bool:
        return bool(evaluate(*(_settled(one, values) for one in kept)))

    assert term.extension.encode
    shown = tuple(map(_for_encoding, kept))
    return cases.graph.share(test, Opaque(term.name, term.extension.encode, shown, test))


def _kept(cases: Cases, kind: str, argument: Any) -> Any:
    if kind == "var list":
        return [_kept(cases, "var int", item) for item in argument]
    if kind == "var int" and isinstance(argument, SYMBOLIC):
        return floor_of_ratio(cases.graph, cases.linear(argument), fixed(1))
    return argument


def _for_encoding(kept: Any) -> Any:
    match kept:
        case AssignmentLayout():
            return {item: {to: row.get(to, False) for to in kept.containers} for item, row in kept.rows.items()}
        case SequenceLayout():
            return [{member: row.get(member, False) for member in kept.copies} for row in kept.rows.values()]
    return exact(kept)


def _settled(kept: Any, values: Values) -> Any:
    match kept:
        case AssignmentLayout() | SequenceLayout():
            return kept.read(values)
        case Linear():
            return kept.value(values)
        case Node():
            return holds(kept, values)
    return [_settled(item, values) for item in kept] if isinstance(kept, list) else kept
