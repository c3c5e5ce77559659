"""The compiled posterior: prior, forward model, smoothing and likelihood in one call per batch."""

import math
from typing import NamedTuple

import numpy as np

from siteinv.forward.column import ascend, descend, room_for_sweep
from siteinv.forward.compute import kernel, leaf
from siteinv.forward.simd import LANES, load, publish
from siteinv.inversion.borehole import parameters, smoothed
from siteinv.inversion.borehole.parameters import ANGLE, EXPONENT, Mapping, as_column
from siteinv.inversion.borehole.smoothed import Design
from siteinv.inversion.borehole.straightening import Straightening, bend, unbend_gradient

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


@leaf
def _whiten(whitening: Whitening, predicted: np.ndarray, white: np.ndarray) -> None:
    kinds, pairs, count = predicted.shape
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


@leaf
def _log_student(white: np.ndarray) -> float:
    flat, product, logarithm = white.reshape(white.size), 1.0, 0.0
    for i in range(flat.size):
        product *= 1 + flat[i] ** 2 * (1 / FREEDOM)
        if product > 1e100:
            product, logarithm = 1.0, logarithm + math.log(product)
    return -(FREEDOM + 1) / 2 * (logarithm + math.log(product))


@leaf
def _pull_prediction(
    whitening: Whitening, white: np.ndarray, beta: float, pulls: np.ndarray
) -> None:
    """The gradient of beta times the log likelihood by the prediction. ``white`` is used up."""
    kinds, pairs, count = pulls.shape
    pulls[:] = 0.0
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
                    pulls[k, q, f] += whitening.across[k, p, q, f] * white[k, p, f]


@kernel
def evaluate(
    straight: Straightening, mapping: Mapping, design: Design, whitening: Whitening,
    points: np.ndarray, betas: np.ndarray, details: tuple,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:  # fmt: skip
    """Log prior, log likelihood and, if there are ``betas``, the tempered gradient of each point.

    ``details`` are arrays for the fields, predictions and whitened residuals. Each is
    filled if it has a row per point, and the work stops after the last that has.
    """
    count, layers, size = len(points), mapping.segment.size, design.omega.size
    all_fields, all_predicted, all_white = details
    priors, likelihoods, gradients = np.empty(count), np.zeros(count), np.empty(points.shape)
    values, rates, slopes = (
        np.empty(mapping.centre.size),
        np.empty(mapping.centre.size),
        np.empty(mapping.centre.size),
    )
    column, slope = as_column(values, layers, np.empty(3)), as_column(slopes, layers, np.empty(3))
    scalars, scalar_slopes = values[4 * layers :], slopes[4 * layers :]
    sweep, room = room_for_sweep(layers, design.depths.size, size), smoothed.room_for(design)
    shape = whitening.target.shape
    predicted, white, pulls = np.empty(shape), np.empty(shape), np.empty(shape)
    point, bends = np.empty(points.shape[1]), np.empty(straight.centre.size)
    for m in range(count):
        bend(straight, points[m], 1.0, point, bends)
        priors[m] = parameters.log_prior(mapping, point, gradients[m])
        parameters.realise(mapping, point, values, rates)
        column.wave[0], ray2_rate = parameters.ray_squared(mapping, scalars[ANGLE])
        column.wave[1], column.wave[2] = scalars[EXPONENT], mapping.causal
        slabs = descend(column, design.depths, design.omega, design.log_hz, sweep)
        smoothed.gather_fields(design, column, scalars, sweep, slabs, room.fields)
        if len(all_fields):
            for n in range(0, room.fields.size, LANES):
                publish(all_fields, m * room.fields.size + n, load(room.fields, n))
            continue
        if len(all_predicted):
            predicted, white = all_predicted[m], all_white[m]
        smoothed.predict(design, scalars, room, predicted)
        _whiten(whitening, predicted, white)
        likelihoods[m] = _log_student(white)
        if betas.size:
            slopes[:], slope.wave[:] = 0.0, 0.0
            _pull_prediction(whitening, white, betas[m], pulls)
            smoothed.pull_fields(design, scalars, room, predicted, pulls, scalar_slopes)
            smoothed.pull_motion(
                design, column, scalars, sweep, slabs, room.pulls, slope, scalar_slopes
            )
            ascend(column, design.omega, design.log_hz, sweep, slabs, room.pulls, slope)
            scalar_slopes[ANGLE] = slope.wave[0] * ray2_rate
            scalar_slopes[EXPONENT] = slope.wave[1]
            parameters.pull_back(mapping, values, rates, slopes, gradients[m])
            unbend_gradient(straight, bends, gradients[m])
    return priors, likelihoods, gradients
