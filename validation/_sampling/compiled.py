"""How the inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so threads run it side by side.

    numba renews its cache only when the file of the outermost kernel changes: after editing a
    function that another file's kernel calls, delete the *.nbi files.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package nor the user's cache folder can be written
        return cast(Function, numba.njit(**options)(function))


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        for_reading, into_every_cache, of_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(hint, [address, for_reading, into_every_cache, of_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


# prefetch(array, index) asks the processor for array[index] ahead of time. Any index is harmless.
prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
