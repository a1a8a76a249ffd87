"""Looks at a user's own files, and guesses which holds which table, in which columns."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fmsdsl.common.diagnostics import VERY_ALIKE, InputError, closest
from fmsdsl.data.numbers import magnitudes
from fmsdsl.data.sheets.boms import COLLATED, Bom, as_bom, is_bom_head
from fmsdsl.data.sheets.header import Body, Column, body_of, folded, spellings
from fmsdsl.data.sheets.layout import own_names
from fmsdsl.data.sheets.opening import read_sheets
from fmsdsl.data.sheets.sections import table_under
from fmsdsl.data.tree import Scalar, Sheet
from fmsdsl.program import Program
from fmsdsl.program.declarations import Field, Table
from fmsdsl.program.types import DECIMAL, INT, Member, SetOf

SYNONYMS = (
    "quantity qty qnty count amount pieces pcs demand",
    "duration time minutes hours",
    "due deadline",
    "width slots",
    "weight mass",
)
BY_NAME = "by its name"


@dataclass(frozen=True, eq=False)
class Found:
    path: Path
    sheet: Sheet
    body: Body
    options: dict[str, str]
    """The options `sheet` and `under`, where they are needed to find the table."""


@dataclass
class Proposal:
    """The `!table` that is proposed for one of the model's tables."""

    found: list[Found]
    options: dict[str, Any] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    """The reason for each option that is not sure."""
    read: list[Column] = field(default_factory=list)

    def take(self, name: str, column: Column, guess: str | None = None) -> None:
        self.options[name] = column.head.text
        self.read.append(column)
        self.guesses |= {name: guess} if guess else {}

    def other_heads(self) -> list[str]:
        columns = (column for one in self.found for column in one.body.columns if column not in self.read)
        return list(dict.fromkeys(column.head.text for column in columns if column.head.text))


def survey(program: Program, paths: list[Path]) -> tuple[dict[str, Proposal], list[Found]]:
    """Gives a proposal for each table that the files seem to hold, and the sheets that seem to hold none."""
    tables = [table for table in program.tables.values() if table.in_data]
    names = {folded(name) for table in tables for name in (*own_names(table.name), *table.fields)}
    found = [one for path in paths for one in _tables_in(path, names)]
    proposals = _from_boms(program, tables, found)
    for table in tables:
        free = [one for one in found if not any(one in proposal.found for proposal in proposals.values())]
        is_last = len(free) == 1 and len(proposals) == len(tables) - 1
        scored = [(_fitness(table, proposal := _propose(table, one)), proposal) for one in free]
        fitness, best = max(scored, key=lambda pair: pair[0], default=(0, None))
        if table.name not in proposals and best and (fitness or is_last):
            proposals[table.name] = best
            best.found += [
                other.found[0] for _, other in scored if other is not best and _is_alike(best, other, tables)
            ]
    for table, proposal in [(table, proposals[table.name]) for table in tables if table.name in proposals]:
        for name, attribute in table.fields.items():
            if (of := _members_of(attribute)) and of not in proposals and name in proposal.options:
                proposals[of] = Proposal(proposal.found, {"id": proposal.options[name]}, read=proposal.read)
                proposals[of].guesses["id"] = f"those that the {table.name} name"
    return proposals, [one for one in found if not any(one in proposal.found for proposal in proposals.values())]


def _tables_in(path: Path, names: set[str]) -> Iterator[Found]:
    def is_name(head: str) -> bool:
        return folded(head) in names or is_bom_head(head)

    book = read_sheets(path)
    for sheet in (sheet for sheet in book if not sheet.is_hidden):
        options = {"sheet": sheet.name} if book[1:] else {}
        if any(folded(row[0].text) == folded(COLLATED) for row in sheet.rows if row):
            sheet, options = table_under(sheet, Scalar(sheet.span, COLLATED), is_name), options | {"under": COLLATED}
        with suppress(InputError):  # it is empty
            yield Found(path, sheet, body_of(sheet, is_name), options)


def _from_boms(program: Program, tables: list[Table], found: list[Found]) -> dict[str, Proposal]:
    """Proposes tables from bills of materials, if the model has something that needs a set of parts, as a board
    does.
    """
    needs = [(table, attribute) for table in tables for attribute in table.fields.values() if _members_of(attribute)]
    unnamed = [one for one in reversed(found) if not any(_is_named_after(one, table) for table in tables)]
    boms = dict(reversed({one.path: (one, bom) for one in unnamed if (bom := as_bom(one.body))}.values()))
    boms = {one: bom for one, bom in boms.items() if bom.is_counted or bom.board} or boms
    if not (needs and boms):
        return {}
    boards, attribute = needs[0]
    parts, whole = program.tables[_members_of(attribute) or ""], _about_parts(boms)
    part = whole.options.pop("id")
    board = _either([bom.board.head.text if bom.board else "$file" for bom in boms.values()])
    whole.read += [bom.board for bom in boms.values() if bom.board]
    guesses = {"id": "each file is one board"} if board == "$file" else {}
    of_boards = Proposal(whole.found, {"id": board, attribute.name: part} | whole.options, guesses, whole.read)
    of_boards.guesses |= {attribute.name: whole.guesses["id"]} | {k: v for k, v in whole.guesses.items() if k != "id"}
    if any(_fitness(parts, _propose(parts, one)) for one in found if one not in boms):
        return {boards.name: of_boards}
    whole.options = {"id": part} | whole.options
    return {parts.name: whole, boards.name: of_boards}


def _about_parts(boms: dict[Found, Bom]) -> Proposal:
    """Proposes the columns that name a part, and the marks of those that are not fitted.

    All files must call a part alike, so numbers will do only if each file has them, and no fewer than values.
    """
    proposal, has_numbers = Proposal(list(boms)), all(bom.number for bom in boms.values())
    has_numbers = has_numbers and sum(bom.lead for bom in boms.values()) >= 0
    naming = [
        [bom.number] if bom.number and (has_numbers or not bom.description) else bom.description
        for bom in boms.values()
    ]
    proposal.read += [column for columns in naming for column in columns]
    if len(set(map(len, naming))) == 1:
        heads = [_either([column.head.text for column in alike]) for alike in zip(*naming, strict=True)]
        proposal.options["id"] = {"join": heads} if heads[1:] else heads[0]
    else:
        by_length = sorted(([column.head.text for column in columns] for columns in naming), key=len, reverse=True)
        proposal.options["id"] = _either([{"join": heads} if heads[1:] else heads[0] for heads in by_length])
    proposal.guesses["id"] = "its number names a part" if has_numbers else "not every part has a number; these name it"
    marks: dict[str, dict[str, None]] = {}
    for head, own in (pair for bom in boms.values() for pair in bom.unfitted.items()):
        marks.setdefault(head, {}).update(dict.fromkeys(own))
    if marks:
        proposal.options["skip"] = {head: list(own) for head, own in marks.items()}
        proposal.guesses["skip"] = "these mark the parts that are not fitted"
    return proposal


def _either(heads: list[Any]) -> Any:
    distinct = [head for position, head in enumerate(heads) if head not in heads[:position]]
    return {"any": sorted(distinct, key=lambda head: head == "$file")} if distinct[1:] else distinct[0]


def _propose(table: Table, found: Found) -> Proposal:
    proposal, spare = Proposal([found]), [column for column in found.body.columns if column.name]
    for is_exact in (True, False):
        for name, attribute in table.fields.items():
            column = None if name in proposal.options else _column_for(attribute, spare, is_exact)
            if column:
                proposal.take(name, column, None if is_exact else BY_NAME)
                spare.remove(column)
    named = [column for column in spare if column.is_called(own_names(table.name))]
    distinct = [column for column in spare if len({one.text for one in column.cells}) == len(column.cells)]
    has_pairs = any(_members_of(table.fields[name]) for name in proposal.options)
    if ids := named or (distinct if not has_pairs else []) or spare:
        proposal.take("id", ids[0], None if named else "the first column" + " without repeats" * (ids is distinct))
        spare.remove(ids[0])
    lacking = [f for name, f in table.fields.items() if name not in proposal.options and not f.default]
    numbers = [column for column in spare if column.cells and all(map(magnitudes, column.cells))]
    if len(lacking) == len(numbers) == 1 and lacking[0].type in (INT, DECIMAL):
        proposal.take(lacking[0].name, numbers[0], "the only other column of numbers")
    proposal.options = dict(sorted(proposal.options.items(), key=lambda option: option[0] != "id"))
    return proposal


def _column_for(attribute: Field, columns: list[Column], is_exact: bool) -> Column | None:
    name = folded(attribute.name)
    if is_exact:
        names = {name, *(spellings(of) if (of := _members_of(attribute)) else ())}
        return next((column for column in columns if column.is_called(names)), None)
    synonyms = next((own for own in map(str.split, SYNONYMS) if name in own), [name])
    for column in columns:
        words = map(folded, column.name.replace("_", " ").split())
        if not set(synonyms).isdisjoint(words) or closest(folded(column.name), [name], VERY_ALIKE):
            return column
    return None


def _members_of(attribute: Field) -> str | None:
    type_ = attribute.type
    return type_.element.table if isinstance(type_, SetOf) and isinstance(type_.element, Member) else None


def _is_named_after(found: Found, table: Table) -> bool:
    return folded(found.sheet.name) in spellings(table.name)


def _fitness(table: Table, proposal: Proposal) -> int:
    """Rates a proposal. The sheet's name outweighs all its columns, and a sure column counts twice a guessed one."""
    guessed = {name for name, why in proposal.guesses.items() if name == "id" or why != BY_NAME}
    columns = sum(1 + (name not in proposal.guesses) for name in proposal.options if name not in guessed | {"id"})
    has_own_id = folded(proposal.options.get("id", "")) in own_names(table.name) - {"id", "name"}
    return _is_named_after(proposal.found[0], table) * (2 * len(table.fields) + 3) + columns + 2 * has_own_id


def _is_alike(best: Proposal, other: Proposal, tables: list[Table]) -> bool:
    """Says whether another sheet holds more of the same table, as one export for each week does."""
    first, second = best.found[0], other.found[0]
    heads = [[column.head.text for column in one.body.columns] for one in (first, second)]
    is_free = not any(_is_named_after(second, table) for table in tables)
    return is_free and heads[0] == heads[1] and first.options == second.options
