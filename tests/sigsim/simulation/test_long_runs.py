"""Checkpoints, and workers elsewhere."""

import concurrent.futures
import json
import logging
import os
import resource
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import sigsim
from sigsim.simulation.counting import chain
from sigsim.simulation.workers.checkpoint import Checkpoint
from tests import twins
from tests.helpers import LAMP, OFDM, QPSK, tables

LONG = tables(OFDM, 9, 1.5e8, lamp=LAMP | {"sir": 20}) | {"sweep": {"signal.ebn0": [8, 10, 12]}}
COMMAND = [sys.executable, "-m", "sigsim", "run", "s.toml", "--out", "o", "--json"]


def start(folder, **options):
    return subprocess.Popen(
        COMMAND, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def points(results):
    return json.loads(results.to_json())["points"]


@pytest.fixture
def rounds(monkeypatch):
    """The frames of every round that is counted in this process."""
    counted, original = [], chain.Chain.count_round
    monkeypatch.setattr(
        chain.Chain,
        "count_round",
        lambda self, n, frames: counted.append(frames) or original(self, n, frames),
    )
    return counted


@pytest.mark.slow
def test_a_run_that_is_killed_interrupted_and_short_of_space_ends_with_the_same_counts(tmp_path, rounds):
    (tmp_path / "s.toml").write_text(
        tomli_w.dumps({key: value for key, value in LONG.items() if key != "seed"})
    )
    store = tmp_path / "o" / "checkpoint.sqlite"

    def changed():
        return store.stat().st_mtime_ns if store.exists() else 0

    def little_space():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (store.stat().st_size,) * 2)

    for delay, sign, status in (
        (0, signal.SIGKILL, -9),
        (0.7, signal.SIGKILL, -9),
        (0.4, signal.SIGINT, 130),
    ):
        before = changed()
        process = start(tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
        wait_until(lambda before=before: changed() != before)
        time.sleep(delay)
        process.send_signal(sign)
        assert "Traceback" not in process.communicate()[1]
        assert process.returncode == status
    full = start(tmp_path, preexec_fn=little_space)
    assert "cannot be written" in full.communicate()[1]
    resumed = sigsim.run(tmp_path / "s.toml", checkpoint=tmp_path / "o", workers=1, view=False)
    assert sum(rounds) < 3 * (1.5e8 // 208)
    assert resumed.points == sigsim.run(LONG | {"seed": resumed.seed}, view=False).points


def test_more_bits_values_and_placements_reuse_what_is_there(tmp_path, rounds):
    field = LAMP | {"sir": 15, "placement": {"density": 1e-3}}
    first = sigsim.Scenario(
        tables(QPSK | {"code_rate": "1/2", "packet_bytes": 50}, 5, 1e5, run={"placements": 3}, f=field)
    )
    first = first.replace({"sweep.signal.ebn0": [2]})
    sigsim.run(first, checkpoint=tmp_path, workers=1, view=False)
    for changes in (
        {"title": "again"},
        {"run.max_bits": 2e5},
        {"sweep.signal.ebn0": [1, 2]},
        {"run.placements": 5},
    ):
        rounds.clear()
        resumed = sigsim.run(first.replace(changes), checkpoint=tmp_path, workers=1, view=False)
        spent = sum(rounds)
        rounds.clear()
        assert resumed.points == sigsim.run(first.replace(changes), workers=1, view=False).points
        assert spent <= 0.7 * sum(rounds) * ("title" not in changes)


def test_a_changed_scenario_or_recording_is_never_merged(tmp_path):
    path = tmp_path / "noise.cf32"
    samples = (twins.gaussian(np.random.default_rng(1), 20_000) ** 3).astype("c8")
    source = {"kind": "recording", "path": str(path), "sample_rate": 2e6, "sir": 8}
    scenario, found = sigsim.Scenario(tables(QPSK, 8, 1e5, n=source)), []
    for content, changes in (
        (samples, {}),
        (-samples, {}),
        (samples, {"link.rolloff": 0.3}),
        (samples, {"seed": 2}),
    ):
        content.tofile(path)
        os.utime(path, ns=(0, 0))  # not even its date gives it away
        found.append(
            sigsim.run(scenario.replace(changes), checkpoint=tmp_path, view=False).points[0].bit_errors
        )
        assert found[-1] == sigsim.run(scenario.replace(changes), view=False).points[0].bit_errors
    assert len(set(found)) == 4


def test_a_solve_resumes_too(tmp_path, rounds):
    scenario = {
        "link": QPSK,
        "noise": {"lamp": LAMP | {"sir": 15}},
        "target": {"ber": 1e-3},
        "run": {"min_errors": 100},
    }
    first = sigsim.solve(scenario, "noise.lamp.sir", checkpoint=tmp_path, workers=1)
    rounds.clear()
    assert (sigsim.solve(scenario, "noise.lamp.sir", checkpoint=tmp_path, workers=1), rounds) == (first, [])


@pytest.mark.slow
def test_a_busy_or_damaged_folder(cli):
    Path("s.toml").write_text(tomli_w.dumps(tables(QPSK, 5, 1e4)))
    with Checkpoint("o"):
        assert "another run is using" in start(".").communicate()[1]
    damaged = Path("o/checkpoint.sqlite").read_bytes()[:100] + b"no database" * 2000
    Path("o/checkpoint.sqlite").write_bytes(damaged)
    assert "--fresh" in cli("run", "s.toml", "--out", "o").stderr
    done = cli("run", "s.toml", "--out", "o", "--fresh", "--profile", "--json")
    assert sum(json.loads(done.stdout)["profile"].values()) > 0
    assert Path("o/earlier/1/checkpoint.sqlite").read_bytes() == damaged


def test_stored_files_of_every_format_open_whole(tmp_path):
    stored = Path(__file__).parents[2] / "released" / "stored"
    results = sigsim.Results.load(stored / "results-1.json")
    assert json.loads(results.to_json()) == json.loads((stored / "results-1.json").read_text())
    assert sigsim.Solution.load(stored / "solution-1.json").points[0].limits["aggregate"].causes
    assert len(sigsim.Scenario.load(stored / "scenario-1.toml")) == 2
    with sqlite3.connect(tmp_path / "checkpoint.sqlite") as database:
        database.executescript((stored / "checkpoint-1.sql").read_text())
        keys = database.execute("SELECT trial, number, frames FROM rounds").fetchall()
    database.close()
    with Checkpoint(tmp_path) as checkpoint:
        errors = sum(checkpoint.load(*key).errors.amount for key in keys)
    assert errors == json.loads((stored / "checkpoint-1.sql").read_text().splitlines()[0].partition(":")[2])


def with_recording(folder):
    twins.gaussian(np.random.default_rng(1), 50_000).astype("c8").tofile(folder / "air.cf32")
    source = {"kind": "recording", "path": "air.cf32", "sample_rate": 20e6, "sir": 20}
    return LONG | {"noise": LONG["noise"] | {"air": source}, "run": LONG["run"] | {"max_bits": 4e7}}


def test_any_executor(tmp_path):
    scenario = sigsim.Scenario(with_recording(tmp_path), tmp_path).replace({"run.max_bits": 2e6})
    expected = sigsim.run(scenario, view=False).points
    for kind in (concurrent.futures.ThreadPoolExecutor, concurrent.futures.ProcessPoolExecutor):
        with kind(2) as executor:
            assert sigsim.run(scenario, executor=executor, view=False).points == expected
            assert executor.submit(abs, -1).result() == 1  # it is left open


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_and_has_no_disk_of_ours(tmp_path):
    distributed = pytest.importorskip("distributed")
    address, quiet = f"tcp://127.0.0.1:{free_port()}", {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    dask = [sys.executable, "-m", "dask"]
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--host", "127.0.0.1"]
    processes = [
        subprocess.Popen([*dask, "scheduler", *local, "--port", address.rpartition(":")[2]], **quiet)
    ]

    def worker():
        return subprocess.Popen([*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"], **quiet)

    processes += [worker(), worker()]
    try:
        scenario = sigsim.Scenario(with_recording(tmp_path), tmp_path)
        expected = sigsim.run(scenario, view=False)
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)

            def sabotage(share):
                """First one worker dies. Then the other does, with the last copy of the recording."""
                for doomed, moment in ((1, 0.1), (2, 0.5)):
                    if share > moment and processes[doomed].poll() is None:
                        processes[doomed].kill()
                        processes[doomed].wait()
                        processes.extend([worker()] if doomed == 2 else [])

            client.run(
                lambda: sys.addaudithook(
                    lambda event, args: 1 / 0 if event == "open" and "air.cf32" in str(args[0]) else None
                )
            )
            assert (
                sigsim.run(scenario, executor=client, progress=sabotage, view=False).points == expected.points
            )
            assert (len(processes), len(client.nthreads())) == (4, 1)
        small = scenario.replace({"run.max_bits": 1e6})
        (tmp_path / "s.toml").write_text(tomli_w.dumps(small.tables))
        done = subprocess.run(
            [*COMMAND, "--scheduler", address], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        assert json.loads(done.stdout)["points"] == points(sigsim.run(small, view=False))
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_an_unreachable_scheduler(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("sigsim.simulation.workers.remote._PATIENCE", 1)
    Path("s.toml").write_text(tomli_w.dumps(LONG))
    done = cli("run", "s.toml", "--scheduler", f"127.0.0.1:{free_port()}")
    assert (done.exit_code, "cannot reach" in done.stderr) == (2, True)


def test_bench_runs_every_case(cli, monkeypatch):
    monkeypatch.setattr("sigsim.speed._SECONDS", 0.02)
    rows = json.loads(cli("bench", "--json").stdout)["bits_per_second"]
    assert len(rows) == 9
    assert all(row["one_core"] > 0 < row["all_cores"] for row in rows)


def test_an_earlier_releases_rounds_are_kept_and_counted_anew(tmp_path, caplog):
    stored = Path(__file__).parents[2] / "released" / "stored"
    with closing(sqlite3.connect(tmp_path / "checkpoint.sqlite")) as database:
        database.executescript((stored / "checkpoint-1.sql").read_text())
        before = database.execute("SELECT trial, number, frames, counts FROM rounds").fetchall()
    first, second = (
        sigsim.run(stored / "scenario-1.toml", checkpoint=tmp_path, view=False) for _ in range(2)
    )
    assert caplog.text.count(f"its {len(before)} rounds are from sigsim 0.1.0") == 1
    assert first.points == second.points == sigsim.run(stored / "scenario-1.toml", view=False).points
    with closing(sqlite3.connect(tmp_path / "checkpoint.sqlite")) as database:
        assert set(before) < set(database.execute("SELECT trial, number, frames, counts FROM rounds"))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [None, 2])
def test_a_cluster_without_workers_says_that_it_waits(workers):
    distributed, said = pytest.importorskip("distributed"), []
    scenario = {"seed": 1, "link": {"modulation": "qpsk"}, "signal": {"ebn0": 3}}
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 0,
        "protocol": "tcp://",
        "processes": False,
    }
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:

        def start_one(record):
            if "Waiting" in record.getMessage():
                said.append(record)
                cluster.scale(1)

        logging.getLogger("sigsim").addFilter(start_one)
        try:
            found = sigsim.run(scenario, executor=client, workers=workers, view=False)
        finally:
            logging.getLogger("sigsim").removeFilter(start_one)
    assert len(said) == 1 and found.points == sigsim.run(scenario, view=False).points
