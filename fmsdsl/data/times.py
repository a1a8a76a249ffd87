"""Dates and durations as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from fmsdsl.common.diagnostics import error
from fmsdsl.common.files import intake
from fmsdsl.common.moments import DAY, ORDERS, moment_words, parse_moment
from fmsdsl.common.units import factor
from fmsdsl.data.tree import Entries, Items, Scalar, Written
from fmsdsl.evaluate import Number

_CLOCK = re.compile(r"(-?)(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)
_PART = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([a-zA-Z]+),? ?", re.ASCII)
_ISO = re.compile(
    r"P(?=T?\d)(?:(\d{1,9})D)?T?(?:(\d{1,9})H)?(?:(?<!P)(\d{1,9})M)?(?:(\d{1,9}(?:\.\d{1,20})?)S)?", re.ASCII
)
_ISO_MINUTES = (Fraction(DAY), Fraction(60), Fraction(1), Fraction(1, 60))
_ZONED = re.compile(r".*:\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)")


def minutes_of(text: str) -> Fraction | None:
    """Reads a duration such as `1:30`, `1:30:15`, `2 h 15 min`, `1h30` or `PT1H30M`, in minutes."""
    if (minutes := iso_minutes(text)) is not None:
        return minutes
    text = re.sub(r"^(\d+) ?h ?([0-5]\d)$", r"\1:\2", text)
    if clock := _CLOCK.fullmatch(text := text.strip()):
        days, hours, minutes, seconds = (Fraction(part or 0) for part in clock.groups()[1:])
        return (days * DAY + hours * 60 + minutes + seconds / 60) * (-1 if clock[1] else 1)
    parts = _PART.findall(text) if len(text) < 100 and not _PART.sub("", text) else []
    factors = [factor("min" if unit == "m" else unit, "min") for _, unit in parts]
    if len(parts) < 2 or None in factors:
        return None
    return sum((Fraction(digits) * (by or 0) for (digits, _), by in zip(parts, factors, strict=True)), Fraction(0))


def iso_minutes(text: str) -> Fraction | None:
    """Reads an ISO 8601 duration such as `PT1H30M`, in minutes."""
    if not (iso := _ISO.fullmatch(text)):
        return None
    return sum((Fraction(part or 0) * by for part, by in zip(iso.groups(), _ISO_MINUTES, strict=True)), Fraction(0))


def order_of(column: Iterable[Written | None]) -> str | None:
    """Says whether day or month comes first: as the user says, or as the first date with only one reading shows."""
    shown = (fits[0] for one in _scalars(column) if len(fits := [o for o in ORDERS if _reads(one, o)]) == 1)
    return intake().dates or next(shown, None)


def _reads(written: Scalar, order: str) -> bool:
    return parse_moment(written.text, order) is not None


def _scalars(values: Iterable[Written | None]) -> Iterator[Scalar]:
    for value in values:
        if isinstance(value, Scalar):
            yield value
        elif isinstance(value, Items):
            yield from _scalars(value.items)
        elif isinstance(value, Entries):
            yield from _scalars(part for pair in value.entries.values() for part in pair)


def read_moment(written: Scalar, order: str | None, is_date: bool, subject: str) -> Number:
    text = written.text
    readings = {minutes for one in ([order] if order else ORDERS) if (minutes := parse_moment(text, one)) is not None}
    if len(readings) > 1:
        one, other = (moment_words(minutes, True) for minutes in sorted(readings))
        remedy = "say which with --dates day-first or --dates month-first, or write the year first"
        raise error(f"'{text}' is ambiguous: it could be {one} or {other}", written.span, remedy)
    if not readings:
        remedy = "write it as 2027-03-01" + " 06:00" * (not is_date)
        if any(_reads(written, other) for other in ORDERS):
            remedy = f"the other dates here are read {order}: write them all in one way"
        elif _ZONED.fullmatch(text[:100]):
            remedy = "leave the time zone out, and give all times as the plant's clocks show them"
        elif text.replace(".", "").isdecimal():
            remedy += ", or give the cell a date format"
        raise error(f"{subject} must be a date, but found {written}", written.span, remedy)
    [minutes] = readings
    if is_date and minutes % DAY:
        raise error(f"{subject} is a date, but {written} has a time of day", written.span, "declare it as datetime")
    return minutes
