"""One operation on eight real numbers at a time, or on four complex ones, for compiled code.

The stages of a step and the systems of its poles do the same arithmetic, so they lie side by side
along a last axis of that length. The compiler would not vectorise so short a loop by itself.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from fpsolver._core.types import Floats

REAL_LANES = 8
COMPLEX_LANES = 4
COMPLEX_ZEROS = np.zeros(COMPLEX_LANES, complex)

_VECTOR = ir.VectorType(ir.DoubleType(), REAL_LANES)
_PICKS = ir.VectorType(cgutils.int32_t, REAL_LANES)
_FUSED = ("contract",)  # a product and a sum may share one rounding


def zeros(shape: tuple[int, ...]) -> Floats:
    """With a last axis of real lanes. Each row of them fills one line of the cache, and not two."""
    size = math.prod(shape) * REAL_LANES
    numbers = np.zeros(size + REAL_LANES)
    first = -numbers.__array_interface__["data"][0] // numbers.itemsize % REAL_LANES
    return numbers[first : first + size].reshape(*shape, REAL_LANES)


def subtract_product(out: Any, base: Any, first: Any, second: Any) -> None:
    """`out` = `base` − `first` × `second`, for contiguous lanes. `second` may be a real number."""
    out[:] = base - first * second


@intrinsic  # type: ignore[untyped-decorator]
def _vectorised(_context: Any, out: Any, base: Any, first: Any, second: Any) -> Any:
    is_number = not isinstance(second, types.Array)
    if any(lanes.layout != "C" for lanes in (out, base, first, first if is_number else second)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def address(index: int) -> Any:
            array = context.make_array(signature.args[index])(context, builder, arguments[index])
            return builder.bitcast(array.data, _VECTOR.as_pointer())

        def picked(vector: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(vector, vector, _PICKS(lanes))

        def less(total: Any, left: Any, right: Any) -> Any:
            return builder.fsub(total, builder.fmul(left, right, flags=_FUSED), flags=_FUSED)

        total = builder.load(address(1), align=8)
        left = builder.load(address(2), align=8)
        if is_number:
            number = builder.insert_element(_VECTOR(None), arguments[3], cgutils.int32_t(0))
            right = picked(number, [0] * REAL_LANES)
        else:
            right = builder.load(address(3), align=8)
        if not is_number and isinstance(second.dtype, types.Complex):
            # a (x + iy) = a x + (i a) y, and real and imaginary parts take turns in the lanes.
            swapped = picked(left, [1, 0, 3, 2, 5, 4, 7, 6])
            turned = builder.fmul(swapped, _VECTOR([-1.0, 1.0] * COMPLEX_LANES))
            total = less(total, turned, picked(right, [1, 1, 3, 3, 5, 5, 7, 7]))
            right = picked(right, [0, 0, 2, 2, 4, 4, 6, 6])
        builder.store(less(total, left, right), address(0), align=8)
        return context.get_dummy_value()

    return types.void(out, base, first, types.float64 if is_number else second), generate


overload(subtract_product, jit_options={"_nrt": False, "forceinline": True})(
    lambda out, base, first, second: (
        lambda out, base, first, second: _vectorised(out, base, first, second)
    )
)
