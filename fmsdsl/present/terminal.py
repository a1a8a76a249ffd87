"""The look that all output shares."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fmsdsl.present.sections import is_numeric
from fmsdsl.present.words import harmless, words

PIPED_WIDTH = 120


def console(stderr: bool = False) -> Console:
    """Makes a console on which users' text stays text: no markup, no emoji codes, no guessed colours."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else PIPED_WIDTH
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


def show_text(text: str) -> None:
    """Prints a text as it is, with no wrapping."""
    console().file.write(text)


def show_line(text: str) -> None:
    """Prints a line of progress on standard error."""
    print(harmless(text), file=console(stderr=True).file, flush=True)


def show_source(text: str) -> None:
    if sys.stdout.isatty():
        console().print(highlighted(harmless(text)), end="", soft_wrap=True)
    else:
        show_text(text)


def highlighted(source: str) -> Text:
    from rich.syntax import ANSI_DARK, ANSISyntaxTheme

    from fmsdsl.present.lexer import FmsLexer

    theme, tokens = ANSISyntaxTheme(ANSI_DARK), FmsLexer().get_tokens_unprocessed(source)
    return Text.assemble(*((text, theme.get_style_for_token(kind)) for _, kind, text in tokens))


def heading(name: str, description: str | None) -> Text:
    return Text.assemble("\n", (name, "bold"), (f"  {harmless(description)}" if description else "", "dim"))


def grid(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    """Makes a table whose numbers are set flush right, and whose long texts wrap."""
    listed = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(columns), header_style="cyan")
    for position, column in enumerate(columns):
        table.add_column(column, justify="right" if is_numeric(listed, position) else "left", overflow="fold")
    for row in listed:
        table.add_row(*map(words, row))
    return table
