"""What a Dask cluster needs beyond the `Executor` interface. Dask is never imported from here."""

import pickle
import sys
from concurrent.futures import Executor
from typing import Any

_PIECE_BYTES = 2**22  # Dask warns of a task above 10 MB


def shared(executor: Executor, work: object) -> Any:
    """What to submit in place of `work`. On Dask that is a future, which each worker fetches once.

    It is the result of a task, not scattered data, so that it can be made again if workers die.
    """
    module = sys.modules.get("distributed.cfexecutor")
    if module is None or not isinstance(executor, module.ClientExecutor):
        return work
    client = executor._client
    options = executor._kwargs | {"pure": False}
    packed = pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
    pieces = [
        client.submit(bytes, packed[first : first + _PIECE_BYTES], **options)
        for first in range(0, len(packed), _PIECE_BYTES)
    ]
    return client.submit(_unpack, *pieces, **options)


def _unpack(*pieces: bytes) -> Any:
    return pickle.loads(b"".join(pieces))


def task_is_cancelled() -> bool:
    """Whether this thread runs a Dask task that nobody waits for. Dask cannot stop it itself."""
    module = sys.modules.get("distributed")
    if module is None:
        return False
    try:
        worker = module.get_worker()
    except ValueError:
        return False
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"
