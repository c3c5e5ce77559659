"""Short rows of numbers in compiled code: views of contiguous arrays, and products with a matrix.

A view checks no bounds and does not keep its array alive. So it compiles far sooner than a slice,
and a step that makes one is still ``allocation_free``.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, types

from siteinv.compute.compiling import allocation_free
from siteinv.compute.simd import LANES, intrinsic, load, spread, store


def whole_packs(size: int) -> int:
    """The least whole number of packs' lanes that holds so many values."""
    return size + -size % LANES


def with_whole_packs(matrix: np.ndarray) -> np.ndarray:
    """With zeros at the end of each row, up to a whole number of packs."""
    widths = [(0, 0)] * (matrix.ndim - 1) + [(0, -matrix.shape[-1] % LANES)]
    return np.ascontiguousarray(np.pad(matrix, widths), float)


def _view(context: Any, builder: Any, whole: Any, kind: Any, start: Any, stop: Any) -> Any:
    view, size = context.make_array(kind)(context, builder), whole.itemsize
    data, count = builder.gep(whole.data, [start]), builder.sub(stop, start)
    context.populate_array(
        view, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
    )
    return view._getvalue()


@intrinsic
def part(_: Any, array: Any, start: Any, stop: Any) -> Any:
    """``array.ravel()[start:stop]``."""
    kind = types.Array(array.dtype, 1, "C")

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole = context.make_array(array)(context, builder, values[0])
        return _view(context, builder, whole, kind, *values[1:])

    return (kind(array, types.intp, types.intp), code) if array.layout == "C" else None


@intrinsic
def row(_: Any, table: Any, index: Any) -> Any:
    """``table[index]``."""
    kind = types.Array(table.dtype, 1, "C")

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole = context.make_array(table)(context, builder, values[0])
        length = builder.extract_value(whole.shape, 1)
        start = builder.mul(values[1], length)
        return _view(context, builder, whole, kind, start, builder.add(start, length))

    return (kind(table, types.intp), code) if (table.layout, table.ndim) == ("C", 2) else None


@intrinsic
def named_parts(_: Any, named_tuple: Any, array: Any, spans: Any) -> Any:
    """A named tuple of parts of an array. ``spans`` has a row of start and stop for each field."""
    kind, fields = types.Array(array.dtype, 1, "C"), named_tuple.instance_class._fields
    result = types.NamedUniTuple(kind, len(fields), named_tuple.instance_class)

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole = context.make_array(array)(context, builder, values[1])
        first = context.make_array(spans)(context, builder, values[2]).data
        ends = [builder.load(cgutils.gep(builder, first, k)) for k in range(2 * len(fields))]
        pairs = zip(ends[::2], ends[1::2], strict=True)
        views = [_view(context, builder, whole, kind, *pair) for pair in pairs]
        return context.make_tuple(builder, result, views)

    fits = array.layout == spans.layout == "C" and spans.dtype == types.intp
    return (result(named_tuple, array, spans), code) if fits else None


@allocation_free
def multiply(vector: np.ndarray, matrix: np.ndarray, product: np.ndarray) -> None:
    """Write ``vector @ matrix``, for a flattened matrix whose rows are whole packs."""
    size, fours = product.size, vector.size - vector.size % 4
    for n in range(0, size, LANES):
        a = b = c = d = spread(0.0)
        for i in range(0, fours, 4):
            a += vector[i] * load(matrix, i * size + n)
            b += vector[i + 1] * load(matrix, (i + 1) * size + n)
            c += vector[i + 2] * load(matrix, (i + 2) * size + n)
            d += vector[i + 3] * load(matrix, (i + 3) * size + n)
        for i in range(fours, vector.size):
            a += vector[i] * load(matrix, i * size + n)
        store(product, n, a + b + c + d)
