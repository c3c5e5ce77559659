"""The compiled likelihood of ratios: forward model, smoothing and errors in one call per batch."""

import math
from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, kernel
from siteinv.compute.rows import named_parts, part, row
from siteinv.compute.simd import LANES, load, publish, store
from siteinv.forward.layered.column import Column, ascend, descend, new_sweep
from siteinv.inversion.borehole import mixing, smoothed
from siteinv.inversion.borehole.scattering import Nuisances
from siteinv.inversion.borehole.smoothed import Design
from siteinv.inversion.ground.parameters import ray_squared

FREEDOM = 6.0
"""Of Student's t for the whitened residuals, which lets a few of them be outliers."""


class Whitening(NamedTuple):
    """Makes residuals independent: first across pairs, then along frequency as a Markov chain."""

    target: np.ndarray
    """What the prediction should be, shaped (kind, pair, frequency)."""
    across: np.ndarray
    """Lower-triangular, shaped (kind, pair, pair, frequency); 0 for what is masked."""
    memory: np.ndarray
    """Correlation with the frequency before, shaped (kind, pair, frequency)."""
    renewal: np.ndarray
    """1/√(1 − memory²)."""


@allocation_free
def _whiten(whitening: Whitening, predicted: np.ndarray, white: np.ndarray) -> None:
    kinds, pairs, count = white.shape
    for k in range(kinds):
        for p in range(pairs):
            for f in range(count):
                white[k, p, f] = 0.0
            for q in range(p + 1):
                for f in range(count):
                    white[k, p, f] += whitening.across[k, p, q, f] * (
                        predicted[k, q, f] - whitening.target[k, q, f]
                    )
            for f in range(count - 1, 0, -1):
                white[k, p, f] = (
                    white[k, p, f] - whitening.memory[k, p, f] * white[k, p, f - 1]
                ) * whitening.renewal[k, p, f]


@allocation_free
def _log_student(white: np.ndarray) -> float:
    flat, product, logarithm = part(white, 0, white.size), 1.0, 0.0
    for i in range(flat.size):
        product *= 1 + flat[i] ** 2 * (1 / FREEDOM)
        if product > 1e100:
            product, logarithm = 1.0, logarithm + math.log(product)
    return -(FREEDOM + 1) / 2 * (logarithm + math.log(product))


@allocation_free
def _likelihood_adjoint(
    whitening: Whitening, white: np.ndarray, beta: float, d_predicted: np.ndarray
) -> None:
    """The gradient of beta times the log likelihood by the prediction. ``white`` is used up."""
    kinds, pairs, count = white.shape
    d_predicted[:] = 0.0
    for k in range(kinds):
        for p in range(pairs):
            for f in range(count):
                white[k, p, f] *= (
                    -beta
                    * (FREEDOM + 1)
                    * whitening.renewal[k, p, f]
                    / (FREEDOM + white[k, p, f] ** 2)
                )
            for f in range(count - 1):
                white[k, p, f] -= whitening.memory[k, p, f + 1] * white[k, p, f + 1]
            for q in range(p + 1):
                for f in range(count):
                    d_predicted[k, q, f] += whitening.across[k, p, q, f] * white[k, p, f]


class Wave(NamedTuple):
    """One wave type, as the kernels find it among a prior's values."""

    layers: np.ndarray
    """The spans of thickness, velocity, Q and density."""
    nuisances: np.ndarray
    """The spans of the fields of :class:`Nuisances`."""
    angle: int
    q_exponent: int
    half_space_m_s: float
    causal: float


class Details(NamedTuple):
    """Arrays for more than the likelihood, each used if it has a row per point."""

    fields: np.ndarray = np.empty((0, 0, 0, 0), complex)
    """The work stops after these."""
    moments: np.ndarray = np.empty((0, 0, 0, 0, 0))
    other_moments: np.ndarray = np.empty((0, 0, 0, 0, 0))
    """Not filled, but mixed in place of the point's own."""
    predicted: np.ndarray = np.empty((0, 0, 0, 0))
    white: np.ndarray = np.empty((0, 0, 0, 0))


class _Layers(NamedTuple):
    thickness: np.ndarray
    velocity: np.ndarray
    q: np.ndarray
    density: np.ndarray


@allocation_free
def _views(wave: Wave, values: np.ndarray, of_wave: np.ndarray) -> tuple[Column, Nuisances]:
    thickness, velocity, q, density = named_parts(_Layers, values, wave.layers)
    column = Column(thickness, velocity, q, density, of_wave)
    return column, named_parts(Nuisances, values, wave.nuisances)


@allocation_free
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for n in range(0, source.size, LANES):
        store(target, n, load(source, n))


@kernel
def evaluate(
    wave: Wave, design: Design, whitening: Whitening,
    values: np.ndarray, betas: np.ndarray, d_values: np.ndarray, likelihoods: np.ndarray,
    details: Details,
) -> None:  # fmt: skip
    """Add the log likelihood of each row of values, as ``ground.posterior.Term`` describes it."""
    layers, shape = wave.layers[0, 1] - wave.layers[0, 0], whitening.target.shape
    sweep = new_sweep(layers, design.depths.size, design.omega.size)
    work, mixture = smoothed.new_workspace(design), mixing.new_mixture(design)
    white, of_wave = np.empty(shape), np.empty((2, 3))
    for m in range(len(values)):
        column, nuisances = _views(wave, row(values, m), row(of_wave, 0))
        column.wave[0], d_ray2 = ray_squared(wave.half_space_m_s, values[m, wave.angle])
        column.wave[1], column.wave[2] = values[m, wave.q_exponent], wave.causal
        slabs = descend(column, design.depths, design.omega, design.log_hz, sweep)
        smoothed.gather_fields(design, column, sweep, slabs, work.fields)
        if len(details.fields):
            for n in range(0, work.fields.size, LANES):
                publish(details.fields, m * work.fields.size + n, load(work.fields, n))
            continue
        smoothed.smooth(design, work)
        if len(details.moments):
            _copy(work.moments, details.moments[m])
        if len(details.other_moments):
            _copy(details.other_moments[m], work.moments)
        mixing.mix(design, nuisances, work.moments, mixture)
        if len(details.predicted):
            _copy(mixture.predicted, details.predicted[m])
            white = details.white[m]
        _whiten(whitening, mixture.predicted, white)
        likelihoods[m] += _log_student(white)
        if betas.size:
            d_column, d_nuisances = _views(wave, row(d_values, m), row(of_wave, 1))
            d_column.wave[0], d_column.wave[1] = 0.0, 0.0
            _likelihood_adjoint(whitening, white, betas[m], mixture.d_predicted)
            mixing.mix_adjoint(
                design, nuisances, work.moments, mixture, work.d_moments, d_nuisances
            )
            smoothed.smooth_adjoint(design, work)
            smoothed.fields_adjoint(design, column, sweep, slabs, work.d_fields, d_column)
            ascend(column, design.omega, design.log_hz, sweep, slabs, work.d_fields, d_column)
            d_values[m, wave.angle] += d_column.wave[0] * d_ray2
            d_values[m, wave.q_exponent] += d_column.wave[1]
