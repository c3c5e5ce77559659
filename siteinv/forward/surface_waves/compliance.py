"""The surface's compliance to a load of one slowness, and its derivatives, for damped layers.

The way up condenses the layers onto the surface. The way down carries the motion under a unit load
through the same factors, and for that motion u the compliance changes by −uᵀ(∂K)u.
"""

import numpy as np

from siteinv.compute.compiling import allocation_free, inlined
from siteinv.compute.elementary import reciprocal
from siteinv.compute.lanes import principal_root
from siteinv.compute.simd import LANES, Pack, abs2, imag, load, spread, store, total
from siteinv.forward.surface_waves.stack import Stack, layer_of, matrix_at, put
from siteinv.forward.surface_waves.stiffness import (
    DENSITY,
    QP,
    QS,
    THICKNESS,
    VP,
    VS,
    Vector,
    apply,
    condense,
    energy_derivatives,
    invert,
    psv_denominators,
    psv_forms,
    psv_stiffness,
    sh_condense,
    sh_forms,
)

KEPT = 9 * LANES
"""A layer's room: Tp and Ts; its pivot's inverse and Q; and the share of SH motion at its base.
The half-space has the surface's compliances in place of the inverse and the share."""
_INVERSE, _ACROSS, _SH = 2 * LANES, 5 * LANES, 8 * LANES


@inlined
def new_stack(layers: np.ndarray) -> Stack:
    """Uncut layers, for :func:`damp` to fill in."""
    moduli, pieces = (
        np.empty((3, layers.shape[1]), np.complex128),
        np.ones(layers.shape[1], np.intp),
    )
    return Stack(layers[THICKNESS], layers[DENSITY], moduli[0], moduli[1], moduli[2], pieces)


@allocation_free
def damp(stack: Stack, layers: np.ndarray, loss: float, extra: float) -> None:
    """Fill in the complex moduli, for which 1/Q is multiplied by ``loss`` and gains ``extra``."""
    for j in range(layers.shape[1]):
        shear = layers[VS, j] ** 2 * complex(1.0, loss / layers[QS, j] + extra)
        pressure = layers[VP, j] ** 2 * complex(1.0, loss / layers[QP, j] + extra)
        stack.mu[j] = layers[DENSITY, j] * shear
        stack.slow_s[j], stack.slow_p[j] = reciprocal(shear), reciprocal(pressure)


@inlined
def surface_compliance(
    stack: Stack, p: Pack, omega: Pack, kept: np.ndarray
) -> tuple[Pack, Pack, Pack]:
    """(g_xx + g_yy)/2 and g_zz, and a determinant whose zeros are the Rayleigh poles.

    Unless ``kept`` is empty, it receives what :func:`add_compliance_derivatives` needs.
    """
    last, below, below_sh, value = stack.thickness.size - 1, (p, p, p), p, spread(1 + 0j)
    for j in range(last, -1, -1):
        layer = layer_of(stack, j, p, omega)
        same, across, clamped = psv_stiffness(layer, p)
        if kept.size:
            put(kept, j * KEPT, (layer[5], layer[6]))
        if j == last:
            below, below_sh = (same[0], -1.0 * same[1], same[2]), stack.mu[j] / layer[6]
        else:
            below, inverse, determinant = condense(same, across, below)
            below_sh, passed = sh_condense(stack.mu[j], p * p - stack.slow_s[j], layer[6], below_sh)
            value *= determinant * clamped
            if kept.size:
                put(kept, j * KEPT + _INVERSE, inverse + across + (passed,))
        if j % 16 == 15:
            # Only the phase matters, and hundreds of layers would overflow the size.
            value = value / principal_root(abs2(value))
    (compliance, determinant), sideways = invert(below), 1.0 / below_sh
    if kept.size:
        put(kept, last * KEPT + _INVERSE, compliance)
        store(kept, last * KEPT + _SH, sideways)
    return 0.5 * (compliance[0] + sideways), compliance[2], value * determinant


@allocation_free
def _at_base(kept: np.ndarray, at: int, top: Vector) -> Vector:
    passed = apply(matrix_at(kept, at + _ACROSS), (-1.0 * top[0], top[1]))
    return apply(matrix_at(kept, at + _INVERSE), passed)


@allocation_free
def add_compliance_derivatives(
    stack: Stack, p: Pack, omega: Pack, weight: Pack, horizontal: float, vertical: float,
    kept: np.ndarray, sums: np.ndarray,
) -> None:  # fmt: skip
    """Add a pack's part of ∂ln(H/V) to the packs (layer, θ), given the two whole integrals."""
    last, zero = stack.thickness.size - 1, spread(0j)
    surface = matrix_at(kept, last * KEPT + _INVERSE)
    x, z, y = (surface[0], surface[1]), (surface[1], surface[2]), load(kept, last * KEPT + _SH)
    of_h, of_v = -0.25 / horizontal, 0.5 / vertical
    for j in range(last + 1):
        at, d_by_thickness = j * KEPT, omega * (0.5 if j < last else 0.0)
        d, tp, ts = d_by_thickness * stack.thickness[j], load(kept, at), load(kept, at + LANES)
        layer = stack.density[j], stack.mu[j], stack.slow_p[j], stack.slow_s[j], d, tp, ts
        x_base, z_base, y_base = (zero, zero), (zero, zero), zero
        if j < last:
            x_base, z_base = _at_base(kept, at, x), _at_base(kept, at, z)
            y_base = -1.0 * load(kept, at + _SH) * y
        over = psv_denominators(layer, p)
        a, b = psv_forms(layer, p, over, x, x_base), psv_forms(layer, p, over, z, z_base)
        c = sh_forms(layer, p, y, y_base)
        forms = (
            of_h * a[0] + of_v * b[0],
            of_h * a[1] + of_v * b[1],
            of_h * (a[2] + c[2]) + of_v * b[2],
            of_h * (a[3] + c[3]) + of_v * b[3],
            of_h * (a[4] + c[4]) + of_v * b[4],
            of_h * a[5] + of_v * b[5],
        )
        by = energy_derivatives(layer, p, forms)
        by = by[0] * d_by_thickness, by[1], by[2], by[3]
        for k in range(4):
            store(sums, (4 * j + k) * LANES, load(sums, (4 * j + k) * LANES) + weight * by[k])
        x, y, z = x_base, y_base, z_base


@allocation_free
def take_derivatives(
    layers: np.ndarray, loss: float, sums: np.ndarray, derivatives: np.ndarray, n: int
) -> None:
    """Write frequency n of the derivatives (row of ``layers``, layer, frequency) from the sums."""
    for j in range(layers.shape[1]):
        for row in range(4):
            derivatives[row, j, n] = total(imag(load(sums, (4 * j + row) * LANES)))
        for row, quality in ((VS, QS), (VP, QP)):
            # ∂ln V/∂ln Q of the complex velocity V·√(1 + i/Q).
            damping = loss / layers[quality, j]
            factor = complex(damping, 1.0) * (-0.5 * damping / (1 + damping**2))
            derivatives[quality, j, n] = total(imag(load(sums, (4 * j + row) * LANES) * factor))
