"""Workers, and what else differs on Windows, on macOS and in a container."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from multiprocessing.connection import Pipe, wait
from types import SimpleNamespace

import psutil
import pytest

import fmsdsl
from fmsdsl.cli import main
from fmsdsl.common.files import Intake
from fmsdsl.common.limits import Limits
from fmsdsl.pipeline import Request
from fmsdsl.search import Options
from fmsdsl.sweeps.cases import Case, Job
from fmsdsl.sweeps.solver import run_job
from fmsdsl.workers import inside, lower_priority, receive, start_method, usable_cores, worker
from tests.search.support import GOOD, GROUPING, run_with
from tests.support import EXAMPLES, notes, python, refusal, saved, solve

pytestmark = pytest.mark.spawned


def is_running(pid):
    return psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE


def test_a_script_needs_no_main_guard_and_may_define_its_plug_ins():
    script = """
    import fmsdsl

    print("once")
    BEST = 7

    @fmsdsl.function("twice", takes={"x": "int"}, gives="int")
    def twice(x):
        return 2 * x

    @fmsdsl.warmstart("mine")
    def mine(problem):
        yield {"x": BEST}

    print(fmsdsl.run(MODEL, warmstart="mine", warmstart_only=True).source, fmsdsl.run(MODEL).objective)
    """
    model = saved("var x: int in 0..9\nrequire r: twice(x) <= 14\nmaximize m: x")
    done = python(saved(script.replace("MODEL", repr(str(model))), "script.py"))
    assert done.stdout.split() == [b"once", b"mine", b"7"], done.stderr


def test_fork_is_left_to_a_host_without_threads_that_is_no_mac(monkeypatch):
    monkeypatch.delenv("FMSDSL_START_METHOD")
    script = "import sys, threading, time\nfrom fmsdsl.workers import start_method\n{}\nprint(start_method())"
    hosts = ["", "threading.Thread(target=time.sleep, args=(9,), daemon=True).start()", "sys.platform = 'darwin'"]
    assert [python("-c", script.format(host)).stdout.strip() for host in hosts] == [b"fork", b"spawn", b"spawn"]
    monkeypatch.delattr(os, "fork")
    assert start_method() == "spawn"


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_nothing_is_left_running(method, tmp_path, monkeypatch):
    def hangs(problem):
        helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
        (tmp_path / "pids").write_text(f"{os.getpid()} {helper.pid}")
        problem.bound(3)
        yield {"setup": GOOD}
        while True:
            pass

    monkeypatch.setenv("FMSDSL_START_METHOD", method)
    threads, children = threading.active_count(), psutil.Process().children()
    assert run_with(hangs, declared={"follows": ["job_grouping"]}, warmstart_only=True).status == "optimal"
    assert (threading.active_count(), psutil.Process().children()) == (threads, children)
    pids = list(map(int, (tmp_path / "pids").read_text().split()))
    psutil.wait_procs([psutil.Process(pid) for pid in pids if is_running(pid)], timeout=1)
    assert not any(map(is_running, pids))


@pytest.mark.parametrize(("method", "stop"), [("fork", signal.SIGTERM), ("spawn", signal.SIGKILL)])
def test_workers_in_native_code_end_with_the_main_process(method, stop):
    script = """
    import ctypes, subprocess, time
    from fmsdsl.workers import Worker

    def holds_the_lock(channel):
        subprocess.Popen(["sleep", "300"])
        library = ctypes.PyDLL(None)
        library.write(1, b"busy\\n", 5), library.sleep(300)

    workers = [Worker(holds_the_lock, 300) for _ in range(2)]
    time.sleep(300)
    """
    command, variables = [sys.executable, saved(script, "host.py")], os.environ | {"FMSDSL_START_METHOD": method}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=variables) as host:
        assert [host.stderr.readline() for _ in range(2)] == [b"busy\n"] * 2
        host.send_signal(stop)
        host.communicate(timeout=120)  # each of them holds the pipe open while it lives


def test_a_worker_keeps_its_priority_until_it_has_had_its_processor_time():
    def spins(channel):
        before = os.nice(0)
        lower_priority(after=(due := time.process_time() + 0.1))
        while os.nice(0) == before < 19:
            pass
        channel.send(before == 19 or time.process_time() >= due)

    spinning = worker.Worker(spins, 120, "fork")
    assert next(receive([spinning], 120))[1] is True
    worker.stop_all([spinning])


def test_more_workers_are_heard_than_windows_can_wait_on(monkeypatch):
    def wait_as_on_windows(connections, seconds):
        assert len(connections) <= 63
        return wait(connections, seconds)

    monkeypatch.setattr(worker, "wait", wait_as_on_windows)
    pipes = [Pipe() for _ in range(130)]
    for number in (0, 70, 129):
        pipes[number][1].send(number)
    assert [message for _, message in receive([SimpleNamespace(connection=end) for end, _ in pipes])] == [0, 70, 129]


def test_without_process_groups_a_worker_is_killed_with_its_descendants(monkeypatch):
    script = "import subprocess; child = subprocess.Popen(['sleep', '60']); print(child.pid, flush=True); child.wait()"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        child = int(parent.stdout.readline())
        monkeypatch.setattr(inside, "IS_WINDOWS", True)
        inside.kill_with_descendants(parent.pid)
        assert parent.stdout.read() == b""  # both held it open
    assert not is_running(child)


def test_a_heuristic_that_cannot_be_pickled_is_forked_or_else_told(monkeypatch):
    lock = threading.Lock()

    def locked(problem):
        with lock:
            yield {"setup": GOOD}

    assert run_with(locked, warmstart_only=True).source == "mine"
    monkeypatch.delattr(os, "fork")
    result = run_with(locked)
    assert result.status == "optimal" and "'mine' cannot be sent to a process of its own" in notes(result)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"sys/fs/cgroup/cpu.max": "max 100000"}, 64),
        ({"sys/fs/cgroup/cpu.max": "150000 100000"}, 2),
        ({"proc/self/cgroup": "0::/pod/box", "sys/fs/cgroup/pod/cpu.max": "300000 100000"}, 3),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}, 64),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "50000\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}, 1),
    ],
)
def test_cores_are_counted_by_the_quota_too(files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)))
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


def test_a_job_from_windows_finds_its_files():
    carried = {
        "C:/shop/model.fms": b'extends "parts\\base.fms"\nmaximize m: x',
        "C:/shop/parts/base.fms": b"items jobs { w: int }\nvar x: int in 0..sum(j.w for j in jobs)",
        "C:/shop/data.yaml": b"jobs: !table {file: 'lists\\jobs.csv'}",
        "C:/shop/lists/jobs.csv": b"id,w\nA,4",
    }
    request = Request("C:\\shop\\model.fms", ["C:\\shop\\data.yaml"], Options())
    outcome = run_job(Job(Case(None, {}, 0), request, Intake(carried=carried), Limits(), ""))
    assert outcome["objective"] == 4, outcome


def test_the_key_of_a_saved_sweep_is_as_released():
    job = Job(Case(None, {}, 0), Request("job_grouping", ["a.yaml"], Options(), ["n=1"]), Intake(), Limits(), "f")
    assert job.key == "48779c0fac77e92db524ce3a4d28725b" != replace(job, fingerprint="g").key


def test_redirected_output_keeps_every_letter():
    model, data = saved("items jobs\nsequence order: jobs"), saved("jobs: [Łódź, 基板]", "data.yaml")
    for command in (["run", model, data], ["check", saved("model 基板\nvar x: bool")], ["check", model, "基板.yaml"]):
        done = python("-m", "fmsdsl", *command, PYTHONIOENCODING="cp1252")
        assert "基板" in (done.stdout + done.stderr).decode() and done.returncode != 4


def test_a_pattern_is_expanded_where_the_shell_has_not(tmp_path, capsys):
    (tmp_path / "a.yaml").write_text("n: 1\nm: 5")
    (tmp_path / "b [2].yaml").write_text("n: 2")
    model = saved("param n: int\nparam m: int\nvar x: int in 0..n + m\nmaximize most: x")
    assert main(["run", str(model), str(tmp_path / "*.yaml"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 7
    assert main(["check", str(model), str(tmp_path / "*.json")]) == 2 and "*.json" in capsys.readouterr().err


@pytest.mark.parametrize("path", [r"C:\Users\me\jobs.csv", r"C:\shop\jobs.csv", r"C:\new\bom.csv"])
def test_a_windows_path_in_double_quotes_gets_its_remedy(path):
    data = saved(f'jobs: !table {{file: "{path}"}}', "data.yaml")
    assert "single quotes" in str(refusal(solve, "items jobs", data))


def test_a_conflict_and_a_completion_come_from_spawned_workers():
    assert fmsdsl.run(EXAMPLES / "boards/clash.fms", EXAMPLES / "boards/shop.yaml").conflict_is["smallest"]
    assert fmsdsl.verify("tool_switching", EXAMPLES / "tool_switching.yaml", plan={"held": {1: {}}}).broken
    assert fmsdsl.run("job_grouping", GROUPING).status == "optimal"
