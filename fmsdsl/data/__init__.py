"""Reads data files to values of the declared types, and tests the model's checks on them."""

from fmsdsl.data.binder import BoundData, bind_data
from fmsdsl.data.merging import read_data
from fmsdsl.data.plans import bind_plan, first_open_stage, is_whole, read_plan
from fmsdsl.data.reading import DataSource, listed_sources

__all__ = [
    "BoundData",
    "DataSource",
    "bind_data",
    "bind_plan",
    "first_open_stage",
    "is_whole",
    "listed_sources",
    "read_data",
    "read_plan",
]
