"""Finds where a rule or an objective needs a value that does not exist, and would so rule plans out in silence.

It walks down to each part that could fail, through the guards on the way, and makes up decisions as they are
asked for. So every gap comes with a witness, which is not told if no plan that keeps the rules has those entries.
The walk has a budget of steps: in a large model, a gap that only a few plans have can be missed.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Diagnostic, Errors, InputError, Span
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.missing import Names, ends_first, is_lookup, missing_words, reason_for
from fmsdsl.evaluate.operations import FOLDS
from fmsdsl.evaluate.values import Env, Mapping, Undefined, listed
from fmsdsl.lint.feasibility import Standing, Witnesses
from fmsdsl.lint.sampling import CannotTell, Guess, Guesser, Spent
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Declared, Preference, Stage
from fmsdsl.program.partiality import Partiality
from fmsdsl.program.types import BOOL

STEPS, FEWEST_STEPS = 20_000, 3000
"""For all of a stage's rules and objectives that could have a gap, and at least for each."""
STEPS_TO_EXCUSE = 8
"""So many steps of the search that finds a witness forbidden count as one of the walk."""
MOST_WALKS = 400

_STUCK = (CannotTell, Undefined, InputError)


class _Way(NamedTuple):
    """How a part was reached."""

    env: Env
    guess: Guess
    names: Names = ()
    is_needed: bool = True
    """The rule fails, or the objective has no value, if this part has none."""
    is_tested: bool = False
    """It is in a filter, a premise or an `==`, where an item that stays out is meant to give false."""

    def aside(self) -> _Way:
        """The same, to guess further on without binding its other uses."""
        return _Way(self.env, self.guess.copy(), self.names, self.is_needed, self.is_tested)

    def binding(self, binder: t.Binder, member: Any) -> _Way:
        env, names = self.env | {binder.slot: member}, (*self.names, (binder.name, member))
        return _Way(env, self.guess.copy(), names, self.is_needed, self.is_tested)

    def to_part(self, is_needed: bool, is_tested: bool = False) -> _Way:
        return _Way(self.env, self.guess, self.names, self.is_needed and is_needed, self.is_tested or is_tested)


@dataclass(frozen=True)
class Gap:
    term: t.Term
    reason: str
    remedy: str | None
    way: _Way
    standing: Standing

    @property
    def is_certain(self) -> bool:
        """It is over nothing whatever is decided, and no plan gets past it."""
        return isinstance(self.term, t.Fold) and self.way.is_needed and not self.way.guess

    def __str__(self) -> str:
        return missing_words(self.term, self.reason, self.way.names, self.way.guess.facts())


def gap_warnings(known: Evaluator, stage: Stage) -> list[Diagnostic]:
    """One for each place. A `max` or `min` that the data leaves empty is an error if no plan can do without it."""
    warnings, errors, partiality = dict[Span, Diagnostic](), Errors(), Partiality(known.program)
    clauses: dict[Declared, t.Clause] = {rule: rule.instances for rule in (*stage.rules, *stage.preferences)}
    clauses |= {objective: t.Clause((), objective.body) for objective in stage.objectives if not objective.simulator}
    suspects = [owner for owner, clause in clauses.items() if any(map(partiality.within, clause.parts()))]
    witnesses = Witnesses(known, stage.rules)
    for owner in suspects:
        walk = _Walk(known, partiality, max(FEWEST_STEPS, STEPS // len(suspects)), witnesses)
        for gap in walk.gaps(clauses[owner]):
            if gap.is_certain and not isinstance(owner, Preference) and not known.level:
                errors.add(str(gap), gap.term.span, gap.remedy)
            elif gap.term.span not in warnings or warnings[gap.term.span].severity == "note":
                warnings[gap.term.span] = _told(owner, gap)
    errors.raise_if_any()
    return list(warnings.values())


def _told(owner: Declared, gap: Gap) -> Diagnostic:
    doubt = "" if gap.standing is Standing.ALLOWED else ", unless other rules forbid this anyway"
    message = f"{gap}. {_consequence(owner, gap)}{doubt}"
    return Diagnostic(message, gap.term.span, gap.remedy, "note" if gap.standing is Standing.DOUBTFUL else "warning")


def _consequence(owner: Declared, gap: Gap) -> str:
    if not gap.way.is_needed:
        return "The condition around it then counts as false"
    return f"'{owner.name}' then counts as broken" if isinstance(owner, Preference) else "Such plans are ruled out"


class _Walk:
    def __init__(self, known: Evaluator, partiality: Partiality, steps: int, witnesses: Witnesses) -> None:
        self._known = known
        self._partiality = partiality
        self._guesser = Guesser(known, steps)
        self._witnesses = witnesses
        self._found: set[t.Term] = set()
        self._calls: deque[tuple[t.Term, _Way]] = deque()
        """The bodies still to be walked. A queue, since a recurrence can be deeper than the stack."""
        self._called: set[tuple[Any, ...]] = set()
        self._keys: dict[t.Term, dict[Any, None]] = {}
        """Those that each lookup has been seen to use."""

    def gaps(self, clause: t.Clause) -> Iterator[Gap]:
        """Walks again and again, for as long as chance has a part in it."""
        with suppress(Spent):
            for _ in range(MOST_WALKS):
                draws = self._guesser.draws
                self._called.clear()
                yield from self._clause(clause.binders, clause.body, _Way({}, Guess()))
                while self._calls:
                    yield from self._term(*self._calls.popleft())
                if self._guesser.draws == draws:
                    break

    def _term(self, term: t.Term, way: _Way) -> Iterator[Gap]:
        if not self._partiality.within(term):
            return
        self._guesser.spend()
        with suppress(*_STUCK):
            if isinstance(term, t.Operation) and term.name in ("and", "or", "implies", "if"):
                yield from self._guarded(term, way.aside())
                return
            yield from self._parts(term, way)
            if self._partiality.at(term) and term not in self._found:
                yield from self._gap(term, way.aside())
            if isinstance(term, t.Call):
                self._enter(term, way.aside())

    def _parts(self, term: t.Term, way: _Way) -> Iterator[Gap]:
        if isinstance(term, t.Fold):
            way = way.to_part(term.name != "exists")
            for clause in term.clauses:
                yield from self._clause(clause.binders, clause.body, way)
            if term.default and self._partiality.within(term.default) and self._is_empty(term, way := way.aside()):
                yield from self._term(term.default, way)
            return
        compares = isinstance(term, t.Operation) and term.name in ("==", "in")
        for part in term.parts():
            if self._partiality.within(part):
                yield from self._term(part, way.to_part(part.type != BOOL, compares))

    def _guarded(self, term: t.Operation, way: _Way) -> Iterator[Gap]:
        """These look no further than they must, and neither does the walk."""
        first, *rest = term.arguments
        if term.name in ("if", "implies"):
            yield from self._term(first, way.to_part(False, is_tested=True))
            branches = rest[:1] if self._value(first, way) else rest[1:]
            for branch in branches:
                yield from self._term(branch, way)
            return
        way = way.to_part(term.name == "and")
        for part in term.arguments:
            yield from self._term(part, way)
            if part is term.arguments[-1] or self._value(part, way) != (term.name == "and"):
                break

    def _clause(self, binders: tuple[t.Binder, ...], body: t.Term, way: _Way) -> Iterator[Gap]:
        if not binders:
            yield from self._term(body, way)
            return
        if not any(map(self._partiality.within, t.Clause(binders, body).parts())):
            return
        binder = binders[0]
        yield from self._term(binder.source, way)
        with suppress(*_STUCK):
            members = listed(self._value(binder.source, way := way.aside()))
            for member in ends_first(members):
                checkpoint()
                self._guesser.spend()
                inner = way.binding(binder, member)
                if binder.condition:
                    yield from self._term(binder.condition, inner.to_part(False, is_tested=True))
                with suppress(*_STUCK):
                    if not binder.condition or self._value(binder.condition, inner):
                        yield from self._clause(binders[1:], body, inner)

    def _enter(self, call: t.Call, way: _Way) -> None:
        function = self._known.program.functions[call.name]
        if self._partiality.within(function.body):
            arguments = [self._value(part, way) for part in call.arguments]
            env = self._guesser.within_domain(function, arguments, way.guess)
            if (key := (function, way.is_needed, *arguments)) not in self._called:
                self._called.add(key)
                names = tuple((binder.name, env[binder.slot]) for binder in function.domain) or way.names
                self._calls.append((function.body, way._replace(env=env, names=names)))

    def _value(self, term: t.Term, way: _Way) -> Any:
        return self._guesser.value(term, way.env, way.guess)

    def _is_empty(self, fold: t.Fold, way: _Way) -> bool:
        return not any(
            True for clause in fold.clauses for _ in self._guesser.bindings(clause.binders, way.env, way.guess)
        )

    def _gap(self, term: t.Term, way: _Way) -> Iterator[Gap]:
        """If the term itself fails, though its parts have values."""
        program, guesser = self._known.program, self._guesser
        if isinstance(term, t.Entry) and isinstance(program.decisions[term.name], Assignment) and way.is_tested:
            return
        if isinstance(term, t.Fold):
            arguments, may_fail = [], self._is_empty(term, way)
        elif is_lookup(term):
            arguments, may_fail = self._unlisted(term, way), True
        else:
            arguments, may_fail = [self._value(part, way) for part in term.parts()], True
        try:
            if isinstance(term, t.Call):
                guesser.within_domain(program.functions[term.name], arguments, way.guess)
            elif isinstance(term, t.Applied):
                guesser.applied(term, arguments, way.guess)
            elif isinstance(term, t.Fold) and may_fail:
                FOLDS[term.name](())
        except Undefined as missing:
            standing = self._witnesses.standing(way.guess) if way.guess else Standing.ALLOWED
            if standing is not Standing.FORBIDDEN:
                reason = reason_for(term, missing, arguments, lambda key: self._value(key, way))
                yield Gap(term, reason, missing.remedy, way, standing)
            if standing in (Standing.FORBIDDEN, Standing.DOUBTFUL):
                guesser.spend(self._witnesses.steps_taken // STEPS_TO_EXCUSE)
            else:
                self._found.add(term)

    def _unlisted(self, lookup: t.Operation, way: _Way) -> list[Any]:
        """A mapping and a key. If it lacks a key that has been seen before, draws go on until that one comes up."""
        mapping: Mapping = self._value(lookup.arguments[0], way)
        seen = self._keys.setdefault(lookup, {})
        lacking = lookup.arguments[1].level > self._known.level and not all(map(mapping.has, seen))
        for _ in range(1 + 3 * len(seen) * lacking):
            trial = way.guess.copy()
            key = self._guesser.value(lookup.arguments[1], way.env, trial)
            seen[key] = None
            if not mapping.has(key) or trial == way.guess:
                break
        way.guess.entries, way.guess.closed = trial.entries, trial.closed
        return [mapping, key]
