"""A vector of LANE doubles that kernels keep in registers, built on LLVM's portable vector type.

Numba vectorises a short inner loop only through memory, which costs the Pauli kernels most of
their speed, as `sdplab bench kernels` shows. These operations are valid inside compiled functions
only, and check no bounds. Arrays must be C-contiguous, and positions count from the first element.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

from sdplab.kernels.strings_plain import LANE

intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

_VECTOR, _QUAD = ir.VectorType(ir.DoubleType(), LANE), ir.VectorType(ir.DoubleType(), 4)
_FLAGS = ("contract",)


class _Lane(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lane")


_lane = _Lane()
register_model(_Lane)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(picks))(picks))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, position: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), to.as_pointer())


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """Return LANE copies of a number."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANE)

    return _lane(types.float64), build


@intrinsic
def load(_typing: Any, array: Any, start: Any, flips: Any) -> Any:
    """Return array[start + (l ^ flips)] for l < LANE, where `flips` is a multiple of 4."""

    def build(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        parts = []
        for l in range(0, LANE, 4):
            position = builder.add(args[1], builder.xor(args[2], args[2].type(l)))
            parts.append(
                builder.load(_pointer(context, builder, array, args[0], position, _QUAD), align=8)
            )
        while len(parts) > 1:
            both = list(range(2 * parts[0].type.count))
            parts = [
                _shuffle(builder, parts[p], parts[p + 1], both) for p in range(0, len(parts), 2)
            ]
        return parts[0]

    return _lane(array, types.int64, types.int64), build


@intrinsic
def store(_typing: Any, array: Any, start: Any, values: Any) -> Any:
    """Write the values to array[start : start + LANE]."""

    def build(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        builder.store(
            args[2], _pointer(context, builder, array, args[0], args[1], _VECTOR), align=8
        )

    return types.void(array, types.int64, _lane), build


@intrinsic
def times(_typing: Any, a: Any, b: Any) -> Any:
    """Return a·b."""
    return _lane(_lane, _lane), lambda _c, builder, _s, args: builder.fmul(*args, flags=_FLAGS)


@intrinsic
def plus(_typing: Any, a: Any, b: Any) -> Any:
    """Return a + b."""
    return _lane(_lane, _lane), lambda _c, builder, _s, args: builder.fadd(*args, flags=_FLAGS)


@intrinsic
def flip(_typing: Any, values: Any, flips: Any) -> Any:
    """Return values[l ^ flips] for l < LANE, where `flips` is below 4."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        result, word = args
        for bit in (1, 2):
            wanted = builder.icmp_signed("!=", builder.and_(word, word.type(bit)), word.type(0))
            swapped = _shuffle(builder, result, result, [l ^ bit for l in range(LANE)])
            result = builder.select(wanted, swapped, result)
        return result

    return _lane(_lane, types.int64), build


@intrinsic
def masked(_typing: Any, values: Any, word: Any) -> Any:
    """Return values[l] where bit l of the word is set, and 0 elsewhere."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        words = ir.VectorType(ir.IntType(64), LANE)
        first = builder.insert_element(words(None), args[1], ir.IntType(32)(0))
        bits = builder.and_(
            _shuffle(builder, first, first, [0] * LANE), words([1 << l for l in range(LANE)])
        )
        return builder.select(builder.icmp_signed("==", bits, words(None)), _VECTOR(None), args[0])

    return _lane(_lane, types.int64), build


@intrinsic
def sum_of(_typing: Any, values: Any) -> Any:
    """Add the values up, by halves."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        (rest,) = args
        while (half := rest.type.count // 2) > 0:
            halves = (_shuffle(builder, rest, rest, [*range(h, h + half)]) for h in (0, half))
            rest = builder.fadd(*halves)
        return builder.extract_element(rest, ir.IntType(32)(0))

    return types.float64(_lane), build


@intrinsic
def count_bits(_typing: Any, word: Any) -> Any:
    """Return the number of set bits."""
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])
