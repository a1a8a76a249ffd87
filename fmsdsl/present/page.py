"""A result as HTML: the answer, then the whole plan, then a sheet for each piece of work."""

from __future__ import annotations

from collections.abc import Iterator

from fmsdsl.present.headline import figures, meaning
from fmsdsl.present.markup import MOST_ROWS, cells, figure, image, small, styled, table, text, title
from fmsdsl.present.origin import origin_of
from fmsdsl.present.pictures import palette_of, plan_pictures, progress_picture
from fmsdsl.present.pictures.canvas import Canvas, Palette
from fmsdsl.present.reasons import reasons, rule_breakdown
from fmsdsl.present.sections import plan_sections
from fmsdsl.present.worksheets import Worksheet, worksheets
from fmsdsl.results import Picture, Result

MOST_IN_NOTEBOOK, SHEETS_IN_NOTEBOOK = 30, 2
SHEET_LETTERS, FEWEST_ABREAST = 190, 6
"""The measures of a sheet's tables, which are set in smaller type and side by side, to fit one page."""
SHEET_PANEL, PART_WIDTH = 300, 240
"""The height of a picture to scale on a sheet, and its width in one of a sheet's parts."""


def result_html(result: Result, most_rows: int = MOST_ROWS, most_sheets: int = MOST_ROWS) -> str:
    progress, palette, hidden = progress_picture(result), palette_of(result), result.program.hidden
    chapters = {
        "Why": [table(section, most_rows) for section in reasons(result)],
        "Pictures": [figure(one, Canvas(palette)) for one in plan_pictures(result) if one.name not in hidden],
        "Tables": [table(section, most_rows) for section in plan_sections(result) if section.name not in hidden],
        "Rules": [table(section, most_rows) for section in rule_breakdown(result)],
        "Search": [figure(progress, Canvas())] if progress else [],
        "Notes": [f"<p>{text(f'{note.span}: ' if note.span else '')}{text(note.message)}</p>" for note in result.notes],
    }
    overview = (f"<h2>{name}</h2>\n" + "\n".join(own) for name, own in chapters.items() if own)
    return styled([*_answer(result), *overview, *_sheets(result, palette, most_sheets)])


def _answer(result: Result) -> Iterator[str]:
    yield f"<h1>{text(result.model)}</h1>"
    if result.program.description:
        yield f"<p>{text(result.program.description)}</p>"
    yield f'<p><span class="status {result.status}">{result.status}</span> {text(meaning(result))}</p>'
    for name, value, remark in figures(result):
        yield f'<p class="figure">{text(name)} = <b>{text(value)}</b> <small>{text(remark)}</small></p>'
    yield from map(small, filter(None, (result.remark, origin_of(result))))


def _sheets(result: Result, palette: Palette, most: int) -> Iterator[str]:
    origin = small(origin_of(result))
    for sheets in result.program.sheets:
        own = worksheets(result, sheets)
        for number, sheet in enumerate(own[:most], 1):
            head = title(sheet.title, "; ".join(filter(None, (f"sheet {number} of {len(own)}", sheets.description))))
            yield f'<section class="sheet">\n<h2>{head}</h2>'
            yield from _sheet(sheet, palette)
            yield f'<div class="origin">{origin}</div>\n</section>'
        if own[most:]:
            yield small(f"... and {len(own) - most} more sheets, which a saved page holds.")


def _sheet(sheet: Worksheet, palette: Palette) -> Iterator[str]:
    yield _facts(sheet)
    for one in sheet.contents:
        yield f"<h3>{text(one.description or one.name)}</h3>"
        if isinstance(one, Picture):
            yield image(one, Canvas(palette, tallest=SHEET_PANEL))
        else:
            yield cells(one, letters=SHEET_LETTERS, fewest=FEWEST_ABREAST)
    if sheet.parts:
        yield f'<div class="parts">{"".join(_part(part, palette) for part in sheet.parts.values())}</div>'


def _part(part: Worksheet, palette: Palette) -> str:
    shown = [
        image(one, Canvas(palette, PART_WIDTH) if one.kind == "shapes" else Canvas(palette))
        if isinstance(one, Picture)
        else cells(one, letters=0)
        for one in part.contents
    ]
    return f"<div><h3>{text(part.title)}</h3>{_facts(part)}{''.join(shown)}</div>\n"


def _facts(sheet: Worksheet) -> str:
    facts = (f"<span>{text(name.replace('_', ' '))} <b>{text(value) or '-'}</b></span> " for name, value in sheet.facts)
    return f'<p class="facts">{"".join(facts)}</p>' if sheet.facts else ""
