"""What every page says of where it comes from."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from fmsdsl.common.diagnostics import listing
from fmsdsl.results import Result

_NOT_DATA = (".fms", ".lark", ".py")
MOST_FILES = 6


def data_files(inputs: Iterable[Path]) -> list[str]:
    return [path.name for path in dict.fromkeys(inputs) if path.suffix not in _NOT_DATA]


def origin(model: str, inputs: Iterable[Path], made: datetime) -> str:
    files = data_files(inputs)
    return f"{model}, made {made:%Y-%m-%d %H:%M}" + f" from {listing(files, most=MOST_FILES)}" * bool(files)


def origin_of(result: Result) -> str:
    return origin(result.model, result.inputs, result.made)
