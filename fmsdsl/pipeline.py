"""The one way through: parse, check types, bind data, search (ground, compile, solve, evaluate), present."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from time import monotonic

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.common.diagnostics import Diagnostic, InputError, error
from fmsdsl.common.files import intake, require_writable
from fmsdsl.common.progress import Progress, Watcher, progress
from fmsdsl.data import BoundData, DataSource, bind_data, read_data, read_plan
from fmsdsl.data.start import without_gone
from fmsdsl.data.tree import Entries
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.plain import exact
from fmsdsl.evaluate.simulation import Estimate, estimate
from fmsdsl.evaluate.values import Row
from fmsdsl.lint.negative_sizes import size_warnings
from fmsdsl.plugins import load_plugins
from fmsdsl.plugins.programs import load_program
from fmsdsl.program import Program
from fmsdsl.program.declarations import SideProblem
from fmsdsl.program.replanning import changes, with_fewest_changes
from fmsdsl.program.terms import AFTER_SEARCH
from fmsdsl.results import Result, make_result
from fmsdsl.results.remarks import remark_on
from fmsdsl.results.time_budget import SIDE_SHARE, TimeBudget
from fmsdsl.search import Afterwards, Answer, Options, baseline, choose_heuristics, score, search
from fmsdsl.search.warm_up import WarmUp, warm_up
from fmsdsl.typecheck.units.checks import side_data


@dataclass(frozen=True)
class Request:
    """All that one run is asked to do.

    Its `repr` is part of the key under which a sweep saves a result, so a new field must not show in it.
    """

    model: str | PathLike[str]
    data: Sequence[DataSource]
    options: Options
    settings: Sequence[str] = ()
    warmstarts: Sequence[str] | None = None
    """The heuristics to run in place of the model's own."""
    start: DataSource | None = None
    plugins: Sequence[str | PathLike[str]] = ()
    only_score: bool = False
    """Whether to score the start plan, and not to search."""
    outputs: Sequence[Path] = ()
    """The files for the result. They are checked before the search, and time is kept back for them."""
    bound: BoundData | None = field(default=None, repr=False)
    """The program with its data, if the caller has them already. `model` and `data` are then not read again."""


def solve(request: Request, started: float, watcher: Watcher | None = None) -> Result:
    time = TimeBudget(started, request.options.time_limit, bool(request.outputs))
    with Progress(started, watcher).in_force() as watched, WarmUp().in_force() as cache:
        watched.tick()
        program = request.bound.program if request.bound else _program(request)  # parse, and check
        answer = _answer(program, request, time.for_search(program), time.needed_for_reports)  # bind data, and search
        estimated = _estimate(answer, request.options, time)
        answer = _with_side_results(answer, request.options, time)
        answer = _with_size_warnings(answer, time.for_reports())
        answer.notes += cache.finish(answer.status in ("optimal", "infeasible"))
        result = make_result(program, answer, estimated, time.for_reports(), bool(request.outputs))
    found = {"found": round(answer.improved_at - started, 3)} if answer.improved_at else {}
    result = replace(result, seconds={"total": round(monotonic() - started, 3)} | found)
    return replace(result, remark=remark_on(result))


def _program(request: Request) -> Program:
    load_plugins(request.plugins)
    program = load_program(request.model, request.warmstarts).without(*request.options.without)
    return with_fewest_changes(program) if request.options.stable else program


def _answer(program: Program, request: Request, deadline: Deadline, afterwards: Afterwards | None = None) -> Answer:
    options = request.options
    if options.warmstart_only and not (program.warmstarts or request.start):
        raise error(f"{program.name} has no heuristic to run", remedy="name one with --warmstart NAME")
    if options.fix and request.start is None:
        raise error("there is no plan to fix", remedy="write --start PLAN --fix")
    if options.stable and request.start is None:
        raise error("there is no plan to stay near", remedy="write --start PLAN --stable")
    if options.solver:
        from fmsdsl.compile import require_installed

        require_installed(options.solver)
    warm_up().expect(program)
    try:
        data, start = _bind(program, request, deadline)
        known = data.evaluator
        with deadline.enforced():
            notes = [*data.notes, *size_warnings(known)]
        if start and request.only_score:
            answer = score(known, start, deadline, options)
        else:
            if start:
                start, gone = without_gone(known, start)
                notes += gone
            before = baseline(known, start, deadline.share(SIDE_SHARE), options) if start else None
            answer = replace(
                search(known, choose_heuristics(known), start, deadline, options, afterwards), start=before
            )
            if start and answer.evaluator:
                answer.changes = answer.evaluator.value(changes(program.decisions.values(), start.span))
    except (OutOfTime, KeyboardInterrupt):
        return Answer()
    return replace(answer, notes=notes + answer.notes)


def _bind(program: Program, request: Request, deadline: Deadline) -> tuple[BoundData, Entries | None]:
    """Reads and binds the data and the start plan. Outputs are checked in between, once every input is known."""
    try:
        with deadline.enforced():
            start = read_plan(program, request.start) if request.start is not None else None
            given = request.bound or read_data(program, request.data, request.settings)
    except (OutOfTime, KeyboardInterrupt):
        if existing := next(filter(Path.exists, request.outputs), None):
            message = f"the run ended before its inputs were read, so '{existing}' is not written over"
            raise error(message, remedy="give it more time") from None
        raise
    for path in request.outputs:
        require_writable(path, intake().read)
    if isinstance(given, BoundData):
        return given, start
    with deadline.enforced():
        return bind_data(program, given, None if request.only_score else start), start


def _with_size_warnings(answer: Answer, deadline: Deadline) -> Answer:
    """Adds the warnings of negative sizes in the plan to those that the data alone gave."""
    if answer.evaluator is not None:
        told = {note.span for note in answer.notes}
        with suppress(OutOfTime, KeyboardInterrupt), deadline.enforced():
            answer.notes += [note for note in size_warnings(answer.evaluator) if note.span not in told]
    return answer


def _estimate(answer: Answer, options: Options, time: TimeBudget) -> Estimate | None:
    """Estimates a simulated objective from fresh samples, if the model has one."""
    if (evaluator := answer.evaluator) is None:
        return None
    for objective in evaluator.program.objectives:
        if objective.simulator:
            progress().enter("simulating")
            return estimate(
                evaluator, objective, options.seed, time.for_one_of(1 + len(evaluator.program.side_problems))
            )
    return None


def _with_side_results(answer: Answer, options: Options, time: TimeBudget) -> Answer:
    """Adds the result of each `solve` statement, which takes the same path with a model and data of its own."""
    if answer.evaluator is None or not (problems := answer.evaluator.program.side_problems):
        return answer
    results = {}
    for position, problem in enumerate(problems):
        allowed = Deadline(0) if answer.interrupted else time.for_one_of(len(problems) - position)
        progress().enter(f"solving {problem.name}")
        with Progress(monotonic()).in_force():  # its figures are not this model's
            own = Options(workers=options.workers, seed=options.seed, without=options.without)
            side = _side_answer(answer.evaluator, problem, own, allowed)
        answer.notes += [note for note in side.notes if note.span is problem.span]
        answer.interrupted |= side.interrupted
        first = side.evaluator and side.evaluator.program.objectives[:1]
        results[problem.name] = Row(objective=side.objectives[first[0].name] if first else None, bound=side.bound)
    return replace(answer, evaluator=answer.evaluator.under(results, AFTER_SEARCH))


def _side_answer(evaluator: Evaluator, problem: SideProblem, options: Options, deadline: Deadline) -> Answer:
    try:
        program = load_program(problem.model).without(*options.without)
        data, warnings = side_data(evaluator.program, problem, program)
        answer = _answer(program, Request(problem.model, [exact(evaluator.value(data))], options), deadline)
        return replace(answer, notes=warnings + answer.notes)
    except InputError as failure:
        message = f"'{problem.name}' has no answer: {failure.diagnostics[0].message}"
        return Answer(notes=[Diagnostic(message, problem.span, severity="note")])
