"""What a run comes to, in plain Python values."""

from fmsdsl.results.result import Result, make_result, presented
from fmsdsl.results.views import Picture, Row

__all__ = ["Picture", "Result", "Row", "make_result", "presented"]
