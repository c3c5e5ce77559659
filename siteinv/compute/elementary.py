"""The exponential and the logarithm of a real pack, to the last digit or two, and 1/z.

The maths library takes one lane at a time. Here the power of two is written into the number's bits
or read from them, and a short series gives the rest.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir

from siteinv.compute.compiling import allocation_free
from siteinv.compute.lanes import clipped, polynomial
from siteinv.compute.simd import (
    LANES,
    REAL,
    VECTOR,
    Pack,
    Parts,
    Vectors,
    binary,
    load,
    store,
    unary,
)

_BITS = ir.VectorType(ir.IntType(64), LANES)
_MANTISSA, _BIAS = 52, 1023
_INTEGERS = 2.0**_MANTISSA
"""Added to this, a small whole number stands in the lowest bits."""
_LN_2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN_2_LOW = 1.9082149292705877e-10
"""The first has few digits, so that its multiples are exact. The second is the rest of ln 2."""
_LARGEST_POWER = 700.0
_EXPONENTIAL = tuple(1 / math.factorial(n) for n in range(13))
_ARTANH = tuple(2 / (2 * n + 1) for n in range(10))


def _bits(value: int) -> Any:
    return _BITS([value] * LANES)


def _power_of_two(v: Vectors, n: Parts) -> Parts:
    biased = v.builder.bitcast(v.builder.fadd(n[0], VECTOR([_INTEGERS + _BIAS] * LANES)), _BITS)
    return v.builder.bitcast(v.builder.shl(biased, _bits(_MANTISSA)), VECTOR), None


def _binary_exponent(v: Vectors, x: Parts) -> Parts:
    biased = v.builder.lshr(v.builder.bitcast(x[0], _BITS), _bits(_MANTISSA))
    integers = v.builder.bitcast(VECTOR([_INTEGERS] * LANES), _BITS)
    shifted = v.builder.bitcast(v.builder.or_(biased, integers), VECTOR)
    return v.builder.fsub(shifted, VECTOR([_INTEGERS + _BIAS] * LANES)), None


def _less_octaves(v: Vectors, x: Parts, n: Parts) -> Parts:
    high, low = (v.builder.fmul(n[0], VECTOR([k] * LANES)) for k in (_LN_2_HIGH, _LN_2_LOW))
    return v.builder.fsub(v.builder.fsub(x[0], high), low), None


_nearest = unary(lambda v, x: (v.call("rint", VECTOR, x[0]), None), REAL)
_two_to, _octave_of = unary(_power_of_two, REAL), unary(_binary_exponent, REAL)
_reduced = binary(_less_octaves, REAL)
"""x − n·ln 2, in an order of operations that the compiler must keep."""


@allocation_free
def exponential(x: Pack) -> Pack:
    """exp(x), which levels off beyond ±700."""
    x = clipped(x, -_LARGEST_POWER, _LARGEST_POWER)
    octaves = _nearest(x * (1 / math.log(2)))
    return polynomial(_EXPONENTIAL, _reduced(x, octaves)) * _two_to(octaves)


@allocation_free
def logarithm(x: Pack) -> Pack:
    """ln x, for x from 1e-300 to 1e300. Infinity and NaN give NaN."""
    octaves = _octave_of(x * math.sqrt(2))
    nearest = _two_to(octaves)
    t = (x - nearest) / (x + nearest)
    return t * polynomial(_ARTANH, t * t) + octaves * math.log(2)


@allocation_free
def take_logarithms(values: np.ndarray) -> None:
    """In place, of a whole number of packs."""
    for n in range(0, values.size, LANES):
        store(values, n, logarithm(load(values, n)))


@allocation_free
def reciprocal(z: complex) -> complex:
    """1/z of one number, without the guards against overflow that make Numba's division slow."""
    return z.conjugate() * (1 / (z.real**2 + z.imag**2))
