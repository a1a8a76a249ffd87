"""What the start plan says of those members that are still there, in the form that `replanned` compares with."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any, Protocol

from fmsdsl.evaluate.values import Set, Steps, id_of
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence, Variable
from fmsdsl.program.terms import Term
from fmsdsl.program.types import BOOL

Remembered = dict[str, dict[tuple[str, ...], Any]]
"""A start plan: by decision, each entry under its ids and positions as text. Its value is an id, or a var's number."""


class Shapes(Protocol):
    def value(self, term: Term) -> Any: ...

    def copies(self, sequence: Sequence) -> dict[Any, int]: ...

    def domains(self, variable: Variable) -> dict[tuple[Any, ...], Steps]: ...


def before(known: Shapes, decision: Decision, entries: dict[tuple[str, ...], Any]) -> dict[Any, Any]:
    """Gives what the start plan says of one decision.

    For an item it is its container as a set, which is empty if that is gone. For a member of a sequence it is the one
    that came before, and for a var's entry its value.
    """
    if isinstance(decision, Assignment):
        items, containers = _by_id(known.value(decision.items)), _by_id(known.value(decision.containers))
        return {items[i]: Set([containers[c]] if c in containers else []) for (i,), c in entries.items() if i in items}
    if isinstance(decision, Variable):
        return _values(known.domains(decision), decision, entries)
    if isinstance(decision, Lists):
        members = _by_id(known.value(decision.assignment.items))
        units = [(key[0], members[one]) for key, one in entries.items() if one in members]
        return {later: earlier for (a, earlier), (b, later) in pairwise(units) if a == b}
    assert isinstance(decision, Sequence)
    copies = known.copies(decision)
    members = _by_id([member for member, count in copies.items() if count])
    order = [members[one] for one in entries.values() if one in members]
    if decision.has_repeats:
        return dict(enumerate(order[: sum(copies.values())], 1))
    return {later: earlier for earlier, later in pairwise(order)}


def _by_id(members: Iterable[Any]) -> dict[str, Any]:
    return {id_of(member): member for member in members}


def _values(
    domains: dict[tuple[Any, ...], Steps], variable: Variable, entries: dict[tuple[str, ...], Any]
) -> dict[Any, Any]:
    """Gives a var's entries in the start plan.

    A result leaves out the zeros of a var with several indices. They are known where the first index is.
    """
    named: Collection[str] = {key[0] for key in entries if key[1:]}
    values = {}
    for indices, steps in domains.items():
        key = tuple(id_of(index, binder.element) for index, binder in zip(indices, variable.indices, strict=True))
        if key in entries or (key and key[0] in named):
            value = steps.snapped(Fraction(entries.get(key, 0)))
            values[indices] = bool(value) if variable.type == BOOL else value
    return values
