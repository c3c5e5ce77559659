"""H/V as a sampler needs it: quick, a smooth function of the layers, and with derivatives.

``layers`` has the rows thickness, Vs, Vp, density, Qs and Qp in SI units, and ``loss`` multiplies
1/Q at each frequency. Nothing is checked. Derivatives are shaped (row, layer, frequency), by the
thickness and by the logarithms of the rest, and are filled in unless that array is empty.
"""

import cmath
import math

import numpy as np

from siteinv.compute.compiling import allocation_free, kernel
from siteinv.compute.simd import LANES, imag, join, load, scratch, spread, total
from siteinv.forward.surface_waves.compliance import (
    KEPT,
    add_compliance_derivatives,
    damp,
    new_stack,
    surface_compliance,
    take_derivatives,
)
from siteinv.forward.surface_waves.stiffness import DENSITY, QP, QS, THICKNESS, VP, VS


def arc(count: int, slope: float, first: float, last: float) -> np.ndarray:
    """Gauss's rule for ∫g·p·dp on an arc that rises at ``slope`` and ends at the slowness ``last``.

    The nodes are even in ln p from about ``first`` on. The rows are the real and imaginary parts of
    the nodes and then of the weights; ``count`` must be a whole number of packs.
    """
    x, w = np.polynomial.legendre.leggauss(count)
    span = np.arcsinh(last / first)
    t, dt = (f(span * (x + 1) / 2) * first / last for f in (np.sinh, np.cosh))
    p = last * (t + 1j * slope * (t - t**5))
    weight = p * (1 + 1j * slope * (1 - 5 * t**4)) * last * dt * span * w / 2
    return np.array([p.real, p.imag, weight.real, weight.imag])


@kernel
def log_noise_hv(
    layers: np.ndarray, omega: np.ndarray, loss: np.ndarray, rule: np.ndarray,
    derivatives: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """ln(H/V) of diffuse noise, by the fixed ``rule`` of :func:`arc`."""
    count, nodes, stack = layers.shape[1], rule.shape[1], new_stack(layers)
    size = count * KEPT if derivatives.size else 0
    kept, sums = scratch(size * nodes // LANES), scratch(4 * count * LANES)
    ratios = np.empty(omega.size)
    for n in range(omega.size):
        if n == 0 or loss[n] != loss[n - 1]:
            damp(stack, layers, loss[n], 0.0)
        w, horizontal, vertical = spread(omega[n]), 0.0, 0.0
        for k in range(0, nodes, LANES):
            p = join(load(rule, k), load(rule, nodes + k))
            weight = join(load(rule, 2 * nodes + k), load(rule, 3 * nodes + k))
            g_h, g_v, _ = surface_compliance(stack, p, w, kept[k // LANES * size :])
            horizontal += total(imag(g_h * weight))
            vertical += total(imag(g_v * weight))
        ratios[n] = 0.5 * math.log(abs(horizontal / vertical))
        if not size:
            continue
        sums[:] = 0.0
        for k in range(0, nodes, LANES):
            p = join(load(rule, k), load(rule, nodes + k))
            weight = join(load(rule, 2 * nodes + k), load(rule, 3 * nodes + k))
            own = kept[k // LANES * size :]
            add_compliance_derivatives(stack, p, w, weight, horizontal, vertical, own, sums)
        take_derivatives(layers, loss[n], sums, derivatives, n)
    return ratios


@allocation_free
def _down_to_outcrop(
    layers: np.ndarray, velocity: int, quality: int, omega: complex, loss: float, kept: np.ndarray
) -> complex:
    """The outcrop's motion u + τ/Z under a vertical wave that moves the surface by 1."""
    last, u, traction, impedance = layers.shape[1] - 1, 1 + 0j, 0j, 0j
    for j in range(last + 1):
        speed = layers[velocity, j] * cmath.sqrt(complex(1.0, loss / layers[quality, j]))
        wavenumber, impedance = omega / speed * (j < last), layers[DENSITY, j] * speed
        turn = cmath.exp(1j * wavenumber * layers[THICKNESS, j])
        cos, sine = (turn + 1 / turn) / 2, (turn - 1 / turn) / 2
        for k, value in enumerate((u, traction, cos, sine, impedance, wavenumber)):
            kept[j, k] = value
        u, traction = cos * u + sine * traction / impedance, cos * traction + sine * impedance * u
    return u + traction / impedance


@allocation_free
def _up_from_outcrop(
    layers: np.ndarray, velocity: int, quality: int, loss: float, kept: np.ndarray,
    alpha: complex, derivatives: np.ndarray,
) -> None:  # fmt: skip
    """Add the derivatives of Re(α·outcrop), which is Re(αu + βτ) at every interface."""
    beta, below = alpha / kept[-1, 4], 0j
    for j in range(layers.shape[1] - 1, -1, -1):
        u, traction, cos, sine, z, wavenumber = kept[j]
        alpha, beta = cos * alpha + sine * z * beta, cos * beta + sine * alpha / z
        by_impedance, below = below - beta * traction, beta * traction
        by_thickness = 1j * wavenumber * (alpha * traction / z + beta * z * u)
        by_speed = by_impedance - by_thickness * layers[THICKNESS, j]
        damping = 1j * loss / layers[quality, j]
        derivatives[THICKNESS, j] += by_thickness.real
        derivatives[DENSITY, j] += by_impedance.real
        derivatives[velocity, j] += by_speed.real
        derivatives[quality, j] -= (0.5 * by_speed * damping / (1 + damping)).real


@kernel
def log_earthquake_hv(
    layers: np.ndarray, omega: np.ndarray, loss: np.ndarray, derivatives: np.ndarray
) -> np.ndarray:
    """ln(H/V) of diffuse earthquake waves, in Kawase's form, at complex frequencies.

    Once its delay is taken out, the logarithm of a response at ω(1 − iε) is its mean over a
    Lorentzian window of half-width εω, so smoothing costs nothing.
    """
    ratios, kept = np.zeros(omega.size), np.empty((layers.shape[1], 6), np.complex128)
    derivatives[:] = 0.0
    for n in range(omega.size):
        for velocity, quality, sign in ((VS, QS, -1.0), (VP, QP, 1.0)):
            outcrop = _down_to_outcrop(layers, velocity, quality, omega[n], loss[n], kept)
            ratios[n] += sign * math.log(abs(outcrop) * math.sqrt(layers[velocity, -1]))
            if derivatives.size:
                own = derivatives[:, :, n]
                _up_from_outcrop(layers, velocity, quality, loss[n], kept, sign / outcrop, own)
                own[velocity, -1] += 0.5 * sign
            for j in range(layers.shape[1] - 1):
                by_thickness = sign * omega[n].imag / layers[velocity, j]
                ratios[n] += by_thickness * layers[THICKNESS, j]
                if derivatives.size:
                    derivatives[THICKNESS, j, n] += by_thickness
                    derivatives[velocity, j, n] -= by_thickness * layers[THICKNESS, j]
    return ratios
