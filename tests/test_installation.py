import json
import os
import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.support import EXAMPLES, ROOT


def test_the_wheel_runs_away_from_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    script = "import fmsdsl, sys; print(fmsdsl.__file__, file=sys.stderr); import fmsdsl.__main__"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", "job_grouping", EXAMPLES / "job_grouping.yaml", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert str(tmp_path / "site") in done.stderr
    assert json.loads(done.stdout)["objective"] == 3
