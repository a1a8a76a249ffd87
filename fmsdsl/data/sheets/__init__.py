"""Spreadsheets: CSV files and workbooks become rows of cells, and those the same tree as YAML gives.

`opening` reads a file to its sheets, and `catalogue` finds the table that each is for. Then `header` finds the columns,
`layout` what each holds, `selection` the rows to take, and `shaping` makes members of them.
"""

from fmsdsl.data.sheets.account import Account
from fmsdsl.data.sheets.catalogue import Sheets
from fmsdsl.data.sheets.opening import SUFFIXES
from fmsdsl.data.sheets.options import Pull
from fmsdsl.data.sheets.shaping import Shaper

__all__ = ["SUFFIXES", "Account", "Pull", "Shaper", "Sheets"]
