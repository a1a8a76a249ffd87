"""Spreadsheets: CSV, TSV and Excel files become rows of cells, and those the same tree as YAML gives."""

from fmsdsl.data.sheets.catalogue import SUFFIXES, Sheets
from fmsdsl.data.sheets.shaping import shape_param, shape_table

__all__ = ["SUFFIXES", "Sheets", "shape_param", "shape_table"]
