"""The limit on BLAS threads, which overlapping solves share."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from fpsolver import MemeModel, PowerLaw, solve
from fpsolver._methods.blas import one_blas_thread
from fpsolver._methods.jumps import refinement


def thread_counts():
    pools = threadpool_info()
    return {pool["num_threads"] for pool in pools if pool.get("threading_layer") == "pthreads"}


def set_threads(count):
    """From a thread that ends, as threadpoolctl lets no other change the count while it lives."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, count, "blas").result()


@pytest.fixture
def two_threads():
    before = thread_counts()
    if not before:
        pytest.skip("this BLAS has no pool of threads for the whole process")
    set_threads(2)
    yield
    set_threads(max(before))


def test_the_count_returns_after_a_failure(two_threads):
    with pytest.raises(KeyError), one_blas_thread():
        raise KeyError
    assert thread_counts() == {2}


def test_the_count_returns_when_the_last_of_two_solves_ends(two_threads, monkeypatch):
    """The first to begin is also the first to end, which a plain save and restore gets wrong."""
    model = MemeModel(nodes=1e4, followers=PowerLaw(2.7, 4))
    evolve = refinement.evolve
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))
    seen = []

    def in_turn(times, *others):
        if times[0] == 0.01:
            first_began.set()
            assert second_began.wait(60)
        else:
            second_began.set()
            assert first_ended.wait(60)
            seen.append(thread_counts())
        return evolve(times, *others)

    monkeypatch.setattr(refinement, "evolve", in_turn)
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(solve, model, 0.01, tol=0.1)
        assert first_began.wait(60)
        second = pool.submit(solve, model, 0.02, tol=0.1)
        first.result()
        first_ended.set()
        second.result()
        assert seen[0] == {1}
        assert thread_counts() == {2}
