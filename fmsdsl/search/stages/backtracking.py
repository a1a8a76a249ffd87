"""When a stage has no plan, says which stage before it to solve again, and how.

A stage's heuristics are first told which later rules to keep an eye on. Failing that, the plan is repaired under rules
that undo whatever was built from it and cannot be used. Failing that too, any other plan is tried.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.reading import Reader
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Rule, Variable
from fmsdsl.program.types import BOOL
from fmsdsl.search.explanation.dead_ends import DeadEnd
from fmsdsl.search.portfolio.findings import Findings
from fmsdsl.search.rules.differences import other_than


@dataclass(frozen=True)
class Attempt:
    """An attempt says how a stage is to be solved this time."""

    number: int = 0
    rules: tuple[Rule, ...] = ()
    """The rules that are added to the stage's own."""
    ahead: tuple[Rule, ...] = ()
    by_heuristics_alone: bool = False
    to_repair: tuple[Plan, str] | None = None
    """A plan to repair, with its source. If there is one, nothing else is tried."""

    def anew(self, *rules: Rule) -> Attempt:
        return Attempt(self.number + 1, (*self.rules, *rules), self.ahead)


@dataclass
class Backtracking:
    has_heuristics: Sequence[bool]
    """Whether each stage has heuristics."""
    attempts: dict[int, Attempt] = field(default_factory=lambda: defaultdict(Attempt))
    """The next attempt at each stage, by its number."""

    def stages_that_stay(self, solved: Sequence[Findings], ends: Sequence[DeadEnd]) -> int:
        """Plans the next attempt after a stage has failed, at any known dead ends.

        Gives how many solved stages stay.
        """
        number, last = len(solved), solved[-1]
        attempt = self.attempts[number]
        unheard = dict.fromkeys(end.rule for end in ends if end.culprits and end.rule not in attempt.ahead)
        if unheard and self.has_heuristics[number - 1]:
            attempt = replace(attempt.anew(), ahead=(*attempt.ahead, *unheard), by_heuristics_alone=True)
        elif cuts := _cuts(solved, ends):
            number = min(cut.stage for cut in cuts)
            attempt = self.attempts[number].anew(*(cut for cut in cuts if cut.stage == number))
            attempt = replace(attempt, to_repair=(_plan(solved[number - 1]), str(solved[number - 1].incumbent.source)))
        elif last.incumbent.is_proven:  # it would come to the same plan again
            known, stage = last.task.known, last.task.known.program.stages[number - 1]
            attempt = attempt.anew(other_than(known, stage, _plan(last), list(stage.decisions)))
        else:
            attempt = attempt.anew()
        self.attempts[number] = attempt
        for later in range(number + 1, len(self.has_heuristics) + 1):
            self.attempts[later] = Attempt(ahead=self.attempts[later].ahead)
        return number - 1


def _plan(findings: Findings) -> Plan:
    assert findings.incumbent.best
    return findings.incumbent.best.plan


def _cuts(solved: Sequence[Findings], ends: Sequence[DeadEnd]) -> list[Rule]:
    last = solved[-1].task
    known, cuts = last.known.under(_plan(solved[-1]), last.stage.number), dict[Any, Rule]()
    for end in ends:
        for table, member in end.culprits:
            for key, stage, term in _undoing(solved, known, table, member, end.rule):
                cuts.setdefault(key, replace(end.rule, instances=t.Clause((), term), stage=stage))
    return list(cuts.values())


def _undoing(
    solved: Sequence[Findings], known: Evaluator, name: str, member: Any, rule: Rule
) -> Iterator[tuple[Any, int, t.Term]]:
    """Yields terms that undo a built member: a container that its row reads is parted, or a var that it reads goes."""
    table, span = known.program.tables[name], rule.span
    if not (table.rows and table.level):
        return
    findings = solved[table.level // 2 - 1]
    before, stage, plan = findings.task.known, findings.task.stage, _plan(findings)
    reader, lowered = Reader(before, plan, stage.number), {}
    reader.read(table.rows.body, known.origin(name, member))

    def entry(decision: Any, type_: Any, types: Sequence[Any], key: Sequence[Any]) -> t.Term:
        indices = tuple(t.Constant(index_type, 0, span, index) for index_type, index in zip(types, key, strict=True))
        return t.Entry(type_, stage.level, span, decision.name, indices)

    for asked, kind, key in reader.asked:
        decision = known.program.decisions[asked]
        if isinstance(decision, Assignment) and kind == "contents":
            items = reader.contents(asked).get(key[0], ())
            places = [t.Clause((), entry(decision, decision.target, [decision.source], [item])) for item in items]
            if len(places) > 1:
                yield items, stage.number, t.operation("not", BOOL, span, t.fold("same", BOOL, span, places))
            for item in items if len(places) == 1 else ():
                yield from _undoing(solved, known, decision.source.table, item, rule)
        elif isinstance(decision, Variable) and key in plan[asked]:
            low = before.domains(decision)[key].low
            if plan[asked][key] != low:
                value = entry(decision, decision.type, [binder.element for binder in decision.indices], key)
                lowest = t.Constant(decision.type, 0, span, bool(low) if decision.type == BOOL else low)
                lowered[asked, key] = t.operation("==", BOOL, span, value, lowest)
    if lowered:
        never = t.Constant(BOOL, 0, span, False)
        yield frozenset(lowered), stage.number, t.operation("or", BOOL, span, never, *lowered.values())
