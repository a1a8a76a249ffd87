"""Reads the sheets of a workbook. Its content says what kind it is, since programs often give the wrong suffix."""

from __future__ import annotations

import io
import warnings
import zipfile
from pathlib import Path

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.common.diagnostics import InputError, Source, Span, error
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.data.tree import Sheet

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(path: Path, content: bytes) -> list[Sheet]:
    whole = Span(Source(str(path)))
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read(path, content, whole)
    except (InputError, OutOfTime, MemoryError, ImportError):
        raise
    except Exception:  # a damaged file can make a library raise anything
        remedy = "open it in a spreadsheet, and save it as .xlsx without a password, or as CSV"
        raise error(f"this is not an {path.suffix} workbook, or it is damaged", whole, remedy) from None


def _read(path: Path, content: bytes, whole: Span) -> list[Sheet]:
    """Reads a workbook with the reader for its kind. Only that one is imported, since each has a library to load."""
    if content.startswith(_COMPOUND):
        from fmsdsl.data.sheets.workbooks import xls

        return xls.read(path, content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits().file_size:
            raise exceeded("file_size", "this workbook is too large once it is unpacked", whole, "split it")
        if "content.xml" in archive.namelist():
            from fmsdsl.data.sheets.workbooks import ods

            return ods.read(path, archive)
        from fmsdsl.data.sheets.workbooks import xlsx

        return xlsx.read(path, archive, content)
