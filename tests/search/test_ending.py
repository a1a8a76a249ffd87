"""The options that end a run, and what is said of a run that ends without a proof."""

import json

import pytest

import fmsdsl
from fmsdsl.cli import main
from tests.ground.support import ORDER, jobs
from tests.support import refusal, saved

HARD = ORDER + "minimize m: 10000 + sum(t * order[t].change[order[t + 2]] * order[t + 1].time for t in 1..n - 2)"


@pytest.mark.parametrize(("option", "name"), [({"gap": "90%"}, "gap"), ({"patience": 0}, "patience")])
def test_a_run_ends_by_its_gap_or_its_patience(option, name):
    result = fmsdsl.run(saved(HARD), jobs(21), time_limit=300, **option)
    assert (result.status, result.ended_by) == ("feasible", name)
    assert name != "gap" or result.bound >= 0.1 * result.objective


def test_a_weak_bound_is_put_in_plain_words(capsys):
    model, data = saved(HARD.replace("10000 + ", "")), saved(json.dumps(jobs(21)), "data.json")
    assert main(["run", str(model), str(data), "--patience", "0"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "ended by --patience" in said and "could be proven" in said and "last improved" in said


@pytest.mark.parametrize(
    "option", [{"gap": "a lot"}, {"gap": 5}, {"patience": -1}, {"solver": "pumkin"}, {"solver": "cpo"}]
)
def test_a_wrong_option_is_refused(option):
    assert refusal(fmsdsl.run, saved(HARD), jobs(4), **option)
