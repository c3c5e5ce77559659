"""What ground that is not flat-layered does to the waves: an energy-flux model.

On its way through the column, a wave keeps the share exp(−X) of its coherence. What it loses goes
on as a diffuse field, which has no nodes. Between the up- and the down-going wave at a sensor, the
coherence is G = exp(−2κX), and the power there is

    G·|u|² + h·(1 − G)·(|u|² + |τ/Z|²)/2

for the standing wave's motion u and traction τ. The last factor is the energy of the two waves. If
energy is conserved and stays in the column's own paths, κ and h are 1.

So the level of a ratio measures the apparent attenuation, and its contrast and coherence measure
the scattering. Waves that are scattered back stay longer and are absorbed more, which links the two
to the intrinsic attenuation.
"""

from typing import NamedTuple

import numpy as np

from siteinv.data_io.study.settings.borehole import Unknown
from siteinv.inversion.ground.blocks import Block, block, constant, factors, scalar
from siteinv.inversion.ground.links import LINEAR, LOGARITHMIC
from siteinv.inversion.ground.user_priors import is_stated, with_user_prior

_LOSS_PER_CYCLE, _ONSET_CYCLES, _FULL_CYCLES = 0.25, 0.3, 8.0
"""Real columns lose about this per wavelength, from their first resonance until little is left."""
_LOSS_LEVEL, _LOSS_STEP = 1.8, 0.6
"""Sigmas of ln X: its level spans flat layers and chaos, and it bends this much in an octave."""
_INTERVAL_SIGMA = 0.7
"""Of the share of the loss that falls between two sensors."""
_STANDING_SIGMA = 0.6
"""Of ln κ. A turned sensor lowers the coherence alone, and varying incidence makes κ = 2."""
_DIFFUSE_GAIN, _DIFFUSE_LEVEL, _DIFFUSE_TILT, _DIFFUSE_KNOT = 0.6, 0.6, 0.2, 0.25
"""h, and sigmas of ln h. Scattered waves are trapped near the top, so less of them is at depth."""
_GAIN_SIGMA, _GAIN_FREEDOM = 0.02, 3.0
"""Accelerometers are calibrated to about 2 %, and a few are far off."""
_FAINT_MISFIT, _FAINT_LOSS = 0.04, 0.1
"""The misfit of ln(ratio), and the X, of ground whose Vs has about 10 % of lateral texture."""
_DETOUR = (0.35, 1.05)
"""The range of the energy turned back, over the apparent absorption, where no wave stands."""
_FOCUSING = 0.33
"""The sigma in nepers of the energy that strongly textured ground leads to or from a borehole."""
_DECAY_BAND = 0.6


class Nuisances(NamedTuple):
    """Named views of a ratio term's own parameters, or of derivatives by them."""

    coherence_loss: np.ndarray
    """X of the whole column, at each knot in frequency."""
    diffuse_gain: np.ndarray
    """h at each knot."""
    loss_share: np.ndarray
    """The share of X between each level and the one above."""
    standing_loss: np.ndarray
    """κ."""
    incoherence: np.ndarray
    """What the study file can state in place of κ: G = 1 − 2·incoherence² at short wavelengths."""
    gain: np.ndarray
    """Each level's, as a logarithm."""


def knots_hz(frequency_hz: np.ndarray, octaves: float) -> np.ndarray:
    """Frequencies about so many octaves apart, between which X and h are linear."""
    low, high = frequency_hz[0], frequency_hz[-1]
    return np.geomspace(low, high, 1 + max(1, round(np.log2(high / low) / octaves)))


def knot_weights(knots: np.ndarray, frequency_hz: np.ndarray | float) -> np.ndarray:
    """Each knot's share of X or h at these frequencies, with a row per knot."""
    rows = np.eye(knots.size)
    return np.array([np.interp(np.log(frequency_hz), np.log(knots), row) for row in rows])


def onset(cycles: np.ndarray) -> np.ndarray:
    """From 0 where the column is short beside the wavelength, to 1 where it is long."""
    return cycles / (cycles + _ONSET_CYCLES)


def nuisance_blocks(
    knots: np.ndarray, delays: np.ndarray, incoherence: Unknown
) -> dict[str, Block]:
    """The prior of :class:`Nuisances`, for levels that are ``delays`` from the surface."""
    cycles, octaves = knots * delays[-1], np.log2(knots / knots[-1])
    typical = _LOSS_PER_CYCLE * cycles * onset(cycles) / (1 + cycles / _FULL_CYCLES)
    bends = np.triu(np.ones((knots.size, knots.size - 1)))
    bends = (bends - bends.mean(axis=0)) * _LOSS_STEP * np.sqrt(np.diff(octaves))
    ones, tilt = np.ones(knots.size), np.log(knots / np.sqrt(knots[0] * knots[-1]))
    diffuse = _DIFFUSE_LEVEL * ones, _DIFFUSE_TILT * tilt, _DIFFUSE_KNOT * np.eye(knots.size)
    shares = np.diff(delays, prepend=0.0) / delays[-1]
    varied = np.eye(shares.size)[:, shares > 0][:, : -1 if np.sum(shares > 0) < 2 else None]
    blocks = {
        "coherence_loss": block(typical, [factors(_LOSS_LEVEL * ones), factors(bends)], 1e-9, 1e3),
        "diffuse_gain": block(_DIFFUSE_GAIN * ones, [factors(np.column_stack(diffuse))], 1e-3, 1e3),
        "loss_share": block(
            np.maximum(shares, 1e-12),
            [factors(_INTERVAL_SIGMA * varied)] if varied.size else [],
            1e-15,
            1e3,
        ),
        "standing_loss": scalar(1.0, _STANDING_SIGMA, 1e-3, 1e3, LOGARITHMIC),
        "incoherence": constant(0),
        "gain": block(
            0 * delays,
            [factors(_GAIN_SIGMA * np.eye(delays.size), _GAIN_FREEDOM)],
            -5.0,
            5.0,
            LINEAR,
        ),
    }
    if is_stated(incoherence):
        default = scalar(0.1, 1.5, 1e-6, 0.75, LOGARITHMIC)
        stated = with_user_prior(default, incoherence, "incoherence", np.zeros(1, int), True)
        blocks |= {
            "incoherence": stated,
            "standing_loss": constant(0),
            "diffuse_gain": constant(ones),
        }
    return blocks


def standing_share(nuisances: Nuisances, knots: np.ndarray, frequency_hz: float) -> np.ndarray:
    """G at the deepest level, for a batch of draws."""
    loss = nuisances.standing_loss[:, 0] * column_loss(nuisances, knots, frequency_hz)
    return np.exp(-2 * loss) * (1 - 2 * nuisances.incoherence[:, 0] ** 2)


def column_loss(nuisances: Nuisances, knots: np.ndarray, frequency_hz: float) -> np.ndarray:
    """X between the deepest level and the surface, for a batch of draws."""
    weights = knot_weights(knots, frequency_hz)
    return nuisances.coherence_loss @ weights * nuisances.loss_share.sum(axis=1)


def intrinsic_share(absorption: np.ndarray, backscatter: np.ndarray) -> np.ndarray:
    """Intrinsic over apparent attenuation, from the apparent 2πf·t* and the energy turned back.

    In two streams of energy that absorb a and exchange b, the energy grows with depth as
    cosh √(a·(a + 2b)), where without scattering it grows as cosh a.
    """
    return (np.hypot(absorption, backscatter) - backscatter) / absorption


def lateral_texture(nuisances: Nuisances, knots: np.ndarray, misfit: float) -> np.ndarray:
    """From 0 for flat layers to 1, by two signs: lost coherence, and ``misfit`` of ln(ratio)."""
    loss = column_loss(nuisances, knots, decay_hz(knots))
    signs = (misfit / _FAINT_MISFIT) ** 2 + loss / _FAINT_LOSS
    return signs / (1 + signs)


def absorbed_share(
    apparent_s: np.ndarray,
    nuisances: Nuisances,
    knots: np.ndarray,
    misfit: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws of intrinsic over apparent t*, for draws of the apparent one at ``decay_hz(knots)``.

    No ratio shows whether this borehole lies in a focus, nor how much energy is turned back, so
    both are drawn. A focus adds to the decay of energy, however little the ground absorbs. The
    detours grow with the amplitude of the diffuse field.
    """
    frequency_hz = decay_hz(knots)
    apparent = 2 * np.pi * frequency_hz * apparent_s
    sigma = _FOCUSING * lateral_texture(nuisances, knots, misfit)
    unfocused = _positive_normal(apparent, sigma, rng)
    diffuse = np.sqrt(np.clip(1 - standing_share(nuisances, knots, frequency_hz), 0, 1))
    backscatter = rng.uniform(*_DETOUR, apparent.shape) * diffuse * unfocused
    return intrinsic_share(unfocused, backscatter) * unfocused / apparent


def _positive_normal(mean: np.ndarray, sigma: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws of normals that are cut off at 0, about positive means."""
    draws = rng.normal(mean, sigma)
    while (again := draws <= 0).any():
        draws[again] = rng.normal(mean[again], sigma[again])
    return draws


def decay_hz(knots: np.ndarray) -> float:
    """About where in the band the attenuation shows."""
    return float(_DECAY_BAND * knots[-1])
