"""pandas, in and out."""

import pandas as pd
import pytest

import fmsdsl
from tests.data.support import TOOLS, read
from tests.support import EXAMPLES, refusal, saved

COSTS = saved("items jobs\nparam cost: decimal[jobs]\nparam rush: set of jobs = {}")
JOBS = pd.DataFrame(
    {"Job": ["A", "B"], "height (cm)": [2.75, None], "needs": [["T1", "T2"], []], "rush": [True, False]}
)


@pytest.mark.parametrize("frame", [JOBS, JOBS.set_index("Job"), JOBS.set_index("Job").rename_axis(None), JOBS[::-1]])
def test_a_frame_is_a_table(frame):
    data = read(TOOLS, {"jobs": frame})
    assert {name: (job["height"], set(job["needs"]), job["rush"]) for name, job in data["jobs"].items()} == {
        "A": (27.5, {"T1", "T2"}, True),
        "B": (0, set(), False),
    }
    assert not any("does not use" in note for note in data["notes"])


def test_a_frame_is_a_matrix_and_an_error_names_its_cell():
    gap = pd.DataFrame([[0, 7], [8, 0]], index=["T2", "T1"], columns=["T2", "T1"])
    assert read(TOOLS, {"jobs": [], "gap": gap})["gap"]["T1"]["T2"] == 8
    assert read(TOOLS, {"jobs": [], "gap": gap.stack()})["gap"]["T1"]["T2"] == 8
    failure = refusal(read, TOOLS, {"jobs": JOBS.assign(count=[1, "many"])})
    assert str(failure).startswith("data['jobs'].loc[1, 'count']: error")


def test_a_series_is_read_by_its_labels():
    cost = pd.Series({"B": 2.5, "A": 1})
    data = read({"jobs": pd.Series(["A", "B"]), "cost": cost, "rush": cost > 2}, model=COSTS)
    assert (data["cost"], set(data["rush"])) == ({"A": 1, "B": 2.5}, {"B"})
    assert read({"jobs": ["1", "0"], "cost": pd.Series([5, 6])}, model=COSTS)["cost"] == {"0": 5, "1": 6}
    assert read({"jobs": ["A", "B"], "cost": pd.Series([5, 6])}, model=COSTS)["cost"] == {"A": 5, "B": 6}
    assert "not one of the jobs" in str(
        refusal(read, {"jobs": ["A", "B"], "cost": pd.Series([5, 6])[::-1]}, model=COSTS)
    )


def test_a_result_gives_frames_and_a_series_is_a_plan():
    data = EXAMPLES / "job_grouping.yaml"
    result = fmsdsl.run("job_grouping", data)
    setup = result.to_frames()["setup"].set_index("jobs")["setup"]
    assert setup.to_dict() == result.decisions["setup"]
    assert fmsdsl.verify("job_grouping", data, plan={"setup": setup[::-1]}).objective == result.objective
    assert (
        fmsdsl.verify("job_grouping", data, plan={"setup": result.to_frames()["setup"]}).decisions == result.decisions
    )
