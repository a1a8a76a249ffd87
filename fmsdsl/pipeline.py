"""The one way through: parse, check types, bind data, search (ground, compile, solve, evaluate), result."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from time import monotonic

from fmsdsl.data import BoundData, DataSource, bind_data, read_data, read_plan
from fmsdsl.data.tree import Entries
from fmsdsl.deadline import Deadline, OutOfTime
from fmsdsl.diagnostics import Diagnostic, InputError, error
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.plain import exact
from fmsdsl.evaluate.simulation import estimate
from fmsdsl.evaluate.values import Row
from fmsdsl.files import intake, require_writable
from fmsdsl.loading import choose_heuristics, load_program
from fmsdsl.plugins import load_plugins
from fmsdsl.progress import Progress, Watcher, progress
from fmsdsl.result import Result, make_result
from fmsdsl.search import Answer, Options, score, search
from fmsdsl.typecheck import Program
from fmsdsl.typecheck.program import SideProblem, Variable
from fmsdsl.typecheck.terms import AFTER_SEARCH

RESERVE = 0.35
"""Seconds kept back from the search, besides 1% of the limit, to start up and to write the result."""
SIDE_SHARE = 0.1
"""Of the time, for each `solve` statement, for the last estimate of a simulation, and to score a start plan."""


@dataclass(frozen=True)
class Request:
    model: str | PathLike[str]
    data: Sequence[DataSource]
    options: Options
    settings: Sequence[str] = ()
    warmstarts: Sequence[str] | None = None
    """In place of the model's own."""
    start: DataSource | None = None
    plugins: Sequence[str | PathLike[str]] = ()
    only_score: bool = False
    """Score the start plan, and do not search."""
    outputs: Sequence[Path] = ()
    """Where the result will be written. They are checked before the search, and time is kept back for them."""


def solve(request: Request, started: float, watcher: Watcher | None = None) -> Result:
    limit = request.options.time_limit
    reserve = min(RESERVE + limit / 100, limit / 10) * (2.5 if request.outputs else 1)
    with Progress(started, watcher).in_force():
        result = _result(request, Deadline(started + limit - reserve - monotonic()), reserve)
    return replace(result, seconds={"total": round(monotonic() - started, 3)})


def _result(request: Request, deadline: Deadline, reserve: float) -> Result:
    progress().tick()
    load_plugins(request.plugins)
    program = load_program(request.model, request.warmstarts)
    simulated = [objective for objective in program.objectives if objective.simulator]
    kept_back = min(0.5, SIDE_SHARE * (len(program.side_problems) + len(simulated)))
    answer = _answer(program, request, deadline.share(1 - kept_back))
    guess = None
    if answer.evaluator and simulated:
        progress().enter("simulating")
        allowed = deadline.share(1 / (1 + len(program.side_problems)))
        guess = estimate(answer.evaluator, simulated[0], request.options.seed, allowed)
    if answer.evaluator and program.side_problems:
        answer.evaluator = _with_side_results(answer.evaluator, answer, request.options, deadline)
    return make_result(program, answer, guess, Deadline(max(deadline.left() + reserve / 2, 0.5)), bool(request.outputs))


def _answer(program: Program, request: Request, deadline: Deadline) -> Answer:
    options = request.options
    if options.warmstart_only and not (program.warmstarts or request.start):
        raise error(f"{program.name} has no heuristic to run", remedy="name one with --warmstart NAME")
    if options.fix and request.start is None:
        raise error("there is no plan to fix", remedy="write --start PLAN --fix")
    try:
        data, start = _read(program, request, deadline)
        if start and request.only_score:
            answer = score(data.evaluator, start, deadline, options)
        else:
            baseline = _baseline(data.evaluator, start, deadline.share(SIDE_SHARE), options) if start else None
            answer = search(data.evaluator, choose_heuristics(data.evaluator), start, deadline, options)
            answer.start = baseline
    except (OutOfTime, KeyboardInterrupt):
        return Answer()
    return replace(answer, notes=data.notes + answer.notes)


def _read(program: Program, request: Request, deadline: Deadline) -> tuple[BoundData, Entries | None]:
    """Only once every input is read is it known that no output is one."""
    try:
        with deadline.enforced():
            start = read_plan(program, request.start) if request.start is not None else None
            given = read_data(program, request.data, request.settings)
    except (OutOfTime, KeyboardInterrupt):
        if existing := next(filter(Path.exists, request.outputs), None):
            message = f"the run ended before its inputs were read, so '{existing}' is not written over"
            raise error(message, remedy="give it more time") from None
        raise
    for path in request.outputs:
        require_writable(path, intake().read)
    with deadline.enforced():
        return bind_data(program, given), start


def _baseline(known: Evaluator, start: Entries, deadline: Deadline, options: Options) -> Answer | None:
    """The start plan's own score, which the result is compared with. Only vars may be left for the solver."""
    if all(
        isinstance(decision, Variable) or name in start.entries for name, decision in known.program.decisions.items()
    ):
        with suppress(InputError):  # the search will say what is wrong with it
            return score(known, start, deadline, options)
    return None


def _with_side_results(evaluator: Evaluator, answer: Answer, options: Options, deadline: Deadline) -> Evaluator:
    results, problems = {}, evaluator.program.side_problems
    for position, problem in enumerate(problems):
        allowed = deadline.share(0 if answer.interrupted else 1 / (len(problems) - position))
        progress().enter(f"solving {problem.name}")
        with Progress(monotonic()).in_force():  # its figures are not this model's
            side = _side_answer(evaluator, problem, Options(workers=options.workers, seed=options.seed), allowed)
        answer.notes += [note for note in side.notes if note.span is problem.span]
        answer.interrupted |= side.interrupted
        first = side.evaluator and side.evaluator.program.objectives[:1]
        results[problem.name] = Row(objective=side.objectives[first[0].name] if first else None, bound=side.bound)
    return evaluator.under(results, AFTER_SEARCH)


def _side_answer(evaluator: Evaluator, problem: SideProblem, options: Options, deadline: Deadline) -> Answer:
    request = Request(problem.model, [exact(evaluator.value(problem.data))], options)
    try:
        return _answer(load_program(problem.model), request, deadline)
    except InputError as failure:
        message = f"'{problem.name}' has no answer: {failure.diagnostics[0].message}"
        return Answer(notes=[Diagnostic(message, problem.span, severity="note")])
