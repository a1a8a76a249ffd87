"""Units of measure: how they follow from an expression, where they are converted, and where they do not go together.

While a term is typed, `inference` gives its result a unit, and `quantities` converts what is written as `10 h`. Once
all is typed, `checks` goes through the `groups` of numbers that must share a unit, and `mismatches` words what is
wrong. For that, `products` works out the units that no type holds.
"""
