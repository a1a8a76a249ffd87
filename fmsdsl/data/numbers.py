"""Numbers as people write them: with either decimal mark, marks between thousands, and a unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from fmsdsl.common.diagnostics import InputError, error
from fmsdsl.common.limits import require_digits
from fmsdsl.data.times import minutes_of
from fmsdsl.data.tree import Cell, Scalar
from fmsdsl.evaluate import Number
from fmsdsl.evaluate.values import simplest

_PLAIN = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eE]([+-]?[0-9]+))?(?:/([1-9][0-9]*))?")
_MEASURE = re.compile(r"""(.*[0-9.])\s*((?![eE][+-]?[0-9])(?:[^\W\d_]|["%])[\w^./]*)""")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([ '{other}])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_CODES = "EUR USD GBP JPY CNY CHF INR CAD AUD MXN BRL SEK NOK DKK PLN CZK HUF TRY KRW RUB".split()
CURRENCIES = {code: code for code in _CODES} | dict(
    zip(
        "€ $ US$ £ ¥ ₹ R$ zł Kč ₺ ₩ ₽ kr".split(), "EUR $ USD GBP ¥ INR BRL PLN CZK TRY KRW RUB kr".split(), strict=True
    )
)
"""The currency code of each sign. A sign that several currencies share stands for itself."""
_SHARED = {"$": {"USD", "CAD", "AUD", "MXN"}, "¥": {"JPY", "CNY"}, "kr": {"SEK", "NOK", "DKK"}}
_SIGN = "|".join(map(re.escape, sorted(CURRENCIES, key=len, reverse=True)))
_MONEY = re.compile(rf"(\()?([+-]?)(?:({_SIGN}) ?)?([+-]?[0-9.][0-9.,' ]*?)(?:[.,]-+)?(?(3)| ?({_SIGN})\.?)(?(1)\))")
LONGEST = 200


def is_digits(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 20


def parse_number(written: Scalar) -> Number | None:
    """Reads a decimal with a point, with or without an exponent, or a fraction such as 1/3."""
    return _plain(written.text.strip(), written)


def parse_measure(written: Scalar) -> tuple[Number | None, str | None]:
    """Reads a number and its unit. Only in a sheet can a comma be part of a number."""
    if is_digits(written.text):
        return int(written.text), None
    if not isinstance(written, Cell) and (number := parse_number(written)) is not None:
        return number, None
    digits, unit = _split(written.text)
    readings = _readings(digits, written)
    mark = written.decimal if isinstance(written, Cell) else "." if "," not in digits else None
    if len(set(readings.values())) > 1 and mark is None:
        as_decimal, as_thousands = digits.replace(",", "."), re.sub("[.,]", "", digits)
        remedy = f"write {as_thousands} or {as_decimal}"
        if isinstance(written, Cell):
            remedy = f"write {as_thousands} or {digits}0, or name the decimal mark: --decimal . or --decimal ,"
        raise error(f"'{digits}' is ambiguous: it could be {as_thousands} or {as_decimal}", written.span, remedy)
    if not isinstance(written, Cell):
        return _plain(digits, written), unit
    return readings.get(mark or ".", next(iter(readings.values()), None)), unit


def marks_shown(written: Scalar) -> set[str]:
    """Gives the decimal mark that a number shows, if it can be read with only one."""
    readings = _readings(_split(written.text)[0], written) if re.search("[.,]", written.text) else {}
    return set(readings) if len(readings) == 1 else set()


def magnitudes(one: Cell) -> dict[str, float]:
    """Gives a cell's number under each decimal mark that fits, whatever its unit; nothing if it is no number."""
    if not any(map(str.isdigit, one.text[:5])) or one.flaw:
        return {}
    try:
        if (minutes := minutes_of(one.text)) is not None:
            return dict.fromkeys(".,", float(minutes))
        readings = _readings(_split(one.text)[0], one)
        return {mark: float(readings[one.decimal or mark]) for mark in ".," if (one.decimal or mark) in readings}
    except (InputError, OverflowError):
        return {}


def is_same_currency(sign: str, other: str) -> bool:
    one, two = CURRENCIES.get(sign), CURRENCIES.get(other)
    return bool(one and two and (one == two or one in _SHARED.get(two, ()) or two in _SHARED.get(one, ())))


def require_one_currency(column: Iterable[Scalar]) -> None:
    first = None
    for one in column:
        if not is_digits(one.text) and (sign := _split(one.text)[1]) and sign in CURRENCIES:
            first = first or (sign, one.span)
            if not is_same_currency(sign, first[0]):
                raise error(f"this is in {sign}, but {first[1]} is in {first[0]}", one.span, "use one currency")


def _split(text: str) -> tuple[str, str | None]:
    text = unicodedata.normalize("NFKC", text).strip().replace("\u2212", "-").replace("\u2019", "'")
    if len(text) < LONGEST and (money := _MONEY.fullmatch(text)):  # an accountant writes a loss in brackets
        return f"{'-' if money[1] else money[2]}{money[4]}", money[3] or money[5]
    measure = _MEASURE.fullmatch(text) if len(text) < LONGEST else None
    return (measure[1], measure[2]) if measure else (text, None)


def _readings(digits: str, written: Scalar) -> dict[str, Number]:
    """Gives the number under each decimal mark that fits."""
    readings = {}
    for mark, other in (".,", ",."):
        bare = digits.replace(grouped[1], "") if (grouped := _GROUPED[mark].fullmatch(digits)) else digits
        if other not in bare and (number := _plain(bare.replace(mark, "."), written)) is not None:
            readings[mark] = number
    return readings


def _plain(digits: str, written: Scalar) -> Number | None:
    if not (match := _PLAIN.fullmatch(digits)):
        return None
    mantissa, exponent, denominator = match.groups("")
    require_digits(mantissa + denominator, exponent, written.span)
    number = Fraction(Decimal(f"{mantissa}e{exponent or 0}"))
    return simplest(number / Fraction(Decimal(denominator)) if denominator else number)
