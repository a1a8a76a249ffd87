"""The one way through: parse, check types, bind data, search (ground, compile, solve, evaluate), result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from time import monotonic

from fmsdsl.data import DataSource, bind_data, read_data, read_plan
from fmsdsl.data.tree import Entries
from fmsdsl.deadline import Deadline, OutOfTime
from fmsdsl.diagnostics import Diagnostic, InputError, error
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.plain import exact
from fmsdsl.evaluate.simulation import estimate
from fmsdsl.evaluate.values import Row
from fmsdsl.files import Intake
from fmsdsl.limits import limited
from fmsdsl.loading import choose_heuristics, load_program
from fmsdsl.plugins import load_plugins
from fmsdsl.result import Result, make_result
from fmsdsl.search import Answer, Options, score, search
from fmsdsl.typecheck import Program
from fmsdsl.typecheck.program import SideProblem
from fmsdsl.typecheck.terms import AFTER_SEARCH

Path = str | PathLike[str]

RESERVE = 0.35
"""Seconds kept back from the search, besides 1% of the limit, to start up and to write the result."""
SIDE_SHARE = 0.1
"""Of the time, for each `solve` statement, for the last estimate of a simulation, and to score a start plan."""


@dataclass(frozen=True)
class Request:
    model: Path
    data: Sequence[DataSource]
    options: Options
    settings: Sequence[str] = ()
    warmstarts: Sequence[str] | None = None
    """In place of the model's own."""
    start: DataSource | None = None
    plugins: Sequence[Path] = ()
    only_score: bool = False
    """Score the start plan, and do not search."""


def run(
    model: Path,
    data: DataSource | Sequence[DataSource] = (),
    *,
    time_limit: float = Options.time_limit,
    workers: int | None = None,
    seed: int = 0,
    warmstart: bool | str | Sequence[str] = True,
    warmstart_only: bool = False,
    start: DataSource | Result | None = None,
    plugins: Sequence[Path] = (),
    pareto: bool = False,
    fix: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Solve a model, given by its path or a built-in's name.

    `data` is a path or a dict, or a list of them to merge in order. `warmstart` is True for the model's
    heuristics, False for none, or those to run instead, such as `"bdp(window = 6)"`. The others are the
    flags of `fmsdsl run`. A wrong model, data or argument raises `InputError`. Ctrl-C ends the search
    and gives the best plan so far.
    """
    named = None if warmstart is True else [warmstart] if isinstance(warmstart, str) else warmstart or []
    options = Options(time_limit, workers, seed, warmstart_only, pareto, fix)
    with limited(limits or {}), Intake(encoding, decimal).in_force():
        return solve(Request(model, _listed(data), options, (), named, _plan(start), plugins), monotonic())


def verify(
    model: Path,
    data: DataSource | Sequence[DataSource] = (),
    *,
    plan: DataSource | Result,
    time_limit: float = Options.time_limit,
    plugins: Sequence[Path] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Score a plan. Decisions that it leaves out are completed, and `broken` lists what it breaks."""
    request = Request(model, _listed(data), Options(time_limit), (), [], _plan(plan), plugins, only_score=True)
    with limited(limits or {}), Intake(encoding, decimal).in_force():
        return solve(request, monotonic())


def _listed(data: DataSource | Sequence[DataSource]) -> Sequence[DataSource]:
    return data if isinstance(data, Sequence) and not isinstance(data, str | Mapping) else [data]


def _plan(plan: DataSource | Result | None) -> DataSource | None:
    return plan.decisions if isinstance(plan, Result) else plan


def solve(request: Request, started: float) -> Result:
    limit = request.options.time_limit
    deadline = Deadline(started + limit - min(RESERVE + limit / 100, limit / 10) - monotonic())
    load_plugins(request.plugins)
    program = load_program(request.model, request.warmstarts)
    simulated = [objective for objective in program.objectives if objective.simulator]
    kept_back = min(0.5, SIDE_SHARE * (len(program.side_problems) + len(simulated)))
    answer = _answer(program, request, deadline.share(1 - kept_back))
    guess = None
    if answer.evaluator and simulated:
        allowed = deadline.share(1 / (1 + len(program.side_problems)))
        guess = estimate(answer.evaluator, simulated[0], request.options.seed, allowed)
    if answer.evaluator and program.side_problems:
        answer.evaluator = _with_side_results(answer.evaluator, answer, request.options, deadline)
    return replace(make_result(program, answer, guess), seconds={"total": round(monotonic() - started, 3)})


def _answer(program: Program, request: Request, deadline: Deadline) -> Answer:
    options = request.options
    if options.warmstart_only and not (program.warmstarts or request.start):
        raise error(f"{program.name} has no heuristic to run", remedy="name one with --warmstart NAME")
    if options.fix and request.start is None:
        raise error("there is no plan to fix", remedy="write --start PLAN --fix")
    try:
        with deadline.enforced():
            data = bind_data(program, read_data(program, request.data, request.settings))
            start = read_plan(program, request.start) if request.start is not None else None
        if start and request.only_score:
            answer = score(data.evaluator, start, deadline, options)
        else:
            baseline = _baseline(data.evaluator, start, deadline.share(SIDE_SHARE), options) if start else None
            answer = search(data.evaluator, choose_heuristics(data.evaluator), start, deadline, options)
            answer.start = baseline
    except (OutOfTime, KeyboardInterrupt):
        return Answer()
    return replace(answer, notes=data.notes + answer.notes)


def _baseline(known: Evaluator, start: Entries, deadline: Deadline, options: Options) -> Answer | None:
    """The start plan's own score, which the result is compared with."""
    with suppress(InputError):  # the search will say what is wrong with it
        return score(known, start, deadline, options)
    return None


def _with_side_results(evaluator: Evaluator, answer: Answer, options: Options, deadline: Deadline) -> Evaluator:
    results, problems = {}, evaluator.program.side_problems
    for position, problem in enumerate(problems):
        allowed = deadline.share(0 if answer.interrupted else 1 / (len(problems) - position))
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
