import json
import random
import signal
import subprocess
import sys
import time

import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.ground import GroundModel
from fmsdsl.native import Engine
from tests.support import EXAMPLES, refusal, saved

GROUPING = ["job_grouping", str(EXAMPLES / "job_grouping.yaml")]


def hard_instance():
    """Easy to find a plan for, and hopeless to prove."""
    rng = random.Random(1)
    jobs = {f"J{j}": {"needs": rng.sample(range(150), 12)} for j in range(90)}
    return str(saved(json.dumps({"capacity": 50, "components": list(range(150)), "jobs": jobs}), "hard.json"))


def test_json_is_all_that_standard_output_holds():
    command = [sys.executable, "-m", "fmsdsl", "run", *GROUPING, "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert result["decisions"]["setup"].keys() >= {"controller", "filter"}
    expected = {"model": "job_grouping", "status": "optimal", "objective": 3, "bound": 3, "verified": True}
    assert result.items() >= (expected | {"objectives": {"setups_used": 3}}).items()
    assert result["seconds"]["total"] > 0


def test_tables_are_in_the_models_own_names(capsys):
    assert main(["run", *GROUPING]) == 0
    out = capsys.readouterr().out
    assert out.startswith("job_grouping: optimal")
    assert all(word in out for word in ("setups_used = 3", "feeder_lists", "controller", "crystal"))


def test_users_text_is_not_markup(capsys):
    model = saved("items jobs\nsequence order: jobs")
    assert main(["run", str(model), "--set", "jobs=['[red]a[/]', ':smile:', \"\\e[2J\"]"]) == 0
    out = capsys.readouterr().out
    assert "[red]a[/]" in out and ":smile:" in out and "\x1b" not in out


def test_data_may_follow_a_flag():
    assert main(["run", GROUPING[0], "--time-limit", "30", GROUPING[1]]) == 0


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["run", str(saved("var x: bool\nrequire r: x and not x"))], 1, "infeasible"),
        (["run", "job_gruping"], 2, "did you mean 'job_grouping'?"),
        (["run", "job_grouping"], 2, "name a data file after the model"),
        (["run", *reversed(GROUPING)], 2, "name the model first"),
        (["run", *GROUPING, "--set", "capacity=3"], 2, "fits the feeder"),
        (["run", *GROUPING, "--time-limit", "-1"], 2, "the time limit cannot be"),
        (["run", *GROUPING, "--workers", "0"], 2, "workers"),
        (["run", *GROUPING, "--time-limit", "0"], 3, "no plan was found"),
        (["check", "job_grouping"], 0, "the model is sound"),
        (["check", *GROUPING], 0, "jobs: 8"),
        (["check", str(saved("let a = b"))], 2, "unknown name 'b'"),
        (["models"], 0, "line_feeding"),
        (["models", "line_feeding"], 0, "decimal[containers]"),
        (["--version"], 0, "fmsdsl 0."),
    ],
)
def test_exit_codes(arguments, code, words, capsys):
    assert main(arguments) == code
    out, err = capsys.readouterr()
    assert words in (err if code == 2 else out)


def test_a_plan_that_the_evaluator_refuses_is_never_shown(monkeypatch, capsys):
    monkeypatch.setattr(GroundModel, "read", lambda self, values: {"x": {(): 0}})
    monkeypatch.setattr(Engine, "plan", lambda self, of: {"x": {(): 0}})
    assert main(["run", str(saved("var x: int in 0..9\nrequire r: x > 4")), "--json"]) == 4
    out, err = capsys.readouterr()
    assert not out and "the evaluator refuses" in err


def test_the_deadline_ends_a_model_that_would_take_for_ever_to_ground():
    model = saved("var x: int in 0..9\nrequire r: forall a in 1..30000, b in 1..30000: x + a >= 0")
    assert fmsdsl.run(model, time_limit=1).status == "unknown"


def test_ctrl_c_gives_the_best_plan_so_far():
    command = [sys.executable, "-m", "fmsdsl", "run", "job_grouping", hard_instance(), "--json", "--time-limit", "900"]
    for patience in (4, 12, 40):  # a busy machine may not have a plan yet
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            time.sleep(patience)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        assert b"Traceback" not in err
        if process.returncode == 0:
            break
    assert json.loads(out).items() >= {"status": "feasible", "verified": True}.items()


def test_check_and_help_load_no_solver():
    script = "import sys; from fmsdsl.cli import main; main(sys.argv[1:]); print(sorted(sys.modules))"
    out = subprocess.run([sys.executable, "-c", script, "check", *GROUPING], capture_output=True, text=True).stdout
    assert "'lark'" in out
    assert not any(f"'{heavy}'" in out for heavy in ("cpmpy", "ortools", "numpy", "numba"))


def test_python_takes_paths_dicts_and_lists_of_them():
    result = fmsdsl.run("job_grouping", [EXAMPLES / "job_grouping.yaml", {"capacity": 30}], time_limit=30)
    assert (result.status, result.objective, result.verified) == ("optimal", 1, True)
    assert json.loads(result.to_json()) == result.to_dict()
    assert "cannot take int as data" in str(refusal(fmsdsl.run, "job_grouping", 3))
