import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import validation
from fpsolver import MemeModel, Poisson

MODEL = MemeModel(nodes=2000, followers=Poisson(3), innovation=0.02)
PREAMBLE = "import fpsolver, validation\nmodel = fpsolver.MemeModel(nodes=1e5, followers=10)\n"


def everything(executor):
    """Every bit of three samples, each of which has several chunks."""
    options = {"seed": 1, "paths": 20_000, "executor": executor}
    network = validation.random_network(MODEL, seed=2)
    samples = [
        validation.langevin(MODEL, [0.5, 1], memes=30_000, updates_per_step=100, **options),
        validation.simulate(MODEL, [0.5, 1], memes=90_000, **options),
        validation.simulate(network.model(), [0.5], memes=400_000, network=network, **options),
    ]
    return [
        (s._table().csv(), s.updates, s.paths.tobytes(), s.popularity_ccdf(range(99)).tobytes())
        for s in samples
    ]


@pytest.fixture(scope="module")
def expected():
    return everything(None)


class Backwards(Executor):
    """Finishes the chunks in the opposite order."""

    def __init__(self):
        self.waiting, self.largest = [], 0
        threading.Thread(target=self.work, daemon=True).start()

    def submit(self, function, *arguments):
        self.waiting.append((future := Future(), function, arguments))
        return future

    def work(self):
        while self.waiting is not None:
            time.sleep(0.05)
            while self.waiting:
                self.largest = max(self.largest, len(self.waiting))
                future, function, arguments = self.waiting.pop()
                future.set_result(function(*arguments))

    def shutdown(self, wait=True):
        self.waiting = None


def test_the_order_of_finishing_changes_nothing(expected):
    with Backwards() as executor:
        assert everything(executor) == expected
        assert executor.largest > 1


def test_the_number_of_threads_changes_nothing(expected):
    with ThreadPoolExecutor(5) as executor:
        assert everything(executor) == expected


@pytest.mark.slow
def test_processes_change_nothing(expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert everything(executor) == expected


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_changes_nothing():
    distributed = pytest.importorskip("distributed")
    options = {"ages": [0.5, 1], "memes": 200_000, "seed": 1, "updates_per_step": 20}
    expected = validation.langevin(MODEL, **options)._table().csv()
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as client,
        ThreadPoolExecutor(1) as caller,
    ):
        workers = client.run(os.getpid)
        running = caller.submit(
            validation.langevin, MODEL, **options, executor=client.get_executor()
        )
        busy = []
        while not busy and not running.done():
            busy = [address for address, tasks in client.processing().items() if tasks]
        assert not running.done()
        os.kill(workers[busy[0]], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
        assert running.result(timeout=300)._table().csv() == expected
        small = {"ages": 1, "memes": 90_000, "seed": 1}
        on_cluster = validation.simulate(MODEL, **small, executor=client.get_executor())
        assert on_cluster._table().csv() == validation.simulate(MODEL, **small)._table().csv()


def test_an_error_in_a_chunk_reaches_the_caller():
    class Failing(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(MemoryError("no room"))
            return future

    with pytest.raises(MemoryError, match="no room"):
        validation.langevin(MODEL, 1, memes=10_000, executor=Failing())


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_script_that_has_no_main_guard(tmp_path):
    """Each run would take days, so the script ends only if its threads stop too."""
    (tmp_path / "script.py").write_text(
        PREAMBLE
        + """
import signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
for sampler in validation.langevin, validation.simulate:
    print(sampler(model, 0.1, memes=10_000).memes)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    try:
        sampler(model, 10, memes=1e11)
    except KeyboardInterrupt:
        print("stopped")
"""
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, timeout=300
    )
    assert (done.stdout.split(), done.stderr) == ([b"10000", b"stopped"] * 2, b"")


@pytest.mark.slow
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    """Files stand where numba would make its folders, which stops even the root user."""
    package = shutil.copytree(
        Path(validation.__file__).parent,
        tmp_path / "validation",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    blocked = str(package / "__pycache__")
    environment = os.environ | {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""}
    script = PREAMBLE + "print(validation.langevin(model, 0.1, memes=7).memes, validation.__file__)"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == (f"7 {package / '__init__.py'}\n", "")
    assert not list(tmp_path.rglob("*.nbi"))
