"""A result as HTML that needs no network and runs no script."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from fmsdsl.common.diagnostics import counted
from fmsdsl.present.headline import figures, meaning
from fmsdsl.present.pictures import drawn, plan_pictures, progress_picture
from fmsdsl.present.reasons import reasons, rule_breakdown
from fmsdsl.present.sections import Section, is_numeric, plan_sections
from fmsdsl.present.words import harmless, with_unit, words
from fmsdsl.results import Picture, Result

MOST_ROWS, MOST_IN_NOTEBOOK = 5000, 30
FOLDED_FROM = 130
"""A table with more rows starts folded, and is printed only if it is opened."""
LETTERS_ACROSS, FEWEST_ABREAST = 100, 15
"""A long and narrow table is set in several parts side by side."""
POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def page(title: str, body: str) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f'<meta name="viewport" content="width=device-width">\n<title>{text(title)}</title>\n'
        f"</head>\n<body>\n{body}\n</body>\n</html>\n"
    )


def styled(parts: Iterable[str]) -> str:
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    return "\n".join([f"<style>\n{style}</style>", '<div class="fmsdsl">', *parts, "</div>"])


def result_html(result: Result, most_rows: int = MOST_ROWS) -> str:
    progress = progress_picture(result)
    chapters = {
        "Why": [table(section, most_rows) for section in reasons(result)],
        "Pictures": list(map(figure, plan_pictures(result))),
        "Tables": [table(section, most_rows) for section in plan_sections(result)],
        "Rules": [table(section, most_rows) for section in rule_breakdown(result)],
        "Search": [figure(progress)] if progress else [],
        "Notes": [f"<p>{text(f'{note.span}: ' if note.span else '')}{text(note.message)}</p>" for note in result.notes],
    }
    return styled([*_answer(result), *(f"<h2>{name}</h2>\n" + "\n".join(own) for name, own in chapters.items() if own)])


def text(value: Any) -> str:
    return escape(harmless(value) if isinstance(value, str) else words(value))


def figure(picture: Picture) -> str:
    title, strips = _title(picture.name, picture.description), "".join(drawn(picture).strips())
    return f'<h3>{title}</h3>\n<div role="img" aria-label="{text(picture.name)}">{strips}</div>'


def table(section: Section, most_rows: int = MOST_ROWS) -> str:
    if not section.columns:
        value = with_unit(words(section.rows[0]) or "none", section.unit)
        return f"<h3>{_title(f'{section.name} = {value}', section.description)}</h3>"
    rows, title = section.rows[:most_rows], _title(section.name, section.description)
    kinds = [' class="number"' * is_numeric(rows, position) for position in range(len(section.columns))]

    def line(tag: str, cells: Iterable[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}{k}>{text(c)}</{tag}>" for k, c in zip(kinds, cells, strict=False)) + "</tr>\n"

    widths = [max(len(words(cell)) for cell in column) + 4 for column in zip(section.columns, *rows, strict=False)]
    abreast = max(1, min(LETTERS_ACROSS // (sum(widths) + 4), len(rows) // FEWEST_ABREAST))
    length, head = -(-len(rows) // abreast) or 1, line("th", section.columns)
    bodies = ("".join(line("td", row) for row in rows[start : start + length]) for start in range(0, len(rows), length))
    tables = "".join(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" for body in bodies)
    html = f'<div class="scroll">{tables}</div>'
    if len(section.rows) > most_rows:
        html += (
            f"<p><small>... and {len(section.rows) - most_rows} more rows; .xlsx and .json hold them all.</small></p>"
        )
    if len(section.rows) >= min(FOLDED_FROM, most_rows):
        size = counted(len(section.rows), "row")
        return f"<details><summary>{title} <small>({size})</small></summary>\n{html}</details>"
    return f"<h3>{title}</h3>\n{html if rows else '<p>none</p>'}"


def _answer(result: Result) -> Iterator[str]:
    yield f"<h1>{text(result.model)}</h1>"
    if result.program.description:
        yield f"<p>{text(result.program.description)}</p>"
    yield f'<p><span class="status {result.status}">{result.status}</span> {text(meaning(result))}</p>'
    for name, value, remark in figures(result):
        yield f'<p class="figure">{text(name)} = <b>{text(value)}</b> <small>{text(remark)}</small></p>'
    if result.remark:
        yield f"<p><small>{text(result.remark)}</small></p>"


def _title(name: str, description: str | None) -> str:
    return text(name) + (f" <small>{text(description)}</small>" if description else "")
