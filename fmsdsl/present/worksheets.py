"""Cuts reports and pictures into the sheets that a `sheets` statement asks for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from fmsdsl.present.sections import Section, report_section
from fmsdsl.present.words import words
from fmsdsl.program.declarations import Report, Sheets
from fmsdsl.program.drawings import PLACES, SHEET
from fmsdsl.results import Picture, Result, Row

Place = tuple[str, ...]


@dataclass
class Worksheet:
    """A printed page of instructions, or a part of one."""

    title: str
    facts: list[tuple[str, Any]] = field(default_factory=list)
    """The names and values from the reports that have one row for each sheet."""
    contents: list[Section | Picture] = field(default_factory=list)
    parts: dict[str, Worksheet] = field(default_factory=dict)


def worksheets(result: Result, sheets: Sheets) -> list[Worksheet]:
    """Gives the sheets of one `sheets` statement, in the order in which their rows first come."""
    whole = Worksheet(sheets.name)
    pictures = {picture.name: picture for picture in result.views.pictures} if result.views else {}

    def at(place: Place) -> Worksheet:
        sheet = whole
        for key, value in zip(sheets.keys, place, strict=False):
            sheet = sheet.parts.setdefault(value, Worksheet(f"{key} {value}"))
        return sheet

    cuts = [
        dict(
            _report_cuts(result, part, sheets.keys)
            if isinstance(part, Report)
            else _picture_cuts(pictures[part.name], sheets.keys)
        )
        for part in (sheets.parts if result.verified else ())
    ]
    places = dict.fromkeys(place[:depth] for cut in cuts for place in cut for depth in range(1, len(place) + 1))
    for cut in filter(None, cuts):
        everywhere = cut.keys() == {place for place in places if len(place) == len(next(iter(cut)))}
        are_facts = everywhere and all(isinstance(own, Section) and len(own.rows) == 1 for own in cut.values())
        for place in (place for place in places if place in cut):
            if isinstance(own := cut[place], Section) and are_facts and not at(place).facts and not at(place).contents:
                at(place).facts += zip(own.columns, own.rows[0], strict=True)
            else:
                at(place).contents.append(own)
    return list(whole.parts.values())


def _report_cuts(result: Result, report: Report, keys: Place) -> Iterator[tuple[Place, Section | Picture]]:
    """Yields each sheet's part of a report, without the columns that it is cut by or that are empty on it."""
    section, groups = report_section(result, report), dict[Place, list[Row]]()
    for row in result.reports[report.name] or ():
        groups.setdefault(tuple(words(row[key]) for key in keys if key in row), []).append(row)
    for place, rows in groups.items():
        heads = dict(zip(rows[0], section.columns, strict=True))
        names = [name for name in heads if name not in keys and any(words(row[name]) for row in rows)]
        cut = [[row[name] for name in names] for row in rows]
        yield place, replace(section, columns=[heads[name] for name in names], rows=cut)


def _picture_cuts(picture: Picture, keys: Place) -> Iterator[tuple[Place, Section | Picture]]:
    """Yields each sheet's part of a picture. A lone panel gets no caption, since the sheet's title names it."""
    groups: dict[Place, list[Row]] = {}
    for row in picture.rows:
        where = next(row[column] for column in (SHEET, *PLACES) if column in row)
        place = tuple(words(where[key]) for key in keys if key in where) if isinstance(where, dict) else (words(where),)
        groups.setdefault(place, []).append(row)
    for place, rows in groups.items():
        if len({words(row.get("panel")) for row in rows}) == 1 and picture.kind == "shapes":
            rows = [{name: value for name, value in row.items() if name != "panel"} for row in rows]
        yield place, replace(picture, rows=rows)
