"""python -m benchmarks.peers"""

import os

# The thread pools read these as they load, so they are set before anything imports NumPy.
for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

from benchmarks.peers._report import main  # noqa: E402

main()
