"""What Python programs call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import Any

from fmsdsl import results
from fmsdsl.common.files import Intake, write_output
from fmsdsl.common.limits import limited
from fmsdsl.data import DataSource, listed_sources
from fmsdsl.passes.shortcuts import shortcuts_named
from fmsdsl.pipeline import Request, solve
from fmsdsl.search import Options
from fmsdsl.search.options import share

File = str | PathLike[str]


class Result(results.Result):
    """The outcome of `run` or `verify`. `to_dict` gives what `--json` prints, and a notebook shows it as a page."""

    def save(self, path: File) -> None:
        """Writes the result to a file in the format of its suffix, as `-o` does."""
        from fmsdsl.present import export

        write_output(Path(path), export(self, Path(path)), self.inputs)

    def to_frames(self) -> dict[str, Any]:
        """Gives the sheets of the result's workbook as pandas DataFrames, by their names."""
        from fmsdsl.present.exports import as_frames

        return as_frames(self)

    def _repr_html_(self) -> str:
        from fmsdsl.present.page import MOST_IN_NOTEBOOK, SHEETS_IN_NOTEBOOK, result_html

        return result_html(self, MOST_IN_NOTEBOOK, SHEETS_IN_NOTEBOOK)


def run(
    model: File,
    data: DataSource | Sequence[DataSource] = (),
    *,
    time_limit: float = Options.time_limit,
    workers: int | None = None,
    seed: int = 0,
    warmstart: bool | str | Sequence[str] = True,
    warmstart_only: bool = False,
    start: DataSource | results.Result | None = None,
    plugins: Sequence[File] = (),
    pareto: bool = False,
    fix: bool = False,
    stable: bool = False,
    plans: int = 1,
    gap: float | str | None = None,
    patience: float | None = None,
    solver: str | None = None,
    without: str | Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Solves a model, given by its path or a built-in's name.

    `data` is a path or a dict, or a list of them to merge in order. `warmstart` is True for the model's
    heuristics, False for none, or those to run instead, such as `"bdp(window = 6)"`. The others are the
    flags of `fmsdsl run`. A wrong model, data or argument raises `InputError`. Ctrl-C ends the search
    and gives the best plan so far.
    """
    named = None if warmstart is True else [warmstart] if isinstance(warmstart, str) else warmstart or []
    off = shortcuts_named([without] if isinstance(without, str) else without)
    options = Options(
        time_limit, workers, seed, warmstart_only, pareto, fix, stable, plans, share(gap), patience, solver, off
    )
    request = Request(model, listed_sources(data), options, (), named, _plan(start), plugins)
    return solved(request, Intake(encoding, decimal, dates=dates), limits)


def verify(
    model: File,
    data: DataSource | Sequence[DataSource] = (),
    *,
    plan: DataSource | results.Result,
    time_limit: float = Options.time_limit,
    plugins: Sequence[File] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Scores a plan. Decisions that it leaves out are completed, and `broken` lists what it breaks."""
    request = Request(model, listed_sources(data), Options(time_limit), (), [], _plan(plan), plugins, only_score=True)
    return solved(request, Intake(encoding, decimal, dates=dates), limits)


def solved(request: Request, intake: Intake, limits: Mapping[str, int] | None) -> Result:
    with limited(limits or {}), intake.in_force():
        return Result(**vars(solve(request, monotonic())))


def _plan(plan: DataSource | results.Result | None) -> DataSource | None:
    return plan.decisions if isinstance(plan, results.Result) else plan
