"""The outcomes of a sweep side by side: a table, a chart, and files of them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import groupby
from statistics import fmean
from typing import Any

from fmsdsl.common.diagnostics import counted
from fmsdsl.common.files import intake
from fmsdsl.common.moments import moment_words
from fmsdsl.present.exports import as_svg, as_yaml
from fmsdsl.present.markup import figure, page, small, styled, table, text
from fmsdsl.present.origin import origin
from fmsdsl.present.pictures.canvas import Canvas, Palette
from fmsdsl.present.sections import Section
from fmsdsl.present.spreadsheets import as_csv, as_workbook, saved
from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.present.words import amount, words
from fmsdsl.program import Program
from fmsdsl.results import Picture, Row


class Comparison:
    """A sweep's outcomes, each with its `case`. Those that differ only in their seed are a group, and stand
    together.
    """

    def __init__(self, program: Program, outcomes: list[Row]) -> None:
        self.program = program
        self.outcomes = outcomes
        self.aim = program.objectives[0].name if program.objectives else "objective"
        self.groups = [list(group) for _, group in groupby(outcomes, _varied)]
        self.title = f"{program.name}: {counted(len(outcomes), 'case')}"

    def table(self) -> Section:
        """Gives a row for the best seed of each group. `change` is from the first row that has a plan."""
        has_seeds, rows = len(self.groups) < len(self.outcomes), list[list[Any]]()
        first = next((value for group in self.groups if (value := self._best(group)["objective"]) is not None), None)
        for group in self.groups:
            best, values = self._best(group), [one["objective"] for one in group if one["objective"] is not None]
            change = None if best["objective"] is None else round(amount(best["objective"]) - amount(first), 9)
            spread = [self._mean(values), max(values, key=self._cost)] if values else [None, None]
            row = [*_varied(best).values(), best["status"], best["objective"], change, best.get("bound")]
            rows.append(
                [*row, *[*spread, f"{len(values)} of {len(group)}"] * has_seeds, best.get("seconds", {}).get("total")]
            )
        columns = [*_varied(self.outcomes[0]), "status", self.aim, "change", "bound"]
        return Section("comparison", None, [*columns, *["mean", "worst", "plans"] * has_seeds, "seconds"], rows)

    def failures(self) -> Iterator[Section]:
        if failed := [outcome for outcome in self.outcomes if "error" in outcome]:
            rows = [(_label(_varied(one)), one["case"]["seed"], one["error"].splitlines()[0]) for one in failed]
            yield Section("failures", None, ("case", "seed", "error"), rows)

    def chart(self) -> Picture:
        """Draws lines along the first key that is varied through numbers; without one, columns."""
        points = [
            (_varied(best), best["objective"]) for best in map(self._best, self.groups) if best["objective"] is not None
        ]
        keys, are_dates = _varied(self.outcomes[0]), any(isinstance(value, str) for _, value in points)
        earliest = min(amount(value) for _, value in points) if are_dates else 0
        points = [(varied, amount(value) - earliest) for varied, value in points]
        up = f"{self.aim}, minutes after {moment_words(earliest)}" if are_dates else self.aim
        along = next((k for k in keys if all(isinstance(_varied(o)[k], int | float) for o in self.outcomes)), None)
        if along is None:
            bars = [{"category": ", ".join(map(words, varied.values())), "value": value} for varied, value in points]
            return Picture(self.aim, "The best plan of each case", "columns", {"up": up}, bars)
        rows = [
            {"x": varied.pop(along), "y": value} | ({"series": _label(varied)} if varied else {})
            for varied, value in points
        ]
        return Picture(self.aim, "The best plan of each case", "lines", {"across": along, "up": up}, rows)

    def html(self) -> str:
        tables = map(table, (self.table(), *self.failures()))
        head = f"<h1>{text(self.title)}</h1>", small(self.origin())
        return page(self.title, self.origin(), styled([*head, figure(self.chart(), Canvas()), *tables]))

    def origin(self) -> str:
        return origin(self.program.name, intake().read, datetime.now())

    def show(self) -> None:
        out, section = console(), self.table()
        out.print(heading(self.title, self.program.description)[1:], end="\n\n")
        out.print(grid(section.columns, section.rows))

    def _mean(self, values: list[Any]) -> Any:
        mean = fmean(map(amount, values))
        return moment_words(round(mean)) if isinstance(values[0], str) else round(mean, 9)

    def _cost(self, value: Any) -> float:
        return float(amount(value)) * (-1 if self.program.objectives[0].maximize else 1)

    def _best(self, group: list[Row]) -> Row:
        planned = [outcome for outcome in group if outcome["objective"] is not None]
        return min(planned, key=lambda o: (self._cost(o["objective"]), o["status"] != "optimal"), default=group[0])


def _varied(outcome: Row) -> Row:
    case = outcome["case"]
    return ({"data file": case["file"]} if case["file"] else {}) | dict(case["settings"])


def _label(varied: Row) -> str:
    return ", ".join(words(value) if key == "data file" else f"{key} = {words(value)}" for key, value in varied.items())


SWEEP_FORMATS: dict[str, Callable[[Comparison], bytes]] = {
    ".html": lambda sweep: sweep.html().encode(),
    ".json": lambda sweep: f"{json.dumps(sweep.outcomes)}\n".encode(),
    ".yaml": lambda sweep: as_yaml(sweep.outcomes),
    ".csv": lambda sweep: as_csv(sweep.table()),
    ".xlsx": lambda sweep: saved(as_workbook([sweep.table(), *sweep.failures()])),
    ".svg": lambda sweep: as_svg(
        sweep.title, sweep.program.description or "", [sweep.chart()], sweep.origin(), Palette()
    ),
}
