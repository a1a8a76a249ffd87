"""Restates what a stage says about neighbouring positions of a sequence as being about which member follows which.

Loops over data are written out, and lets are inlined, so that every position is a constant. If the same term then
turns up for every two neighbouring positions, it is stated once for every two members, under `follows`.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.operations import FOLDS, OPERATIONS
from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground.circuits import NeedsPositions
from fmsdsl.passes.circuits.gaps import ORDER_FREE, Gaps, rebuilt
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Sequence, Stage
from fmsdsl.program.types import BOOL, DECIMAL, INT

MOST_PIECES, MOST_TERMS = 60_000, 100_000
_FOLDS = {"+": "sum", "and": "forall", "or": "exists"}

Names = Mapping[int, t.Term]


class Neighbours:
    def __init__(self, known: Evaluator, stage: Stage, sequence: Sequence, is_round: bool) -> None:
        """With `is_round`, the last position and the first are neighbours too."""
        self._known, self._stage, self._sequence = known, stage, sequence
        self._sequenced = set(known.copies(sequence))
        self._length = len(self._sequenced)
        self._gaps = Gaps(known.program, stage, sequence, self._length, is_round)
        self._calls: dict[Hashable, t.Term] = {}
        self._asks: dict[t.Term, bool] = {}
        self._sizes: dict[t.Term, int] = {}
        self._pieces = 0
        self.has_restated = False

    def stage(self) -> Stage:
        """Gives the restated stage. A rule or an objective that is about more than neighbours stays as it is."""
        stage, rules = self._stage, []
        for rule in stage.rules:
            restated = self._restated(rule.whole)
            rules.append(replace(rule, instances=t.Clause((), restated)) if restated else rule)
        aims = [(aim, self._restated(aim.total)) for aim in stage.objectives]
        objectives = (replace(aim, body=body, penalty=None) if body else aim for aim, body in aims)
        return replace(stage, rules=tuple(rules), objectives=tuple(objectives))

    def _restated(self, term: t.Term) -> t.Term | None:
        self._gaps.has_gathered, restated = False, None
        if self._is_asked(term):
            with suppress(NeedsPositions, InputError, Undefined, RecursionError):
                restated = self._gaps.gathered(self._written_out(term, {}))
        restated = restated if self._gaps.has_gathered else None
        self.has_restated |= restated is not None
        return restated

    def _is_asked(self, term: t.Term) -> bool:
        if term not in self._asks:
            self._asks[term] = self._sequence.name in self._known.program.decisions_asked([term])
        return self._asks[term]

    def _written_out(self, term: t.Term, names: Names) -> t.Term:
        """Gives a term with what the names stand for put in, and with whatever the data then decides worked out."""
        checkpoint()
        if isinstance(term, t.Local):
            return names.get(term.slot, term)
        if term.level < self._stage.level and (env := _constants(term, names)) is not None:
            return t.Constant(term.type, 0, term.span, self._known.value(term, env))
        match term:
            case t.Fold(name=name, default=None) if name in ORDER_FREE and self._is_asked(term):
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
        changed = rebuilt(term, lambda part: self._written_out(part, names))
        if isinstance(term, t.Call) and self._must_inline(term, arguments := tuple(changed.parts())):
            return self._provided(self._inlined(term.name, arguments), arguments)
        return self._simplified(changed)

    def _simplified(self, term: t.Term) -> t.Term:
        parts = list(term.parts())
        match term:
            case t.Query(name="position", arguments=[member]) if (position := self._gaps.position(member)) is not None:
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
        return term if self._gaps.is_narrow(term) else self._gaps.checked(rebuilt(term, self._gaps.gathered))

    def _must_inline(self, call: t.Call, arguments: tuple[t.Term, ...]) -> bool:
        """Says whether a call is inlined. A `define` for data is typed so, and cannot take the member at a position."""
        function = self._known.program.functions[call.name]
        pairs = zip(call.arguments, arguments, strict=True)
        has_opened = not function.domain and any(new.level > old.level for old, new in pairs)
        return has_opened or any(map(self._is_asked, function.parts()))

    def _provided(self, body: t.Term, arguments: tuple[t.Term, ...]) -> t.Term:
        """Keeps the arguments beside an inlined body, since a call has no value if one has none, even an unused one."""
        unsure = [
            one for one in arguments if not isinstance(one, t.Constant | t.Local) and not self._gaps.position(one)
        ]
        return self._simplified(t.operation("provided", body.type, body.span, body, *unsure)) if unsure else body

    def _with_new_slots(self, fold: t.Fold, names: Names) -> tuple[t.Fold, Names]:
        """Gives a loop that stays names of its own, since inlining can put one copy of it within another."""
        clauses, inner = [], dict(names)
        for clause in fold.clauses:
            binders = tuple(replace(binder, slot=next(self._gaps.slots)) for binder in clause.binders)
            for old, new in zip(clause.binders, binders, strict=True):
                inner[old.slot] = t.Local(new.element, new.source.level, fold.span, new.slot)
            clauses.append(replace(clause, binders=binders))
        return replace(fold, clauses=tuple(clauses)), inner

    def _inlined(self, name: str, arguments: tuple[t.Term, ...]) -> t.Term:
        function = self._known.program.functions[name]
        key, names = (name, *map(self._gaps.meaning, arguments)), dict(zip(function.slots, arguments, strict=True))
        if key not in self._calls:
            for binder in function.domain:
                index, members = names[binder.slot], self._written_out(binder.source, names)
                test = (
                    self._written_out(binder.condition, names)
                    if binder.condition
                    else t.Constant(BOOL, 0, index.span, True)
                )
                is_member = self._gaps.position(index) is not None and isinstance(binder.source, t.Members)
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
        """Gives what a loop runs over: the positions, if it is over the sequence's members and asks for theirs."""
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
            pieces = [
                piece if self._gaps.is_narrow(piece) else self._gaps.checked(self._gaps.gathered(piece))
                for piece in pieces
            ]
        return t.fold(fold, like.type, like.span, [t.Clause((), piece) for piece in pieces])


class _StaysALoop(Exception):
    """A loop cannot be written out, since it runs over something that decisions have a say in."""


def _constants(term: t.Term, names: Names) -> dict[int, Any] | None:
    """Gives the value of each name that a term reads, if all have one."""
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
