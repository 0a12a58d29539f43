import _thread
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import pytest

import validation
from fpsolver import MemeModel, Poisson

# Coarse steps keep these runs short.
pytestmark = pytest.mark.filterwarnings("ignore:updates_per_step=.* is too coarse")

MODEL = MemeModel(nodes=2000, followers=Poisson(3), innovation=0.02)
FIT = MemeModel(nodes=2000, followers=Poisson(3), innovation=0.02, fitness=1.2)
PATIENCE = 60  # seconds for a worker to stop, which may first have to compile
PREAMBLE = "import fpsolver, validation\nmodel = fpsolver.MemeModel(nodes=1e5, followers=10)\n"


def everything(executor):
    """Every bit of four samples, each of which has several chunks."""
    options = {"seed": 1, "paths": 20_000, "executor": executor}
    network = validation.random_network(MODEL, seed=2)
    samples = [
        validation.langevin(MODEL, [0.5, 1], memes=30_000, updates_per_step=50, **options),
        validation.simulate(MODEL, [0.5, 1], memes=90_000, **options),
        validation.simulate(network.model(), [0.5], memes=400_000, network=network, **options),
        validation.simulate(FIT, [0.5], memes=30_000, network=network, author=7, **options),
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


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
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
    ):
        yield client


@pytest.mark.slow
def test_a_network_goes_to_each_dask_worker_once(client, monkeypatch):
    network = validation.random_network(MemeModel(nodes=20_000, followers=60), seed=1)
    size = len(pickle.dumps(network))
    copies = []

    def counted(self, protocol):
        copies.append(self)
        return object.__reduce_ex__(self, protocol)

    def fetched(dask_worker):
        return sum(transfer["total"] for transfer in dask_worker.transfer_incoming_log)

    monkeypatch.setattr(type(network), "__reduce_ex__", counted)
    run = partial(validation.simulate, network.model(0.01), 0.1, memes=2e5, seed=1, network=network)
    with client.get_executor() as executor:
        submit = Mock(wraps=executor.submit)
        monkeypatch.setattr(executor, "submit", submit)
        assert run(executor=executor)._table().csv() == run()._table().csv()
    assert (submit.call_count, len(copies)) == (16, 1)
    # One worker may fetch the pieces and the other the whole.
    assert max(client.run(fetched).values()) < 2 * size


def interrupt_endless_runs(executor, is_busy):
    """Yields after Ctrl-C in each kind of run. One chunk of any of them would take hours."""
    model = MemeModel(nodes=1e5, followers=10)
    fit = MemeModel(nodes=1e5, followers=10, innovation=0.01, fitness=1.5)

    def press_when_busy(over):
        deadline = time.monotonic() + PATIENCE / 3  # a scheduler may leave one worker idle
        while not over.wait(0.5):
            if is_busy() or time.monotonic() > deadline:
                return _thread.interrupt_main()

    for run in [
        partial(validation.langevin, model, 10, memes=1e12),
        partial(validation.simulate, model, 10, memes=1e11),
        partial(validation.simulate, fit, 1e6, memes=5),
    ]:
        over = threading.Event()
        threading.Thread(target=press_when_busy, args=[over], daemon=True).start()
        try:
            with pytest.raises(KeyboardInterrupt):
                run(executor=executor)
        finally:
            over.set()
        yield


@pytest.fixture
def ctrl_c():
    """A process in the background ignores it otherwise."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_frees_dask_workers(client):
    def running():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

    for _ in interrupt_endless_runs(client.get_executor(), lambda: running() == 2):
        deadline = time.monotonic() + PATIENCE
        while running():
            assert time.monotonic() < deadline
            time.sleep(0.05)


@pytest.mark.slow
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_frees_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        worker = executor.submit(os.getpid).result()
        try:
            for _ in interrupt_endless_runs(executor, lambda: True):
                assert executor.submit(os.getpid).result(PATIENCE) == worker
        finally:
            os.kill(worker, signal.SIGTERM)  # or a failure would wait for the run


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_changes_nothing(client):
    options = {"ages": [0.5, 1], "memes": 200_000, "seed": 1, "updates_per_step": 20}
    expected = validation.langevin(MODEL, **options)._table().csv()
    workers = client.run(os.getpid)
    with ThreadPoolExecutor(1) as caller:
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
        validation.langevin(MODEL, 1, memes=10_000, scheme="split", executor=Failing())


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
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_plain_python_draws_the_same_samples():
    """With numba switched off, and without assertions or docstrings."""
    script = """
from fpsolver import *
from validation import *
for fitness, wiring in [(1, "fixed"), (1, "annealed"), (1.2, "fixed"), (1.2, "annealed")]:
    model = MemeModel(nodes=200, followers=Poisson(3), innovation=0.1, fitness=fitness)
    print(simulate(model, [0.5, 1], memes=300, seed=1, wiring=wiring))
for scheme in "euler", "split":
    print(langevin(model, 0.5, memes=100, seed=1, scheme=scheme, updates_per_step=1))
"""
    compiled, plain = (
        subprocess.run(
            [sys.executable, "-W", "error", *flags, "-c", script],
            env=os.environ | {"NUMBA_DISABLE_JIT": off},
            capture_output=True,
        )
        for flags, off in [([], "0"), (["-OO"], "1")]
    )
    assert (plain.returncode, plain.stderr) == (0, b"")
    assert plain.stdout == compiled.stdout
