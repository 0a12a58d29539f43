"""A binary search for the kernels. NumPy's own takes numba seconds to compile."""

from fpsolver._core.compiled import hot_helper
from fpsolver._core.types import Floats


@hot_helper
def count_below(values: Floats, limit: float) -> int:
    """How many of the sorted `values` are less than `limit`."""
    low = 0
    high = values.size
    while low < high:
        middle = (low + high) // 2
        if values[middle] < limit:
            low = middle + 1
        else:
            high = middle
    return low
