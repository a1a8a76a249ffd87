"""Every shortcut keeps the optimum of the plain way; and where a fault is put into one, both guards catch it."""

import math
import re

import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.diagnostics import Fault
from fmsdsl.compile import OtherSolver, Outcome, solver
from fmsdsl.ground.operations import Operations
from fmsdsl.passes import interchangeable
from fmsdsl.passes.circuits.neighbours import Neighbours
from fmsdsl.passes.shortcuts import Mismatch, Shortcut
from fmsdsl.patterns import contents
from fmsdsl.program.terms import Before
from fmsdsl.schedules import reader
from fmsdsl.search.guard import incumbent as guard
from fmsdsl.search.searchers.kinds import SolverSearcher
from tests.generators.shortcuts import FAMILIES, shortcut_case
from tests.passes.both_ways import audited, best_plan, compare, compare_search, task_for
from tests.support import EXAMPLES, ROOT, notes, refusal, saved, seeds, solve

SEEDS = 12
EXERCISED_BY = {
    Shortcut.REWORDING: "packing",
    Shortcut.SPLIT: "packing",
    Shortcut.SQUARED_OBJECTIVE: "roster",
    Shortcut.ALLOWED_CONTAINERS: "shop",
    Shortcut.CONTAINER_CAP: "packing",
    Shortcut.SYMMETRY: "packing",
    Shortcut.CIRCUITS: "sequence",
    Shortcut.CAPACITY_LIFTING: "packing",
    Shortcut.PRESOLVE: "budget",
    Shortcut.PLAIN_BOUNDS: "shop",
    Shortcut.PATTERNS: "packing",
    Shortcut.DERIVED_STARTS: "shop",
    Shortcut.KEPT_PRECEDENCES: "sequence",
    Shortcut.CONTAINER_PROBING: "packing",
    Shortcut.EARLY_REJECTION: "sequence",
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_solver_finds_the_same_optimum_with_all_shortcuts_and_with_none(family):
    optima = [compare(shortcut_case(family, seed)) for seed in seeds(SEEDS)]
    assert sum(map(bool, optima)) > len(optima) / 2


@pytest.mark.parametrize("family", FAMILIES)
def test_the_general_search_reaches_that_optimum_too(family):
    for seed in seeds(2):
        compare_search(shortcut_case(family, seed))


@pytest.mark.parametrize("shortcut", Shortcut, ids=str)
def test_each_shortcut_can_be_switched_off_by_itself(shortcut):
    case = shortcut_case(EXERCISED_BY[shortcut], 1)
    result = fmsdsl.run(saved(case.text), case.data, start=case.start, without=str(shortcut), workers=1)
    assert (result.status, result.objective) == expected(case)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_guard_raises_no_false_alarm(family):
    for seed in seeds(4):
        assert audited(shortcut_case(family, 100 + seed)).is_proven


def expected(case):
    plain = best_plan(task_for(case, *Shortcut))
    return ("optimal", pytest.approx(float(next(iter(plain.objectives.values()))))) if plain else ("infeasible", None)


def blind_to_start_plans(program, term, sound=interchangeable._singled_out):
    return () if isinstance(term, Before) else sound(program, term)


def only_if_it_asks(self, call, arguments):
    return any(map(self._is_asked, self._known.program.functions[call.name].parts()))


FAULTS = {
    "presolve adds in 32 bits": ("budget", 0, solver, "SAFE_FOR_INCLUSION", math.inf),
    "like items share their loads": ("packing", 6, contents, "_kind", lambda *given: given[2] or str(given)),
    "a start plan tells no containers apart": ("roster", 1, interchangeable, "_singled_out", blind_to_start_plans),
    "a set of the same size is the sequence": ("sequence", 3, Neighbours, "_are_all_members", lambda self, members: len(members) == self._length),
    "a define for data gets an open member": ("sequence", 5, Neighbours, "_must_inline", only_if_it_asks),
    "an argument without a value is lost": ("sequence", 1, Neighbours, "_provided", lambda self, body, _: body),
    "a schedule drops a rule about one item": ("shop", 1, reader, "rules_about_one_item", lambda *_: []),
}  # fmt: skip
"""Each with the family and the first seed that show it, and what to patch to put it back."""


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_the_comparison_and_costs_a_run_only_its_shortcut(fault, monkeypatch):
    family, seed, *patch = FAULTS[fault]
    case = shortcut_case(family, seed)
    assert seed in seeds(SEEDS)
    monkeypatch.setattr(*patch)
    monkeypatch.setattr(guard, "FREE_SECONDS", 60)  # so that the count of checks ends an audit, and not the clock
    with pytest.raises((AssertionError, Fault, KeyError)):
        (compare_search if family == "shop" else compare)(case)
    if family != "shop":  # the general search proves nothing
        with pytest.raises((Mismatch, KeyError)):
            audited(case)
    result = fmsdsl.run(saved(case.text), case.data, start=case.start, workers=1)
    assert (result.status, result.objective) == expected(case)
    assert family in ("packing", "shop") or "went on without the shortcut" in notes(result)


def test_a_search_that_dies_of_a_shortcut_starts_again_without_it(monkeypatch):
    family, seed, *patch = FAULTS["a schedule drops a rule about one item"]
    monkeypatch.setattr(*patch)
    monkeypatch.setattr(SolverSearcher, "run", lambda self, channel: None)
    case = shortcut_case(family, seed)
    result = fmsdsl.run(saved(case.text), case.data, patience=0)
    assert result.source == "local search" and "'derived_starts'" in notes(result)


def test_a_mismatch_that_no_shortcut_explains_leaves_the_plan_without_a_proof(monkeypatch):
    monkeypatch.setattr(Operations, "absolute", lambda self, x: self.linear(x) + 9)
    result = solve("var x: int in -3..3\nminimize m: abs(x - 1)", patience=1)
    assert (result.status, result.objective, result.bound) == ("feasible", 0, None)
    assert "works out 'm' otherwise than the evaluator" in notes(result)


@pytest.mark.parametrize("finds_a_plan", [False, True])
def test_another_solver_is_not_believed(finds_a_plan, monkeypatch):
    def boasts(self, seconds, on_solution, **_):
        for _ in range(finds_a_plan):
            on_solution([0])
        return Outcome(finished=True, found=finds_a_plan)

    monkeypatch.setattr(OtherSolver, "solve", boasts)
    result = solve("var x: int in 0..9\nmaximize m: x mod 7", solver="pumpkin")
    assert (result.status, result.objective) == ("optimal", 6)


def test_a_shortcut_is_switched_off_by_its_name_and_the_manual_lists_them_all(capsys):
    call = ["compile", "job_grouping", str(EXAMPLES / "job_grouping.yaml"), "--json"]
    for flags, is_broken in (([], True), (["--without", "symmetry"], False), (["--without", "all"], False)):
        assert main([*call, *flags]) == 0
        assert ('"symmetry"' in capsys.readouterr().out) == is_broken
    assert "did you mean 'symmetry'" in str(refusal(solve, "var x: bool", without=["symetry"]))
    manual = (ROOT / "docs" / "shortcuts.md").read_text()
    assert re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE) == list(map(str, Shortcut))
