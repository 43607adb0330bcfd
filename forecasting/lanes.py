"""A Numba value that holds 24 floats, so that a kernel written for one hour runs on all hours at once.

Numba vectorises a 24-step inner loop poorly: its overlap checks cost as much as the arithmetic. `Lanes` maps
straight onto three LLVM vectors of eight, which the compiler splits over whatever registers the processor has. One
vector of 24 would be taken apart into single numbers at the end of every pass through a loop.

Numba's cache does not notice edits to this file. After one, delete `forecasting/__pycache__`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from forecasting.arrays import FloatArray

WIDTH = 24
_PARTS, _PART_WIDTH = 3, 8
_VECTOR = ir.VectorType(ir.DoubleType(), _PART_WIDTH)
_VECTORS = ir.ArrayType(_VECTOR, _PARTS)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Lanes) -> None:
        super().__init__(manager, numba_type, _VECTORS)


@njit(cache=True, nogil=True)
def new_table(rows: int) -> FloatArray:
    """An uninitialised (row, WIDTH) table that starts on a cache line. A load that straddles two costs double."""
    memory = np.empty(rows * WIDTH + 8)
    skip = -np.int64(memory.ctypes.data) // 8 % 8
    return memory[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


def _is_table(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout, array.dtype) == (2, "C", types.float64)


def _row_pointers(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = cgutils.gep(builder, table.data, builder.mul(arguments[1], context.get_constant(types.intp, WIDTH)))
    starts = (cgutils.gep(builder, row, part * _PART_WIDTH) for part in range(_PARTS))
    return [builder.bitcast(start, _VECTOR.as_pointer()) for start in starts]


def _by_part(builder: Any, operation: Callable[..., Any], values: Any) -> Any:
    parts = zip(*(cgutils.unpack_tuple(builder, value, _PARTS) for value in values), strict=True)
    return cgutils.pack_array(builder, [operation(*each) for each in parts])


@intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """One row of a contiguous (row, WIDTH) table. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _row_pointers(context, builder, signature, arguments)
        return cgutils.pack_array(builder, [builder.load(each, align=8, typ=_VECTOR) for each in pointers])

    return (_LANES(table, types.intp), generate) if _is_table(table) else None


@intrinsic
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """Write one row of a contiguous (row, WIDTH) table. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for part, pointer in enumerate(_row_pointers(context, builder, signature, arguments)):
            builder.store(builder.extract_value(arguments[2], part), pointer, align=8)
        return context.get_dummy_value()

    return (types.none(table, types.intp, _LANES), generate) if _is_table(table) else None


@intrinsic
def fill(_: Any, value: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        part = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _PART_WIDTH)(None))
        return cgutils.pack_array(builder, [part] * _PARTS)

    return _LANES(types.float64), generate


@intrinsic
def above(_: Any, left: Any, right: Any) -> Any:
    """1.0 in the lanes where `left > right`, 0.0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _by_part(builder, lambda *pair: builder.uitofp(builder.fcmp_ordered(">", *pair), _VECTOR), arguments)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{_PART_WIDTH}f64")
        return _by_part(builder, lambda part: builder.call(root, [part]), arguments)

    return _LANES(_LANES), generate


def _define(instruction: str, *operations: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _by_part(builder, partial(getattr(builder, instruction), flags=("contract",)), arguments)

        return _LANES(_LANES, _LANES), generate

    def implement(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == _LANES else None

    for operation in operations:
        overload(operation)(implement)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)
