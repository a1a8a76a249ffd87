"""Plain values as text for people."""

from __future__ import annotations

import re
from typing import Any

from fmsdsl.common.moments import parse_moment

FEW_DECIMALS, DIGITS = 3, 6
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def harmless(text: str) -> str:
    return _CONTROL.sub("?", text)


def words(value: Any) -> str:
    """Gives a plain value as a person would write it."""
    match value:
        case None:
            return "-"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}" if abs(value) < 1e6 else f"{value:.3f}".rstrip("0").rstrip(".")
        case list():
            return ", ".join(f"{{{words(item)}}}" if isinstance(item, list) else words(item) for item in value)
        case dict():
            return ", ".join(f"{key}: {words(item)}" for key, item in value.items())
    return harmless(str(value))


def rounded(value: Any, decimals: int = FEW_DECIMALS) -> Any:
    """Cuts a number with more than a few decimals to its first digits, for a reader. Files for programs keep all."""
    match value:
        case float() if round(value, decimals) != value:
            return float(f"{value:.{DIGITS}g}") if abs(value) < 10 ** (DIGITS - 2) else round(value, 2)
        case list():
            return list(map(rounded, value))
        case dict():
            return {key: rounded(item) for key, item in value.items()}
    return value


def with_unit(value: str, unit: str | None) -> str:
    return f"{value} {unit}" if unit else value


def amount(value: Any) -> Any:
    """Gives an objective's value as a number, even if it is a date."""
    return float(parse_moment(value) or 0) if isinstance(value, str) else value
