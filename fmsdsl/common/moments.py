"""A date or a time of day on a date is a *moment*: a number of minutes since 1970, with no time zone."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction

DAY = 1440
EPOCH = datetime(1970, 1, 1)

_CLOCK = r"(?:[T ,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)? ?([ap]m)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}}){_CLOCK}", re.IGNORECASE | re.ASCII)
_YEAR_LAST = re.compile(rf"(\d{{1,2}})[-/.](\d{{1,2}})[-/.](\d{{4}}){_CLOCK}", re.IGNORECASE | re.ASCII)
ORDERS = ("day-first", "month-first")


def parse_moment(text: str, order: str | None = None) -> int | Fraction | None:
    """Reads a moment such as `2027-03-01 06:00`; with one of the `ORDERS`, also `1.3.2027 6:00` or `3/1/2027
    6:00 AM`.
    """
    if found := _YEAR_FIRST.fullmatch(text.strip()):
        year, month, day = map(int, found.groups()[:3])
    elif order and (found := _YEAR_LAST.fullmatch(text.strip())):
        first, second, year = map(int, found.groups()[:3])
        day, month = (first, second) if order == "day-first" else (second, first)
    else:
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[3:6])
    if half := found[8]:
        hour = hour % 12 + 12 * (half.lower() == "pm") if 1 <= hour <= 12 else -1
    with suppress(ValueError):
        since = datetime(year, month, day, hour, minute, second) - EPOCH
        minutes = since.days * DAY + (since.seconds + Fraction(f"0.{found[7] or 0}")) / 60
        return minutes.numerator if minutes.denominator == 1 else minutes
    return None


def as_datetime(minutes: float | Fraction) -> datetime:
    """Converts a moment to a `datetime`, and raises `OverflowError` beyond the year 9999."""
    return EPOCH + timedelta(milliseconds=round(minutes * 60_000))


def moment_words(minutes: float | Fraction, is_date: bool = False) -> str:
    """Writes a moment as ISO text, with seconds only if there are any."""
    try:
        moment = as_datetime(minutes)
    except OverflowError:
        return "beyond the calendar"
    if is_date and not minutes % DAY:
        return moment.date().isoformat()
    return moment.isoformat(" ", "milliseconds" if moment.microsecond else "seconds" if moment.second else "minutes")
