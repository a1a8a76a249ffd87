"""Fits a start plan from another day to today's data, in which some of its members may be gone and others new."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.common.diagnostics import Diagnostic, InputError, closest, listing
from fmsdsl.data.numbers import parse_number
from fmsdsl.data.plans import Leaf, depth_of, entry_value, id_among, leaves
from fmsdsl.data.tree import Entries, Items, Scalar, Written, is_empty
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.before import Remembered
from fmsdsl.evaluate.values import id_of
from fmsdsl.program import Program
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence, Variable
from fmsdsl.program.terms import level_of


def remembered(program: Program, plan: Entries) -> Remembered:
    """Gives a plan's entries by their ids and positions as text, for `replanned` to compare with.

    This comes before the data is bound, and keeps the members that are gone. What is out of shape is left out here,
    and refused where the plan is bound.
    """
    found = {name: dict(_entries(decision, plan.get(name))) for name, decision in program.decisions.items()}
    for name, decision in program.decisions.items():
        if isinstance(decision, Lists):
            implied = {(member,): container for (container, _), member in found[name].items()}
            found[decision.assignment.name] = implied | found[decision.assignment.name]
    return found


def _entries(decision: Decision, written: Written | None) -> Iterator[tuple[tuple[str, ...], Any]]:
    depth = depth_of(decision)
    for keys, leaf in leaves(written, depth) if written else ():
        if len(keys) < depth:
            continue
        ids = tuple(key.text for key in keys)
        if isinstance(decision, Sequence | Lists):
            for position, member in enumerate(leaf.items if isinstance(leaf, Items) else (), 1):
                if isinstance(member, Scalar) and not member.empty:
                    yield (*ids, str(position)), member.text
        elif isinstance(leaf, Scalar) and not leaf.empty:
            with suppress(InputError):
                yield ids, entry_value(decision, leaf) if isinstance(decision, Variable) else leaf.text


def without_gone(known: Evaluator, plan: Entries) -> tuple[Entries, list[Diagnostic]]:
    """Gives the plan without what it says of members that the data no longer has, and a note that names them."""
    gone, entries = _Gone(), dict(plan.entries)
    for name, (key, written) in plan.entries.items():
        if not level_of((decision := known.program.decisions[name]).parts()):
            entries[name] = key, _nested(written, list(_remaining(known, decision, written, gone)))
    return (replace(plan, entries=entries), [gone.note()]) if gone.ids else (plan, [])


class _Gone:
    """The ids that a start plan names and the data lacks."""

    def __init__(self) -> None:
        self.ids: dict[str, Scalar] = {}
        self._meant: str | None = None
        """The member of which the first of them may be a misspelling."""

    def is_missing(self, written: Written, members: Collection[Any]) -> bool:
        """Says whether an id is none of these members, and records it if so."""
        if not isinstance(written, Scalar) or is_empty(written) or written.text in members:
            return False
        if isinstance(number := parse_number(written), int) and number in members:
            return False
        if id_among(written, members) != written.text:
            return False
        if not self.ids and not isinstance(members, range):
            self._meant = closest(written.text, map(str, members))
        self.ids.setdefault(written.text, written)
        return True

    def note(self) -> Diagnostic:
        names, first = listing(f"'{name}'" for name in self.ids), next(iter(self.ids.values()))
        message = f"the start plan names {names}, which the data does not have; what it says of that is passed over"
        return Diagnostic(message, first.span, f"did you mean '{self._meant}'?" if self._meant else None, "note")


def _remaining(known: Evaluator, decision: Decision, written: Written, gone: _Gone) -> Iterator[Leaf]:
    """Yields the leaves that name no member that is gone. A list only loses those members, and closes up."""
    axes, values = _members(known, decision)
    for keys, leaf in leaves(written, len(axes)):
        if any(map(gone.is_missing, keys, axes)):
            continue
        if isinstance(decision, Sequence | Lists) and len(keys) == len(axes) and isinstance(leaf, Items):
            yield Leaf(keys, replace(leaf, items=[one for one in leaf.items if not gone.is_missing(one, values)]))
        elif not (isinstance(decision, Assignment) and keys and gone.is_missing(leaf, values)):
            yield Leaf(keys, leaf)


def _members(known: Evaluator, decision: Decision) -> tuple[list[Collection[Any]], Collection[Any]]:
    """Gives the members that may stand as each key of a decision, and those that may stand under the keys."""
    if isinstance(decision, Variable):
        domains, indices = known.domains(decision), enumerate(decision.indices)
        return [{id_of(key[axis], binder.element) for key in domains} for axis, binder in indices], ()
    if isinstance(decision, Sequence):
        return [], known.copies(decision)
    items, containers = map(known.value, decision.parts())
    return ([containers], items) if isinstance(decision, Lists) else ([items], containers)


def _nested(original: Written, kept: list[Leaf]) -> Written:
    """Puts the leaves that are kept of a decision together again."""
    if kept and not kept[0].keys:
        return kept[0].written
    assert isinstance(original, Entries)
    whole = replace(original, entries={})
    for (*path, last), written in kept:
        within: Any = whole
        for key in path:
            _, within = within.entries.setdefault(key.text, (key, Entries(key.span, {})))
        within.entries[last.text] = last, written
    return whole
