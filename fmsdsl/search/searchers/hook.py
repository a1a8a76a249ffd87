"""Defines what a heuristic is given, and passes what it yields on to the incumbent."""

from __future__ import annotations

import inspect
import random
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.common.diagnostics import Diagnostic, InputError, Span, error
from fmsdsl.common.files import read_source
from fmsdsl.data import bind_plan, is_whole, read_plan
from fmsdsl.evaluate import Evaluator, Number, Plan, judge
from fmsdsl.evaluate.plain import decisions_of, exact, plain
from fmsdsl.ground import TooLarge
from fmsdsl.passes.one_container import ground_container
from fmsdsl.plugins import Chosen, Heuristic, find_heuristic
from fmsdsl.plugins.loading import place_of
from fmsdsl.program.declarations import Assignment
from fmsdsl.program.likeness import Likeness
from fmsdsl.program.terms import Term
from fmsdsl.search.explanation.dead_ends import dead_end_test
from fmsdsl.search.messages import LogEntry, LowerBound, Note, Proposal, RemoteIncumbent
from fmsdsl.search.rules.fixing import held_entries, named_in
from fmsdsl.search.searchers.following import Followed, nearest
from fmsdsl.search.task import Task
from fmsdsl.workers import Channel

if TYPE_CHECKING:
    from fmsdsl.steering import Container, Steering

COMPLETING_SHARE = 0.1


class Problem:
    """A problem is a heuristic's view of the run. Plans go in and out in the shape of a result's `decisions`."""

    def __init__(self, task: Task, heuristic: Heuristic, channel: Channel, copy: int = 0) -> None:
        self.rng = random.Random(f"{task.options.seed}/{copy}")
        self.copy = copy
        """The number of this copy, from 0. An endless heuristic may run several times at once."""
        self.pareto = task.options.pareto
        """Whether the user wants the whole front of the two objectives."""
        self._task = task
        self._heuristic = heuristic
        self._channel = channel

    @cached_property
    def data(self) -> dict[str, Any]:
        """Each param, and each table as `{id: attributes}`, with the defaults filled in. Numbers are exact."""
        return self._task.known.plain_data()

    @property
    def followed(self) -> Followed:
        """The model in `follows` that the model in hand is most like, with its `name` and its `data`."""
        if self._followed is None:
            raise AttributeError("this heuristic follows no model; name one with follows=[...]")
        return self._followed

    def time_left(self) -> float:
        return self._task.deadline.left()

    def score(self, plan: Mapping[str, Any], *, added_rules: bool = True) -> Number | None:
        """Gives a plan's first objective, or None if it breaks a rule. The solver completes a partial one first.

        Without `added_rules`, only the rules and preferences of the followed model count.
        """
        task, whole = self._task, self._read(plan)
        if not added_rules:
            rules = tuple(rule for rule in task.stage.rules if rule not in self._likeness.added)
            aims = task.stage.objectives
            if not self._likeness.same_objectives:
                aims = tuple(replace(objective, penalty=None) for objective in aims)
            task = replace(task, stage=replace(task.stage, rules=rules, objectives=aims))
        if not is_whole(task.known, task.stage, whole):
            from fmsdsl.search.repair import complete

            found: list[Plan] = []
            complete(replace(task, deadline=task.deadline.share(COMPLETING_SHARE)), whole, found.append)
            if not found:
                return None
            whole = found[-1]
        verdict = judge(task.known, task.stage, whole)
        return next(iter(verdict.objectives.values()), 0) if verdict.passed else None

    def best(self) -> dict[str, Any] | None:
        """Gives the best plan that any searcher has found so far."""
        best, stage = RemoteIncumbent(self._channel).current(), self._task.stage
        if best and self._is_strict() and (penalty := stage.objectives[0].penalty):
            best = None if self._task.known.under(best.plan, stage.number).value(penalty) else best
        return decisions_of(self._task.known.program, best.plan, exact) if best else None

    def bound(self, value: Number, *, whole: bool = False) -> None:
        """States that no plan of the followed model has a better first objective. The run ends if one meets it.

        It counts only if the model has kept every rule and that objective, and the data passes every check
        of the followed model. In a model of several stages it is about this stage; with `whole`, about the
        last stage's objective whatever the others decide.
        """
        aims = (self._task.known.program.stages[-1] if whole else self._task.stage).objectives
        if aims and self._followed and self._followed.passes_bound_on(whole):
            cost = -Fraction(value) if aims[0].maximize else Fraction(value)
            self._channel.send(LowerBound(cost, self._heuristic.name, whole))

    def log(self, name: str, value: Any) -> None:
        """Records a value to show beside the plan, if the plan that is shown is this heuristic's."""
        self._channel.send(LogEntry(self._heuristic.name, name, plain(value)))

    @cached_property
    def steering(self) -> Steering:
        """Measures, in compiled code, what the model asks beyond the followed one. Its objectives are whole."""
        return self._steer(is_partial=False, may_surcharge=False)

    def steer(self, *, partial: bool = False) -> Steering:
        """Makes a new tape. If the model only adds preferences to the followed objective, it has what those cost."""
        return self._steer(partial, may_surcharge=True)

    def breaks(self, plan: Mapping[str, Any]) -> bool:
        """Says whether a partial plan already breaks a rule that the model adds, however it is completed."""
        return self._partial.breaks(self._read(plan))

    def container(self, decision: str, items: Iterable[Any] | None = None, which: Any = None) -> Container:
        """Gives what the model adds about one container of an assignment, which is to hold some of these items."""
        from fmsdsl.steering import Container
        from fmsdsl.steering.assembler import MOST_NODES

        task, assignment = self._task, self._task.known.program.decisions.get(decision)
        if not isinstance(assignment, Assignment) or assignment not in task.stage.decisions:
            raise error(f"'{decision}' is no assignment of this stage", remedy="name one that the heuristic decides")
        among = None if items is None else set(items)
        grounded = partial(ground_container, task.known, task.stage, assignment, container=which, among=among)
        aim = None if self._likeness.same_objectives else next(iter(task.stage.objectives), None)
        named = {item for rule in self._likeness.added for item in named_in(task.known, assignment.source.table, rule)}
        is_dead_end = dead_end_test(task, assignment)
        with suppress(TooLarge):
            return Container(grounded(self._likeness.added, aim, most_nodes=MOST_NODES), decision, named, is_dead_end)
        return Container(grounded(()), decision, named, is_dead_end)

    @cached_property
    def fixed(self) -> dict[str, dict[Any, Any]]:
        """The entries that `--fix` or a rule holds at one value, for each decision: `{item or index: value}`."""
        return held_entries(self._task.known, self._task.stage)

    @property
    def has_additions(self) -> bool:
        """Whether there is anything to steer by. Asking costs no time, unlike making a tape."""
        return bool(self._likeness.added or self._task.ahead) or not self._likeness.same_objectives

    @cached_property
    def _partial(self) -> Steering:
        return self.steer(partial=True)

    def _steer(self, is_partial: bool, may_surcharge: bool) -> Steering:
        from fmsdsl.steering.tapes import steer_by

        known, stage, likeness = self._task.known, self._task.stage, self._likeness
        decisions = [decision.name for decision in self._heuristic.decided(known.program) or stage.decisions]
        rules, aims = likeness.added, () if likeness.same_objectives else stage.objectives
        if self._is_strict():
            rules, aims = (*rules, *stage.preferences), ()
        if is_surcharge := bool(may_surcharge and aims and likeness.is_bounded and aims[0].penalty):
            aims = (replace(aims[0], body=cast(Term, aims[0].penalty), penalty=None, maximize=False, simulator=None),)
        return steer_by(known, stage, rules, aims, decisions, is_partial, is_surcharge)

    def _is_strict(self) -> bool:
        """Says whether this copy takes preferences for rules.

        Every other one does, since a heuristic is best at its own objective.
        """
        return bool(self.copy % 2) and self._likeness.is_bounded and not self._likeness.same_objectives

    @cached_property
    def _followed(self) -> Followed | None:
        return nearest(self._heuristic.follows, self._task.known, self._task.stage)

    @property
    def _likeness(self) -> Likeness:
        return self._followed.likeness if self._followed else Likeness(self._task.stage.rules, False, False, False)

    def _read(self, plan: object) -> Plan:
        if not isinstance(plan, Mapping):
            raise error(
                f"a plan is a dict of decisions, not {type(plan).__name__}", remedy='yield {"order": [...]}, say'
            )
        return bind_plan(self._task.known, self._task.stage, read_plan(self._task.known.program, plan))


def choose_heuristics(known: Evaluator) -> list[Chosen]:
    """Gives the model's heuristics with their options worked out. Naming one again replaces its options."""
    chosen = {}
    for warmstart in known.program.warmstarts:
        heuristic = find_heuristic(warmstart)
        options = {name: exact(known.value(term)) for name, term in warmstart.options.items()}
        chosen[heuristic.name] = Chosen(heuristic, heuristic.checked(options, warmstart.span))
    return list(chosen.values())


def run_heuristic(task: Task, chosen: Chosen, copy: int, channel: Channel) -> None:
    """Runs a heuristic, and proposes what it yields. Whatever goes wrong in it costs only a warning."""
    heuristic = chosen.heuristic
    problem = Problem(task, heuristic, channel, copy)

    def warn(message: str, span: Span | None, remedy: str | None) -> None:
        channel.send(Note(Diagnostic(f"the heuristic '{heuristic.name}' {message}", span, remedy, "warning")))

    try:
        plans = heuristic.function(problem, **chosen.options)
        complained = False
        for plan in [plans] if isinstance(plans, Mapping) or not isinstance(plans, Iterable) else plans:
            try:
                channel.send(Proposal(problem._read(plan), heuristic.name))
            except InputError as failure:
                if not complained:
                    first, complained = failure.diagnostics[0], True
                    warn(f"gave something that is no plan: {first.message}", None, first.remedy)
    except OutOfTime:
        raise
    except (Exception, SystemExit) as failure:
        warn(f"failed: {type(failure).__name__}: {failure}", _place(failure, heuristic), None)


def _place(failure: BaseException, heuristic: Heuristic) -> Span | None:
    try:
        return place_of(failure, read_source(Path(inspect.getfile(heuristic.function))))
    except (InputError, TypeError):
        return None
