"""The one way through: parse, check types, bind data, search (ground, compile, solve, evaluate), result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from time import monotonic

from fmsdsl.data import DataSource, bind_data, read_data
from fmsdsl.deadline import Deadline, OutOfTime
from fmsdsl.diagnostics import Diagnostic
from fmsdsl.result import Result, make_result
from fmsdsl.search import Answer, Options, search
from fmsdsl.syntax import load_model
from fmsdsl.typecheck import check_types

RESERVE = 0.3
"""Seconds kept back from the search, at most, to stop the solver and write the result."""


def run(
    model: str | PathLike[str],
    data: DataSource | Sequence[DataSource] = (),
    *,
    time_limit: float = Options.time_limit,
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    """Solve a model, given by its path or a built-in's name.

    `data` is a path or a dict, or a list of them to merge in order. A wrong model, data or argument
    raises `InputError`. Ctrl-C ends the search and gives the best plan so far.
    """
    sources = data if isinstance(data, Sequence) and not isinstance(data, str | Mapping) else [data]
    return solve(model, sources, (), Options(time_limit, workers, seed), monotonic())


def solve(
    model: str | PathLike[str], sources: Iterable[DataSource], settings: Iterable[str], options: Options, started: float
) -> Result:
    deadline = Deadline(started + options.time_limit - min(RESERVE, options.time_limit / 10) - monotonic())
    program = check_types(load_model(model))
    notes: list[Diagnostic] = []
    try:
        with deadline.enforced():
            data = bind_data(program, read_data(program, sources, settings))
        notes = data.notes
        answer = search(data.evaluator, deadline, options)
    except (OutOfTime, KeyboardInterrupt):
        answer = Answer("unknown")
    result = make_result(program, answer, notes)
    return replace(result, seconds={"total": round(monotonic() - started, 3)})
