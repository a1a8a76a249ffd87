"""Why there is no plan."""

import random
from itertools import combinations

import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.deadline import Deadline
from fmsdsl.search import Options
from fmsdsl.search.explanation.conflicts import explain
from fmsdsl.search.task import Task
from tests.support import EXAMPLES, bound, brute_force, saved, seeds, solve

PACKING = """
param capacity: int
items jobs { size: int }
containers bins up to 3
assign bin: jobs -> bins
require room "The jobs fit": forall b in bins: sum(j.size for j in contents(bin, b)) <= capacity
minimize m: count(b for b in bins if used(bin, b))
"""


def sizes(*numbers):
    return {"capacity": 80, "jobs": {f"J{j}": {"size": size} for j, size in enumerate(numbers, 1)}}


def named(result):
    return [(row["rule"], *row["where"].values()) for row in result.conflict]


def test_it_names_the_member_and_the_numbers(capsys):
    data = saved(str(sizes(20, 93, 30, 95)), "data.yaml")
    assert main(["run", str(saved(PACKING)), str(data)]) == 1
    out = " ".join(capsys.readouterr().out.split())
    assert "model.fms:5 b = 1..3" in out and "no smaller set conflicts" in out
    assert 'with "J2" in bin 1, ' in out and "93 is above" in out and "capacity = 80" in out


def test_our_numbering_of_containers_does_not_show():
    """The first job can be in any bin, so the rule is needed for each, though the search only tries bin 1."""
    result = solve(PACKING, sizes(93, 10))
    assert named(result) == [("room", 1), ("room", 2), ("room", 3)]
    assert result.conflict[0].items() >= {"line": 5, "by": 13, "description": "The jobs fit"}.items()
    assert result.conflict_is == {"confirmed": True, "irreducible": True, "smallest": True}


def test_the_smallest_of_several_conflicts_is_given():
    chain = "".join(f"require step{n}: x[{n}] < x[{n + 1}]\n" for n in range(1, 5))
    for rules in (
        "require a: x[2] == 0\nrequire b: x[2] == 1\n" + chain,
        chain + "require a: x[2] == 0\nrequire b: x[2] == 1",
    ):
        assert len(solve("var x[i in 1..5]: int in 0..3\n" + rules).conflict) == 2


@pytest.mark.parametrize("seed", seeds(12))
def test_conflicts_are_as_small_as_brute_force_finds(seed):
    rng, jobs = random.Random(seed), ["J1", "J2", "J3", "J4"]
    choices = [
        lambda: 'keep {{"{}", "{}"}} apart in bin'.format(*rng.sample(jobs, 2)),
        lambda: 'keep {{"{}", "{}"}} together in bin'.format(*rng.sample(jobs, 2)),
        lambda: f'forall b in bins: "{rng.choice(jobs)}" in contents(bin, b) implies count(contents(bin, b)) >= 2',
        lambda: "forall a in bins, b in bins if a != b: count(contents(bin, a)) <= count(contents(bin, b)) + 1",
        lambda: f'bin["{rng.choice(jobs)}"] == 2' if seed % 2 else "true",
    ]
    text, data = PACKING, sizes(*(rng.randint(20, 60) for _ in jobs))
    while True:
        text += f"require r{len(text)}: {rng.choice(choices)()}\n"
        verdicts = brute_force(bound(saved(text), data))
        if not any(verdict.passed for verdict in verdicts):
            break
    escapes = {frozenset((b.rule.name, *b.where.values()) for b in verdict.violations) for verdict in verdicts}
    found = set(named(solve(text, data)))
    assert all(found & escape for escape in escapes)
    fewer = combinations(set().union(*escapes), len(found) - 1)
    assert not any(all(escape.intersection(other) for escape in escapes) for other in fewer)


def test_without_time_it_gives_what_is_known():
    known = bound(saved(PACKING), sizes(93))
    conflict = explain(Task(known, known.program.stages[0], Deadline(0), Options()))
    assert [violation.rule.name for violation in conflict.instances] == ["room"]
    assert not (conflict.smallest or conflict.irreducible or conflict.confirmed)


def test_added_rules_conflict_with_a_built_ins():
    model = saved("extends job_grouping\nrequire all: keep jobs together in setup\nprefer p: used(setup, 2)")
    result = fmsdsl.run(model, EXAMPLES / "job_grouping.yaml")
    assert named(result) == [*(("feeder", s) for s in range(1, 9)), ("all",)]
    assert (result.status, result.decisions, result.verified) == ("infeasible", {}, False)


def test_decisions_that_have_no_value_need_no_rule():
    result = solve("items jobs\ncontainers bins\nassign bin: jobs -> bins", {"jobs": ["A"], "bins": []})
    assert (result.status, result.conflict) == ("infeasible", [])
