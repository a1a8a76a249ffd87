"""The warm-start hook."""

import json
import sys

import pytest

import fmsdsl
from fmsdsl import warmstart
from fmsdsl.cli import main
from fmsdsl.common.deadline import Deadline
from fmsdsl.compile import Solver
from fmsdsl.evaluate import judge
from fmsdsl.passes.symmetry import renumbered
from fmsdsl.plugins import loading
from fmsdsl.search import Options
from fmsdsl.search.exact.lexicographic import ground_whole
from fmsdsl.search.task import Task
from tests.search.support import GOOD, GROUPING, run_with
from tests.support import EXAMPLES, bound, notes, refusal, saved, solve

SWITCHING = EXAMPLES / "tool_switching.yaml"


def test_a_whole_plan_is_taken_and_credited():
    result = run_with(lambda problem: [{"setup": GOOD}], warmstart_only=True)
    assert (result.status, result.objective, result.source) == ("feasible", 3, "mine")
    assert list(dict.fromkeys(result.decisions["setup"][job] for job in GOOD)) == [1, 2, 3]


def test_the_best_of_several_plans_is_kept():
    alone = {job: number for number, job in enumerate(GOOD, 1)}
    assert run_with(lambda problem: [{"setup": GOOD}, {"setup": alone}], warmstart_only=True).objective == 3


def test_what_a_heuristic_is_given():
    def look(problem):
        everything = dict.fromkeys(GOOD, 1)
        problem.log("scores", [problem.score({"setup": plan}) for plan in (GOOD, everything, {"mixer": 1})])
        problem.log(
            "seen", [problem.data["components"]["R1k"], problem.data["jobs"]["filter"], 0 < problem.time_left() < 60]
        )
        problem.log("dice", problem.rng.random())
        yield {"setup": GOOD}
        problem.log("best", sorted(problem.best()))

    first, again, other = (run_with(look, warmstart_only=True, seed=seed).log for seed in (1, 1, 2))
    assert first["scores"] == [3, None, 3] and first["best"] == ["setup"]
    assert first["seen"] == [{"width": 1}, {"needs": ["opamp", "R1k", "C100n"]}, True]
    assert first["dice"] == again["dice"] != other["dice"]


def test_a_partial_plan_is_completed():
    result = run_with(
        lambda problem: [{"order": ["plate", None, "hub"]}], "tool_switching", SWITCHING, warmstart_only=True
    )
    assert (result.decisions["order"][::2][:2], result.source) == (["plate", "hub"], "mine, completed")


def test_a_broken_plan_is_repaired_with_a_note():
    result = run_with(lambda problem: [{"setup": GOOD | {"supply": 7}}], warmstart_only=True)
    assert (result.verified, result.source) == (True, "mine, repaired")
    assert "'feeder' is broken for s = 1" in notes(result)
    setup = result.decisions["setup"]
    assert setup["controller"] == setup["keypad"] == setup["logger"] != setup["supply"]


@pytest.mark.parametrize(
    ("nonsense", "words"),
    [
        (42, "a plan is a dict of decisions, not int"),
        (None, "not NoneType"),
        ({"stup": {}}, "did you mean 'setup'?"),
        ({"setup": ["mixer"]}, "maps each item to its container"),
        ({"setup": {"mixr": 1}}, "did you mean 'mixer'?"),
        ({"setup": {"mixer": 0}}, "they are 1..8"),
    ],
)
def test_nonsense_costs_a_warning(nonsense, words):
    result = run_with(lambda problem: [nonsense])
    assert (result.status, result.objective) == ("optimal", 3)
    assert words in notes(result)


def raises(problem):
    raise KeyError("oops")


def dies(problem):
    import os

    os._exit(1)


def hangs(problem):
    while True:
        pass


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (raises, 'raise KeyError("oops")'),
        (lambda problem: sys.exit(3), "SystemExit"),
        (dies, "ended without"),
        (hangs, "was stopped"),
    ],
)
def test_a_heuristic_that_fails_costs_a_warning(function, words):
    result = run_with(function)
    assert (result.status, result.objective) == ("optimal", 3) and result.source in ("cp-sat", "patterns")
    assert words in notes(result) and "warning" in notes(result)


def test_the_best_plan_stands_when_time_runs_out_while_compiling():
    model = saved("var x: int in 0..9\nvar y[i in 1..3000]: int in 0..9\nmaximize m: x\n"
                  "require r: x == 0 or forall a in 1..3000, b in 1..3000: y[a] * y[b] <= a + b")  # fmt: skip
    result = run_with(lambda problem: [{"x": 0, "y": {}}], model, {}, time_limit=4)
    assert (result.status, result.objective, result.source) == ("feasible", 0, "mine")


@pytest.mark.parametrize(
    "model", ["job_grouping", "job_grouping_boxes", "magazine_slots", "wearing_tools", "furnace_layers"]
)
def test_the_hint_reaches_cp_sat_complete(model):
    from fmsdsl.data import bind_plan, read_plan

    known = bound(model, EXAMPLES / f"{model}.yaml")
    [stage] = known.program.stages
    decisions = {"setup": GOOD} if model == "job_grouping" else fmsdsl.run(model, EXAMPLES / f"{model}.yaml").decisions
    plan = renumbered(known, stage, bind_plan(known, stage, read_plan(known.program, decisions)))
    ground_model = ground_whole(Task(known, stage, Deadline(60), Options()), judge(known, stage, plan))
    solver = Solver(ground_model)
    solver.minimize(ground_model.goals[0].form)
    solver.hint(ground_model.write(plan))
    from ortools.sat.python import cp_model

    native, log = cp_model.CpSolver(), []
    native.parameters.log_search_progress, native.parameters.log_to_stdout = True, False
    native.parameters.stop_after_presolve, native.log_callback = True, log.append
    native.solve(solver.native)
    assert "The solution hint is complete and is feasible" in "\n".join(log)


@pytest.mark.parametrize(
    ("added", "containers"),
    [
        ("", 3),
        ('require r: setup["mixer"] != 8', 8),
        ("drop setups_used\nmaximize m: count(s for s in setups if used(setup, s))", 8),
    ],
)
def test_a_plan_shrinks_the_containers_only_where_that_is_sound(added, containers):
    known = bound(saved(f"extends job_grouping\n{added}"), GROUPING)
    [stage] = known.program.stages
    best = judge(known, stage, renumbered(known, stage, {"setup": GOOD}))
    model = ground_whole(Task(known, stage, Deadline(60), Options()), best)
    assert max(map(len, model.layouts["setup"].rows.values())) == containers


@pytest.mark.parametrize(
    ("added", "follows", "believed"),
    [
        ("", ["job_grouping"], True),
        ("require more: count(contents(setup, 1)) <= 4", ["job_grouping"], True),
        ("drop feeder", ["job_grouping"], False),
        ("drop loaded\nlet loaded[s in setups] = {c for c in components if false}", ["job_grouping"], False),
        (
            "drop setups_used\nminimize setups_used: count(s for s in setups if used(setup, s)) + 0",
            ["job_grouping"],
            False,
        ),
        ("", [], False),
    ],
)
def test_a_bound_counts_only_for_the_model_that_it_was_written_for(added, follows, believed):
    def claims(problem):
        problem.bound(3)
        yield {"setup": GOOD}

    result = run_with(
        claims, saved(f"extends job_grouping\n{added}"), declared={"follows": follows}, warmstart_only=True
    )
    assert (result.status, result.bound) == (("optimal", 3) if believed else ("feasible", None))


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ("regrop", "did you mean 'regroup'?"),
        ("bdp", "'bdp' does not fit job_grouping: it needs the data 'measure'"),
        ("tabu(tenur = 3)", "did you mean 'tenure'?"),
        ("tabu(tenure = 0)", "a whole number from 1"),
        ("tabu(similarity = most)", "give max, min, avg1 or avg2"),
        ("tabu(", "expected"),
    ],
)
def test_a_misfit_is_a_clear_error(named, words):
    assert words in str(refusal(fmsdsl.run, "job_grouping", GROUPING, warmstart=named))


def test_a_model_names_its_heuristic_with_options_from_its_data():
    @warmstart("echo")
    def echo(problem, size=0, rate=0.0, word=""):
        problem.log("options", [size, rate, word])
        yield {"x": True}

    result = solve(
        'param n: int = 4\nvar x: bool\nwarmstart echo(size = n + 1, rate = 1 / 4, word = "a")', warmstart_only=True
    )
    assert result.log == {"options": [5, 0.25, "a"]}


def test_the_example_plug_in_and_its_prints_stay_off_standard_output(capfd):
    example = EXAMPLES / "longest_first.py"
    assert len(example.read_text().splitlines()) < 20
    noisy = saved(
        example.read_text().replace("    jobs = ", '    print("running")\n    jobs = ') + 'print("loading")', "noisy.py"
    )
    flags = ["--plugin", str(noisy), "--warmstart", "longest_first", "--warmstart-only", "--json"]
    assert main(["run", "tool_switching", str(SWITCHING), *flags]) == 0
    result = json.loads(capfd.readouterr().out)
    assert (result["decisions"]["order"][:2], result["source"]) == (["housing", "hub"], "longest_first, completed")


def test_a_plug_in_that_does_not_load_is_an_error_at_its_line():
    broken = saved("x = 1\nimport no_such_module", "broken.py")
    assert "broken.py:2:1: error: this plug-in failed to load" in str(
        refusal(fmsdsl.run, "job_grouping", plugins=[broken])
    )


def test_an_installed_package_registers_through_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "shop_plug.py").write_text("import fmsdsl\nfmsdsl.warmstart('packaged')(lambda problem: [{'x': 7}])")
    (info := tmp_path / "shop_plug-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: shop-plug\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[fmsdsl.plugins]\nshop = shop_plug\n")
    monkeypatch.syspath_prepend(tmp_path)
    loading._load_installed.cache_clear()
    assert solve("var x: int in 0..9\nwarmstart packaged", warmstart_only=True).decisions == {"x": 7}


def test_heuristics_are_listed_for_a_model(capsys):
    assert main(["heuristics", "magazine_slots"]) == 0
    out = capsys.readouterr().out
    assert "smmt2" in out and "grasp" not in out


@pytest.mark.parametrize("model", ["job_grouping", "wearing_tools", "furnace", "lot_classification"])
def test_a_saved_result_can_be_started_from(model):
    first = fmsdsl.run(model, EXAMPLES / f"{model}.yaml")
    options = {"warmstart": False, "warmstart_only": True, "start": saved(first.to_json(), "plan.json")}
    again = fmsdsl.run(model, EXAMPLES / f"{model}.yaml", **options)
    assert (again.decisions, again.source) == (first.decisions, "start")


def test_a_wrong_start_plan_is_told_at_its_line():
    plan = saved("setup:\n  mixer: 1\n  keypd: 2", "plan.yaml")
    note = fmsdsl.run("job_grouping", GROUPING, start=plan).notes[0]
    assert (note.span.line, note.remedy) == (3, "did you mean 'keypad'?")
    plan = saved("setup:\n  mixer: [1]", "plan.yaml")
    assert "plan.yaml:2:10: error" in str(refusal(fmsdsl.run, "job_grouping", GROUPING, start=plan))


def test_only_heuristics_needs_a_heuristic():
    assert "no heuristic to run" in str(refusal(solve, "var x: bool", warmstart_only=True))
