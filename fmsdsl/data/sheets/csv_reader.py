"""Reads CSV and TSV, whatever separates the cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Source, Span, error
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.data.tree import Cell, Sheet, cell

SEPARATORS = "\t;,|"
"""The separators of cells, in order of preference: a comma is the likeliest to be part of a value."""


def read_csv(source: Source) -> Sheet:
    declared = re.fullmatch(r'"?sep=(.)"?\s*', source.lines[0], re.IGNORECASE)
    lines = [f"{line}\n" for line in source.lines]
    lines[0] = "\n" if declared else lines[0]
    separator = declared[1] if declared and declared[1] != '"' else max(SEPARATORS, key=lambda s: _fit(lines, s))
    rows: list[list[Cell]] = []
    start = count = 0
    try:
        for texts in (reader := csv.reader(lines, delimiter=separator, skipinitialspace=True)):
            checkpoint()
            if (count := count + len(texts)) > limits().size:
                raise exceeded("size", "this sheet has too many cells", Span(source, start + 1, 1), "split it")
            if reader.line_num == len(lines) > start + 1 and texts[-1].endswith("\n\n"):
                raise csv.Error("a quote is opened here and never closed")
            rows.append(_cells(source, start + 1, texts))
            start = reader.line_num
    except csv.Error as failure:
        raise error(f"this is not CSV: {failure}", Span(source, start + 1, 1), "check the quotes") from None
    return Sheet(Path(source.name).stem, Span(source), rows, None if separator in "\t;" else ".")


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """Counts how many of the first rows a separator splits, and how many of them alike."""
    widths = Counter[int]()
    with suppress(csv.Error):
        widths.update(len(row) for row in islice(csv.reader(lines, delimiter=separator), 200) if row[1:])
    return widths.total(), max(widths.values(), default=0)


def _cells(source: Source, line: int, texts: list[str]) -> list[Cell]:
    cells, written, at = [], source.lines[line - 1], 0
    for text in texts:
        at = max(at, written.find(text, at))
        formula = re.fullmatch(r'="(.*)"', text) if text.startswith("=") else None  # how leading zeros are kept
        cells.append(cell(Span(source, line, at + 1, line, at + len(text) + 1), formula[1] if formula else text))
        at += len(text) + 1
    return cells
