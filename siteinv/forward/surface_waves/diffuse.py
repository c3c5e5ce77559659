"""The kernel for H/V of diffuse noise: (H/V)² = Im G₁₁/Im G₃₃, at a source on the surface.

With the surface's compliance g(p) to loads of slowness p, G₁₁ ∝ ½∫(g_xx + g_yy)·p dp and
G₃₃ ∝ ∫g_zz·p dp, which hold surface and body waves alike. The poles of forward waves lie just under
the real axis, so the integrands are smooth on an arc above it. Backward and complex Rayleigh modes
have poles above the axis, though, and an arc over one is wrong by its residue. The argument
principle counts them; if there are any, a lower arc is tried, and at last the axis itself.
"""

import math
from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, inlined, kernel
from siteinv.compute.lanes import is_negative, principal_root
from siteinv.compute.simd import (
    LANES,
    Pack,
    abs2,
    conj,
    imag,
    join,
    load,
    real,
    scratch,
    spread,
    store,
    total,
)
from siteinv.forward.surface_waves.compliance import (
    KEPT,
    add_compliance_derivatives,
    damp,
    new_stack,
    surface_compliance,
    take_derivatives,
)
from siteinv.forward.surface_waves.stack import Stack
from siteinv.forward.surface_waves.stiffness import (
    DENSITY,
    QP,
    QS,
    THICKNESS,
    VP,
    VS,
    sh_stiffness,
    tanh_ratio,
)

LAST_SLOWNESS = 1.3
"""Where the integrals end, in units of 1/(lowest Vs): past the slowest Rayleigh wave."""
_ARC_LOSS = 1e-12
_PATHS = (
    (0.6, 1.0, _ARC_LOSS, 0.04),
    (0.25, 2.0, _ARC_LOSS, 0.02),
    (0.06, 4.0, _ARC_LOSS, 1e-3),
    (0.0, 4.0, 1e-7, 1e-5),
)
"""Of each path: its slope at p = 0, its first number of panels, what it adds to 1/Q, and the
tolerance on a panel's last Legendre terms. On an arc, the error is about a hundredth of its
square."""
_THICK = 8.0
"""An S phase through the layers beyond which one panel seldom follows the determinant's turns."""
_EVEN_UP_TO = 0.8
"""Over the half-space's Vs: the slowness up to which nodes are even in p, and not in ln p."""
_MAX_PANELS = 8192
_KEPT_BYTES = 2**20
"""Room for what the derivatives reuse of the integrals. Panels beyond it are worked again."""
_PACKS = 3
_POINTS = _PACKS * LANES
_X, _W = np.polynomial.legendre.leggauss(_POINTS)
_RULE = np.array([(_X + 1) / 2, _W / 2, *np.polynomial.legendre.legvander(_X, _POINTS - 1).T[-2:]])
"""Gauss's nodes and weights on (0, 1), and the last two Legendre polynomials at the nodes."""

# The columns of a panel: its ends and the next panel; the horizontal and vertical integral and
# their last terms; and the phase of the determinant at its first and last node.
_START, _END, _NEXT, _SUM, _TAIL, _FIRST, _LAST = 0, 1, 2, 3, 5, 7, 8


class _Arc(NamedTuple):
    """p = last·(t + i·slope·(t − t³)), where t = sinh(span·u)/sinh(span) and u runs from 0 to 1."""

    last: float
    slope: float
    span: float
    sinh_span: float


@allocation_free
def _nodes(arc: _Arc, panel: np.ndarray, n: int) -> tuple[Pack, Pack]:
    """A panel's pack of nodes from the n-th on, and their weights p·dp."""
    width = panel[_END] - panel[_START]
    half = tanh_ratio(spread(1.0), (arc.span / 2) * (panel[_START] + width * load(_RULE, n)))
    over = 1.0 / (arc.sinh_span * (1.0 - half * half))
    t, dt = 2.0 * half * over, (1.0 + half * half) * over * load(_RULE, _POINTS + n)
    p = join(arc.last * t, (arc.last * arc.slope) * t * (1.0 - t * t))
    tangent = join(spread(1.0), arc.slope * (1.0 - 3.0 * t * t))
    return p, p * tangent * (dt * (arc.last * arc.span * width))


@allocation_free
def _turned(z: Pack, turns: Pack, factor: Pack) -> tuple[Pack, Pack]:
    """The product's direction, and its whole turns beyond its principal phase."""
    product = z * factor
    a, b, c = is_negative(imag(z)), is_negative(imag(factor)), is_negative(imag(product))
    turns += (1.0 - a) * (1.0 - b) * c - a * b * (1.0 - c)
    return product / principal_root(abs2(product)), turns


@inlined
def _vertical_phases(
    layers: np.ndarray, omega: Pack, loss: Pack, phases: np.ndarray, values: np.ndarray
) -> None:
    """The determinant's phase at p = 0, followed along the real axis from 0 at its far end.

    On that axis every stiffness absorbs energy, and so has a phase between 0 and π. The determinant
    is a product of such stiffnesses and ratios of two, whose principal phases therefore add up.
    """
    last, below = layers.shape[1] - 1, spread(0j)
    z, turns = spread(1 + 0j), spread(0.0)
    for velocity, quality in ((VS, QS), (VP, QP)):
        for j in range(last, -1, -1):
            damping = loss * (1 / layers[quality, j]) + _ARC_LOSS
            square = join(spread(1.0), damping) * layers[velocity, j] ** 2
            modulus, nu2 = layers[DENSITY, j] * square, -1.0 / square
            if j == last:
                below = modulus * principal_root(nu2)
                continue
            d = omega * (0.5 * layers[THICKNESS, j])
            t = tanh_ratio(nu2, d)
            same, across = sh_stiffness(modulus, nu2, t)
            z, turns = _turned(z, turns, (same + below) * t * conj(modulus))
            below = same - across * across / (same + below)
        z, turns = _turned(z, turns, below)
    store(phases, 0, (2 * math.pi) * turns)
    store(values, 0, real(z))
    store(values, LANES, imag(z))
    for lane in range(LANES):
        phases[lane] += math.atan2(values[LANES + lane], values[lane])


@allocation_free
def _room(kept: np.ndarray, layers: int, pack: int) -> slice:
    """Where a pack of nodes keeps its factors; empty if there is no room."""
    size = layers * KEPT
    start, fits = pack * size, (pack + 1) * size <= kept.size
    return slice(start * fits, (start + size) * fits)


@inlined
def _integrate_panel(
    stack: Stack, omega: float, arc: _Arc, panels: np.ndarray, number: int,
    values: np.ndarray, kept: np.ndarray,
) -> None:  # fmt: skip
    """Fill in a panel's integrals and phases. On an arc, a jump in phase makes it rough."""
    panel, zero = panels[number], spread(0j)
    h, v, h1, v1, h2, v2 = zero, zero, zero, zero, zero, zero
    for n in range(0, _POINTS, LANES):
        p, weight = _nodes(arc, panel, n)
        own = kept[_room(kept, stack.thickness.size, _PACKS * number + n // LANES)]
        g_h, g_v, value = surface_compliance(stack, p, spread(omega), own)
        g_h, g_v = g_h * weight, g_v * weight
        p1, p2 = load(_RULE, 2 * _POINTS + n), load(_RULE, 3 * _POINTS + n)
        h, h1, h2 = h + g_h, h1 + g_h * p1, h2 + g_h * p2
        v, v1, v2 = v + g_v, v1 + g_v * p1, v2 + g_v * p2
        store(values, n, real(value))
        store(values, _POINTS + n, imag(value))
    panel[_SUM], panel[_SUM + 1] = total(imag(h)), total(imag(v))
    panel[_TAIL], panel[_TAIL + 1] = _size(h1) + _size(h2), _size(v1) + _size(v2)
    turns = 0
    for k in range(_POINTS - 1 if arc.slope else 0):
        x, y, next_x, next_y = (
            values[k],
            values[_POINTS + k],
            values[k + 1],
            values[_POINTS + k + 1],
        )
        if x * next_x + y * next_y < 0:
            panel[_TAIL] = np.inf
        elif x < 0 and (y < 0) != (next_y < 0):
            turns += 1 if next_y < 0 else -1
    panel[_FIRST] = math.atan2(values[_POINTS], values[0])
    panel[_LAST] = math.atan2(values[-1], values[_POINTS - 1]) + 2 * math.pi * turns


@allocation_free
def _size(terms: Pack) -> float:
    """The size of a Legendre coefficient times its panel's width, from its quadrature's terms."""
    return 2 * _POINTS * (abs(total(real(terms))) + abs(total(imag(terms))))


@inlined
def _integrate(
    stack: Stack, omega: float, arc: _Arc, count: int, tolerance: float, panels: np.ndarray,
    values: np.ndarray, kept: np.ndarray,
) -> tuple[int, float, float]:  # fmt: skip
    """Halve panels until all are smooth; give their number (0 on failure) and the integrals."""
    for k in range(count):
        panels[k, _START], panels[k, _END] = k / count, (k + 1) / count
        panels[k, _NEXT] = k + 1 if k + 1 < count else -1
        _integrate_panel(stack, omega, arc, panels, k, values, kept)
    while True:
        horizontal, vertical, before = 0.0, 0.0, count
        for k in range(count):
            horizontal, vertical = horizontal + panels[k, _SUM], vertical + panels[k, _SUM + 1]
        for k in range(before):
            panel = panels[k]
            if max(panel[_TAIL] / abs(horizontal), panel[_TAIL + 1] / abs(vertical)) > tolerance:
                if count == _MAX_PANELS:
                    return 0, np.nan, np.nan
                upper, middle = panels[count], 0.5 * (panel[_START] + panel[_END])
                upper[_START], upper[_END], upper[_NEXT] = middle, panel[_END], panel[_NEXT]
                panel[_END], panel[_NEXT], count = middle, count, count + 1
                for half in (k, count - 1):
                    _integrate_panel(stack, omega, arc, panels, half, values, kept)
        if count == before:
            return count, horizontal, vertical


@allocation_free
def _encloses_no_pole(panels: np.ndarray, phase: float) -> bool:
    """Whether the determinant's phase, followed along the arc from p = 0, ends at 0 too."""
    k = 0
    while k >= 0:
        turns = np.rint((phase - panels[k, _FIRST]) / (2 * math.pi))
        phase, k = panels[k, _LAST] + 2 * math.pi * turns, int(panels[k, _NEXT])
    return abs(phase) < math.pi


@kernel
def noise_ratios(
    layers: np.ndarray, omega: np.ndarray, loss: np.ndarray, differentiate: bool
) -> tuple[np.ndarray, np.ndarray]:
    """H/V with the horizontals as a quadratic mean and, if asked, the derivatives of ln(H/V).

    ``layers`` has the rows thickness, Vs, Vp, density, Qs and Qp in SI units, ``omega`` is in
    rad/s, and ``loss`` multiplies 1/Q at each frequency. Nothing is checked. The derivatives are
    shaped (row, layer, frequency), by the thickness and by the logarithms of the rest. All is NaN
    where the integrals do not converge.
    """
    count, slowest, stack = layers.shape[1], np.argmin(layers[VS]), new_stack(layers)
    ratios, last = np.empty(omega.size), LAST_SLOWNESS / layers[VS, slowest]
    derivatives = np.empty((6, count, omega.size if differentiate else 0))
    panels, values = np.empty((_MAX_PANELS, 9)), np.empty(2 * _POINTS)
    phases, sinh_span = np.empty(LANES), last * layers[VS, -1] / _EVEN_UP_TO
    span, delay = math.asinh(sinh_span), 0.0
    for j in range(count - 1):
        delay += layers[THICKNESS, j] / layers[VS, j]
    kept = scratch(max(_KEPT_BYTES // 16, count * KEPT) if differentiate else 0)
    sums = scratch(4 * count * LANES)
    for n in range(omega.size):
        w = omega[n]
        if n % LANES == 0:
            for lane in range(LANES):
                at = min(n + lane, omega.size - 1)
                values[lane], values[LANES + lane] = omega[at], loss[at]
            _vertical_phases(layers, load(values, 0), load(values, LANES), phases, values)
        for slope, first, extra, tolerance in _PATHS:
            damp(stack, layers, loss[n], extra)
            arc = _Arc(last, slope, span, sinh_span)
            used, horizontal, vertical = _integrate(
                stack, w, arc, int(first) + (w * delay > _THICK), tolerance, panels, values, kept
            )
            if used and slope and _encloses_no_pole(panels, phases[n % LANES]):
                break
        ratios[n] = math.sqrt(horizontal / vertical)
        if not differentiate:
            continue
        for k in range(sums.size):
            sums[k] = 0.0 if used else complex(np.nan, np.nan)
        for k in range(_PACKS * used):
            p, weight = _nodes(arc, panels[k // _PACKS], k % _PACKS * LANES)
            own = kept[_room(kept, count, k)]
            if not own.size:
                own = kept[: count * KEPT]
                surface_compliance(stack, p, spread(w), own)
            add_compliance_derivatives(stack, p, spread(w), weight, horizontal, vertical, own, sums)
        take_derivatives(layers, loss[n], sums, derivatives, n)
        # The end of the integrals moves with the lowest Vs, and so scaling all lengths and
        # velocities alike changes nothing.
        scaling = 0.0
        for j in range(count):
            scaling += layers[THICKNESS, j] * derivatives[THICKNESS, j, n]
            scaling += derivatives[VS, j, n] + derivatives[VP, j, n]
        derivatives[VS, slowest, n] -= scaling
    return ratios, derivatives
