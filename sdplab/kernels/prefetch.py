"""A hint to the processor that an array's element will soon be read. Numba has none of its own."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

_ADDRESS = ir.IntType(8).as_pointer()
_FLAG = ir.IntType(32)
_FOR_READING, _INTO_EVERY_CACHE, _AS_DATA = _FLAG(0), _FLAG(3), _FLAG(1)


@intrinsic
def prefetch(_typing: Any, array: Any, position: Any) -> Any:
    """Start to load array[position] of a contiguous vector. No result depends on it."""

    def build(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), _ADDRESS)
        kind = ir.FunctionType(ir.VoidType(), [_ADDRESS, _FLAG, _FLAG, _FLAG])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [_ADDRESS], kind)
        builder.call(hint, [address, _FOR_READING, _INTO_EVERY_CACHE, _AS_DATA])

    return types.void(array, position), build
