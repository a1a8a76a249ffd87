"""Random models about durations, each written twice: in mixed units, and in minutes alone."""

import random
from fractions import Fraction

MINUTES_IN = {"min": 1, "h": 60, "s": Fraction(1, 60), "d": 1440}
LENGTHS = (0, 45, 90, 180, 360, 720)


class Twins:
    """Each text is made once, with `<mixed|plain>` where the two differ.

    With `mixes_data`, the data is declared in different units too, and the language does not convert that.
    """

    def __init__(self, seed, mixes_data):
        self.rng, self.mixes_data, self.lines = random.Random(seed), mixes_data, []
        self.data = [self.param(f"p{k}") for k in range(3)]
        self.lines.append("var x: decimal min in <0 h..3 h step 1.5 h|0..180 step 90>")
        self.lines.append(f"report it = {self.rng.choice([self.condition, self.condition, self.in_minutes])(2)}")

    def texts(self):
        pieces = "\n".join(self.lines).replace("<=", "≤").replace(">=", "≥").replace(">", "<").split("<")
        texts = ("".join(p.split("|")[side] if k % 2 else p for k, p in enumerate(pieces)) for side in (0, 1))
        return [text.replace("≤", "<=").replace("≥", ">=") for text in texts]

    def pick(self, *options):
        return self.rng.choice(options)()

    def param(self, name):
        unit = self.rng.choice(["min", "h"]) if self.mixes_data else "min"
        self.lines.append(f"param {name}: decimal <{unit}|min> = {self.quantity(LENGTHS[1:])}")
        return name

    def quantity(self, lengths=LENGTHS):
        minutes, unit = self.rng.choice(lengths), self.rng.choice(list(MINUTES_IN))
        return f"<{float(Fraction(minutes) / MINUTES_IN[unit]):g} {unit}|{minutes} min>"

    def passed_on(self, text):
        """It goes as it is, or through a `let`, a `define`, a row or a list."""
        name = f"n{len(self.lines)}"
        way = self.rng.randrange(8)
        if way == 0:
            self.lines.append(f"let {name} = {text}")
            return name
        if way == 1:
            self.lines.append(f"define {name}(a) = a")
            return f"{name}({text})"
        return {2: f"{{a: {text}}}.a", 3: f"[{text}][1]"}.get(way, text)

    def in_minutes(self, depth):
        return f"({self.duration(depth)}) as min"

    def duration(self, depth):
        if depth <= 0:
            return self.pick(self.quantity, self.quantity, lambda: self.rng.choice([*self.data, "x"]))
        a, b, d = self.duration(depth - 1), self.duration(depth - 1), depth - 1
        return self.passed_on(
            self.pick(
                lambda: f"({a} {self.rng.choice('+-')} {b})",
                lambda: f"({self.rng.choice([2, 3, 0.5])} * {a})",
                lambda: f"({a} / 2)",
                lambda: f"abs({a})",
                lambda: f"({a} mod {self.quantity(LENGTHS[1:])})",
                lambda: f"{self.rng.choice(['min', 'max', 'sum', 'spread'])}({a}, {b})",
                lambda: f"{self.rng.choice(['min', 'max', 'sum', 'spread'])}({self.set(d)})",
                lambda: f"max(v for v in {self.set(d)} if v >= {a}, default = {b})",
                lambda: f"(if {self.condition(d)} then {a} else {b})",
                lambda: f"[{a}, {b}][2]",
                lambda: f"[{{a: {a}}}, {{a: {b}}}][{self.rng.choice('12')}].a",
                lambda: f"peak(span(0, 2, {a}), {self.passed_on(f'span(1, 2, {b})')})",
                lambda: f"end_of_work({a}, {b}, {self.passed_on(f'[{self.span()}, {self.span()}]')})",
            )
        )

    def set(self, depth):
        def plain():
            return f"{{{self.duration(depth)}, {self.duration(0)}}}"

        return self.passed_on(
            self.pick(
                plain,
                lambda: f"{{k * {self.quantity()} for k in 1..2}}",
                lambda: f"union({plain()}, {plain()})",
                lambda: f"(if p0 >= p0 then {plain()} else {plain()})",
            )
        )

    def span(self):
        return self.passed_on(f"span({self.duration(0)}, {self.duration(0)})")

    def rect(self):
        return self.passed_on(f"rect({', '.join(self.duration(0) for _ in range(4))})")

    def condition(self, depth):
        a, b, d = self.duration(depth - 1), self.duration(depth - 1), depth - 1
        return self.pick(
            lambda: f"{a} {self.rng.choice(['<=', '>=', '==', '!='])} {b}",
            lambda: f"{a} {self.rng.choice(['in', 'not in'])} {self.set(d)}",
            lambda: f"{a} in {b}..{self.duration(d)}",
            lambda: f"{self.set(0)} == {self.set(0)}",
            lambda: f"{self.rng.choice(['same', 'all_different'])}({a}, {b})",
            lambda: f"{a} {self.rng.choice(['/', 'div'])} {self.rng.choice([self.quantity(LENGTHS[1:]), 'p1'])} >= 2",
            lambda: f"no_overlap({self.span()}, {self.span()})",
            lambda: f"no_overlap({self.rect()}, {self.rect()})",
            lambda: f"peak({self.span()}, {self.span()}) >= 2",
        )
