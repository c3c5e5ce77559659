"""Signs, maxima, roots and polynomials of packs (see ``simd``), beyond their arithmetic."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from siteinv.compute.simd import (
    LANES,
    REAL,
    VECTOR,
    Parts,
    Vectors,
    binary,
    decaying_parts,
    intrinsic,
    lanewise,
    unary,
)


def _is_negative(v: Vectors, x: Parts) -> Parts:
    zero, one = VECTOR([0.0] * LANES), VECTOR([1.0] * LANES)
    return v.builder.select(v.builder.fcmp_ordered("<", x[0], zero), one, zero), None


def _larger(v: Vectors, a: Parts, b: Parts) -> Parts:
    return v.builder.select(v.builder.fcmp_ordered(">", a[0], b[0]), a[0], b[0]), None


def _clipped(v: Vectors, x: Parts, low: Parts, high: Parts) -> Parts:
    raised = _larger(v, low, x)[0]
    return v.builder.select(v.builder.fcmp_ordered("<", high[0], raised), high[0], raised), None


def _where(v: Vectors, flags: Parts, a: Parts, b: Parts) -> Parts:
    return v.builder.select(v.builder.fcmp_ordered(">", flags[0], VECTOR(None)), a[0], b[0]), None


def _principal_root(v: Vectors, z: Parts) -> Parts:
    if z[1] is None:
        return v.call("sqrt", VECTOR, z[0]), None
    x, y = decaying_parts(v, z)
    return x, v.negate(y)


is_negative = unary(_is_negative, REAL)
"""1 in the lanes below zero, and 0 in the others."""
larger = binary(_larger, REAL)
"""The larger of two real packs, lane by lane."""
clipped = intrinsic(lambda _, x, low, high: lanewise(_clipped, REAL, x, low, high))
"""A real pack held between two others, or two numbers. NaN stays NaN."""
where = intrinsic(lambda _, flags, a, b: lanewise(_where, REAL, flags, a, b))
"""The first real pack in the lanes whose flags are above zero, and the second in the others."""
principal_root = unary(_principal_root)
"""The square root of a positive pack, or of a complex one in the upper half-plane."""


@intrinsic
def largest(_: Any, pack: Any) -> Any:
    """Maximum over the lanes of a real pack."""

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        v = Vectors(context, builder)
        return v.call("vector.reduce.fmax", VECTOR.element, v.parts(values[0], pack)[0])

    return types.float64(pack), code


@intrinsic
def is_any_above(_: Any, pack: Any, limit: Any) -> Any:
    """Whether some lane of a real pack exceeds a number; quicker than :func:`largest`."""

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        v, mask = Vectors(context, builder), ir.IntType(LANES)
        ours, theirs = (v.parts(*both)[0] for both in zip(values, (pack, limit), strict=True))
        above = builder.bitcast(builder.fcmp_ordered(">", ours, theirs), mask)
        return builder.icmp_unsigned("!=", above, mask(0))

    return types.boolean(pack, limit), code


@intrinsic
def polynomial(_: Any, coefficients: Any, z: Any) -> Any:
    """The value at a pack, for a tuple of real coefficients from the constant up.

    A complex z is a root of a real quadratic. Dividing by that takes half of Horner's operations.
    """

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        v = Vectors(context, builder)
        *terms, a = map(v.spread, cgutils.unpack_tuple(builder, values[0]))
        (x, y), b = v.parts(values[1], z), terms.pop()
        rise, fall = x, None
        if y is not None:
            rise, fall = v.add(x, x), v.negate(v.add(v.times(x, x), v.times(y, y)))
        for term in reversed(terms):
            a, b = v.add(b, v.times(rise, a)), v.add(term, v.times(fall, a))
        return v.pack((v.add(b, v.times(a, x)), v.times(a, y)), z)

    return z(coefficients, z), code
