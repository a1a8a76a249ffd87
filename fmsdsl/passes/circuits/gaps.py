"""Gathers a term that stands once for each gap between neighbouring positions into one term under `follows`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import count

from fmsdsl.ground.circuits import NeedsPositions
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Program, Sequence, Stage
from fmsdsl.program.meanings import Meanings
from fmsdsl.program.terms import OWN_SLOTS
from fmsdsl.program.types import BOOL

ORDER_FREE = ("sum", "forall", "exists", "max", "min")


class Gaps:
    """The gaps of a sequence. Each has the number of the position before it."""

    def __init__(self, program: Program, stage: Stage, sequence: Sequence, length: int, is_round: bool) -> None:
        self._stage, self._sequence, self._length, self._is_round = stage, sequence, length, is_round
        self._meanings = Meanings(program, {})
        self.slots = count(3 * OWN_SLOTS, -1)
        self.has_gathered = False

    def meaning(self, term: t.Term) -> Hashable:
        """Gives a key that is equal for terms that say the same of the same outer names."""
        return self._meanings.term(term, {slot: slot for slot in t.free_slots(term)})

    def position(self, term: t.Term) -> int | None:
        match term:
            case t.Entry(name=self._sequence.name, arguments=[t.Constant(value=int(position))]):
                return position if 1 <= position <= self._length else None
        return None

    def _positions(self, term: t.Term) -> set[int]:
        if (position := self.position(term)) is not None:
            return {position}
        return set().union(*(self._positions(part) for part in term.parts() if part.level >= self._stage.level))

    def _around(self, positions: set[int]) -> list[int]:
        """Gives each gap that has all these positions on its two sides."""
        length = self._length
        gaps = {gap for position in positions for gap in (position, (position - 2) % length + 1)}
        return sorted(gap for gap in gaps if positions <= {gap, gap % length + 1} and (gap < length or self._is_round))

    def is_narrow(self, term: t.Term) -> bool:
        return not (positions := self._positions(term)) or bool(self._around(positions))

    def checked(self, term: t.Term) -> t.Term:
        if self._positions(term) - {1, self._length}:
            raise NeedsPositions
        return term

    def gathered(self, term: t.Term) -> t.Term:
        """Makes one clause of the pieces of a fold that are the same for every gap."""
        if not (isinstance(term, t.Fold) and term.name in ORDER_FREE):
            return term
        clauses, pieces = (
            list(term.clauses),
            defaultdict[Hashable, dict[int, list[t.Clause]]](lambda: defaultdict(list)),
        )
        shapes, gaps, gone = dict[Hashable, t.Term](), self._length - (not self._is_round), set[t.Clause]()
        sides = next(self.slots), next(self.slots)
        for clause in (one for one in term.clauses if not one.binders):
            for gap in self._around(self._positions(clause.body)):
                shape = self._across(clause.body, gap, sides)
                shapes[key := self.meaning(shape)] = shape
                pieces[key][gap].append(clause)
        for key, by_gap in pieces.items():
            left = [[clause for clause in own if clause not in gone] for own in by_gap.values()]
            for taken in zip(*left, strict=False) if len(by_gap) == gaps else ():
                gone.update(taken)
                clauses.append(t.Clause(self._following(sides), shapes[key]))
                self.has_gathered = True
        kept = (replace(one, body=self.gathered(one.body)) for one in clauses if one not in gone)
        return t.fold(term.name, term.type, term.span, kept, term.default)

    def _across(self, term: t.Term, gap: int, sides: tuple[int, int]) -> t.Term:
        """Restates a term as being about the members to the left and the right of a gap."""
        if (position := self.position(term)) is not None:
            return t.Local(term.type, term.level, term.span, sides[position != gap])
        return rebuilt(term, lambda part: self._across(part, gap, sides)) if term.level >= self._stage.level else term

    def _following(self, sides: tuple[int, int]) -> tuple[t.Binder, ...]:
        sequence, span = self._sequence, self._sequence.span
        left, right = (t.Local(sequence.source, 0, span, slot) for slot in sides)
        follows = t.Query(BOOL, self._stage.level, span, "follows", (left, right), sequence.name)
        return t.Binder("left", left.slot, sequence.members), t.Binder("right", right.slot, sequence.members, follows)


def rebuilt(term: t.Term, change: Callable[[t.Term], t.Term]) -> t.Term:
    """Gives a term with each of its parts changed."""

    def binder(one: t.Binder) -> t.Binder:
        return replace(one, source=change(one.source), condition=one.condition and change(one.condition))

    if isinstance(term, t.Applied):
        term = replace(term, arguments=tuple(map(change, term.arguments)))
    elif isinstance(term, t.Fold):
        clauses = tuple(t.Clause(tuple(map(binder, one.binders)), change(one.body)) for one in term.clauses)
        term = replace(term, clauses=clauses, default=term.default and change(term.default))
    elif isinstance(term, t.Record):
        raise NeedsPositions
    return replace(term, level=max(term.level, t.level_of(term.parts())))
