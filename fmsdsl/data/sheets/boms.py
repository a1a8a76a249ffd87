"""Bills of materials, as KiCad, Altium, EasyEDA, Eagle and JLCPCB export them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from fmsdsl.data.sheets.header import Body, Column, folded

DESIGNATORS = "Designator, Designators, Reference, References, Reference(s), Ref, Refs, RefDes, Parts, Part".split(", ")
NUMBERS = (
    "MPN, Manufacturer Part Number, Manufacturer Part Number 1, Manufacturer Part, Mfr Part Number, Mfr Part, "
    "Mfr. No, Mfg Part Number, Part Number, PartNo, P/N, LCSC Part #, LCSC Part Number, LCSC, JLCPCB Part #, "
    "Supplier Part Number, Supplier Part Number 1, Supplier Part, Mouser P/N, Mouser, Ref. Mouser, Digi-Key, "
    "Digi-Key PN"
).split(", ")
"""The heads of part numbers, in order of preference: a maker's number is the same whoever supplies the part."""
VALUES = "Value, Comment, Designation, Name, Val".split(", ")
FOOTPRINTS = "Footprint, Package, Pattern".split(", ")
BOARDS = "Board, Assembly, Product, PCB".split(", ")
QUANTITIES = "Qty, Quantity, Qnty, Quantity Per PCB".split(", ")
COLLATED = "Collated Components"
"""The heading under which KiCad lists the parts a second time, by kind."""

_LEFT_OFF = "DNP, DNF, Do not populate, Do not place, Exclude from BOM, Exclude from board".split(", ")
_PUT_ON = "Fitted, Populate, Populated, Mounted, Assemble, Add into BOM".split(", ")
_MARK = re.compile(
    r"\b(dn[fipm]|no ?(pop|stuff)|(do )?not (fit|fitted|mounted|place|placed|populated?))\b|^n[cfp]$", re.I
)
_NO = {"no", "n", "0", "false"}
_DESIGNATOR = re.compile(r"[A-Za-z]{1,8}[$_]?\d+[A-Za-z]?([,;\s-]|$)")
_KNOWN = set(map(folded, (*DESIGNATORS, *NUMBERS, *VALUES, *FOOTPRINTS, *QUANTITIES, *BOARDS, *_LEFT_OFF, *_PUT_ON)))


@dataclass(frozen=True)
class Bom:
    number: Column | None
    """The column of part numbers that is filled in the most rows."""
    description: list[Column]
    """The columns of value and footprint, which name a part where there is no number."""
    lead: int
    """How many more of the fitted rows have a number than have a value."""
    is_counted: bool
    """Whether the list has designators or quantities, which a catalogue of parts does not."""
    board: Column | None
    unfitted: dict[str, list[str]]
    """The marks of parts that are not fitted, by their columns' heads."""


def is_bom_head(head: str) -> bool:
    return folded(head) in _KNOWN


def as_bom(body: Body) -> Bom | None:
    """Reads a table as a bill of materials, if it is one. Eagle's `Part` holds R1 and C2; elsewhere it is the part."""
    placed = next((column for column in _called(body, DESIGNATORS) if _mostly_designators(column)), None)
    description = [*_called(body, VALUES)[:1], *_called(body, FOOTPRINTS)[:1]]
    numbers = _called(body, NUMBERS) + [column for column in _called(body, ["Part"]) if column is not placed]
    if placed and not (numbers or description):
        numbers = [placed] * placed.is_called(["Part"])
    if not (numbers or description[1:] or (placed and description)):
        return None
    unfitted = {column.head.text: marks for column in body.columns if (marks := _marks(column))}
    marked = [column for column in body.columns if column.head.text in unfitted]
    fitted = [
        row
        for row in range(len(body.rows))
        if sum(not column.cells[row].empty for column in body.columns) > (len(body.columns) > 1)
        and not any(column.cells[row].text in unfitted[column.head.text] for column in marked)
    ]
    filled = {column: sum(not column.cells[row].empty for row in fitted) for column in (*numbers, *description[:1])}
    number = max(numbers, key=filled.__getitem__, default=None)
    lead = (filled[number] if number else 0) - (filled[description[0]] if description else 0)
    return Bom(
        number,
        description,
        lead,
        bool(placed or _called(body, QUANTITIES)),
        next(iter(_called(body, BOARDS)), None),
        unfitted,
    )


def _called(body: Body, names: list[str]) -> list[Column]:
    return list(dict.fromkeys(column for name in names for column in body.columns if column.is_called([name])))


def _mostly_designators(column: Column) -> bool:
    texts = [one.text for one in column.cells if not one.empty]
    return 2 * sum(bool(_DESIGNATOR.match(text)) for text in texts) > len(texts)


def _marks(column: Column) -> list[str]:
    texts = list(dict.fromkeys(one.text for one in column.cells if not one.empty))
    if column.is_called(_LEFT_OFF):
        return [text for text in texts if text.casefold() not in _NO] or [column.head.text]
    is_no = _NO if column.is_called(_PUT_ON) else {"0"} if column.is_called(QUANTITIES) else set()
    return [text for text in texts if text.casefold() in is_no or _MARK.search(text)]
