"""A result as a file, in the format that its name's suffix says."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from fmsdsl.common.diagnostics import error, listing, suggest
from fmsdsl.data.plan_sheets import SUMMARY
from fmsdsl.present.headline import figures, meaning
from fmsdsl.present.markup import page
from fmsdsl.present.origin import data_files, origin_of
from fmsdsl.present.page import result_html
from fmsdsl.present.pictures import drawn, palette_of, plan_pictures, progress_picture
from fmsdsl.present.pictures.canvas import FAINT, SIZE, WIDTH, Canvas, Palette, shortened, width_of
from fmsdsl.present.reasons import reasons, rule_breakdown
from fmsdsl.present.sections import Section, plan_sections
from fmsdsl.present.spreadsheets import as_csv, as_workbook, saved
from fmsdsl.present.words import harmless
from fmsdsl.program.declarations import Lists, Variable
from fmsdsl.results import Picture, Result


def export(result: Result, path: Path) -> bytes:
    """Gives the bytes of a result's file. A name such as `plan.fill.csv` or `fill.svg` picks one table or picture."""
    return FORMATS[require_format(path, FORMATS)](result, path.stem.rpartition(".")[2])


def require_format(path: Path, formats: Mapping[str, object]) -> str:
    if (suffix := path.suffix.lower()) not in formats:
        remedy = suggest(suffix, formats, f"end its name with {listing(formats, 'or')}")
        raise error(f"cannot tell the format of '{path}'", remedy=remedy)
    return suffix


def as_yaml(value: Any) -> bytes:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(value, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None).encode()


def as_svg(title: str, remark: str, pictures: Iterable[Picture], origin: str, palette: Palette) -> bytes:
    sheet = Canvas()
    _heading(sheet, title, remark, SIZE + 5)
    for picture in pictures:
        sheet.height += 10
        _heading(sheet, picture.name, picture.description or "", SIZE + 2)
        sheet.place(drawn(picture, Canvas(palette)))
    sheet.remark(harmless(origin))
    return sheet.whole().encode()


def _heading(sheet: Canvas, title: str, remark: str, size: int) -> None:
    title = shortened(harmless(title), WIDTH * 0.6, size)
    left = 1.08 * width_of(title, size) + 12
    sheet.text(0, sheet.height + 12, title, size=size, font_weight="bold")
    sheet.text(left, sheet.height + 13, shortened(harmless(remark), WIDTH - left), fill=FAINT)
    sheet.height += 28


def _svg(result: Result, name: str) -> bytes:
    pictures = list(plan_pictures(result)) or list(filter(None, [progress_picture(result)]))
    answer = ", ".join([result.status, *(f"{name} = {value}" for name, value, _ in figures(result))])
    on_sheets = result.program.hidden & result.program.on_sheets
    named = [picture for picture in pictures if picture.name == name]
    shown = named or [picture for picture in pictures if picture.name not in on_sheets] or pictures
    return as_svg(result.model, answer, shown, origin_of(result), palette_of(result))


def _summary(result: Result) -> Section:
    rows: list[tuple[Any, ...]] = [("model", result.model, None), ("status", result.status, meaning(result))]
    rows += [(name, result.objectives.get(name, value), remark) for name, value, remark in figures(result)]
    rows += [(s.name, s.rows[0], s.description) for s in plan_sections(result) if not s.columns]
    rows += [("made", f"{result.made:%Y-%m-%d %H:%M}", None), ("data", ", ".join(data_files(result.inputs)), None)]
    return Section("summary", None, SUMMARY, rows)


def _tables(result: Result) -> list[Section]:
    """Gives a result's tables. Helper decisions come last, and are there so that a workbook is the whole plan."""
    sections = (section for section in plan_sections(result, by_member=True) if section.columns)
    helpers = result.program.hidden & result.program.decisions.keys()
    return [*reasons(result), *sorted(sections, key=lambda section: section.name in helpers)]


def as_frames(result: Result) -> dict[str, Any]:
    try:
        from pandas import DataFrame
    except ImportError:
        raise error("a DataFrame needs pandas", remedy='install the extra: pip install ".[pandas]"') from None
    return {s.name: DataFrame(list(s.rows), columns=list(s.columns)) for s in (_summary(result), *_tables(result))}


def _csv(result: Result, name: str) -> bytes:
    """Writes the named table; else what is decided about the data's own members, the last report or the first table."""
    program, tables = result.program, {section.name: section for section in reversed(_tables(result))}
    leading = [
        decision.name
        for decision in sorted(program.decisions.values(), key=lambda one: not isinstance(one, Lists))
        if not isinstance(decision, Variable) and program.tables[str(decision.tables()[0])].in_data
    ]
    reports = [report.name for report in reversed(program.reports)]
    choices = (name, *leading, *sorted(reports, key=program.on_sheets.__contains__), *reversed(tables))
    return as_csv(next((tables[choice] for choice in choices if choice in tables), _summary(result)))


FORMATS: dict[str, Callable[[Result, str], bytes]] = {
    ".html": lambda result, name: page(result.model, origin_of(result), result_html(result)).encode(),
    ".json": lambda result, name: f"{result.to_json()}\n".encode(),
    ".yaml": lambda result, name: as_yaml(result.to_dict()),
    ".csv": _csv,
    ".xlsx": lambda result, name: saved(
        as_workbook([_summary(result), *_tables(result), *rule_breakdown(result)], result.program.has_moments)
    ),
    ".svg": _svg,
}
FORMATS |= {".htm": FORMATS[".html"], ".yml": FORMATS[".yaml"]}
