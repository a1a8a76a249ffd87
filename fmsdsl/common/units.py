"""The units that can be converted, each as an exact multiple of its dimension's first."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    dimension: str
    size: Fraction


_LENGTHS = {
    "mm millimeter millimetre": "1",
    "um μm micron": "0.001",
    "cm centimeter centimetre": "10",
    "dm": "100",
    "m meter metre": "1000",
    "km": "1000000",
    'in inch inches "': "25.4",
    "ft foot feet": "304.8",
    "yd yard": "914.4",
    "thou": "0.0254",
}
_SIZES = {
    "length": _LENGTHS,
    "mass": {
        "g gram": "1",
        "mg": "0.001",
        "kg kilogram": "1000",
        "t tonne": "1000000",
        "lb lbs pound": "453.59237",
        "oz ounce": "28.349523125",
    },
    "time": {
        "s sec second": "1",
        "ms": "0.001",
        "min mins minute": "60",
        "h hr hrs hour": "3600",
        "d day": "86400",
        "wk week": "604800",
    },
    "volume": {"ml cc": "1000", "cl": "10000", "l liter litre": "1000000"},
    "power": {"w watt": "1", "kw": "1000"},
    "energy": {"j joule": "1", "kj": "1000", "wh": "3600", "kwh": "3600000"},
}
_UNITS = {
    name + plural: Unit(dimension, Fraction(size))
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
    for plural in ("", "s" * (len(name) > 2))
} | {
    f"{names.split()[0]}{power}": Unit(dimension, Fraction(size) ** power)
    for dimension, power in (("area", 2), ("volume", 3))
    for names, size in _LENGTHS.items()
}
_CAPITALS = {_UNITS[name.casefold()]: name for name in "W kW J kJ Wh kWh".split()}


def find_unit(name: str) -> Unit | None:
    return _UNITS.get(name.casefold().replace("^", "").replace("²", "2").replace("³", "3").rstrip("."))


def factor(given: str, wanted: str) -> Fraction | None:
    """Gives the factor that converts a value from one unit to another. An unknown unit matches only itself."""
    ours, theirs = find_unit(given), find_unit(wanted)
    if ours and theirs:
        return ours.size / theirs.size if ours.dimension == theirs.dimension else None
    return Fraction(1) if given.casefold().removesuffix("s") == wanted.casefold().removesuffix("s") else None


def alike(name: str) -> list[str]:
    """Gives the short names of the units that convert to this one."""
    unit = find_unit(name)
    sizes = {other.size: short for other, short in short_names().items() if unit and other.dimension == unit.dimension}
    return [sizes[size] for size in sorted(sizes)] or [name]


def short_names() -> dict[Unit, str]:
    return {unit: name for name, unit in reversed(_UNITS.items())} | _CAPITALS


def column_head(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name
