"""Writes small random models that use every construct of the language, nested and negated."""

import random
from itertools import count

HEAD = """
tools kinds { size: int }
items jobs { w: decimal, needs: set of kinds, kind: kinds, heavy: bool, cost: int[kinds], copies: int, tag: text }
param gap: int[jobs, jobs]
containers bins up to 2
define twice(e) = e + e
define apart(e, f) = not (e == f)
"""
DECISIONS = {
    "bin": ["assign bin: jobs -> bins", "assign bin: jobs -> bins optional"],
    "way": ["assign way: jobs -> kinds", "assign way: jobs -> kinds optional"],
    "order": ["sequence order: jobs", "sequence order: jobs repeat copies"],
    "x": ["var x: int in -2..3", "var x: int in -90..90 step 45", "var x: int in 2..2"],
    "y": ["var y: decimal in -0.5..1 step 0.5", "var y: int in 0..3"],
    "wide": ["var wide: int in -3..64"],
    "on": ["var on[j in jobs]: bool"],
    "n": ["var n[b in bins]: int in 0..2"],
}


def random_case(seed, most_jobs=3, writer=None):
    rng = random.Random(seed)
    jobs = [f"J{i}" for i in range(1, rng.choice([0, 1, 2, 3, 3, 3, 3]) * most_jobs // 3 + 1)]
    kinds = [f"K{i}" for i in range(1, rng.choice([1, 2, 2, 3]) + 1)]
    data = {
        "kinds": {k: {"size": rng.randint(0, 3)} for k in kinds},
        "jobs": {
            j: {
                "w": rng.choice([0, 1, 2, -1, 0.1, 0.25, 1.5]),
                "needs": rng.sample(kinds, rng.randint(0, len(kinds))),
                "kind": rng.choice(kinds),
                "heavy": rng.random() < 0.5,
                "cost": [rng.randint(-2, 5) for _ in kinds],
                "copies": rng.choice([0, 1, 1, 2]),
                "tag": rng.choice("ab"),
            }
            for j in jobs
        },
        "gap": [[rng.randint(0, 4) for _ in jobs] for _ in jobs],
    }
    return (writer or Writer)(rng, jobs, kinds).model(), data


class Writer:
    decisions = DECISIONS

    def __init__(self, rng, jobs, kinds):
        self.rng = rng
        self.ids = {"jobs": jobs, "kinds": kinds, "bins": [1, 2]}
        self.has = rng.sample(list(DECISIONS), 2)
        if "wide" in self.has and len(jobs) > 2:  # too many plans to try
            self.has = ["wide"]
        self.lets = []
        self.fresh = count()

    def model(self):
        rng, lines = self.rng, [HEAD]
        lines += [rng.choice(self.decisions[name]) for name in self.has]
        if rng.random() < 0.4:
            step = self.number(1, {"t": "number"})
            lines.append(f"let run[t in 0..3] = if t == 0 then {self.number(1, {})} else run[t - 1] + {step}")
            lines.append(f"let per[j in jobs] = {self.number(2, {'j': 'jobs'})}")
            self.lets = ["run", "per"]
        lines += [f"require r{i}: {self.condition(3, {})}" for i in range(rng.randint(0, 2))]
        for i in range(rng.choice([0, 1, 1, 1, 2])):
            lines.append(f"{rng.choice(['minimize', 'maximize'])} o{i}: {self.number(3, {})}")
        return "\n".join(lines)

    def pick(self, *options):
        """Each option is a function, or a pair of the decision that it needs and a function."""
        usable = [o for o in options if callable(o)]
        usable += [o[1] for o in options if not callable(o) and o[0] in self.has + self.lets] * 3
        while (text := self.rng.choice(usable)()) is None:
            pass
        return text

    def binder(self, d, scope, table=None):
        table = table or self.rng.choice(["jobs", "jobs", "kinds", "bins", "number"])
        name = f"v{next(self.fresh)}"
        source = self.set(d - 1, scope, table)
        scope = scope | {name: table}
        condition = f" if {self.condition(d - 1, scope)}" if self.rng.random() < 0.4 else ""
        return f"{name} in {source}{condition}", scope

    def over(self, d, scope, body):
        binders, inner = self.binder(d, scope)
        if self.rng.random() < 0.15:
            more, inner = self.binder(d - 1, inner)
            binders += f", {more}"
        return binders, body(d - 1, inner)

    def generator(self, d, scope, body):
        binders, text = self.over(d, scope, body)
        return f"{text} for {binders}"

    def local(self, scope, table):
        names = [name for name, of in scope.items() if of == table]
        return self.rng.choice(names) if names else None

    def member(self, d, scope, table):
        """Never fails: where a table is empty, the text of an id is a constant that is out of range."""
        if table == "number":
            return self.whole(d, scope)
        if (name := self.local(scope, table)) and self.rng.random() < 0.75:
            return name
        job = lambda: self.member(d - 1, scope, "jobs")  # noqa: E731
        written = lambda: f'{table}["{self.rng.choice(self.ids[table] or ["none"])}"]'  # noqa: E731
        either = lambda: (  # noqa: E731
            f"(if {self.condition(d - 1, scope)} then {self.member(d - 1, scope, table)}"
            f" else {self.member(d - 1, scope, table)})"
            if d > 0
            else None
        )
        if table == "jobs":
            at = lambda: f"order[{self.whole(d - 1, scope) if d > 0 and self.rng.random() < 0.3 else 1}]"  # noqa: E731
            return self.pick(written, either, ("order", at))
        if table == "kinds":
            return self.pick(written, either, lambda: f"{job()}.kind", ("way", lambda: f"way[{job()}]"))
        return self.pick(written, ("bin", lambda: f"bin[{job()}]"))

    def set(self, d, scope, table):
        member = lambda of=table: self.member(d - 1, scope, of)  # noqa: E731
        if table == "number":
            plain = [
                lambda: "1..2",
                lambda: "{0, 3}",
                ("order", lambda: "positions(order)"),
                ("x", lambda: "0..x mod 3"),
            ]
        else:
            plain = [lambda: table] * 2
        if table == "jobs":
            plain += [("bin", lambda: f"contents(bin, {member('bins')})")]
            plain += [("way", lambda: f"contents(way, {member('kinds')})")]
        if table == "kinds":
            plain += [lambda: f"{member('jobs')}.needs"]
        if d <= 0:
            return self.pick(*plain)
        return self.pick(
            *plain,
            lambda: f"{{{member()}, {member()}}}",
            lambda: f"{{{self.generator(d, scope, lambda d, s: self.member(d, s, table))}}}",
            lambda: f"union({self.generator(d, scope, lambda d, s: self.set(d, s, table))})",
            lambda: (
                f"(if {self.condition(d - 1, scope)} then {self.set(d - 1, scope, table)} else {self.set(0, scope, table)})"
            ),
        )

    def whole(self, d, scope):
        member = lambda table: self.member(d - 1, scope, table)  # noqa: E731
        return self.pick(
            lambda: str(self.rng.randint(0, 3)),
            lambda: self.local(scope, "number"),
            lambda: f"{member('kinds')}.size",
            lambda: f"{member('jobs')}.cost[{member('kinds')}]",
            lambda: f"gap[{member('jobs')}, {member('jobs')}]",
            lambda: f"count({self.set(d - 1, scope, self.rng.choice(['jobs', 'kinds']))})" if d > 0 else None,
            lambda: f"{self.rng.choice(['floor', 'ceil', 'round'])}({self.number(d - 1, scope)})" if d > 0 else None,
            ("x", lambda: "x"),
            ("wide", lambda: "wide"),
            ("n", lambda: f"n[{member('bins')}]"),
            ("order", lambda: f"position(order, {member('jobs')})"),
        )

    def number(self, d, scope):
        rng = self.rng
        leaves = [
            *[lambda: self.whole(d, scope)] * 4,
            lambda: rng.choice(["0.1", "2.5", "(-1)", "(1/3)"]),
            lambda: f"{self.member(d - 1, scope, 'jobs')}.w",
            ("y", lambda: "y"),
            ("on", lambda: f"(0 + on[{self.member(d - 1, scope, 'jobs')}])"),
            ("run", lambda: f"run[{self.whole(0, scope) if rng.random() < 0.3 else 3}]"),
            ("per", lambda: f"per[{self.member(d - 1, scope, 'jobs')}]"),
        ]
        if d <= 0:
            return self.pick(*leaves)
        sub = lambda: self.number(d - 1, scope)  # noqa: E731
        return self.pick(
            lambda: self.pick(*leaves),
            *[lambda: f"({sub()} {rng.choice(['+', '-', '*', '*', '/', 'div', 'mod'])} {sub()})"] * 4,
            lambda: f"({sub()} ^ {rng.choice(['0', '2', '3', '-1', f'({self.whole(0, scope)} mod 3)'])})",
            lambda: f"{rng.choice(['abs', '-', 'twice', 'sqrt'])}({sub()})",
            lambda: f"{rng.choice(['min', 'max'])}({sub()}, {sub()})",
            lambda: f"(if {self.condition(d - 1, scope)} then {sub()} else {sub()})",
            *[lambda: f"{rng.choice(['sum', 'sum', 'spread', 'min', 'max'])}({self.generator(d, scope, self.number)})"]
            * 2,
            lambda: f"{rng.choice(['min', 'max'])}({self.generator(d, scope, self.number)}, default = {sub()})",
            lambda: f"count({self.generator(d, scope, self.condition)})",
            lambda: f"sum({self.set(d - 1, scope, 'number')})",
        )

    def condition(self, d, scope):
        rng = self.rng
        table = rng.choice(["jobs", "kinds", "bins"])
        member = lambda of=table: self.member(d - 1, scope, of)  # noqa: E731
        number = lambda: self.number(d - 1, scope)  # noqa: E731
        sign = lambda: rng.choice(["<", "<=", "<=", ">", ">=", "==", "!="])  # noqa: E731
        leaves = [
            *[lambda: f"({number()} {sign()} {number()})"] * 4,
            lambda: f"({member()} {rng.choice(['==', '!=', '==', '<'])} {member()})",
            lambda: f"{member('jobs')}.heavy",
            lambda: f'({member("jobs")}.tag == "a")',
            ("on", lambda: f"on[{member('jobs')}]"),
            ("bin", lambda: f"used(bin, {member('bins')})"),
            ("bin", lambda: f"assigned(bin, {member('jobs')})"),
        ]
        if d <= 0:
            return rng.choice(["true", "false"]) if d < -1 else self.pick(*leaves)
        sub = lambda: self.condition(d - 1, scope)  # noqa: E731

        def shape(d, inner):
            return f"{kind}({', '.join(self.number(0, inner) for _ in range(2 if kind == 'span' else 4))})"

        kind = rng.choice(["span", "rect"])
        return self.pick(
            *[lambda: self.pick(*leaves)] * 3,
            *[lambda: f"({sub()} {rng.choice(['and', 'or', 'implies', 'iff'])} {sub()})"] * 3,
            lambda: f"(not {sub()})",
            lambda: f"(if {sub()} then {sub()} else {sub()})",
            lambda: f"({number()} {sign()} {number()} {sign()} {number()})",
            *[lambda: "({} {}: {})".format(rng.choice(["forall", "exists"]), *self.over(d, scope, self.condition))] * 2,
            lambda: f"({member()} {rng.choice(['in', 'not in'])} {self.set(d - 1, scope, table)})",
            lambda: f"({number()} {rng.choice(['in', 'not in'])} {self.set(d - 1, scope, 'number')})",
            lambda: f"({self.set(d - 1, scope, table)} == {self.set(d - 1, scope, table)})",
            lambda: f"apart({member()}, {member()})",
            lambda: f"{rng.choice(['same', 'all_different'])}({self.generator(d, scope, self.number)})",
            lambda: (
                f"{rng.choice(['same', 'all_different'])}({self.generator(d, scope, lambda d, s: self.member(d, s, table))})"
            ),
            lambda: f"all_different({number()}, {number()}, {number()})",
            lambda: f"no_overlap({self.generator(d, scope, shape)})",
            lambda: f"no_overlap({shape(d, scope)}, {shape(d, scope)}, {shape(d, scope)})",
        )


class FleetWriter(Writer):
    """Its models have a sequence for each container, often of a subset, and use `peak` and `end_of_work`."""

    def __init__(self, rng, jobs, kinds):
        super().__init__(rng, jobs, kinds)
        self.has = ["bin", *rng.sample(["x", "y"], rng.randint(0, 1))]
        lists = "sequence tour[b in bins]: contents(bin, b)\nlet some = {j for j in jobs if j.copies > 0}\n"
        ways = [f"assign bin: {items} -> bins{out}" for items in ("jobs", "some") for out in ("", " optional")]
        self.decisions = DECISIONS | {"bin": [lists + way for way in ways]}

    def tour(self, d, scope):
        return f"tour[{self.member(d - 1, scope, 'bins')}]"

    def member(self, d, scope, table):
        if table == "jobs" and d > -2 and self.rng.random() < 0.15:
            return f"{self.tour(d, scope)}[{self.local(scope, 'number') or 1}]"
        return super().member(d, scope, table)

    def set(self, d, scope, table):
        is_own = table == "number" and self.rng.random() < 0.6
        return f"positions({self.tour(d, scope)})" if is_own else super().set(d, scope, table)

    def number(self, d, scope):
        def load(d, inner):
            return f"span({', '.join(self.rng.choice([self.whole, self.number])(0, inner) for _ in range(3))})"

        if d <= 0 or self.rng.random() < 0.6:
            return super().number(d, scope)
        job = self.local(scope, "jobs")
        return self.pick(
            lambda: job and f"position(tour[bin[{job}]], {job})",
            lambda: f"peak({self.generator(d, scope, load)})",
            lambda: f"peak({load(d, scope)}, {load(d, scope)}, {load(d, scope)})",
            lambda: f"end_of_work({self.number(d - 1, scope)}, {self.whole(0, scope)}, [span(1, 2), span(4, 0.5)])",
        )
