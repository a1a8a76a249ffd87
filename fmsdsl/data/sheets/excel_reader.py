"""Reads the sheets of an Excel workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

from fmsdsl.common.deadline import OutOfTime, checkpoint
from fmsdsl.common.decoding import composed
from fmsdsl.common.diagnostics import InputError, Source, Span, error
from fmsdsl.common.files import read_bytes
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.data.tree import Cell, Sheet, cell

LAST_ROW = 2**20


class SheetSource(Source):
    def place(self, line: int, column: int) -> str:
        from openpyxl.utils import get_column_letter

        return f"{self.name}!{get_column_letter(column)}{line}"


def read_workbook(path: Path, wanted_at: Span | None) -> list[Sheet]:
    from openpyxl import load_workbook

    content, whole = read_bytes(path, wanted_at), Span(Source(str(path)))
    try:
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits().file_size:
                raise exceeded("file_size", "this workbook is too large once it is unpacked", whole, "split it")
            books = (load_workbook(io.BytesIO(content), read_only=True, data_only=values) for values in (True, False))
            return [_sheet(path, *pair) for pair in zip(*(book.worksheets for book in books), strict=True)]
    except (InputError, OutOfTime, MemoryError):
        raise
    except Exception:  # a damaged file can make the library raise anything
        remedy = "open it in a spreadsheet, and save it as .xlsx without a password, or as CSV"
        raise error("this is not an .xlsx workbook, or it is damaged", whole, remedy) from None


def _sheet(path: Path, values: Any, formulas: Any) -> Sheet:
    source, rows, count = SheetSource(f"{path}:{values.title}"), [], 0
    values.reset_dimensions()  # the stated ones are often wrong
    formulas.reset_dimensions()
    for line, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        checkpoint()
        if (count := count + len(row)) > limits().size or line > LAST_ROW:
            raise exceeded("size", "this sheet has too many cells", Span(source, line, 1), "split it")
        if row:
            pairs = enumerate(zip(row, written, strict=True), 1)
            rows.append([_cell(Span(source, line, column), *pair) for column, pair in pairs])
    return Sheet(values.title, Span(source), rows, None)


def _cell(span: Span, shown: Any, written: Any) -> Cell:
    """A number has the 15 digits that a spreadsheet keeps, and the leading zeros of its format."""
    match shown.value:
        case None if written.data_type == "f" and shown.data_type != "str":
            return replace(cell(span, str(written.value)), flaw="is a formula that was saved without its value")
        case None:
            return cell(span, "")
        case bool() as truth:
            return cell(span, str(truth).lower())
        case int() | float() as number:
            digits = f"{number:.15g}" if isinstance(number, float) else str(number)
            width = len(shown.number_format) if re.fullmatch("0+", shown.number_format or "") else 0
            return replace(cell(span, digits.zfill(width)), decimal=".")
        case datetime() as moment if moment.time() == time():
            return cell(span, moment.date().isoformat())
    return cell(span, composed(str(shown.value)))
