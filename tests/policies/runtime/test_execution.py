"""Threads, a real Dask cluster on loopback, saved work, and memory."""

import json
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from scipy.optimize import brentq

import seaquota as sq
from policies.mse import scoring
from policies.runtime import execution, worker
from policies.runtime.fingerprint import fingerprint
from policies.runtime.sources import source_digest
from sdp.core import compiled
from tests.support.fisheries import RULES_CASE, small_coast

RULE = sq.DensityRatio(intercept=sq.Range(0.2, 0.8, 8), slope=sq.Range(0.5, 2, 6))
TRIALS = sq.Trials(replicates=20)
SHORT = replace(TRIALS, years=25)
SEARCH = sq.Search(final_replicates=20)


def outcome(model=None, rule=RULE, trials=SHORT, **how):
    tuned = sq.tune(model or sq.AgeSpaceModel(), rule, trials, SEARCH, **how).best
    return tuned.searched, tuned.scores, tuned.candidates


@pytest.fixture(scope="module")
def usual():
    return outcome()


@pytest.mark.slow
def test_threads_and_batches_change_nothing(monkeypatch, usual):
    for threads, numbers in ((1, 2_000_000), (5, 2_000_000), (2, 300_000)):
        monkeypatch.setattr(compiled, "THREADS", threads)
        monkeypatch.setattr(scoring, "_NUMBERS", numbers)
        assert outcome() == usual


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler, and its two worker processes."""
    from distributed import Client

    found, processes = tmp_path / "scheduler.json", []

    def start(*words):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found
        processes.append(subprocess.Popen([sys.executable, "-m", "dask", *words, *local], stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        deadline = time.monotonic() + 120
        while not (found.exists() and found.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(found.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(cluster, run, tmp_path, monkeypatch, usual):
    address, workers = cluster
    (tmp_path / "rules.toml").write_text(RULES_CASE)
    assert run(f"tune rules.toml --json --scheduler {address}").json == run("tune rules.toml --json").json

    def kill_one(task, done, total):
        if task.endswith("the grid") and done == 1:
            assert done < total
            workers[0].kill()

    assert outcome(scheduler=address, progress=kill_one) == usual
    assert workers[0].poll() is not None

    own = sq.CustomRule(lambda seen, effort: effort, {"effort": sq.Range(0.5, 1, 2)}, vectorised=True)
    assert outcome(small_coast(), own, scheduler=address) == outcome(small_coast(), own)

    workers[1].kill()
    workers[1].wait()
    monkeypatch.setattr(execution, "_PATIENCE", 1)
    with pytest.raises(sq.InputError, match="no workers"):
        outcome(scheduler=address)


ALTERED = {
    "seaquota's code": "from policies.runtime import sources; sources._LEFT_OUT = 'policies/rules/'",
    "numba is 0.1 there": "import numba; numba.__version__ = '0.1'",
    "another seaquota or none": "import sys; sys.modules['policies.runtime.worker'] = None",
}


@pytest.mark.slow
def test_a_worker_with_other_software_is_refused_whenever_it_joins(monkeypatch):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster, set_as_default=False) as client:
        address = cluster.scheduler_address
        with execution.pool_at(address) as pool:
            assert [*pool.map(max, [(1, 2)])] == [2]
            for message, change in ALTERED.items():  # the pool is open, so to it this is a worker that joined late
                client.run(exec, f"from policies.runtime import worker; worker.software.cache_clear(); {change}", {})
                with pytest.raises(sq.InputError, match=message):
                    [*pool.map(max, [(1, 2)])]
                with pytest.raises(sq.InputError, match=message), execution.pool_at(address):
                    pass
        assert len(client.nthreads()) == 1


def test_work_from_another_python_is_not_even_unpacked():
    with pytest.raises(worker.OtherSoftwareError):
        worker.run_checked(worker.software() | {"Python": "3.99"}, b"not a pickle")


def test_an_edit_changes_the_digest_of_the_source(tmp_path, monkeypatch):
    def digest(text):
        (tmp_path / "made_up" / "deep" / "life.py").write_bytes(text)
        return source_digest("made_up")

    (tmp_path / "made_up" / "deep").mkdir(parents=True)
    monkeypatch.syspath_prepend(tmp_path)
    assert digest(b"h = 4\n") == digest(b"h = 4\r\n") != digest(b"h = 3\n")


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr(execution, "_CONNECTING", 0.5)
    with socket.socket() as silent:  # our own port, bound and not listening
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(sq.InputError, match="cannot be reached"):
            outcome(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


@pytest.fixture
def played(monkeypatch):
    """The rules that get simulated."""
    rules, real = [], scoring.run_trials
    monkeypatch.setattr(scoring, "run_trials", lambda *task: rules.extend(task[1]) or real(*task))
    return rules


@pytest.mark.slow
def test_an_interrupted_search_resumes(tmp_path, played):
    def interrupt(task, done, total):
        if task.endswith("refining"):
            raise KeyboardInterrupt

    whole, all_work = outcome(), len(played)
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved, pytest.raises(KeyboardInterrupt):
        outcome(saved=saved, progress=interrupt)
    played.clear()
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        assert outcome(saved=saved) == whole
    assert saved.reused >= 48
    assert len(played) == all_work - saved.reused


@pytest.mark.slow
def test_the_command_resumes_unasked_and_then_clears_its_work(run, tmp_path, tmp_path_factory, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "rules.toml").write_text(RULES_CASE)
    with monkeypatch.context() as patch:
        patch.setattr("policies.mse.tuning.tune._report", interrupt)
        stopped = run("tune rules.toml --json")
    assert (stopped.status, stopped.out) == (130, "")
    resumed, afresh = run("tune rules.toml --json"), run("tune rules.toml --json")
    assert ("Resumed" in resumed.err, "Resumed" in afresh.err, resumed.json) == (True, False, afresh.json)
    assert not list((tmp_path_factory.getbasetemp() / "seaquota").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"model": small_coast(steepness=0.7000001)},
        {"model": small_coast(closed=[(1, 2)])},
        {"model": sq.Scenario(small_coast(), sq.Survey(sd=0.3))},
        {"trials": replace(SHORT, seed=2)},
        {"trials": replace(SHORT, low_biomass=0.5)},
    ],
)
def test_work_from_a_different_case_is_never_reused(tmp_path, change):
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        outcome(small_coast(), saved=saved)
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        outcome(**{"model": small_coast(), **change}, saved=saved)
    assert saved.reused == 0


def test_a_users_rule_is_known_by_its_code_and_all_that_it_reads():
    def made(source, **names):
        return fingerprint(sq.CustomRule(eval(source, names)))

    def helper(scale):
        return lambda: scale

    def module(level):
        mine = ModuleType("mine")
        mine.__file__, mine.level = "mine.py", level
        return mine

    def instance(level):
        return type("Mine", (), {"__call__": helper(level), "__module__": __name__})()

    prints = [
        made("lambda seen: 1"),
        made("lambda seen: 2"),
        made("lambda seen: level", level=1),
        made("lambda seen: level", level=2),
        made("lambda seen: other()", other=helper(1)),
        made("lambda seen: other()", other=helper(2)),
        made("lambda seen: mine.level", mine=module(1)),
        made("lambda seen: mine.level", mine=module(2)),
        made("other", other=instance(1)),
        made("other", other=instance(2)),
        made("lambda seen: brentq and np.mean", brentq=brentq, np=np),
        made("other", other=partial(max, 1)),
        made("other", other=partial(max, 2)),
    ]
    assert len(set(prints)) == len(prints)
    assert made("lambda seen: other()", other=helper(2)) == prints[5]


def test_a_saved_search_of_format_1_still_opens(tmp_path, played):
    """It was saved from this very call, and is never written again."""
    shutil.copy(Path(__file__).parents[2] / "released" / "stored" / "format-1-search.sqlite", tmp_path / "work.sqlite")
    rules = [sq.ConstantEffort(effort=1), sq.DensityRatio(intercept=0.4, slope=1, floor=0.1)]
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        stored = sq.evaluate(small_coast(), rules, TRIALS, saved=saved)
    assert (saved.reused, played) == (2, [])
    for old, new in zip(stored.rules, sq.evaluate(small_coast(), rules, TRIALS).rules, strict=True):
        same = {name: new.metrics[name] for name in old.metrics}
        assert old.metrics == pytest.approx(same, rel=1e-3)  # if not, raise the model's or the rule's results_version


def test_a_changed_score_is_computed_again(tmp_path):
    def catch():
        with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
            return sq.evaluate(small_coast(), sq.ConstantEffort(effort=1), saved=saved).rules[0].metrics

    first = catch()
    with closing(sqlite3.connect(tmp_path / "work.sqlite")) as database, database:
        database.execute("UPDATE scores SET score = replace(score, '1', '7')")
    assert catch() == first


def test_another_file_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes.sqlite").write_text("not a database, and long enough to be looked at")
    with closing(sqlite3.connect(tmp_path / "other.sqlite")) as database:
        database.execute("CREATE TABLE catches (year)")
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        with pytest.raises(sq.InputError, match="saved search"):
            sq.SavedSearch(path)
        assert path.read_bytes() == before


@pytest.mark.slow
def test_memory_does_not_grow_with_rules_times_replicates(monkeypatch):
    def peak(count):
        rules = [sq.ConstantEffort(effort=step / count) for step in range(count)]
        tracemalloc.start()
        sq.evaluate(small_coast(cells=(1, 1), max_age=7), rules, sq.Trials(replicates=3000, years=4, start_year=2))
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    class InTurn(ThreadPoolExecutor):
        """The peak would otherwise hang on whether a task's happened to meet that of scoring the one before."""

        def submit(self, *task):
            future = super().submit(*task)
            future.result()
            return future

    monkeypatch.setattr(compiled, "THREADS", 1)
    monkeypatch.setattr("policies.runtime.execution.ThreadPoolExecutor", InTurn)
    peak(1)
    a_number_each = 8 * 3000 * (900 - 400)
    assert peak(900) - peak(400) < a_number_each / 2
