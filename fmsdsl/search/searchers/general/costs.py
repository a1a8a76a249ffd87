"""What a move of the general search costs, rule by rule."""

from __future__ import annotations

import random
from dataclasses import asdict, dataclass
from typing import Any

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Evaluator
from fmsdsl.native import Engine
from fmsdsl.native.families import Family
from fmsdsl.program.declarations import Rule, Stage
from fmsdsl.search.searchers.general.starting import plain_start

SAMPLES, SECONDS = 2000, 1.0


@dataclass(frozen=True)
class MoveCost:
    """The cost of a move in one rule or objective. What several share, such as a `let`, counts for the first."""

    kind: str
    name: str
    file: str
    line: int
    kept: int
    """The number of values that are kept between moves."""
    redone: float
    """The number of them that a move works out again, as a mean over random moves of all kinds."""
    slow: str | None
    """The reason why the evaluator has to work it all out, at a thousand times the cost."""
    floating_point: bool

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def move_costs(known: Evaluator, stage: Stage) -> list[MoveCost]:
    engine, rng, moves = Engine(known, stage, counts_work=True), random.Random(0), 0
    if (start := plain_start(engine, None)) is not None and engine.space.neighbourhoods:
        engine.load(start)
        deadline = Deadline(SECONDS)
        for _ in range(SAMPLES):
            if deadline.left() and engine.code.try_move(rng.randrange(len(engine.space.neighbourhoods))):
                engine.code.conclude(True)
                moves += 1
    costs, counted = [], set[Family]()
    for part in engine.parts:
        own = [family for family in part.families() if family.body and family not in counted]
        counted.update(own)
        declared, redone = part.declared, sum(int(engine.meter.work[family.number]) for family in own) / max(moves, 1)
        place = declared.name, declared.span.source.name, declared.span.line
        is_real = not engine.lowering.approximate.isdisjoint(part.families())
        kind = "rule" if isinstance(declared, Rule) else "objective"
        costs.append(MoveCost(kind, *place, sum(family.size for family in own), round(redone, 1), part.slow, is_real))
    listed = {part.declared for part in engine.parts}
    for rule in (rule for rule in engine.lowering.kept_rules if rule not in listed):
        costs.append(MoveCost("rule", rule.name, rule.span.source.name, rule.span.line, 0, 0, None, False))
    return costs
