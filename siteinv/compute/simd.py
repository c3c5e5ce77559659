"""Packs: several frequencies that Numba code treats as one real or complex number.

A loop over complex scalars is not vectorised by the compiler. A pack keeps its real and imaginary
parts in separate SIMD registers and supports ``+ - * /`` with packs and scalars, so a kernel reads
like its equation and still fills the processor's vector units, whatever their width.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from siteinv.compute.compiling import inlined

intrinsic: Any = extending.intrinsic

LANES = 8
VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_FLAGS = ("contract", "reassoc", "nsz")

Pack = Any
"""A pack inside compiled code, where Python's own types do not apply."""
Parts = tuple[Any, Any]
"""Real and imaginary vector. ``None`` stands for zero and costs no instructions."""


class PackType(types.Type):
    def __init__(self, is_complex: bool) -> None:
        self.is_complex = is_complex
        super().__init__(name="ComplexPack" if is_complex else "RealPack")


REAL, COMPLEX = PackType(False), PackType(True)


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: PackType) -> None:
        layout = ir.LiteralStructType([VECTOR] * (1 + pack.is_complex))
        super().__init__(manager, pack, layout)


def padded(values: np.ndarray) -> np.ndarray:
    """Repeat the last value along the last axis up to a whole number of packs."""
    spare = -values.shape[-1] % LANES
    return np.concatenate([values, np.repeat(values[..., -1:], spare, axis=-1)], axis=-1)


@inlined
def scratch(size: int) -> np.ndarray:
    """Uninitialised room for complex packs, aligned so that none straddles a cache line."""
    room = np.empty(size + 4, np.complex128)
    skip = (-np.intp(room.ctypes.data) % 64) // 16
    return room[skip : skip + size]


class Vectors:
    """Emits vector instructions, skipping those with a known zero."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def add(self, a: Any, b: Any) -> Any:
        if a is None or b is None:
            return b if a is None else a
        return self.builder.fadd(a, b, flags=_FLAGS)

    def negate(self, a: Any) -> Any:
        return None if a is None else self.builder.fneg(a, flags=_FLAGS)

    def times(self, a: Any, b: Any) -> Any:
        return None if a is None or b is None else self.builder.fmul(a, b, flags=_FLAGS)

    def product(self, a: Parts, b: Parts) -> Parts:
        return (
            self.add(self.times(a[0], b[0]), self.times(self.negate(a[1]), b[1])),
            self.add(self.times(a[0], b[1]), self.times(a[1], b[0])),
        )

    def quotient(self, a: Parts, b: Parts) -> Parts:
        if b[1] is not None:
            conjugate = (b[0], self.negate(b[1]))
            a, b = self.product(a, conjugate), (self.product(b, conjugate)[0], None)
        return self.product(a, (self.builder.fdiv(VECTOR([1.0] * LANES), b[0]), None))

    def call(self, name: str, returns: Any, *arguments: Any) -> Any:
        signature = ir.FunctionType(returns, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(
            self.builder.module, signature, f"llvm.{name}.v{LANES}f64"
        )
        return self.builder.call(function, arguments, fastmath=_FLAGS)

    def pick(self, a: Any, b: Any, lanes: list[int]) -> Any:
        return self.builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(lanes))(lanes))

    def spread(self, scalar: Any) -> Any:
        first = self.builder.insert_element(VECTOR(ir.Undefined), scalar, _INDEX(0))
        return self.pick(first, first, [0] * LANES)

    def parts(self, value: Any, kind: Any) -> Parts:
        field = self.builder.extract_value
        if isinstance(kind, PackType):
            return field(value, 0), field(value, 1) if kind.is_complex else None
        if isinstance(kind, types.Complex):
            return self.spread(field(value, 0)), self.spread(field(value, 1))
        return self.spread(self.context.cast(self.builder, value, kind, types.float64)), None

    def pack(self, parts: Parts, kind: PackType) -> Any:
        zero = VECTOR([0.0] * LANES)
        kept = [zero if part is None else part for part in parts[: 1 + kind.is_complex]]
        return cgutils.make_anonymous_struct(self.builder, kept)

    def address(self, array: Any, kind: Any, start: Any, lanes: int = LANES) -> Any:
        data = self.context.make_array(kind)(self.context, self.builder, array).data
        vector = ir.VectorType(ir.DoubleType(), lanes)
        return self.builder.bitcast(self.builder.gep(data, [start]), vector.as_pointer())


def lanewise(formula: Callable[..., Parts], result: PackType | None, *kinds: Any) -> Any:
    """Signature and code of ``formula``, whose result is complex if ``None`` and any input is."""
    if result is None:
        mixed = any(kind == COMPLEX or isinstance(kind, types.Complex) for kind in kinds)
        result = COMPLEX if mixed else REAL

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        vectors = Vectors(context, builder)
        return vectors.pack(formula(vectors, *map(vectors.parts, values, kinds)), result)

    return result(*kinds), code


def unary(formula: Callable[..., Parts], result: PackType | None = None) -> Any:
    return intrinsic(lambda _, a: lanewise(formula, result, a))


def binary(formula: Callable[..., Parts], result: PackType | None = None) -> Any:
    return intrinsic(lambda _, a, b: lanewise(formula, result, a, b))


def _overload(formula: Callable[..., Parts], *operators: Any) -> None:
    def result(a: Any, b: Any) -> Any:
        is_ours = isinstance(a, PackType) or isinstance(b, PackType)
        return lanewise(formula, None, a, b)[0].return_type if is_ours else None

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return lanewise(formula, None, *signature.args)[1](context, builder, signature, values)

    for symbol in operators:
        type_callable(symbol)(lambda _: result)
        for kinds in (PackType, PackType), (PackType, types.Number), (types.Number, PackType):
            lower_builtin(symbol, *kinds)(code)


def decaying_parts(v: Vectors, z: Parts) -> Parts:
    x, y = z
    half = VECTOR([0.5] * LANES)
    modulus = v.call("sqrt", VECTOR, v.add(v.times(x, x), v.times(y, y)))
    large = v.call("sqrt", VECTOR, v.times(half, v.add(modulus, v.call("fabs", VECTOR, x))))
    small = v.builder.fdiv(v.times(half, v.call("fabs", VECTOR, y)), large)
    travels = v.builder.fcmp_ordered(">=", x, VECTOR([0.0] * LANES))
    choose = v.builder.select
    return choose(travels, large, small), v.negate(choose(travels, small, large))


_overload(lambda v, a, b: (v.add(a[0], b[0]), v.add(a[1], b[1])), operator.add, operator.iadd)
_overload(
    lambda v, a, b: (v.add(a[0], v.negate(b[0])), v.add(a[1], v.negate(b[1]))),
    operator.sub,
    operator.isub,
)
_overload(Vectors.product, operator.mul, operator.imul)
_overload(Vectors.quotient, operator.truediv)

spread = unary(lambda v, a: a)
"""A scalar in every lane."""
real = unary(lambda v, a: (a[0], None), REAL)
imag = unary(lambda v, a: (a[1], None), REAL)
conj = unary(lambda v, a: (a[0], v.negate(a[1])))
abs2 = unary(lambda v, a: (v.add(v.times(a[0], a[0]), v.times(a[1], a[1])), None), REAL)
"""Squared modulus."""
square = unary(
    lambda v, a: (v.product(a, a)[0], v.times(v.add(a[0], a[0]), a[1])),
)
decaying_root = unary(decaying_parts, COMPLEX)
"""The square root with real part ≥ 0 and imaginary part ≤ 0, of a pack in the lower half-plane."""
join = binary(lambda v, a, b: (a[0], b[0]), COMPLEX)
"""The complex pack with these real and imaginary parts."""


@intrinsic
def total(_: Any, pack: Any) -> Any:
    """Sum over the lanes of a real pack."""

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        v, zero = Vectors(context, builder), ir.DoubleType()(0.0)
        return v.call("vector.reduce.fadd", zero.type, zero, v.parts(values[0], pack)[0])

    return types.float64(pack), code


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The pack at flat position ``start`` of a contiguous array. Bounds are not checked.

    A complex array is read as :func:`store` wrote it, with the real parts of a pack first.
    """
    kind = COMPLEX if array.dtype == types.complex128 else REAL

    def code(context: Any, builder: Any, _: Any, values: Any) -> Any:
        v = Vectors(context, builder)
        address = v.address(values[0], array, values[1])
        halves = [builder.gep(address, [_INDEX(k)]) for k in range(1 + kind.is_complex)]
        return cgutils.make_anonymous_struct(builder, [builder.load(h, align=8) for h in halves])

    return (kind(array, types.intp), code) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, start: Any, pack: Any) -> Any:
    """Keep a pack at flat position ``start`` for :func:`load`."""

    def code(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = Vectors(context, builder).address(values[0], array, values[1])
        for k in range(1 + pack.is_complex):
            part = builder.extract_value(values[2], k)
            builder.store(part, builder.gep(address, [_INDEX(k)]), align=8)

    fits = array.layout == "C" and pack.is_complex == (array.dtype == types.complex128)
    return (types.void(array, types.intp, pack), code) if fits else None


@intrinsic
def publish(_: Any, array: Any, start: Any, pack: Any) -> Any:
    """Write a complex pack at flat position ``start`` in the order that NumPy reads."""

    def code(context: Any, builder: Any, _: Any, values: Any) -> None:
        v = Vectors(context, builder)
        alternate = [lane + LANES * part for lane in range(LANES) for part in (0, 1)]
        woven = v.pick(*v.parts(values[2], pack), alternate)
        builder.store(woven, v.address(values[0], array, values[1], 2 * LANES), align=8)

    fits = array.layout == "C" and array.dtype == types.complex128 and pack == COMPLEX
    return (types.void(array, types.intp, pack), code) if fits else None
