"""Errors, warnings and notes, on standard error."""

from __future__ import annotations

import re
from collections.abc import Sequence

from rich.text import Text

from fmsdsl.common.diagnostics import Diagnostic, counted
from fmsdsl.present.terminal import console, highlighted
from fmsdsl.present.words import harmless

MOST_SHOWN = 40
_COLOURS = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}


def show_diagnostics(diagnostics: Sequence[Diagnostic]) -> None:
    out = console(stderr=True)
    for diagnostic in diagnostics[:MOST_SHOWN]:
        text, colour = Text(harmless(str(diagnostic))), _COLOURS[diagnostic.severity]
        text.highlight_regex(rf"\A[^\n]*?{diagnostic.severity}:", colour)
        text.highlight_regex(r"(?m)(?<= )\^+$", colour)
        text.highlight_regex(r"(?m)^ +\d* \|", "dim")
        text.highlight_regex(r"(?m)^ +=.*", "green")
        if out.is_terminal and diagnostic.span and diagnostic.span.source.name.endswith(".fms"):
            for excerpt in re.finditer(r"(?m)^ *\d+ \| (.*)", text.plain):
                text.spans += [span.move(excerpt.start(1)) for span in highlighted(excerpt[1]).spans]
        out.print(text, soft_wrap=True, end="\n\n" if diagnostic.severity == "error" and diagnostics[1:] else "\n")
    errors = sum(diagnostic.severity == "error" for diagnostic in diagnostics)
    if errors > 1:
        out.print(counted(errors, "error") + f", of which the first {MOST_SHOWN} are shown" * (errors > MOST_SHOWN))
