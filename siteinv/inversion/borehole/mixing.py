"""From smoothed moments to ratios and coherencies, as ``scattering`` says, and the adjoint.

Arrays over frequency are padded to whole packs, and are read by their flat position.
"""

from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, inlined
from siteinv.compute.elementary import exponential, logarithm
from siteinv.compute.lanes import is_negative, larger, principal_root
from siteinv.compute.simd import LANES, Pack, conj, imag, join, load, real, spread, store, total
from siteinv.inversion.borehole.scattering import Nuisances
from siteinv.inversion.borehole.smoothed import (
    CROSS_IMAGINARY,
    CROSS_REAL,
    LOWER,
    NODAL,
    STANDING,
    UPPER,
    Design,
)

RATIO, COHERENCE, PHASE = KINDS = (0, 1, 2)
"""The log ratio, and the coherency along and across the direction of the observed one."""
_LEAST_POWER = 1e-9
_MOST_FADING = 40.0
"""In nepers. Nothing is left by then, and products of far smaller numbers would be slow."""
_UPPER_POWER, _LOWER_POWER, _UPPER_FADE, _LOWER_FADE, _SCALE, _LOSS, _DIFFUSE, _KEPT = range(8)


class Mixture(NamedTuple):
    """The prediction, shaped (kind, pair, frequency), and what its adjoint needs."""

    predicted: np.ndarray
    d_predicted: np.ndarray
    shares: np.ndarray
    """Of the column's loss above each level, and in a second row the derivatives by them."""
    kept: np.ndarray
    """Per pair and pack: the two powers, the two exp(−2κX), the cross-spectrum's scale, X and h."""


@inlined
def new_mixture(design: Design) -> Mixture:
    pairs, size = len(design.pairs), design.hats.shape[1]
    return Mixture(
        np.empty((len(KINDS), pairs, size)),
        np.empty((len(KINDS), pairs, size)),
        np.empty((2, design.depths.size)),
        np.empty((pairs, size // LANES, _KEPT * LANES)),
    )


@allocation_free
def _between(knots: np.ndarray, hats: np.ndarray, n: int) -> Pack:
    value = spread(0.0)
    for k in range(knots.size):
        value += knots[k] * load(hats, k * hats.shape[1] + n)
    return value


@allocation_free
def _between_adjoint(d_knots: np.ndarray, hats: np.ndarray, n: int, d_value: Pack) -> None:
    for k in range(d_knots.size):
        d_knots[k] += total(d_value * load(hats, k * hats.shape[1] + n))


@allocation_free
def _faded(nepers: Pack) -> Pack:
    return exponential(larger(-1.0 * nepers, spread(-_MOST_FADING)))


@allocation_free
def _fields(moments: np.ndarray, row: int, n: int) -> tuple[Pack, Pack]:
    """One of a pair's moments: the standing wave's, and the mean of both fields'."""
    size = moments.shape[2]
    standing = load(moments, (4 * STANDING + row) * size + n)
    return standing, 0.5 * (standing + load(moments, (4 * NODAL + row) * size + n))


@allocation_free
def _blend(moments: np.ndarray, row: int, n: int, g: Pack, h: Pack) -> Pack:
    standing, energy = _fields(moments, row, n)
    return g * standing + h * (1.0 - g) * energy


@allocation_free
def _blend_adjoint(
    moments: np.ndarray, d_moments: np.ndarray, row: int, n: int, g: Pack, h: Pack, d_blend: Pack
) -> tuple[Pack, Pack]:
    """Write the derivatives by the moments, doubled for a power, and return those by G and h."""
    (standing, energy), size = _fields(moments, row, n), moments.shape[2]
    doubled = d_blend * (2.0 if row <= LOWER else 1.0)
    d_nodal = doubled * h * (0.5 - 0.5 * g)
    store(d_moments, (4 * NODAL + row) * size + n, d_nodal)
    store(d_moments, (4 * STANDING + row) * size + n, doubled * g + d_nodal)
    return d_blend * (standing - h * energy), d_blend * (1.0 - g) * energy


@allocation_free
def _direction(design: Design, pair: int, n: int) -> Pack:
    at, size = 2 * pair * design.hats.shape[1] + n, design.hats.shape[1]
    return join(load(design.turn, at), load(design.turn, at + size))


@allocation_free
def mix(design: Design, nuisances: Nuisances, moments: np.ndarray, mixture: Mixture) -> None:
    """From moments shaped (pair, field, moment, frequency) to ``mixture.predicted``."""
    above, kappa, stated = 0.0, nuisances.standing_loss[0], nuisances.incoherence[0] ** 2
    predicted, pairs, size = mixture.predicted, len(design.pairs), design.hats.shape[1]
    for level in range(design.depths.size):
        above += nuisances.loss_share[level]
        mixture.shares[0, level] = above
    for p in range(pairs):
        a, b, own = design.pairs[p, 0], design.pairs[p, 1], moments[p]
        share_a, share_b = mixture.shares[0, a], mixture.shares[0, b]
        gain = nuisances.gain[a] - nuisances.gain[b]
        for n in range(0, size, LANES):
            loss = _between(nuisances.coherence_loss, design.hats, n)
            diffuse = _between(nuisances.diffuse_gain, design.hats, n)
            fade_a = _faded(loss * (2 * kappa * share_a * (design.depths[a] > 0)))
            fade_b = _faded(loss * (2 * kappa * share_b))
            g_a = fade_a * (1.0 - stated * load(design.onset, a * size + n))
            g_b = fade_b * (1.0 - stated * load(design.onset, b * size + n))
            upper = _blend(own, UPPER, n, g_a, diffuse) + load(design.noise, 2 * p * size + n)
            lower = _blend(own, LOWER, n, g_b, diffuse) + load(design.noise, (2 * p + 1) * size + n)
            upper, lower = larger(upper, spread(_LEAST_POWER)), larger(lower, spread(_LEAST_POWER))
            scale = _faded(loss * (share_b - share_a)) / principal_root(upper * lower)
            cross = join(
                _blend(own, CROSS_REAL, n, g_a, diffuse),
                _blend(own, CROSS_IMAGINARY, n, g_a, diffuse),
            )
            turned = cross * conj(_direction(design, p, n)) * scale
            for kind, value in enumerate(
                (0.5 * logarithm(upper / lower) + gain, real(turned), imag(turned))
            ):
                store(predicted, (kind * pairs + p) * size + n, value)
            for k, value in enumerate((upper, lower, fade_a, fade_b, scale, loss, diffuse)):
                store(mixture.kept[p, n // LANES], k * LANES, value)


@allocation_free
def mix_adjoint(
    design: Design, nuisances: Nuisances, moments: np.ndarray, mixture: Mixture,
    d_moments: np.ndarray, d: Nuisances,
) -> None:  # fmt: skip
    """From ``mixture.d_predicted`` to ``d_moments``, and added to the nuisances' ``d``."""
    kappa, stated = nuisances.standing_loss[0], nuisances.incoherence[0] ** 2
    pairs, size = len(design.pairs), design.hats.shape[1]
    for level in range(design.depths.size):
        mixture.shares[1, level] = 0.0
    for p in range(pairs):
        a, b, own, d_own = design.pairs[p, 0], design.pairs[p, 1], moments[p], d_moments[p]
        share_a, share_b = mixture.shares[0, a], mixture.shares[0, b]
        by_kappa = by_stated = by_share_a = by_share_b = by_gain = spread(0.0)
        for n in range(0, size, LANES):
            kept, at = mixture.kept[p, n // LANES], p * size + n
            upper, lower = load(kept, _UPPER_POWER * LANES), load(kept, _LOWER_POWER * LANES)
            fade_a, fade_b = load(kept, _UPPER_FADE * LANES), load(kept, _LOWER_FADE * LANES)
            loss, diffuse = load(kept, _LOSS * LANES), load(kept, _DIFFUSE * LANES)
            onset_a, onset_b = load(design.onset, a * size + n), load(design.onset, b * size + n)
            g_a, g_b = fade_a * (1.0 - stated * onset_a), fade_b * (1.0 - stated * onset_b)
            along, across = at + COHERENCE * pairs * size, at + PHASE * pairs * size
            d_ratio = load(mixture.d_predicted, at)
            d_turned = join(load(mixture.d_predicted, along), load(mixture.d_predicted, across))
            turned = join(load(mixture.predicted, along), load(mixture.predicted, across))
            d_log_scale = real(d_turned * conj(turned))
            d_cross = d_turned * _direction(design, p, n) * load(kept, _SCALE * LANES)
            d_lower = (d_ratio + d_log_scale) * is_negative(_LEAST_POWER - lower) / (-2.0 * lower)
            d_upper = (d_ratio - d_log_scale) * is_negative(_LEAST_POWER - upper) / (2.0 * upper)
            d_b, d_diffuse = _blend_adjoint(own, d_own, LOWER, n, g_b, diffuse, d_lower)
            d_a = spread(0.0)
            for row, d_row in (
                (UPPER, d_upper),
                (CROSS_REAL, real(d_cross)),
                (CROSS_IMAGINARY, imag(d_cross)),
            ):
                d_g, d_h = _blend_adjoint(own, d_own, row, n, g_a, diffuse, d_row)
                d_a, d_diffuse = d_a + d_g, d_diffuse + d_h
            d_exponent_a = d_a * g_a * (-2.0 * (design.depths[a] > 0))
            d_exponent_b = d_b * g_b * -2.0
            d_standing = d_exponent_a * share_a + d_exponent_b * share_b
            by_kappa += loss * d_standing
            by_stated += d_a * fade_a * onset_a + d_b * fade_b * onset_b
            by_share_a += loss * (kappa * d_exponent_a + d_log_scale)
            by_share_b += loss * (kappa * d_exponent_b - d_log_scale)
            by_gain += d_ratio
            d_loss = kappa * d_standing - d_log_scale * (share_b - share_a)
            _between_adjoint(d.coherence_loss, design.hats, n, d_loss)
            _between_adjoint(d.diffuse_gain, design.hats, n, d_diffuse)
        d.standing_loss[0] += total(by_kappa)
        d.incoherence[0] -= 2 * nuisances.incoherence[0] * total(by_stated)
        mixture.shares[1, a] += total(by_share_a)
        mixture.shares[1, b] += total(by_share_b)
        d.gain[a] += total(by_gain)
        d.gain[b] -= total(by_gain)
    below = 0.0
    for level in range(design.depths.size - 1, -1, -1):
        below += mixture.shares[1, level]
        d.loss_share[level] += below
