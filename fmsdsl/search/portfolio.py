"""Searches one stage: decides who runs on the cores, and keeps the one incumbent for all of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from multiprocessing.connection import wait
from time import monotonic
from typing import Any

from fmsdsl.data import is_whole
from fmsdsl.deadline import OutOfTime
from fmsdsl.diagnostics import Diagnostic, Fault, InputError
from fmsdsl.evaluate import Number, Plan
from fmsdsl.evaluate.plain import plain
from fmsdsl.evaluate.values import show
from fmsdsl.ground.symmetry import renumbered
from fmsdsl.plugins import Chosen
from fmsdsl.progress import Standing, progress
from fmsdsl.search import roles
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.problem import run_heuristic
from fmsdsl.search.task import Task
from fmsdsl.search.workers import TICK, Link, Worker

HEAD_START = 1.5
"""Seconds, at most, that the solver waits for a heuristic's first plan, which shrinks its model."""
SOLVER_ALONE = 2.5
LEAST_CHANCE = 8
SMALL_GAP, WIDE_GAP = 0.01, 0.5
OWN_WORKERS = PROVER, MENDER, GENERAL = "cp-sat", "the repair", "the general search"


class Portfolio:
    def __init__(self, task: Task, heuristics: Sequence[Chosen]) -> None:
        self.task = task
        self.incumbent = Incumbent(task)
        self.notes: dict[tuple[str | None, str], Diagnostic] = {}
        """By their text, after the source whose plan they are about, if they are."""
        self.logs: dict[str, dict[str, Any]] = {}
        self.whole_bounds: dict[str, Number] = {}
        """By source, what the last stage's objective is bound by whatever the stages decide."""
        self.interrupted = False
        self._heuristics = heuristics
        self._running: list[Worker] = []
        self._started: dict[str, int] = {}
        self._ended: set[str] = set()
        self._unfit: dict[str, tuple[Plan, str | None]] = {}
        """The newest plan of each source that is to be mended, and the rule that it breaks if it is whole."""
        self._near: Plan | None = None
        self._mending: str | None = None
        self._had_no_plan = False
        """When the solver started. It then takes on a model of any size."""
        self._head_start = monotonic() + min(HEAD_START, task.deadline.left() / 4)
        self._failure: BaseException | None = None

    def run(self) -> None:
        try:
            with self.task.deadline.enforced():
                while self.task.deadline.left() > self.incumbent.seconds_to_judge and not self.incumbent.settled:
                    self._staff()
                    if not self._running:
                        break
                    self._listen()
                    self._show_progress()
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            for worker in self._running:
                worker.stop()
        self._show_progress()
        self._wind_up()

    def _show_progress(self) -> None:
        """A stage's own bound says nothing of the whole model, so it is not shown."""
        task, best, staged = self.task, self.incumbent.best, len(self.task.known.program.stages) > 1
        phase, bound = (f"stage {task.stage.name}", None) if staged else ("searching", self.incumbent.bound)
        if task.ceiling is not None:
            progress().enter("tracing the front")
        elif aim := next(iter(task.stage.objectives), None):
            signed = (
                None if bound is None else min([bound, *(best.cost[:1] if best else ())]) * (-1 if aim.maximize else 1)
            )
            value = best.objectives[aim.name] if best else None
            progress().update(Standing(0, phase, aim.name, plain(value), plain(signed), self.incumbent.source))
        else:
            progress().update(Standing(phase=phase, source=self.incumbent.source))

    # Who runs

    def _staff(self) -> None:
        task, options = self.task, self.task.options
        for chosen in self._heuristics:
            if chosen.heuristic.name not in self._started:
                self._start(chosen.heuristic.name, partial(run_heuristic, task, chosen, 0))
        if self._unfit and not self._count(MENDER):
            source = self._mending = next(iter(self._unfit))
            self._start(MENDER, partial(roles.mend, self._last_call(), source, *self._unfit.pop(source)), solver=True)
        endless = [c for c in self._heuristics if c.heuristic.endless and self._count(c.heuristic.name)]
        if not options.warmstart_only:
            if self._is_early():
                return
            if PROVER not in self._started:
                self._had_no_plan = self.incumbent.best is None
                self._start(PROVER, partial(roles.prove, self._last_call(), self._rival(bool(endless))), solver=True)
        if outrun := self._outrun_solver():
            self._dismiss(outrun, None)
        while len(self._running) < options.cores or self._needs_general_search():
            if endless and not self._needs_general_search():
                chosen = min(endless, key=lambda c: self._count(c.heuristic.name))
                name = chosen.heuristic.name
                if name in self._ended:
                    break
                self._start(name, partial(run_heuristic, task, chosen, self._started[name]))
            elif self._needs_general_search() or (self._may_search_generally() and self._is_solver_stuck()):
                work = partial(roles.search_generally, self._last_call(), self._started.get(GENERAL, 0), self._near)
                self._start(GENERAL, work, solver=True)
            else:
                break

    def _is_early(self) -> bool:
        """A plan is on its way that the solver could start from."""
        expected = any(worker.name == MENDER or not worker.has_offered for worker in self._running)
        return expected and PROVER not in self._started and monotonic() < self._head_start

    def _rival(self, endless: bool) -> roles.Rival:
        return "heuristic" if endless else "general" if self._may_search_generally() else None

    def _may_search_generally(self) -> bool:
        return not self.task.options.warmstart_only and GENERAL not in self._ended and roles.has_moves(self.task)

    def _is_solver_stuck(self) -> bool:
        """Until then it has all the cores: many models are proven in seconds, and a small gap promises a proof."""
        prover = self._prover()
        if prover is None:
            return True
        return not self._is_gap_within(SMALL_GAP) and prover.age() > min(SOLVER_ALONE, self.task.deadline.left() / 4)

    def _outrun_solver(self) -> Worker | None:
        """The solver, if it has had its chance, is far from a proof, and the general search has the best plan."""
        prover, behind = self._prover(), self.incumbent.source in roles.GENERAL_SOURCES
        had_its_chance = prover and prover.age() > max(LEAST_CHANCE, self.task.deadline.left() / 2)
        return prover if behind and had_its_chance and not self._is_gap_within(WIDE_GAP) else None

    def _prover(self) -> Worker | None:
        return next((worker for worker in self._running if worker.name == PROVER), None)

    def _is_gap_within(self, share: float) -> bool:
        best, bound = self.incumbent.best, self.incumbent.bound
        return bool(
            best and best.cost and bound is not None and best.cost[0] - bound <= share * abs(float(best.cost[0]))
        )

    def _needs_general_search(self) -> bool:
        """CP-SAT cannot see a simulated objective, so there the general search runs even without a core of its own."""
        blind = any(objective.simulator for objective in self.task.stage.objectives)
        return blind and not self._heuristics and not self._count(GENERAL) and self._may_search_generally()

    def _count(self, name: str) -> int:
        return sum(worker.name == name for worker in self._running)

    def _last_call(self) -> Task:
        """Searchers stop a little early, so that their last plan is still judged."""
        return replace(self.task, deadline=self.task.deadline.less(2 * TICK + 2 * self.incumbent.seconds_to_judge))

    def _start(self, name: str, work: Callable[[Link], None], solver: bool = False) -> None:
        if solver:
            import_module("fmsdsl.compile")  # once, here, and not in each worker
        self._started[name] = self._started.get(name, 0) + 1
        self._running.append(Worker(name, work, self.task.deadline))

    # What they say

    def _listen(self) -> None:
        ready = wait([worker.connection for worker in self._running], TICK)
        for worker in list(self._running):
            if worker.connection not in ready or worker not in self._running:
                continue
            try:
                method, arguments = worker.connection.recv()
            except (EOFError, OSError):
                method, arguments = "done", (Fault("its process ended without a word"),)
            worker.has_offered |= method in ("offer", "propose")
            if method == "done":
                self._dismiss(worker, *arguments)
            elif method == "current":
                with suppress(OSError):  # it has died since it asked, which the next `recv` finds
                    worker.connection.send(self.incumbent.best)
            else:
                try:
                    getattr(self if hasattr(self, method) else self.incumbent, method)(*arguments)
                except Fault as fault:
                    self._dismiss(worker, fault)
            if self.incumbent.settled:
                return

    def propose(self, plan: Plan, source: str) -> None:
        """Take a plan that may be partial, or break a rule."""
        task, breach = self.task, None
        if is_whole(task.known, task.stage, plan):
            verdict = self.incumbent.consider(renumbered(task.known, task.stage, plan), source)
            if verdict.passed:
                self._unfit.pop(source, None)
                self._call_off_help(source)
                return
            breach = str(verdict.breaches[0])
        if not (breach and self.incumbent.source == source):  # one that has a sound plan needs no help
            self._unfit[source], self._near = (plan, breach), plan

    def _call_off_help(self, source: str) -> None:
        """An endless heuristic has found its feet: it needs no repair, and the solver no longer has to find a plan."""
        if not any(c.heuristic.endless and c.heuristic.name == source for c in self._heuristics):
            return
        for worker in list(self._running):
            if (worker.name == MENDER and self._mending == source) or (worker.name == PROVER and self._had_no_plan):
                worker.stop()
                self._running.remove(worker)
                del self._started[worker.name]
        self.notes = {key: note for key, note in self.notes.items() if key[0] != source}

    def note(self, diagnostic: Diagnostic, about: str | None = None) -> None:
        self.notes.setdefault((about, diagnostic.message), diagnostic)

    def log(self, source: str, name: str, value: Any) -> None:
        self.logs.setdefault(source, {})[name] = value

    def raise_whole_bound(self, bound: Number, source: str) -> None:
        self.whole_bounds[source] = bound
        if self.task.stage.number == len(self.task.known.program.stages):
            self.incumbent.raise_bound(bound, source)

    def _dismiss(self, worker: Worker, failure: BaseException | None) -> None:
        worker.stop()
        self._running.remove(worker)
        self._ended.add(worker.name)
        if isinstance(failure, InputError | RecursionError):
            raise failure
        if failure:
            self.note(Diagnostic(f"{self._title(worker)} failed: {failure or 'out of memory'}", severity="warning"))
            if worker.name in OWN_WORKERS:
                self._failure = failure

    def _wind_up(self) -> None:
        for source, costs in self.incumbent.refuted.items():
            bound, cost = (show(-n if self.task.stage.objectives[0].maximize else n) for n in costs)
            message = f"'{source}' stated the bound {bound}, which a checked plan beats with {cost}; it is dropped"
            self.note(
                Diagnostic(message, remedy=f"that is a fault in '{source}': please report it", severity="warning")
            )
        if self._failure and not self.incumbent.best and not self.incumbent.settled:
            raise self._failure
        if self.incumbent.settled and not self.incumbent.best:
            self.notes = {key: note for key, note in self.notes.items() if key[0] is None}
            return
        silent = [worker for worker in self._running if worker.name not in OWN_WORKERS]
        for worker in silent:
            if self._started[worker.name] == 1 and not worker.has_offered and monotonic() > self._head_start:
                self.note(Diagnostic(f"{self._title(worker)} was stopped before it gave a plan", severity="warning"))
        for source, (_, breach) in self._unfit.items():
            if breach:
                self.note(Diagnostic(f"a plan from '{source}' was dropped: {breach}", severity="note"))

    def _title(self, worker: Worker) -> str:
        return worker.name if worker.name in OWN_WORKERS else f"the heuristic '{worker.name}'"
