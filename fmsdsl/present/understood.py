"""`check --show`: the data as it was understood."""

from __future__ import annotations

from collections.abc import Iterable

from fmsdsl.common.diagnostics import counted, listing
from fmsdsl.common.units import column_head
from fmsdsl.data import BoundData
from fmsdsl.data.sheets import Account
from fmsdsl.evaluate.plain import typed
from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.present.words import harmless, with_unit, words


def show_accounts(accounts: Iterable[Account]) -> None:
    """Prints how each sheet was read. This comes before the values, since it is most needed where those are refused."""
    out = console()
    for account in accounts:
        out.print(heading(account.table, f"{counted(account.taken, 'row')} below {account.header}"))
        spare = [("not read", listing(account.spare, most=len(account.spare)))] * bool(account.spare)
        out.print(grid(("", ""), [*account.columns.items(), *spare]))
        if rows := account.rows:
            told = (
                (row.first.span.line, str(row.first), "taken" if row.is_taken else "left out", row.reason)
                for row in rows
            )
            out.print(grid(("row", "starts with", "is", "as"), told))


def show_values(data: BoundData) -> None:
    out, program = console(), data.program
    if params := program.params.values():
        out.print(heading("params", None))
        out.print(
            grid(("", ""), [(f.name, with_unit(words(typed(data.param(f.name), f.type)), f.unit)) for f in params])
        )
    for table in (table for table in program.tables.values() if table.in_data):
        members, fields = data.members(table.name), table.fields.values()
        columns = [(field, data.column(table.name, field.name)) for field in fields]
        out.print(heading(table.name, counted(len(members), "member")))
        rows = ([member, *(typed(column[member], field.type) for field, column in columns)] for member in members)
        out.print(grid(["id", *(harmless(column_head(f.name, f.unit)) for f in fields)], rows))
    out.print()
