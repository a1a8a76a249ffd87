"""Restates what a stage says about neighbouring positions of a sequence as being about which member follows which.

Loops over data are written out, and lets are inlined, so that every position is a constant. If the same term then
turns up for every two neighbouring positions, it is stated once for every two members, under `follows`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.operations import FOLDS, OPERATIONS
from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground.circuits import NeedsPositions
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Sequence, Stage
from fmsdsl.program.likeness import Meanings
from fmsdsl.program.terms import OWN_SLOTS
from fmsdsl.program.types import BOOL, DECIMAL, INT

MOST_PIECES, MOST_TERMS = 60_000, 100_000
_FOLDS = {"+": "sum", "and": "forall", "or": "exists"}
_ORDER_FREE = (*_FOLDS.values(), "max", "min")

Names = Mapping[int, t.Term]


class Neighbours:
    def __init__(self, known: Evaluator, stage: Stage, sequence: Sequence, is_round: bool) -> None:
        """With `is_round`, the last position and the first are neighbours too."""
        self._known, self._stage, self._sequence, self._is_round = known, stage, sequence, is_round
        self._sequenced = set(known.copies(sequence))
        self._length = len(self._sequenced)
        self._meanings = Meanings(known.program, {})
        self._calls: dict[Hashable, t.Term] = {}
        self._asks: dict[t.Term, bool] = {}
        self._sizes: dict[t.Term, int] = {}
        self._slots = count(3 * OWN_SLOTS, -1)
        self._pieces = 0
        self.has_restated = False

    def stage(self) -> Stage:
        """A rule or an objective that is about more than neighbours stays as it is."""
        stage, rules = self._stage, []
        for rule in stage.rules:
            restated = self._restated(rule.whole)
            rules.append(replace(rule, instances=t.Clause((), restated)) if restated else rule)
        aims = [(aim, self._restated(aim.total)) for aim in stage.objectives]
        objectives = (replace(aim, body=body, penalty=None) if body else aim for aim, body in aims)
        return replace(stage, rules=tuple(rules), objectives=tuple(objectives))

    def _restated(self, term: t.Term) -> t.Term | None:
        had, self.has_restated, restated = self.has_restated, False, None
        if self._is_asked(term):
            with suppress(NeedsPositions, InputError, Undefined, RecursionError):
                restated = self._gathered(self._written_out(term, {}))
        restated = restated if self.has_restated else None
        self.has_restated = had or restated is not None
        return restated

    def _is_asked(self, term: t.Term) -> bool:
        if term not in self._asks:
            self._asks[term] = self._sequence.name in self._known.program.decisions_asked([term])
        return self._asks[term]

    # Writing out

    def _written_out(self, term: t.Term, names: Names) -> t.Term:
        """With the terms that these names stand for put in, and whatever the data then settles worked out."""
        checkpoint()
        if isinstance(term, t.Local):
            return names.get(term.slot, term)
        if term.level < self._stage.level and (env := _constants(term, names)) is not None:
            return t.Constant(term.type, 0, term.span, self._known.value(term, env))
        match term:
            case t.Fold(name=name, default=None) if name in _ORDER_FREE and self._is_asked(term):
                with suppress(_StaysALoop):
                    pieces = [piece for clause in term.clauses for piece in self._unrolled(name, clause, names)]
                    return self._joined(name, pieces, term)
            case t.Operation(name="if" | "implies" | "and" | "or" as name, arguments=[first, *rest]) if rest:
                if isinstance(test := self._written_out(first, names), t.Constant):
                    if name == "if":
                        return self._written_out(rest[not test.value], names)
                    if test.value == (name == "or"):
                        return t.Constant(BOOL, 0, term.span, name != "and")
                    rest = rest if len(rest) == 1 else [replace(term, arguments=tuple(rest))]
                    return self._written_out(rest[0], names)
        if isinstance(term, t.Fold):
            term, names = self._with_new_slots(term, names)
        rebuilt = _rebuilt(term, lambda part: self._written_out(part, names))
        if isinstance(term, t.Call) and self._must_inline(term, arguments := tuple(rebuilt.parts())):
            return self._provided(self._inlined(term.name, arguments), arguments)
        return self._simplified(rebuilt)

    def _simplified(self, term: t.Term) -> t.Term:
        parts = list(term.parts())
        match term:
            case t.Query(name="position", arguments=[member]) if (position := self._position(member)) is not None:
                return t.Constant(INT, 0, term.span, position) if term.decision == self._sequence.name else term
            case t.Operation(name=name) if name in OPERATIONS and all(isinstance(part, t.Constant) for part in parts):
                return t.Constant(term.type, 0, term.span, OPERATIONS[name](*(vars(part)["value"] for part in parts)))
            case t.Operation(name="+" | "and" | "or" as name):
                return self._joined(_FOLDS[name], parts, term)
            case t.Operation(name="*", arguments=[t.Constant() as factor, inner] | [inner, t.Constant() as factor]) if (
                pieces := _pieces("sum", inner)
            )[1:]:
                return self._joined(
                    "sum", [t.operation("*", term.type, term.span, factor, one) for one in pieces], term
                )
        return term if self._is_narrow(term) else self._checked(_rebuilt(term, self._gathered))

    def _must_inline(self, call: t.Call, arguments: tuple[t.Term, ...]) -> bool:
        """A `define` is typed for its arguments, so one for data cannot take the member at a position."""
        function = self._known.program.functions[call.name]
        pairs = zip(call.arguments, arguments, strict=True)
        has_opened = not function.domain and any(new.level > old.level for old, new in pairs)
        return has_opened or any(map(self._is_asked, function.parts()))

    def _provided(self, body: t.Term, arguments: tuple[t.Term, ...]) -> t.Term:
        """A call has no value if an argument has none, even one that its body does not look at."""
        unsure = [one for one in arguments if not isinstance(one, t.Constant | t.Local) and not self._position(one)]
        return self._simplified(t.operation("provided", body.type, body.span, body, *unsure)) if unsure else body

    def _with_new_slots(self, fold: t.Fold, names: Names) -> tuple[t.Fold, Names]:
        """A loop that stays gets names of its own, since inlining can put one copy of it within another."""
        clauses, inner = [], dict(names)
        for clause in fold.clauses:
            binders = tuple(replace(binder, slot=next(self._slots)) for binder in clause.binders)
            for old, new in zip(clause.binders, binders, strict=True):
                inner[old.slot] = t.Local(new.element, new.source.level, fold.span, new.slot)
            clauses.append(replace(clause, binders=binders))
        return replace(fold, clauses=tuple(clauses)), inner

    def _inlined(self, name: str, arguments: tuple[t.Term, ...]) -> t.Term:
        function = self._known.program.functions[name]
        key, names = (name, *map(self._meaning, arguments)), dict(zip(function.slots, arguments, strict=True))
        if key not in self._calls:
            for binder in function.domain:
                index, members = names[binder.slot], self._written_out(binder.source, names)
                test = (
                    self._written_out(binder.condition, names)
                    if binder.condition
                    else t.Constant(BOOL, 0, index.span, True)
                )
                is_member = self._position(index) is not None and isinstance(binder.source, t.Members)
                is_listed = isinstance(index, t.Constant) and index.value in vars(members).get("value", ())
                if not ((is_member or is_listed) and isinstance(test, t.Constant) and test.value):
                    raise NeedsPositions
            self._calls[key] = self._written_out(function.body, names)
            if self._size(self._calls[key]) > MOST_TERMS:
                raise NeedsPositions
        return self._calls[key]

    def _size(self, term: t.Term) -> int:
        """Counts a term's parts as a tree. A recurrence that uses its last step twice doubles that with each step."""
        if term not in self._sizes:
            self._sizes[term] = 1 + sum(map(self._size, term.parts()))
        return self._sizes[term]

    def _meaning(self, term: t.Term) -> Hashable:
        """It is equal for terms that say the same of the same outer names."""
        return self._meanings.term(term, {slot: slot for slot in t.free_slots(term)})

    def _unrolled(self, fold: str, clause: t.Clause, names: Names) -> Iterator[t.Term]:
        if not clause.binders:
            self._pieces += 1
            if self._pieces > MOST_PIECES:
                raise NeedsPositions
            yield self._written_out(clause.body, names)
            return
        binder, rest = clause.binders[0], t.Clause(clause.binders[1:], clause.body)
        for member in self._members(binder, clause, names):
            inner = {**names, binder.slot: member}
            test = self._written_out(binder.condition, inner) if binder.condition else None
            if test is None or isinstance(test, t.Constant):
                yield from self._unrolled(fold, rest, inner) if test is None or test.value else ()
            else:
                yield from (_guarded(fold, test, piece) for piece in self._unrolled(fold, rest, inner))

    def _members(self, binder: t.Binder, clause: t.Clause, names: Names) -> list[t.Term]:
        """A loop over the sequence's members that asks for their positions runs over the positions instead."""
        source, sequence = self._written_out(binder.source, names), self._sequence
        if not isinstance(source, t.Constant):
            raise _StaysALoop
        members: Any = source.value
        is_whole = binder.element == sequence.source and self._are_all_members(members)
        terms = self._known.program.reachable(clause.parts()) if is_whole else ()
        if any(isinstance(one, t.Query) and one.decision == sequence.name for one in terms):
            return [self._at(position) for position in range(1, self._length + 1)]
        return [t.Constant(binder.element, 0, source.span, member) for member in members]

    def _are_all_members(self, members: Collection[Any]) -> bool:
        return len(members) == self._length and set(members) == self._sequenced

    def _at(self, position: int) -> t.Term:
        span, sequence = self._sequence.span, self._sequence
        return t.Entry(sequence.source, self._stage.level, span, sequence.name, (t.Constant(INT, 0, span, position),))

    def _joined(self, fold: str, parts: list[t.Term], like: t.Term) -> t.Term:
        pieces = [piece for part in parts for piece in _pieces(fold, part)]
        if all(isinstance(piece, t.Constant) for piece in pieces):
            return t.Constant(like.type, 0, like.span, FOLDS[fold](vars(piece)["value"] for piece in pieces))
        if fold in ("max", "min"):  # a piece is its own term, whatever is added up in it
            pieces = [piece if self._is_narrow(piece) else self._checked(self._gathered(piece)) for piece in pieces]
        return t.fold(fold, like.type, like.span, [t.Clause((), piece) for piece in pieces])

    # Gathering

    def _position(self, term: t.Term) -> int | None:
        match term:
            case t.Entry(name=self._sequence.name, arguments=[t.Constant(value=int(position))]):
                return position if 1 <= position <= self._length else None
        return None

    def _positions(self, term: t.Term) -> set[int]:
        if (position := self._position(term)) is not None:
            return {position}
        return set().union(*(self._positions(part) for part in term.parts() if part.level >= self._stage.level))

    def _gaps(self, positions: set[int]) -> list[int]:
        """Each position after which a gap lies that has all these positions on its two sides."""
        length = self._length
        gaps = {gap for position in positions for gap in (position, (position - 2) % length + 1)}
        return sorted(gap for gap in gaps if positions <= {gap, gap % length + 1} and (gap < length or self._is_round))

    def _is_narrow(self, term: t.Term) -> bool:
        return not (positions := self._positions(term)) or bool(self._gaps(positions))

    def _checked(self, term: t.Term) -> t.Term:
        if self._positions(term) - {1, self._length}:
            raise NeedsPositions
        return term

    def _gathered(self, term: t.Term) -> t.Term:
        """The pieces of a fold that are the same for every gap become one clause."""
        if not (isinstance(term, t.Fold) and term.name in _ORDER_FREE):
            return term
        clauses, pieces = (
            list(term.clauses),
            defaultdict[Hashable, dict[int, list[t.Clause]]](lambda: defaultdict(list)),
        )
        shapes, gaps, gone = dict[Hashable, t.Term](), self._length - (not self._is_round), set[t.Clause]()
        sides = next(self._slots), next(self._slots)
        for clause in (one for one in term.clauses if not one.binders):
            for gap in self._gaps(self._positions(clause.body)):
                shape = self._across(clause.body, gap, sides)
                shapes[key := self._meaning(shape)] = shape
                pieces[key][gap].append(clause)
        for key, by_gap in pieces.items():
            left = [[clause for clause in own if clause not in gone] for own in by_gap.values()]
            for taken in zip(*left, strict=False) if len(by_gap) == gaps else ():
                gone.update(taken)
                clauses.append(t.Clause(self._following(sides), shapes[key]))
                self.has_restated = True
        kept = (replace(one, body=self._gathered(one.body)) for one in clauses if one not in gone)
        return t.fold(term.name, term.type, term.span, kept, term.default)

    def _across(self, term: t.Term, gap: int, sides: tuple[int, int]) -> t.Term:
        """The same, of the members to the left and the right of a gap."""
        if (position := self._position(term)) is not None:
            return t.Local(term.type, term.level, term.span, sides[position != gap])
        return _rebuilt(term, lambda part: self._across(part, gap, sides)) if term.level >= self._stage.level else term

    def _following(self, sides: tuple[int, int]) -> tuple[t.Binder, ...]:
        sequence, span = self._sequence, self._sequence.span
        left, right = (t.Local(sequence.source, 0, span, slot) for slot in sides)
        follows = t.Query(BOOL, self._stage.level, span, "follows", (left, right), sequence.name)
        return t.Binder("left", left.slot, sequence.members), t.Binder("right", right.slot, sequence.members, follows)


class _StaysALoop(Exception):
    """It runs over something that decisions have a say in."""


def _constants(term: t.Term, names: Names) -> dict[int, Any] | None:
    """The value of each name that a term reads, if all have one."""
    read = {slot: names.get(slot) for slot in t.free_slots(term)}
    values = {slot: one.value for slot, one in read.items() if isinstance(one, t.Constant)}
    return values if len(values) == len(read) else None


def _pieces(fold: str, term: t.Term) -> list[t.Term]:
    is_flat = isinstance(term, t.Fold) and term.name == fold and not term.default
    if isinstance(term, t.Fold) and is_flat and not any(clause.binders for clause in term.clauses):
        return [clause.body for clause in term.clauses]
    return [term]


def _guarded(fold: str, test: t.Term, piece: t.Term) -> t.Term:
    span = piece.span
    if fold == "sum":
        return t.operation("if", DECIMAL, span, test, piece, t.Constant(INT, 0, span, 0))
    if fold in ("forall", "exists"):
        return t.operation("implies" if fold == "forall" else "and", BOOL, span, test, piece)
    raise _StaysALoop


def _rebuilt(term: t.Term, change: Callable[[t.Term], t.Term]) -> t.Term:
    """With each of its parts changed."""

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
