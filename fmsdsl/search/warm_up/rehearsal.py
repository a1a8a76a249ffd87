"""Fills numba's cache by running searchers for nobody, until they ask for no more loops.

Only a real run shows which loops a heuristic calls for a model, and with which types.
"""

from __future__ import annotations

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from fmsdsl.common.deadline import Deadline
from fmsdsl.data import bind_data, is_whole, read_data
from fmsdsl.evaluate import judge
from fmsdsl.kernels.events import Compiling, Ready
from fmsdsl.plugins.programs import load_program
from fmsdsl.search.messages import IncumbentWanted, Proposal
from fmsdsl.search.options import Options
from fmsdsl.search.searchers.hook import choose_heuristics
from fmsdsl.search.searchers.kinds import HeuristicSearcher, PatternSearcher, Searcher
from fmsdsl.search.task import Task
from fmsdsl.search.tuning import TUNING
from fmsdsl.search.warm_up.compilation import run_announcing
from fmsdsl.search.warm_up.marks import Mark
from fmsdsl.workers import Channel, Finished, Worker, receive, stop_all

LONGEST = 120
"""The seconds that all the rehearsals after one run may take."""
BEFORE_FIRST_LOOP = 10
"""The seconds of processor time in which a searcher must come to its first loop."""


@dataclass(frozen=True)
class Again:
    """Runs a searcher of the run again, on the same model and data, with time to spare."""

    searcher: HeuristicSearcher | PatternSearcher

    def run(self, channel: Channel) -> None:
        task = replace(self.searcher.task, deadline=Deadline(LONGEST))
        replace(self.searcher, task=task).run(_Judging(channel, task))


class _Judging(Channel):
    """Judges the first whole plan as the main process would, since a simulator has loops too."""

    def __init__(self, channel: Channel, task: Task) -> None:
        super().__init__(channel._connection)
        self._task = task
        self._is_due = task.stage.is_simulated

    def send(self, message: object) -> None:
        known, stage = self._task.known, self._task.stage
        if self._is_due and isinstance(message, Proposal) and is_whole(known, stage, message.plan):
            self._is_due = False
            judge(known, stage, message.plan)
        super().send(message)


@dataclass(frozen=True)
class OnGeneratedData:
    """Runs a heuristic that the run did not get to, on the first of these built-in models that has a single stage."""

    heuristic: str
    models: tuple[str, ...]

    def run(self, channel: Channel) -> None:
        from fmsdsl.data.recipes import generate

        program = next(one for model in self.models if len((one := load_program(model, [self.heuristic])).stages) == 1)
        known = bind_data(program, read_data(program, [generate(program.name)])).evaluator
        task = Task(known, program.stages[0], Deadline(LONGEST), Options())
        Again(HeuristicSearcher(task, choose_heuristics(known)[0], 0)).run(channel)


@dataclass(frozen=True)
class OneLoop:
    """Compiles one of our loops that a plug-in's heuristic waited for. The plug-in itself is never run unasked."""

    loop: Compiling

    def run(self, channel: Channel) -> None:
        getattr(import_module(self.loop.module), self.loop.name).compile(pickle.loads(self.loop.signature))


def rehearse(searchers: Mapping[Mark, Searcher]) -> None:
    """Runs each searcher that no other process is running, and sets its mark. One that fails is not tried again."""
    for mark, searcher in searchers.items():
        with mark.claimed() as is_ours:
            if is_ours:
                worker = Worker(partial(run_announcing, searcher), LONGEST)
                try:
                    _until_compiled(worker)
                finally:
                    stop_all([worker])
                mark.set()


def _until_compiled(worker: Worker) -> None:
    """Waits until a searcher asks for no more loops.

    It counts processor time, so that a busy machine does not cut the searcher short.
    """
    enough: float | None = BEFORE_FIRST_LOOP
    while enough is None or worker.processor_seconds() < enough:
        for _, message in receive([worker]):
            match message:
                case Finished():
                    return
                case IncumbentWanted():
                    worker.answer(None)
                case Compiling():
                    enough = None
                case Ready():
                    enough = worker.processor_seconds() + TUNING.all_compiled
