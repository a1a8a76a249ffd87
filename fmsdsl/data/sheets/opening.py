"""Finds spreadsheet files by name or pattern, and reads each to its sheets."""

from __future__ import annotations

import glob
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path

from fmsdsl.common.decoding import decode
from fmsdsl.common.diagnostics import Source, Span, error, listing
from fmsdsl.common.files import intake, read_bytes, with_slashes
from fmsdsl.data.sheets.csv_reader import read_csv
from fmsdsl.data.sheets.workbooks import WORKBOOKS, is_workbook, read_workbook
from fmsdsl.data.tree import Sheet

UNREADABLE = (".xlsb", ".numbers")
READABLE = (".csv", ".tsv", *WORKBOOKS)
SUFFIXES = (*READABLE, *UNREADABLE)
_LOCKS = ("~$", ".")
"""The prefixes of the lock files that a spreadsheet program keeps beside an open file."""


def read_sheets(path: Path, wanted_at: Span | None = None, encoding: str | None = None) -> list[Sheet]:
    """Reads a file's sheets. An .xls is read as CSV if it is plain text, which many programs write under that name."""
    suffix, place = path.suffix.lower(), wanted_at or Span(Source(str(path)))
    if suffix in UNREADABLE:
        raise error(f"cannot read a {path.suffix} file", place, "save it as .xlsx or CSV")
    content = read_bytes(path, wanted_at)
    if suffix in WORKBOOKS and (suffix != ".xls" or is_workbook(content)):
        return read_workbook(path, content)
    source = decode(content, str(path), encoding or intake().encoding)
    if suffix == ".xls" and source.text.lstrip().startswith("<"):
        raise error(f"'{path}' holds HTML or XML, and is no workbook", place, "open it, and save it as .xlsx or CSV")
    return [read_csv(source)]


def matching(folder: Path, pattern: str, wanted_at: Span | None = None) -> list[Path]:
    """Gives the files that match a pattern, sorted by name, whatever the letter case of the suffix.

    A file that is itself called like a pattern is taken as it is.
    """
    path, carried = folder / with_slashes(pattern), intake().carried
    if not re.search(r"[*?\[]", pattern) or os.path.exists(path) or with_slashes(path) in carried:
        return [path]
    either = "".join(f"[{c.lower()}{c.upper()}]" if c.isalpha() else c for c in path.suffix)
    wanted = with_slashes(pattern).removesuffix(path.suffix) + (either if path.suffix[1:].isalnum() else path.suffix)
    if carried:
        whole = with_slashes(Path(glob.escape(str(folder))) / wanted).replace("**/", "*")
        near = (name for name in carried if "**" in pattern or name.count("/") == whole.count("/"))
        paths = [Path(name) for name in near if fnmatchcase(name, whole)]
    else:
        paths = [folder / name for name in glob.glob(wanted, root_dir=folder, recursive=True)]
    if not (paths := sorted(one for one in paths if not one.name.startswith(_LOCKS) and not os.path.isdir(one))):
        raise error(f"no file matches '{path}'", wanted_at, "check the pattern; it starts from this file's folder")
    return paths


def spreadsheets(names: list[str]) -> list[Path]:
    """Gives the spreadsheets among the files, patterns and folders that a command line names."""
    paths: list[Path] = []
    for name in names:
        if os.path.isdir(name):
            paths += [path for path in matching(Path(name), "*") if path.suffix.lower() in SUFFIXES]
        else:
            paths += [path for path in matching(Path(), name) if not path.name.startswith(_LOCKS)]
    if odd := next((path for path in paths if path.suffix.lower() not in (*SUFFIXES, ".txt")), None):
        raise error(f"'{odd}' is not a spreadsheet", remedy=f"name files that end in {listing(READABLE, 'or')}")
    if not paths:
        raise error(f"there is no spreadsheet in {listing(names)}", remedy="name the files")
    return list(dict.fromkeys(paths))
