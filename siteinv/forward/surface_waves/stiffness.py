"""The dynamic stiffness of one layer, and its derivatives, for real or complex packs.

Depth is multiplied by ω, so that the slowness p stands for the wavenumber. With a = p² − 1/Vp²,
b = p² − 1/Vs² and half the thickness d, a layer enters only through Tp = tanh(d√a)/√a and
Ts = tanh(d√b)/√b, which never overflow and need no branch. A half-space has T = 1/√a and 1/√b.

Motion is (U, W), horizontal and vertical, a quarter of a cycle apart. It splits into a part that is
symmetric about the layer's middle, with the 2×2 stiffness S, and an antisymmetric one with A. If
the sign of W is turned at the top face, the two faces have the stiffness [[P, Q], [Q, P]], where
P = (S + A)/2 and Q = (S − A)/2.
"""

import math

from siteinv.compute.compiling import allocation_free
from siteinv.compute.lanes import is_any_above, is_negative, polynomial
from siteinv.compute.simd import Pack, abs2

THICKNESS, VS, VP, DENSITY, QS, QP = range(6)
"""The rows of a kernel's ``layers``, and of its derivatives."""

Matrix = tuple[Pack, Pack, Pack]
"""The elements 11, 12 and 22 of a symmetric matrix."""
Vector = tuple[Pack, Pack]
Layer = tuple
"""ρ, μ, 1/Vp² and 1/Vs² as scalars, and then the packs d, Tp and Ts."""
Forms = tuple
"""Six quadratic forms of a layer's motion, in which its energy's derivatives are linear."""


def _lambert(terms: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The numerator and denominator of Lambert's fraction for tanh(x)/x, as polynomials in x²."""
    both = [math.comb(terms, n) / math.perm(2 * terms, n) * 2**n for n in range(terms + 1)]
    return tuple(both[1::2]), tuple(both[::2])


(_SHORT_ODD, _SHORT_EVEN), (_ODD, _EVEN) = _lambert(9), _lambert(16)
_SHORT_REACH, _REACH = 2.0, 16.0
"""The |x²| up to which each fraction is right to 1e-13."""
_NEVER_ZERO = 1e-20
"""Far below the rounding error of any determinant in SI units."""


@allocation_free
def tanh_ratio(square: Pack, d: Pack) -> Pack:
    """tanh(d·ν)/ν from ν². A large angle is halved, and then doubled back."""
    z = square * (d * d)
    size = abs2(z)
    if not is_any_above(size, _SHORT_REACH**2):
        return d * polynomial(_SHORT_ODD, z) / polynomial(_SHORT_EVEN, z)
    scale, limit, halvings = 1.0, _REACH**2, 0
    while is_any_above(size, limit) and halvings < 64:
        scale, limit, halvings = scale / 2, limit * 16, halvings + 1
    z = z * scale**2
    ratio = (d * scale) * polynomial(_ODD, z) / polynomial(_EVEN, z)
    for _ in range(halvings):
        ratio = ratio / (0.5 + 0.5 * square * (ratio * ratio))
    return ratio


@allocation_free
def psv_stiffness(layer: Layer, p: Pack) -> tuple[Matrix, Matrix, Pack]:
    """P and Q, and the determinant whose zeros are the modes of the layer with clamped faces.

    S = ρ/Ds·[[a·Tp·Ts, −p·Ts], [−p·Ts, 1]] and A = ρ/Da·[[1, −p·Tp], [−p·Tp, b·Tp·Ts]], each with
    2μp added off the diagonal, where Ds = p²Ts − a·Tp and Da = p²Tp − b·Ts.
    """
    rho, mu, slow_p, slow_s, _, tp, ts = layer
    p2 = p * p
    a_tp, b_ts = (p2 - slow_p) * tp, (p2 - slow_s) * ts
    ds, da = (p2 * ts - a_tp) * (2 / rho), (p2 * tp - b_ts) * (2 / rho)
    clamped = ds * da
    inverse = 1.0 / clamped
    s22, a11 = da * inverse, ds * inverse
    s, a = s22 * ts, a11 * tp
    s11, a22 = s * a_tp, a * b_ts
    same_face = s11 + a11, p * (2 * mu - s - a), s22 + a22
    return same_face, (s11 - a11, p * (a - s), s22 - a22), clamped


@allocation_free
def sh_stiffness(mu: complex, b: Pack, ts: Pack) -> tuple[Pack, Pack]:
    """The scalars P and Q of SH waves, for which S = μ·b·Ts and A = μ/Ts."""
    s, a = (0.5 * mu) * b * ts, (0.5 * mu) / ts
    return s + a, s - a


@allocation_free
def sh_condense(mu: complex, b: Pack, ts: Pack, below: Pack) -> tuple[Pack, Pack]:
    """The SH stiffness at a layer's top from that below it, and Q/(P + Z), in one division."""
    b_ts, relative = b * ts, below * ts
    same = (0.5 * mu) * (b_ts * ts + 1.0)
    over = 1.0 / (same + relative)
    return (same * below + (mu * mu) * b_ts) * over, (same - mu) * over


@allocation_free
def invert(m: Matrix) -> tuple[Matrix, Pack]:
    """The inverse and the determinant."""
    determinant = m[0] * m[2] - m[1] * m[1] + _NEVER_ZERO
    scale = 1.0 / determinant
    return (m[2] * scale, -1.0 * m[1] * scale, m[0] * scale), determinant


@allocation_free
def apply(m: Matrix, u: Vector) -> Vector:
    return m[0] * u[0] + m[1] * u[1], m[1] * u[0] + m[2] * u[1]


@allocation_free
def condense(same: Matrix, across: Matrix, below: Matrix) -> tuple[Matrix, Matrix, Pack]:
    """The stiffness at a layer's top, P − Q·(P + Z)⁻¹·Q, from the stiffness Z of all below it.

    The inverse and the determinant of the pivot M = P + Z come with it. For 2×2 matrices,
    Q·adj(M)·Q = trace(Q·adj(M))·Q − det(Q)·M.
    """
    q, m = across, (same[0] + below[0], same[1] + below[1], same[2] + below[2])
    inverse, determinant = invert(m)
    of_q = (q[0] * m[2] + q[2] * m[0] - 2.0 * (q[1] * m[1])) / determinant
    of_m = (q[0] * q[2] - q[1] * q[1]) / determinant
    corner, side = same[0] - of_q * q[0] + of_m * m[0], of_q * q[1] - same[1] - of_m * m[1]
    return (corner, side, same[2] - of_q * q[2] + of_m * m[2]), inverse, determinant


@allocation_free
def _through_tanh(square: Pack, d: Pack, t: Pack, by_t: Pack, by_product: Pack) -> Vector:
    """Derivatives by ν² and by d, from those by T and by ν²·T."""
    tanh2, z = square * t * t, square * (d * d)
    sech2 = 1.0 - tanh2
    # ∂T/∂ν² is 0/0 where the wave grazes, and its series takes over.
    margin = 1e-6 - abs2(z) - abs2(tanh2)
    if is_any_above(margin, 0.0):
        grazes = is_negative(-1.0 * margin)
        series = (d * d * d) * polynomial((-1 / 3, 4 / 15, -17 / 105), z)
        slope = grazes * series + (1.0 - grazes) * (d * sech2 - t) / (2.0 * square + grazes)
    else:
        slope = (d * sech2 - t) / (2.0 * square)
    return by_t * slope + by_product * 0.5 * (t + d * sech2), (by_t + by_product * square) * sech2


@allocation_free
def psv_denominators(layer: Layer, p: Pack) -> Vector:
    """1/Ds and 1/Da."""
    _, _, slow_p, slow_s, _, tp, ts = layer
    p2 = p * p
    ds, da = p2 * ts - (p2 - slow_p) * tp, p2 * tp - (p2 - slow_s) * ts
    inverse = 1.0 / (ds * da)
    return da * inverse, ds * inverse


@allocation_free
def psv_forms(layer: Layer, p: Pack, over: Vector, top: Vector, base: Vector) -> Forms:
    """Of P-SV waves with this motion of the faces. ``over`` are :func:`psv_denominators`."""
    _, mu, slow_p, slow_s, _, tp, ts = layer
    p2 = p * p
    us, ws, ua, wa = base[0] + top[0], base[1] - top[1], base[0] - top[0], base[1] + top[1]
    ts_us, tp_wa = ts * us, tp * wa
    # The amplitudes of the P and S potentials in the symmetric and the antisymmetric part.
    phi_s, psi_s = (p * ts_us - ws) * over[0], (p * ws - (p2 - slow_p) * tp * us) * over[0]
    phi_a, psi_a = (p * ua - (p2 - slow_s) * ts * wa) * over[1], (p * tp_wa - ua) * over[1]
    shear = (2 * mu) * p * (us * ws + ua * wa)
    inertia = psi_s * ts_us + phi_s * ws + psi_a * ua + phi_a * tp_wa
    return phi_a * phi_a, phi_s * phi_s, psi_s * psi_s, psi_a * psi_a, shear, inertia


@allocation_free
def sh_forms(layer: Layer, p: Pack, top: Pack, base: Pack) -> Forms:
    """The same for SH waves."""
    rho, mu, _, slow_s, _, _, ts = layer
    even, odd, vs2 = base + top, (base - top) / ts, mu * (1 / rho)
    even, odd = vs2 * even * even, vs2 * odd * odd
    zero = 0.0 * even
    return zero, zero, odd, even, (0.5 * rho) * (even * (p * p - slow_s) + odd) * ts, zero


@allocation_free
def energy_derivatives(layer: Layer, p: Pack, forms: Forms) -> tuple:
    """Derivatives of uᵀKu by d, ln Vs, ln Vp and ln ρ, with the motion u of the faces held."""
    rho, _, slow_p, slow_s, d, tp, ts = layer
    phi_a2, phi_s2, psi_s2, psi_a2, shear, inertia = forms
    by_a, by_dp = _through_tanh(p * p - slow_p, d, tp, -1.0 * phi_a2, phi_s2)
    by_b, by_ds = _through_tanh(p * p - slow_s, d, ts, -1.0 * psi_s2, psi_a2)
    return (
        (0.5 * rho) * (by_dp + by_ds),
        2.0 * shear + (rho * slow_s) * by_b,
        (rho * slow_p) * by_a,
        shear - (0.5 * rho) * inertia,
    )
