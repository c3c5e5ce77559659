"""The stiffness matrix K of all the layers: its factors, its solutions and its derivatives.

Layers may be cut into equal ``pieces``. A node is the top of a piece, and the last is the top of
the half-space. Love waves use the 2×2 algebra of Rayleigh waves, with an idle second component.
"""

from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free
from siteinv.compute.lanes import principal_root
from siteinv.compute.simd import LANES, Pack, load, store
from siteinv.forward.surface_waves.stiffness import (
    Layer,
    Matrix,
    Vector,
    apply,
    condense,
    energy_derivatives,
    invert,
    psv_denominators,
    psv_forms,
    psv_stiffness,
    sh_forms,
    sh_stiffness,
    tanh_ratio,
)

NODE = 10 * LANES
"""A node's room: its pivot's inverse, Q of the piece above, its motion, and Tp and Ts below."""
_ACROSS, _MOTION, _TANH = 3 * LANES, 6 * LANES, 8 * LANES


class Stack(NamedTuple):
    """Layers in SI units. The modulus and the squared slownesses are complex under damping."""

    thickness: np.ndarray
    density: np.ndarray
    mu: np.ndarray
    slow_p: np.ndarray
    slow_s: np.ndarray
    pieces: np.ndarray


@allocation_free
def layer_of(stack: Stack, j: int, p: Pack, omega: Pack) -> Layer:
    """One piece of layer j."""
    a, b = p * p - stack.slow_p[j], p * p - stack.slow_s[j]
    if j == stack.thickness.size - 1:
        d, tp, ts = 0.0 * omega, 1.0 / principal_root(a), 1.0 / principal_root(b)
    else:
        d = (0.5 * stack.thickness[j] / stack.pieces[j]) * omega
        tp, ts = tanh_ratio(a, d), tanh_ratio(b, d)
    return stack.density[j], stack.mu[j], stack.slow_p[j], stack.slow_s[j], d, tp, ts


@allocation_free
def stiffness_of(layer: Layer, p: Pack, love: bool) -> tuple[Matrix, Matrix, Pack]:
    """P, Q and the clamped determinant, for either wave."""
    if not love:
        return psv_stiffness(layer, p)
    _, mu, _, slow_s, _, _, ts = layer
    same, across = sh_stiffness(mu, p * p - slow_s, ts)
    zero = 0.0 * p
    return (same, zero, zero + 1.0), (across, zero, zero), ts * (1 / mu)


@allocation_free
def put(nodes: np.ndarray, at: int, packs: tuple) -> None:
    for k in range(len(packs)):
        store(nodes, at + k * LANES, packs[k])


@allocation_free
def matrix_at(nodes: np.ndarray, at: int) -> Matrix:
    return load(nodes, at), load(nodes, at + LANES), load(nodes, at + 2 * LANES)


@allocation_free
def motion_at(nodes: np.ndarray, node: int) -> Vector:
    return load(nodes, node * NODE + _MOTION), load(nodes, node * NODE + _MOTION + LANES)


@allocation_free
def set_motion(nodes: np.ndarray, node: int, motion: Vector) -> None:
    put(nodes, node * NODE + _MOTION, motion)


@allocation_free
def factorise(stack: Stack, p: Pack, omega: Pack, love: bool, nodes: np.ndarray) -> None:
    """Eliminate the nodes from the half-space up, and keep the factors in ``nodes``."""
    last, at = stack.thickness.size - 1, nodes.size - NODE
    below = (p, p, p)
    for j in range(last, -1, -1):
        layer = layer_of(stack, j, p, omega)
        same, across, _ = stiffness_of(layer, p, love)
        if j == last:
            below = same[0], -1.0 * same[1], same[2]
        for _piece in range(stack.pieces[j] if j < last else 0):
            below, inverse, _determinant = condense(same, across, below)
            put(nodes, at, inverse + across)
            at -= NODE
        put(nodes, at + _TANH, (layer[5], layer[6]))
    put(nodes, 0, invert(below)[0])


@allocation_free
def solve(nodes: np.ndarray) -> None:
    """Replace the forces that stand in the place of each node's motion by the motion K⁻¹f."""
    count = nodes.size // NODE
    for n in range(count - 1, 0, -1):
        held = apply(matrix_at(nodes, n * NODE), motion_at(nodes, n))
        passed, force = apply(matrix_at(nodes, n * NODE + _ACROSS), held), motion_at(nodes, n - 1)
        set_motion(nodes, n - 1, (force[0] - passed[0], force[1] + passed[1]))
    carry_down(nodes, apply(matrix_at(nodes, 0), motion_at(nodes, 0)))


@allocation_free
def carry_down(nodes: np.ndarray, u: Vector) -> None:
    """The second half of :func:`solve`, from the motion of the surface."""
    set_motion(nodes, 0, u)
    for n in range(1, nodes.size // NODE):
        passed = apply(matrix_at(nodes, n * NODE + _ACROSS), (u[0], -1.0 * u[1]))
        force = motion_at(nodes, n)
        u = apply(matrix_at(nodes, n * NODE), (force[0] - passed[0], force[1] - passed[1]))
        set_motion(nodes, n, u)


@allocation_free
def add_energy_derivatives(
    stack: Stack, p: Pack, omega: Pack, love: bool, nodes: np.ndarray, weight: Pack,
    sums: np.ndarray,
) -> None:  # fmt: skip
    """Add weight·uᵀ(∂K/∂θ)u to the packs (layer, θ), for thickness, ln Vs, ln Vp and ln ρ."""
    last, n = stack.thickness.size - 1, 0
    for j in range(last + 1):
        d_by_thickness = omega * (0.5 / stack.pieces[j] if j < last else 0.0)
        tp, ts = load(nodes, n * NODE + _TANH), load(nodes, n * NODE + _TANH + LANES)
        d = d_by_thickness * (stack.thickness[j] if j < last else 0.0)
        layer = stack.density[j], stack.mu[j], stack.slow_p[j], stack.slow_s[j], d, tp, ts
        for _ in range(stack.pieces[j]):
            top = motion_at(nodes, n)
            base = motion_at(nodes, n + 1) if j < last else (0.0 * p, 0.0 * p)
            if love:
                forms = sh_forms(layer, p, top[0], base[0])
            else:
                forms = psv_forms(layer, p, psv_denominators(layer, p), top, base)
            by = energy_derivatives(layer, p, forms)
            by = by[0] * d_by_thickness, by[1], by[2], by[3]
            for k in range(4):
                at = (4 * j + k) * LANES
                store(sums, at, load(sums, at) + weight * by[k])
            n += 1
