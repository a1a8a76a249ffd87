"""Uncertain quantities. None is ever below 0: a normal distribution is cut off there."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist

from fmsdsl.evaluate.values import Number, simplest

PARAMETERS = {
    "fixed": ("value",),
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "weibull": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
}
_STANDARD = NormalDist()


@dataclass(frozen=True)
class Distribution:
    """A probability distribution.

    Its figures are exact for `fixed` and `uniform`, and good to about 15 digits for the others.
    """

    kind: str
    parameters: tuple[Number, ...]

    def flaw(self) -> str | None:
        a, b = self.parameters[0], self.parameters[-1]
        match self.kind:
            case "fixed" | "uniform" if not 0 <= a <= b:
                return "the values must not be negative, and low not above high"
            case "normal" | "weibull" if min(a, b) <= 0:
                return f"{' and '.join(PARAMETERS[self.kind])} must be above 0"
            case "weibull" if a < Fraction(1, 100):
                return "the shape must be at least 0.01"
            case "lognormal" if not (-100 <= a <= 100 and 0 < b <= 10):
                return "mu and sigma describe the logarithm: mu must be within -100..100, and sigma within 0..10"
        return None

    @property
    def is_bounded(self) -> bool:
        return self.kind in ("fixed", "uniform")

    def lowest(self) -> Number:
        return self.parameters[0] if self.is_bounded else 0

    def highest(self, cap: Number) -> Number:
        """Gives the highest value, or `cap` if that is lower or there is none."""
        return min(self.parameters[-1], cap) if self.is_bounded else cap

    def mean(self) -> Number:
        a, b = self.parameters[0], self.parameters[-1]
        match self.kind:
            case "normal":
                return Fraction(a + b * _STANDARD.pdf(float(a / b)) / _STANDARD.cdf(float(a / b)))
            case "weibull":
                return Fraction(b * math.gamma(1 + 1 / a))
            case "lognormal":
                return Fraction(math.exp(a + b * b / 2))
        return simplest(Fraction(a + b, 2))

    def survival(self, x: Number) -> Number:
        """Gives the chance of a value of at least x."""
        a, b = self.parameters[0], self.parameters[-1]
        if x <= self.lowest():
            return 1
        match self.kind:
            case "normal":
                return Fraction(_STANDARD.cdf(float((a - x) / b)) / _STANDARD.cdf(float(a / b)))
            case "weibull":
                return Fraction(math.exp(-math.exp(min(a * math.log(x / b), 700))))
            case "lognormal":
                return Fraction(_STANDARD.cdf((a - math.log(x)) / b))
        return simplest(Fraction(b - x, b - a)) if x < b else 0

    def quantile(self, share: float) -> float:
        """Gives the value that this share of all values is below."""
        a, b = float(self.parameters[0]), float(self.parameters[-1])
        inside = min(max(share, 1e-12), 1 - 1e-12)
        match self.kind:
            case "normal":
                cut = _STANDARD.cdf(-a / b)
                return a + b * _STANDARD.inv_cdf(min(cut + inside * (1 - cut), 1 - 1e-15))
            case "weibull":
                return b * math.pow(-math.log1p(-inside), 1 / a)
            case "lognormal":
                return math.exp(a + b * _STANDARD.inv_cdf(inside))
        return a + share * (b - a)
