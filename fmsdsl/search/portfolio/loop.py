"""Searches one stage: starts and stops workers as the policy says, and enters what they say in the findings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from time import monotonic

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.common.diagnostics import Diagnostic, Fault, InputError, listing
from fmsdsl.evaluate import Evaluator, Plan, Verdict
from fmsdsl.ground import BeyondSolver
from fmsdsl.kernels.events import Compiling, Ready
from fmsdsl.passes.patterns import coverable
from fmsdsl.passes.shortcuts import FOR_LOCAL_SEARCH, FOR_THE_SOLVER, Mismatch, Shortcut
from fmsdsl.plugins import Chosen
from fmsdsl.program.declarations import Assignment
from fmsdsl.search.answer import Answer
from fmsdsl.search.background import preload_solver, unsendable
from fmsdsl.search.messages import IncumbentWanted, LogEntry, Message, Note, Offer, Proposal
from fmsdsl.search.portfolio.findings import Findings
from fmsdsl.search.portfolio.policy import Policy, Running, Situation, Start
from fmsdsl.search.portfolio.ramp import Ramp
from fmsdsl.search.searchers import kinds
from fmsdsl.search.searchers.kinds import Searcher
from fmsdsl.search.searchers.roles import GENERAL, PATTERNS, SOLVER, Role, SearcherId
from fmsdsl.search.task import Task
from fmsdsl.search.tuning import TUNING
from fmsdsl.search.warm_up import warm_up
from fmsdsl.search.warm_up.compilation import run_announcing
from fmsdsl.workers import TICK, Finished, Unsendable, Worker, receive, stop_all

Afterwards = Callable[[Evaluator], float]
"""A function that gives, from a plan, the seconds to keep back for what must be done with the final one."""
_OWN = {SOLVER: FOR_THE_SOLVER, GENERAL: FOR_LOCAL_SEARCH, PATTERNS: frozenset([Shortcut.PATTERNS])}
"""The searchers that take shortcuts, each with those that it takes."""
_NEED_NO_TRUST = (Offer, Proposal, Note, LogEntry, IncumbentWanted, Finished, Compiling, Ready)
"""The messages that count from a worker whose plug-ins may differ from ours. Its bounds and proofs do not."""


class _SearcherWorker(Worker):
    def __init__(self, step: Start, searcher: Searcher, seconds: float, has_plan: bool) -> None:
        super().__init__(partial(run_announcing, searcher), seconds)
        self.standing = Running(step.who, began_without_a_plan=not has_plan, stands_in=step.stands_in)
        self.compilation = warm_up().watch(step.who, searcher)


class Portfolio:
    def __init__(
        self,
        task: Task,
        heuristics: Sequence[Chosen],
        afterwards: Afterwards | None = None,
        is_dead_end: Callable[[Plan], bool] | None = None,
    ) -> None:
        """The search ends early at an incumbent that `is_dead_end` for the next stage."""
        self.task = task
        self._is_dead_end = is_dead_end
        self._looked_ahead: tuple[Verdict | None, float] = None, 0.0
        """The incumbent that was last tried for a dead end, and the time at which the next may be."""
        self._heuristics = {chosen.heuristic.name: chosen for chosen in heuristics}
        self._policy = _policy(task, heuristics)
        self.findings = Findings(task, self._policy.endless)
        self._afterwards = afterwards
        self._ramp = Ramp(task.options.cores)
        self._began = monotonic()
        self._workers: list[_SearcherWorker] = []
        self._started = Counter[SearcherId]()
        self._ended: set[SearcherId] = set()
        self._leader: Role | None = None
        self._failure: BaseException | None = None

    def run(self, answer: Answer) -> None:
        """Searches until there is a proof, no searcher has more to give, or time is over. The answer gets the notes."""
        incumbent = self.findings.incumbent
        try:
            with self.task.deadline.enforced():
                while self.task.deadline.left() > incumbent.seconds_to_judge and not self._is_done():
                    self._staff()
                    if not self._workers or self._leads_nowhere():
                        break
                    for worker, message in receive(self._workers):
                        if not incumbent.is_proven:
                            self._hear(worker, message)
                    self._keep_time_back()
                    incumbent.show_progress(any(worker.compilation.is_under_way for worker in self._workers))
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            answer.interrupted = True
            answer.notes.append(Diagnostic("the search was interrupted", severity="note"))
        finally:
            stop_all(self._workers)
            for worker in self._workers:
                worker.compilation.stop()
        incumbent.show_progress()
        if self._failure and not incumbent.best and not incumbent.is_proven:
            raise self._failure
        answer.notes += [*self.findings.notes(), *self._silent_heuristics()]

    def _is_done(self) -> bool:
        """Says whether the search is over, by a proof or by the user's `gap` or `patience`."""
        incumbent, options, is_last = self.findings.incumbent, self.task.options, self.task.is_last
        if incumbent.is_proven or not incumbent.best:
            return incumbent.is_proven
        if options.gap is not None and is_last and self.findings.whole_gap() <= options.gap:
            self.findings.ended_by = "gap"
        elif options.patience is not None and monotonic() > incumbent.improved_at + options.patience:
            self.findings.ended_by = "patience"
        return self.findings.ended_by is not None

    def _leads_nowhere(self) -> bool:
        best, began = self.findings.incumbent.best, monotonic()
        if not (self._is_dead_end and best) or best is self._looked_ahead[0] or began < self._looked_ahead[1]:
            return False
        is_dead_end = self._is_dead_end(best.plan)
        self._looked_ahead = best, began + (monotonic() - began) / TUNING.looking_ahead_share
        return is_dead_end

    # Who runs

    def _staff(self) -> None:
        if self._ramp.is_due(elapsed := monotonic() - self._began):
            self._ramp.measure(elapsed, sum(worker.processor_seconds() for worker in self._workers))
        for worker in self._workers:
            if worker.standing.who == SOLVER and self._leader is Role.GENERAL:
                worker.standing = replace(worker.standing, megabytes=worker.megabytes())
        while step := self._policy.next_step(self._situation()):
            if isinstance(step, Start):
                self._start(step)
            else:
                self._stop(next(worker for worker in self._workers if worker.standing.who == step.who))
                if step.may_return:
                    self._ended.discard(step.who)
                    del self._started[step.who]

    def _situation(self) -> Situation:
        return Situation(
            elapsed=monotonic() - self._began,
            left=self.task.deadline.left(),
            cores=self._ramp.cores,
            running=[
                replace(worker.standing, age=worker.age(), is_compiling=worker.compilation.holds_up)
                for worker in self._workers
            ],
            started=self._started,
            ended=self._ended,
            gap=self.findings.incumbent.gap,
            leader=self._leader,
            to_repair=list(self.findings.to_repair),
            feasible=self.findings.feasible,
        )

    def _start(self, step: Start) -> None:
        who, searcher = step.who, self._searcher(step)
        self._started[who] += 1
        if self._policy.preloads_solver(step, self._situation()):
            preload_solver()
        try:
            self._workers.append(
                _SearcherWorker(step, searcher, self.task.deadline.left(), bool(self.findings.incumbent.best))
            )
        except Unsendable as reason:
            if who.role is not Role.HEURISTIC:
                raise unsendable("the model", reason) from None
            self._ended.add(who)
            self.findings.enter(Note(replace(unsendable(str(who), reason).diagnostics[0], severity="warning")))

    def _searcher(self, step: Start) -> Searcher:
        """Makes the searcher for a step. All but heuristics stop a little early, so that their last plan is judged."""
        who, findings = step.who, self.findings
        task = replace(self.task, deadline=self.task.deadline.less(2 * TICK + 2 * findings.incumbent.seconds_to_judge))
        match who:
            case SearcherId(Role.HEURISTIC, str(name)):
                return kinds.HeuristicSearcher(self.task, self._heuristics[name], self._started[who])
            case SearcherId(Role.REPAIR, str(source)):
                return kinds.RepairSearcher(task, source, *findings.to_repair.pop(source))
            case SearcherId(Role.SOLVER):
                return kinds.SolverSearcher(task, step.rival, findings.near)
            case SearcherId(Role.PATTERNS):
                return kinds.PatternSearcher(task)
        return kinds.GeneralSearcher(task, self._started[who], findings.near)

    def _stop(self, worker: _SearcherWorker) -> None:
        stop_all([worker])
        worker.compilation.stop()
        self._workers.remove(worker)
        self._ended.add(worker.standing.who)

    def _keep_time_back(self) -> None:
        """Shortens the deadline by the time for the outputs.

        That time is measured once, on the incumbent, if the run looks like taking all that it has.
        """
        best, task = self.findings.incumbent.best, self.task
        if self._afterwards and best and monotonic() - self._began > task.deadline.left() / 2:
            afterwards, self._afterwards = self._afterwards, None
            seconds = afterwards(task.known.under(best.plan, task.stage.number))
            self.task = replace(task, deadline=task.deadline.less(seconds))

    # What they say

    def _hear(self, worker: _SearcherWorker, message: Message | Finished | Compiling | Ready) -> None:
        before = self.findings.incumbent.best
        if not isinstance(message, _NEED_NO_TRUST) and (objection := worker.audit.objection()):
            self.findings.enter(Note(objection))
        elif isinstance(message, Finished):
            worker.compilation.is_complete = self.task.deadline.left() > TUNING.all_compiled and not message.failure
            self._finished(worker, message.failure)
        elif isinstance(message, Compiling | Ready):
            worker.compilation.hear(message)
        elif isinstance(message, IncumbentWanted):
            worker.answer(before)
        else:
            if isinstance(message, Offer | Proposal):
                worker.standing = replace(worker.standing, has_given_a_plan=True)
            try:
                self.findings.enter(message)
            except Fault as fault:
                self._finished(worker, fault)
            if self.findings.incumbent.best is not before:
                self._leader = worker.standing.who.role

    def _finished(self, worker: _SearcherWorker, failure: BaseException | None) -> None:
        who = worker.standing.who
        self._stop(worker)
        if failure and (objection := worker.audit.objection()):
            self.findings.enter(Note(objection))
        elif isinstance(failure, BeyondSolver):  # at any size, the other searchers may still find a plan
            self._failure, reason = failure, failure.diagnostics[0]
            message = f"{reason.message}; so the search goes on without the solver, and may prove nothing"
            self.findings.enter(Note(replace(reason, message=message, severity="warning")))
        elif isinstance(failure, InputError | RecursionError):
            raise failure
        elif suspects := _suspects(who, failure) - self.task.stage.switched_off:
            self._go_on_without(suspects, f"{who} failed: {failure}")
        elif failure:
            self.findings.enter(
                Note(Diagnostic(f"{who} failed: {str(failure) or 'out of memory'}", severity="warning"))
            )
            if who.role is not Role.HEURISTIC:
                self._failure = failure
            if who in (SOLVER, PATTERNS) and isinstance(failure, Fault):
                self.findings.incumbent.withdraw_bounds(but=self._heuristics)

    def _go_on_without(self, shortcuts: frozenset[Shortcut], reason: str) -> None:
        """Drops the shortcuts, and restarts the searchers that may have taken them. Their bounds are void."""
        for worker in [worker for worker in self._workers if worker.standing.who in _OWN]:
            self._stop(worker)
        for who in _OWN:
            self._ended.discard(who)
            del self._started[who]
        self.task = self.findings.task = self.findings.incumbent.task = self.task.without(*shortcuts)
        self._policy = _policy(self.task, list(self._heuristics.values()))
        self.findings.incumbent.withdraw_bounds(but=self._heuristics)
        names = listing((f"'{one}'" for one in Shortcut if one in shortcuts), most=len(Shortcut))
        message = f"{reason}; the search went on without the shortcut{'s' * (len(shortcuts) > 1)} {names}"
        self.findings.enter(Note(Diagnostic(message, None, "that is a fault in fmsdsl: please report it", "warning")))

    def _silent_heuristics(self) -> list[Diagnostic]:
        incumbent = self.findings.incumbent
        had_time = monotonic() - self._began > TUNING.head_start or not incumbent.is_proven
        return [
            Diagnostic(f"{who} was stopped before it gave a plan", severity="warning")
            for worker in self._workers
            if (who := worker.standing.who).role is Role.HEURISTIC and self._started[who] == 1
            if had_time and not worker.standing.has_given_a_plan and (incumbent.best or not incumbent.is_proven)
            if not worker.compilation.is_under_way
        ]


def _suspects(who: SearcherId, failure: BaseException | None) -> frozenset[Shortcut]:
    """Gives the shortcuts that a failure may come from: those that the guard names, or all that the searcher takes."""
    if isinstance(failure, Mismatch):
        return failure.suspects
    return _OWN.get(who, frozenset()) if isinstance(failure, Fault) else frozenset()


def _policy(task: Task, heuristics: Sequence[Chosen]) -> Policy:
    return Policy(
        heuristics=[chosen.heuristic.name for chosen in heuristics],
        endless=[chosen.heuristic.name for chosen in heuristics if chosen.heuristic.endless],
        may_solve=not task.options.warmstart_only,
        is_small=task.choices() <= TUNING.few_choices,
        is_simulated=task.stage.is_simulated,
        is_coverable=task.ceiling is None and coverable(task.known.program, task.stage) is not None,
        has_later_stages=not task.is_last,
        only_assigns=all(isinstance(one, Assignment) and not one.target.numbered for one in task.stage.decisions),
    )
