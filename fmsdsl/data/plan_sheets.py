"""A plan as tables, a row for each member or entry: the columns that `-o` writes, and how they are read back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from unicodedata import normalize

from fmsdsl.common.diagnostics import Errors, Span, error, listing
from fmsdsl.common.limits import limits
from fmsdsl.common.units import column_head
from fmsdsl.data.numbers import parse_measure
from fmsdsl.data.sheets.catalogue import LONGEST_TITLE
from fmsdsl.data.sheets.header import LATEST_HEADER, body_of, folded, one_called, split_unit, written_rows
from fmsdsl.data.sheets.opening import read_sheets
from fmsdsl.data.tree import Cell, Entries, Items, Scalar, Sheet, Written, cell, entries, grouped, nested_entries
from fmsdsl.evaluate import Number
from fmsdsl.program import Program
from fmsdsl.program.declarations import Assignment, Decision, Lists, Sequence, Variable
from fmsdsl.program.types import BOOL

SUMMARY = ("name", "value", "remark")
FORMULA_STARTS = ("=", "+", "-", "@")
"""The signs that start a formula. Text that starts with one is written behind an apostrophe."""


@dataclass(frozen=True, slots=True)
class Ticked(Entries):
    """The entries of a bool var that are true. All others are false."""


def plan_columns(decision: Decision) -> list[str]:
    """Gives the heads of a decision's table. A var without indices has none, and stands in the summary."""
    tables = decision.tables()
    match decision:
        case Assignment():
            return [str(tables[0]), decision.name]
        case Lists():
            return [decision.assignment.name, "position", str(tables[0])]
        case Variable() if decision.indices:
            columns = [
                f"{table} {binder.name}" if table and tables.count(table) > 1 else table or binder.name
                for table, binder in zip(tables, decision.indices, strict=True)
            ]
            return columns if decision.type == BOOL else [*columns, column_head(decision.name, decision.unit)]
    return ["position", str(tables[0])] if isinstance(decision, Sequence) else []


def read_plan_sheets(program: Program, path: Path) -> Entries:
    """Reads a plan from a spreadsheet. Rows may be in any order, and other columns and sheets are passed over."""
    sheets, errors = read_sheets(path), Errors()
    found: dict[str, tuple[Scalar, Written]] = {}
    for sheet in sheets:
        with errors.gathering():
            if decision := _decision_of(program, sheet, is_alone=len(sheets) == 1):
                found[decision.name] = Scalar(sheet.span, decision.name), decision_in(decision, sheet, errors)
            else:
                found |= _single_values(program, sheet)
    for lists in program.decisions.values():
        if isinstance(lists, Lists) and found.keys() >= {lists.name, lists.assignment.name}:
            _require_agreement(found[lists.name][1], found[lists.assignment.name][1], errors)
    errors.raise_if_any()
    if not found:
        tables = {name: columns for name, one in program.decisions.items() if (columns := plan_columns(one))}
        wanted = listing((f"{name} ({', '.join(columns)})" for name, columns in tables.items()), "or")
        remedy = f"give the columns of {wanted}, as -o plan.xlsx and -o plan.NAME.csv write them"
        raise error("this holds no decision of the model", sheets[0].span if sheets else None, remedy)
    return Entries(sheets[0].span, found)


def _decision_of(program: Program, sheet: Sheet, is_alone: bool) -> Decision | None:
    """Finds the decision that a sheet holds, by the sheet's name. A lone sheet of another name is known by its
    header.
    """
    tabled, title = [one for one in program.decisions.values() if plan_columns(one)], sheet.name.rpartition(".")[2]
    named = [one for one in tabled if title in (one.name, one.name[:LONGEST_TITLE], f"{one.name} 2")]
    if named or not is_alone:
        return next(iter(named), None)
    wanted = {one: {folded(split_unit(column)[0]) for column in plan_columns(one)} for one in tabled}
    for row in written_rows(sheet)[:LATEST_HEADER]:
        heads = {folded(split_unit(one.text)[0]) for one in row if not one.empty}
        within = [one for one, own in wanted.items() if own < heads and not _lists_the_true(one)]
        fitting = [one for one, own in wanted.items() if own == heads] or within
        if fitting[1:]:
            names, example = listing((one.name for one in fitting), "or"), f"plan.{fitting[0].name}.csv"
            raise error(f"this could be {names}", sheet.span, f"say which in the file's name, as in {example}")
        if fitting:
            return fitting[0]
    return None


def _lists_the_true(decision: Decision) -> bool:
    """Says whether a decision's table lists only its true entries. It then has the same columns as a report on them."""
    return isinstance(decision, Variable) and decision.type == BOOL


def decision_in(decision: Decision, sheet: Sheet, errors: Errors) -> Written:
    heads = [split_unit(column)[0] for column in plan_columns(decision)]
    body = body_of(sheet, lambda head: folded(head) in map(folded, heads))
    columns = []
    for position, head in enumerate(heads):
        alike = [column for column in body.columns if column.is_called([head])]
        if len(alike) != heads.count(head) and not one_called(alike, [head]):
            raise error(f"'{decision.name}' needs a column '{head}'", body.header[0].span, f"give it {listing(heads)}")
        columns.append(alike[heads[:position].count(head)])
    rows = [list(map(_plain, row)) for row in zip(*(column.cells for column in columns), strict=True)]
    rows = [row for row in rows if not all(one.empty for one in row)]
    if nameless := next((row[0] for row in rows if row[0].empty), None):
        raise error(f"this row has nothing under '{heads[0]}'", nameless.span, "fill it in, or remove the row")
    if isinstance(decision, Sequence):
        return _in_order(sheet.span, rows, errors, keeps_gaps=True)
    if isinstance(decision, Lists):
        lists = ((key, _in_order(key.span, own, errors, keeps_gaps=False)) for key, own in grouped(rows))
        return entries(sheet.span, lists, errors)
    if _lists_the_true(decision):
        ticks = [[*row, cell(row[0].span, "true")] for row in rows]
        return Ticked(sheet.span, nested_entries(sheet.span, ticks, errors).entries)
    return nested_entries(sheet.span, rows, errors)


def _plain(one: Cell) -> Cell:
    if one.flaw:
        raise error(f"this cell {one.flaw}", one.span, "mend it, and save the file from a spreadsheet")
    is_escaped = one.text.startswith("'") and one.text[1:].lstrip().startswith(FORMULA_STARTS)
    return replace(
        one,
        text=normalize("NFKC", one.text) if one.text.isdecimal() else one.text[is_escaped:],
        decimal=one.decimal or ("," if "," in one.text else "."),
    )


def _in_order(span: Span, rows: list[list[Cell]], errors: Errors, keeps_gaps: bool) -> Items:
    """Sorts members by their positions. A planner who writes 2.5 puts a member between the second and the third."""
    placed: dict[Number, Cell] = {}
    for position, member in rows:
        number, unit = parse_measure(position)
        if number is None or unit:
            errors.add(f"a position is a number, but found {position}", position.span, "write one, as in 3 or 2.5")
        elif number in placed:
            remedy = "renumber them, or write a position between two others, as in 2.5"
            errors.add(f"{member} and {placed[number]} both have position {position.text}", position.span, remedy)
        else:
            placed[number] = member
    if keeps_gaps and all(isinstance(number, int) and 0 < number <= limits().size for number in placed):
        open_ = cell(span, "")
        return Items(span, [placed.get(number, open_) for number in range(1, int(max(placed, default=0)) + 1)])
    return Items(span, [placed[number] for number in sorted(placed)])


def _single_values(program: Program, sheet: Sheet) -> Iterator[tuple[str, tuple[Scalar, Written]]]:
    rows = written_rows(sheet)
    if rows and tuple(one.text for one in rows[0][:2]) == SUMMARY[:2]:
        for name, value, *_ in (row for row in rows[1:] if row[1:]):
            if name.text in program.decisions and not plan_columns(program.decisions[name.text]):
                yield name.text, (name, _plain(value))


def _require_agreement(lists: Written, assignment: Written, errors: Errors) -> None:
    assert isinstance(lists, Entries) and isinstance(assignment, Entries)
    for container, members in lists.entries.values():
        for member in members.items if isinstance(members, Items) else ():
            other = assignment.get(member.text) if isinstance(member, Scalar) else None
            if isinstance(other, Scalar) and other.text != container.text:
                message = f"{member} is in {container} here, but in {other} at {other.span}"
                errors.add(message, member.span, "make them agree, or delete that sheet: this one says it all")
