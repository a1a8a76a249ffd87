"""The elements of a page that needs no network and runs no script."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

from fmsdsl.common.diagnostics import counted
from fmsdsl.present.pictures import drawn
from fmsdsl.present.pictures.canvas import Canvas
from fmsdsl.present.sections import Section, is_numeric
from fmsdsl.present.words import harmless, rounded, with_unit, words
from fmsdsl.results import Picture

MOST_ROWS = 5000
FOLDED_FROM = 130
"""The number of rows from which a table starts folded, and is printed only if it is opened."""
LETTERS_ACROSS, FEWEST_ABREAST, LETTERS_BETWEEN = 100, 15, 4
"""The measures by which a long and narrow table is set in several parts side by side."""
POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def page(title: str, origin: str, body: str) -> str:
    """Wraps a body in an HTML document that prints `origin` at the foot of each page."""
    footer = "".join(c if c.isalnum() or c in " .,:-_" else f"\\{ord(c):06x} " for c in harmless(origin))
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f'<meta name="viewport" content="width=device-width">\n<title>{text(title)}</title>\n'
        f'<style>@page {{ @bottom-left {{ content: "{footer}"; }} }}</style>\n'
        f"</head>\n<body>\n{body}\n</body>\n</html>\n"
    )


def styled(parts: Iterable[str]) -> str:
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return "\n".join([f"<style>\n{style}</style>", '<div class="fmsdsl">', *parts, "</div>"])


def text(value: Any) -> str:
    return escape(harmless(value) if isinstance(value, str) else words(rounded(value)))


def small(remark: str) -> str:
    return f"<p><small>{text(remark)}</small></p>"


def title(name: str, description: str | None) -> str:
    return text(name) + (f" <small>{text(description)}</small>" if description else "")


def image(picture: Picture, canvas: Canvas) -> str:
    return f'<div role="img" aria-label="{text(picture.name)}">{"".join(drawn(picture, canvas).strips())}</div>'


def figure(picture: Picture, canvas: Canvas) -> str:
    return f"<h3>{title(picture.name, picture.description)}</h3>\n{image(picture, canvas)}"


def table(section: Section, most_rows: int = MOST_ROWS) -> str:
    if not section.columns:
        value = with_unit(words(rounded(section.rows[0])) or "none", section.unit)
        return f"<h3>{title(f'{section.name} = {value}', section.description)}</h3>"
    head, html = title(section.name, section.description), cells(section, most_rows)
    if len(section.rows) > most_rows:
        html += small(f"... and {len(section.rows) - most_rows} more rows; .xlsx and .json hold them all.")
    if len(section.rows) >= min(FOLDED_FROM, most_rows):
        return (
            f"<details><summary>{head} <small>({counted(len(section.rows), 'row')})</small></summary>\n{html}</details>"
        )
    return f"<h3>{head}</h3>\n{html if section.rows else '<p>none</p>'}"


def cells(
    section: Section, most_rows: int = MOST_ROWS, letters: int = LETTERS_ACROSS, fewest: int = FEWEST_ABREAST
) -> str:
    rows = section.rows[:most_rows]
    kinds = [' class="number"' * is_numeric(rows, position) for position in range(len(section.columns))]

    def line(tag: str, row: Iterable[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}{k}>{text(c)}</{tag}>" for k, c in zip(kinds, row, strict=False)) + "</tr>\n"

    widths = [max(len(words(one)) for one in column) for column in zip(section.columns, *rows, strict=False)]
    abreast = max(1, min(letters // (sum(widths) + LETTERS_BETWEEN * (len(widths) + 1)), len(rows) // fewest))
    length, head = -(-len(rows) // abreast) or 1, line("th", section.columns)
    bodies = ("".join(line("td", row) for row in rows[start : start + length]) for start in range(0, len(rows), length))
    tables = "".join(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" for body in bodies)
    return f'<div class="scroll">{tables}</div>'
