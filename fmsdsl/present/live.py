"""Progress on standard error: a display that redraws itself on a terminal, and plain lines anywhere else."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from fmsdsl.common.progress import Standing, Watcher
from fmsdsl.present.headline import gap
from fmsdsl.present.terminal import console, show_line
from fmsdsl.present.words import harmless, words

REDRAW, BETWEEN_LINES = 0.1, 1.0


@contextmanager
def watching(time_limit: float) -> Iterator[Watcher]:
    out = console(stderr=True)
    if not (sys.stderr.isatty() and out.is_interactive):
        yield _Lines()
        return
    drawn_at = -math.inf
    with Live(console=out, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False) as live:

        def redraw(standing: Standing) -> None:
            nonlocal drawn_at
            if standing.seconds - drawn_at >= REDRAW:
                drawn_at = standing.seconds
                live.update(_display(standing, time_limit), refresh=True)

        yield redraw


def _display(standing: Standing, time_limit: float) -> Table:
    clock = Table.grid(padding=(0, 2))
    seconds = Text(f"{standing.seconds:.1f} of {time_limit:g} s", "dim")
    clock.add_row(ProgressBar(time_limit, standing.seconds, width=24), seconds, Text(harmless(standing.phase), "cyan"))
    whole = Table.grid()
    whole.add_row(clock)
    best, remark = _figures(standing)
    whole.add_row(Text.assemble((best, "bold"), (f"  {remark}", "dim")))
    return whole


def _figures(standing: Standing) -> tuple[str, str]:
    if standing.source is None:
        return "no plan yet" if standing.aim else "", "" if standing.bound is None else f"bound {words(standing.bound)}"
    found = f"found by {standing.source}"
    if standing.objective is None:
        return "a plan", found
    known = "" if standing.bound is None else f"{gap(standing.objective, standing.bound)}, "
    return f"{standing.aim} = {words(standing.objective)}", known + found


class _Lines:
    """A watcher that prints a line for the first plan, and then at most one a second, if there is news."""

    def __init__(self) -> None:
        self._last = Standing()

    def __call__(self, standing: Standing) -> None:
        last = self._last
        is_first = standing.source and not last.source
        is_news = (standing.phase, _figures(standing)) != (last.phase, _figures(last))
        if is_first or (is_news and standing.seconds - last.seconds >= BETWEEN_LINES):
            self._last = standing
            line = "  ".join([f"{standing.seconds:6.1f} s", f"{standing.phase}:", *_figures(standing)])
            show_line(line.rstrip())
