import csv
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from distributed import Client, LocalCluster

from derivations.errors import InputError
from derivations.runner import catalog
from derivations.runner.grid import grid
from derivations.runner.sweep import NotebookSweep
from tests import in_process
from tests.support import DERIVE, derive, needs_signals, write_notebook

# Notes each visit in `log`, and waits at x = 2 for as long as the file `hold` exists.
CELLS = """
import os, pathlib, time
from derivations import report
given = report.parameters(globals(), x=report.Real(), scale=report.File(), log=report.Name())
log = pathlib.Path(given.log)
with log.open("a") as file:
    print(given.x, os.getpid(), os.getppid(), file=file)
while given.x == 2 and log.with_name("hold").exists():
    time.sleep(0.1)
report.value("y", int(given.scale.read_text()) / float(given.x))
"""


@pytest.fixture
def command(tmp_path):
    defaults = "x = 1\nscale = 'scale.txt'\nlog = ''"
    path = write_notebook(tmp_path / "mine.ipynb", CELLS, "1 / 0", parameters=defaults)
    notebook = nbformat.read(path, 4)
    notebook.cells[-1].metadata.tags = ["skip-in-sweep"]
    nbformat.write(notebook, path)
    (tmp_path / "scale.txt").write_text("8")
    (tmp_path / "log").touch()
    (tmp_path / "hold").touch()
    return ["sweep", "mine.ipynb", "-p", "log", str(tmp_path / "log")]


def visits(folder):
    return [line.split() for line in (folder / "log").read_text().splitlines()]


def wait_for_held_point(folder, process):
    while not (held := [visit for visit in visits(folder) if visit[:1] == ["2"]]):
        assert process.poll() is None
        time.sleep(0.1)
    return int(held[0][1]), int(held[0][2])


def table(folder):
    with (folder / "results/sweep.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ("time=1,2,5", [1, 2, 5]),
        ("time=lin:0:1:4", [0, "1/3", "2/3", 1]),
        ("time=log:1e-3:1:4", [0.001, 0.01, 0.1, 1]),
        ("directions=log:1:4:5", [1, 2, 3, 4]),
    ],
)
def test_specs(spec, values):
    assert [v for point in grid(catalog.find("01"), [spec], {}) for v in point.values()] == values


@pytest.mark.parametrize(
    ("specs", "cause"),
    [
        (["time"], "write KEY="),
        (["tme=1"], "Did you mean 'time'"),
        (["time=1,-1"], "time must be"),
        (["time=log:0:1:3"], "above 0"),
        (["time=lin:0:1"], "START:STOP:COUNT"),
        (["time=1", "time=2"], "set twice"),
        (["time=lin:0:1:999", "duty_cycle=lin:0:1:999"], "at most 100,000"),
    ],
)
def test_bad_specs(specs, cause):
    with pytest.raises(InputError, match=cause):
        grid(catalog.find("01"), specs, {})


@needs_signals
def test_an_interrupted_sweep_resumes_and_a_failed_point_stops_nothing(tmp_path, command):
    command += ["--vary", "x=1,2,0,4", "--jobs", "1"]
    with subprocess.Popen([*DERIVE, *command], cwd=tmp_path) as process:
        kernel, _ = wait_for_held_point(tmp_path, process)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert not psutil.pid_exists(kernel)
    assert table(tmp_path) == [{"x": "1", "y": "8.0"}]

    (tmp_path / "hold").unlink()
    assert in_process.derive(*command, cwd=tmp_path).returncode == 1
    assert [visit[0] for visit in visits(tmp_path)] == ["1", "2", "2", "0", "4"]
    assert [row["y"] for row in table(tmp_path)] == ["8.0", "4.0", "", "2.0"]
    assert "ZeroDivisionError" in table(tmp_path)[2]["error"]
    assert (tmp_path / "results/figures/sweep_y.pdf").exists()

    (tmp_path / "scale.txt").write_text("3")
    assert in_process.derive(*command[:-4], "--vary", "x=1", cwd=tmp_path).returncode == 0
    assert table(tmp_path) == [{"x": "1", "y": "3.0"}]


def test_a_cluster_sweep_survives_a_killed_worker(tmp_path, command):
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **local) as cluster:
        address = cluster.scheduler_address
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        start += ["--nthreads", "1", "--no-dashboard", "--host", "127.0.0.1"]
        workers = {w.pid: w for w in (subprocess.Popen(start) for _ in range(2))}
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=120)
            command += ["--vary", "x=1,2,4", "--scheduler", address]
            with subprocess.Popen([*DERIVE, *command], cwd=tmp_path) as process:
                _, worker = wait_for_held_point(tmp_path, process)
                workers[worker].kill()
                # Both are gone from this disk, so the second attempt must use the shipped copies.
                for name in ("mine.ipynb", "scale.txt", "hold"):
                    (tmp_path / name).unlink()
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()
    assert process.returncode == 0
    assert [row["y"] for row in table(tmp_path)] == ["8.0", "4.0", "2.0"]
    assert [visit[0] for visit in visits(tmp_path)].count("2") == 2


def test_points_share_no_state_and_no_random_numbers(tmp_path):
    cell = """
import numpy.random, sympy, subprocess, helper
from derivations import report
sympy.visits = getattr(sympy, "visits", 0) + 1
report.value("visits", sympy.visits + helper.visit())
report.value("status", subprocess.run("exit 3", shell=True).returncode)
report.value("draw", numpy.random.random())
"""
    (tmp_path / "helper.py").write_text("import itertools\nvisit = itertools.count().__next__")
    write_notebook(tmp_path / "mine.ipynb", cell, parameters="x = 0")
    assert derive("sweep", "mine.ipynb", "--vary", "x=1,2,3", "-j1", cwd=tmp_path).returncode == 0
    assert [(row["visits"], row["status"]) for row in table(tmp_path)] == [("1", "3")] * 3
    assert len({row["draw"] for row in table(tmp_path)}) == 3


def test_a_point_whose_kernel_dies_is_recorded(tmp_path):
    cell = "import os\nfrom derivations import report\nreport.value('y', x or os._exit(1))"
    write_notebook(tmp_path / "mine.ipynb", cell, parameters="x = 0")
    done = in_process.derive("sweep", "mine.ipynb", "--vary", "x=0,1", "-j1", cwd=tmp_path)
    assert done.returncode == 1
    dead, alive = table(tmp_path)
    assert ("the kernel died" in dead["error"], alive["y"]) == (True, "1")


@pytest.mark.parametrize(
    ("factor", "header"), [(1, "malfunction,mtbf"), (2, "malfunction,mtbf,malfunction_result")]
)
def test_a_value_named_like_the_varied_parameter_gets_no_second_column_of_that_name(
    tmp_path, factor, header
):
    notebook = catalog.find("04")
    sweep = NotebookSweep(notebook, grid(notebook, ["malfunction=1e-5,1/4"], {}), {}, tmp_path)
    for index, chance in enumerate([1e-5, 0.25]):
        sweep.record(index, {"values": {"malfunction": factor * chance, "mtbf": 1 / chance}})
    assert sweep.table().write(tmp_path).read_text().splitlines()[0] == header
    assert ",".join(["malfunction", *sweep.table().curves()]) == header
