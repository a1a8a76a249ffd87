"""A start plan is from another day. Some of its members may be gone, and there may be new ones."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.common.diagnostics import Diagnostic, InputError, closest, listing
from fmsdsl.data.numbers import parse_number
from fmsdsl.data.plans import entry_value, id_among
from fmsdsl.data.tree import Entries, Items, Scalar, Written, is_empty
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.before import Remembered
from fmsdsl.evaluate.values import id_of
from fmsdsl.program import Program
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence, Variable
from fmsdsl.program.terms import level_of


def remembered(program: Program, plan: Entries) -> Remembered:
    """What is out of shape is left out here, and refused where the plan is bound."""
    found: Remembered = {name: {} for name in program.decisions}
    for name, decision in program.decisions.items():
        for key, leaf in _leaves(plan.get(name)):
            with suppress(InputError):
                found[name][key] = entry_value(decision, leaf) if isinstance(decision, Variable) else leaf.text
        if isinstance(decision, Lists):
            implied = {(member,): key[0] for key, member in found[name].items() if key}
            found[decision.assignment.name] = implied | found[decision.assignment.name]
    depths = {
        name: len(d.indices) if isinstance(d, Variable) else 1 + isinstance(d, Lists)
        for name, d in program.decisions.items()
    }
    return {name: {key: one for key, one in own.items() if len(key) == depths[name]} for name, own in found.items()}


def _leaves(written: Written | None) -> Iterator[tuple[tuple[str, ...], Scalar]]:
    if isinstance(written, Entries):
        for name, (_, inner) in written.entries.items():
            yield from (((name, *key), leaf) for key, leaf in _leaves(inner))
    elif isinstance(written, Items):
        for position, inner in enumerate(written.items, 1):
            yield from (((str(position), *key), leaf) for key, leaf in _leaves(inner))
    elif isinstance(written, Scalar) and not written.empty:
        yield (), written


def without_gone(known: Evaluator, plan: Entries) -> tuple[Entries, list[Diagnostic]]:
    """The plan without what it says of members that the data no longer has, and a note that names them."""
    sieve, entries = _Sieve(known), dict(plan.entries)
    for name, (key, written) in plan.entries.items():
        if not level_of((decision := known.program.decisions[name]).parts()):
            entries[name] = key, sieve.sifted(decision, written)
    if not sieve.gone:
        return plan, []
    names, (first, meant) = listing(f"'{name}'" for name in sieve.gone), next(iter(sieve.gone.values()))
    message = f"the start plan names {names}, which the data does not have; what it says of that is passed over"
    remedy = f"did you mean '{meant}'?" if meant else None
    return replace(plan, entries=entries), [Diagnostic(message, first.span, remedy, "note")]


class _Sieve:
    def __init__(self, known: Evaluator) -> None:
        self.known = known
        self.gone: dict[str, tuple[Scalar, str | None]] = {}
        """Where each first stands, and what it may be a misspelling of."""

    def sifted(self, decision: Decision, written: Written) -> Written:
        known = self.known
        if isinstance(decision, Variable):
            types = [binder.element for binder in decision.indices]
            ids = [{id_of(key[axis], type_) for key in known.domains(decision)} for axis, type_ in enumerate(types)]
            return self._nested(written, ids)
        if isinstance(decision, Sequence):
            return self._listed(written, known.copies(decision))
        assert isinstance(decision, Assignment | Lists)
        items, containers = map(known.value, decision.parts())
        if isinstance(decision, Lists):
            return _filtered(
                written, lambda key, inner: self._listed(inner, items) if self._has(containers, key) else None
            )
        return _filtered(written, lambda key, to: to if self._has(items, key) and self._has(containers, to) else None)

    def _nested(self, written: Written, ids: list[set[str]]) -> Written:
        if not ids:
            return written
        return _filtered(written, lambda key, inner: self._nested(inner, ids[1:]) if self._has(ids[0], key) else None)

    def _listed(self, written: Written, members: Collection[Any]) -> Written:
        if not isinstance(written, Items):
            return written
        return replace(written, items=[one for one in written.items if self._has(members, one)])

    def _has(self, members: Collection[Any], written: Written) -> bool:
        if not isinstance(written, Scalar) or is_empty(written) or written.text in members:
            return True
        if (number := parse_number(written)) is not None and isinstance(number, int) and number in members:
            return True
        if id_among(written, members) != written.text:
            return True
        if written.text not in self.gone:
            meant = None if self.gone or isinstance(members, range) else closest(written.text, map(str, members))
            self.gone[written.text] = written, meant
        return False


def _filtered(written: Written, kept: Callable[[Scalar, Written], Written | None]) -> Written:
    if not isinstance(written, Entries):
        return written
    pairs = ((name, key, kept(key, inner)) for name, (key, inner) in written.entries.items())
    return replace(written, entries={name: (key, inner) for name, key, inner in pairs if inner is not None})
