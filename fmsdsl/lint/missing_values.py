"""Finds where a rule or an objective needs a value that does not exist, and would so rule plans out in silence.

It walks down to each part that could fail, through the guards on the way, and samples decisions as they are asked for.
So every finding comes with a witness, a partial plan. It is not reported if no plan that keeps the rules has those
entries. The walk has a budget of steps: in a large model, it can miss a value that only a few plans lack.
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
from fmsdsl.lint.feasibility import Feasibility, FeasibilityCheck
from fmsdsl.lint.sampling import CannotTell, OutOfSteps, PartialPlan, Sampler
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Declared, Preference, Stage
from fmsdsl.program.partiality import Partiality
from fmsdsl.program.types import BOOL

STEPS, FEWEST_STEPS = 20_000, 3000
"""The steps for all of a stage's rules and objectives that could lack a value, and the fewest for each."""
CHECK_STEPS_A_STEP = 8
"""The steps of a search that finds a witness forbidden, which count as one step of the walk."""
MOST_WALKS = 400

_STUCK = (CannotTell, Undefined, InputError)


class _Path(NamedTuple):
    """The names and the decisions by which the walk reached a part."""

    env: Env
    partial: PartialPlan
    names: Names = ()
    is_needed: bool = True
    """Whether the rule fails, or the objective has no value, if this part has none."""
    is_tested: bool = False
    """Whether the part is in a filter, a premise or an `==`, where an item that stays out is meant to give false."""

    def forked(self) -> _Path:
        """Gives a copy of the path, on which more can be sampled without binding the original."""
        return _Path(self.env, self.partial.copy(), self.names, self.is_needed, self.is_tested)

    def binding(self, binder: t.Binder, member: Any) -> _Path:
        env, names = self.env | {binder.slot: member}, (*self.names, (binder.name, member))
        return _Path(env, self.partial.copy(), names, self.is_needed, self.is_tested)

    def to_part(self, is_needed: bool, is_tested: bool = False) -> _Path:
        return _Path(self.env, self.partial, self.names, self.is_needed and is_needed, self.is_tested or is_tested)


@dataclass(frozen=True)
class MissingValue:
    term: t.Term
    reason: str
    remedy: str | None
    path: _Path
    feasibility: Feasibility

    @property
    def is_certain(self) -> bool:
        """Whether this is a fold over nothing whatever is decided, so that no plan gets past it."""
        return isinstance(self.term, t.Fold) and self.path.is_needed and not self.path.partial

    def __str__(self) -> str:
        return missing_words(self.term, self.reason, self.path.names, self.path.partial.facts())


def missing_value_warnings(known: Evaluator, stage: Stage) -> list[Diagnostic]:
    """Gives a warning for each place at which a value can be missing.

    A `max` or `min` that the data leaves empty is an error if no plan can do without it.
    """
    warnings, errors, partiality = dict[Span, Diagnostic](), Errors(), Partiality(known.program)
    clauses: dict[Declared, t.Clause] = {rule: rule.instances for rule in (*stage.rules, *stage.preferences)}
    clauses |= {objective: t.Clause((), objective.body) for objective in stage.objectives if not objective.simulator}
    suspects = [owner for owner, clause in clauses.items() if any(map(partiality.within, clause.parts()))]
    check = FeasibilityCheck(known, stage.rules)
    for owner in suspects:
        walk = _Walk(known, partiality, max(FEWEST_STEPS, STEPS // len(suspects)), check)
        for found in walk.findings(clauses[owner]):
            if found.is_certain and not isinstance(owner, Preference) and not known.level:
                errors.add(str(found), found.term.span, found.remedy)
            elif found.term.span not in warnings or warnings[found.term.span].severity == "note":
                warnings[found.term.span] = _diagnostic(owner, found)
    errors.raise_if_any()
    return list(warnings.values())


def _diagnostic(owner: Declared, found: MissingValue) -> Diagnostic:
    doubt = "" if found.feasibility is Feasibility.ALLOWED else ", unless other rules forbid this anyway"
    message = f"{found}. {_consequence(owner, found)}{doubt}"
    return Diagnostic(
        message, found.term.span, found.remedy, "note" if found.feasibility is Feasibility.DOUBTFUL else "warning"
    )


def _consequence(owner: Declared, found: MissingValue) -> str:
    if not found.path.is_needed:
        return "The condition around it then counts as false"
    return f"'{owner.name}' then counts as broken" if isinstance(owner, Preference) else "Such plans are ruled out"


class _Walk:
    def __init__(self, known: Evaluator, partiality: Partiality, steps: int, check: FeasibilityCheck) -> None:
        self._known = known
        self._partiality = partiality
        self._sampler = Sampler(known, steps)
        self._check = check
        self._found: set[t.Term] = set()
        self._calls: deque[tuple[t.Term, _Path]] = deque()
        """The bodies still to be walked. It is a queue, since a recurrence can be deeper than the stack."""
        self._called: set[tuple[Any, ...]] = set()
        self._keys: dict[t.Term, dict[Any, None]] = {}
        """The keys that each lookup has been seen to use."""

    def findings(self, clause: t.Clause) -> Iterator[MissingValue]:
        """Gives the missing values in a clause. It walks again and again, for as long as chance has a part in it."""
        with suppress(OutOfSteps):
            for _ in range(MOST_WALKS):
                draws = self._sampler.draws
                self._called.clear()
                yield from self._clause(clause.binders, clause.body, _Path({}, PartialPlan()))
                while self._calls:
                    yield from self._term(*self._calls.popleft())
                if self._sampler.draws == draws:
                    break

    def _term(self, term: t.Term, path: _Path) -> Iterator[MissingValue]:
        if not self._partiality.within(term):
            return
        self._sampler.spend()
        with suppress(*_STUCK):
            if isinstance(term, t.Operation) and term.name in ("and", "or", "implies", "if"):
                yield from self._guarded(term, path.forked())
                return
            yield from self._parts(term, path)
            if self._partiality.at(term) and term not in self._found:
                yield from self._own_failure(term, path.forked())
            if isinstance(term, t.Call):
                self._enter(term, path.forked())

    def _parts(self, term: t.Term, path: _Path) -> Iterator[MissingValue]:
        if isinstance(term, t.Fold):
            path = path.to_part(term.name != "exists")
            for clause in term.clauses:
                yield from self._clause(clause.binders, clause.body, path)
            if term.default and self._partiality.within(term.default) and self._is_empty(term, path := path.forked()):
                yield from self._term(term.default, path)
            return
        compares = isinstance(term, t.Operation) and term.name in ("==", "in")
        for part in term.parts():
            if self._partiality.within(part):
                yield from self._term(part, path.to_part(part.type != BOOL, compares))

    def _guarded(self, term: t.Operation, path: _Path) -> Iterator[MissingValue]:
        """Walks `and`, `or`, `implies` or `if`. These look no further than they must, and neither does the walk."""
        first, *rest = term.arguments
        if term.name in ("if", "implies"):
            yield from self._term(first, path.to_part(False, is_tested=True))
            branches = rest[:1] if self._value(first, path) else rest[1:]
            for branch in branches:
                yield from self._term(branch, path)
            return
        path = path.to_part(term.name == "and")
        for part in term.arguments:
            yield from self._term(part, path)
            if part is term.arguments[-1] or self._value(part, path) != (term.name == "and"):
                break

    def _clause(self, binders: tuple[t.Binder, ...], body: t.Term, path: _Path) -> Iterator[MissingValue]:
        if not binders:
            yield from self._term(body, path)
            return
        if not any(map(self._partiality.within, t.Clause(binders, body).parts())):
            return
        binder = binders[0]
        yield from self._term(binder.source, path)
        with suppress(*_STUCK):
            members = listed(self._value(binder.source, path := path.forked()))
            for member in ends_first(members):
                checkpoint()
                self._sampler.spend()
                inner = path.binding(binder, member)
                if binder.condition:
                    yield from self._term(binder.condition, inner.to_part(False, is_tested=True))
                with suppress(*_STUCK):
                    if not binder.condition or self._value(binder.condition, inner):
                        yield from self._clause(binders[1:], body, inner)

    def _enter(self, call: t.Call, path: _Path) -> None:
        function = self._known.program.functions[call.name]
        if self._partiality.within(function.body):
            arguments = [self._value(part, path) for part in call.arguments]
            env = self._sampler.within_domain(function, arguments, path.partial)
            if (key := (function, path.is_needed, *arguments)) not in self._called:
                self._called.add(key)
                names = tuple((binder.name, env[binder.slot]) for binder in function.domain) or path.names
                self._calls.append((function.body, path._replace(env=env, names=names)))

    def _value(self, term: t.Term, path: _Path) -> Any:
        return self._sampler.value(term, path.env, path.partial)

    def _is_empty(self, fold: t.Fold, path: _Path) -> bool:
        return not any(
            True for clause in fold.clauses for _ in self._sampler.bindings(clause.binders, path.env, path.partial)
        )

    def _own_failure(self, term: t.Term, path: _Path) -> Iterator[MissingValue]:
        """Gives a finding if the term itself has no value, though its parts have."""
        program, sampler = self._known.program, self._sampler
        if isinstance(term, t.Entry) and isinstance(program.decisions[term.name], Assignment) and path.is_tested:
            return
        if isinstance(term, t.Fold):
            arguments, may_fail = [], self._is_empty(term, path)
        elif is_lookup(term):
            arguments, may_fail = self._unlisted(term, path), True
        else:
            arguments, may_fail = [self._value(part, path) for part in term.parts()], True
        try:
            if isinstance(term, t.Call):
                sampler.within_domain(program.functions[term.name], arguments, path.partial)
            elif isinstance(term, t.Applied):
                sampler.applied(term, arguments, path.partial)
            elif isinstance(term, t.Fold) and may_fail:
                FOLDS[term.name](())
        except Undefined as missing:
            feasibility = self._check.feasibility(path.partial) if path.partial else Feasibility.ALLOWED
            if feasibility is not Feasibility.FORBIDDEN:
                reason = reason_for(term, missing, arguments, lambda key: self._value(key, path))
                yield MissingValue(term, reason, missing.remedy, path, feasibility)
            if feasibility in (Feasibility.FORBIDDEN, Feasibility.DOUBTFUL):
                sampler.spend(self._check.steps_taken // CHECK_STEPS_A_STEP)
            else:
                self._found.add(term)

    def _unlisted(self, lookup: t.Operation, path: _Path) -> list[Any]:
        """Samples a lookup's mapping and key.

        If the mapping lacks a key that has been seen before, draws go on until that one comes up.
        """
        mapping: Mapping = self._value(lookup.arguments[0], path)
        seen = self._keys.setdefault(lookup, {})
        lacking = lookup.arguments[1].level > self._known.level and not all(map(mapping.has, seen))
        for _ in range(1 + 3 * len(seen) * lacking):
            trial = path.partial.copy()
            key = self._sampler.value(lookup.arguments[1], path.env, trial)
            seen[key] = None
            if not mapping.has(key) or trial == path.partial:
                break
        path.partial.entries, path.partial.closed = trial.entries, trial.closed
        return [mapping, key]
