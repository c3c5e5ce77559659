"""The error model: scatter between events, which averages out, and a discrepancy, which does not.

Both are correlated along frequency as the smoothing windows overlap, and between pairs that share
a sensor. The discrepancy is largest where a sensor sits on a node. Its size is estimated from the
residuals of the best fit, allowing for what that fit has absorbed.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize
from scipy.ndimage import gaussian_filter1d

from siteinv.inversion.borehole.kernels import FREEDOM, Whitening
from siteinv.inversion.borehole.mixing import COHERENCE, PHASE, RATIO
from siteinv.processing.borehole.cross_spectra import Observations
from siteinv.processing.records.smoothing import smoother

_SHARED = 0.7
"""The share of a pair's error variance that belongs to its two sensors."""
_LEAST_DISCREPANCY = 0.032
"""Converted waves and thin layers hide in a good fit, whose residuals understate them. This is
their allowance over the whole column, which up to four pairs share."""
_PHASE_ALLOWANCE = 2.0
"""A fault of the model shows in amplitude and phase alike. Doubling the discrepancy of the
coherency's two parts gives them together half the weight of the amplitude, rather than twice."""
_AS_MEMORY = 0.7
"""The share of the smoothing's correlation length that is modelled as such; the rest goes into the
variance. A chain with all of it would weigh the ratios' wiggles far above their level."""
_HUBER, _HUBER_LOSS = 2.0, 1.25
"""Events count fully up to so many sigmas; the clipped scatter then understates the variance so."""
_CONVERTED_P = 4.0
"""P waves are modelled without their conversion to S, and must not bend Vs to make up for it."""
_NODE_POWER = 0.75
"""At a node, any error in the field is large beside the field: up to as much as the exposure."""
_MOST_EXPOSURE = {COHERENCE: 2.0, PHASE: 4.0}
"""Coherency is bounded by 1, and so its error stops growing at a node."""
_UNRELATED = 0.35
"""About the error of the coherency of two records that share nothing."""
_LEAST_INCOHERENCE = 0.1
"""A coherence's error goes as 1 − coherence², which this keeps from vanishing."""
_WINDOW_SMEAR = 0.4
"""A window smears a spectrum by about this over its length."""
_LEVEL_PRIOR, _TREND_PRIOR, _PAIR_SIGMA = (-3.0, 2.0), (0.3, 0.5), 0.7
"""Of ln(discrepancy): about 5 %, rising a little with frequency, and alike for all pairs."""
_NO_OVERFLOW = 100.0


def robust_mean(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Huber's mean over events (the first axis) and its variance, pooled along frequency."""
    seen = np.isfinite(residuals)
    count = seen.sum(axis=0)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        mean = np.nan_to_num(np.nanmedian(residuals, axis=0))

    def pooled(squares: np.ndarray) -> np.ndarray:
        freedom = gaussian_filter1d(np.maximum(count - 1.0, 0), 1.0)
        return gaussian_filter1d(squares.sum(axis=0), 1.0) / np.maximum(freedom, 1e-9)

    deviations = np.where(seen, residuals - mean, 0)
    for _ in range(5):
        limit = _HUBER * np.sqrt(pooled(deviations**2))
        deviations = np.where(seen, np.clip(residuals - mean, -limit, limit), 0)
        mean = mean + deviations.sum(axis=0) / np.maximum(count, 1)
    return mean, _HUBER_LOSS / _AS_MEMORY * pooled(deviations**2) / np.maximum(count, 1)


def frequency_memory(observations: Observations) -> np.ndarray:
    """Correlation of each smoothed frequency with the one before, from how the windows overlap."""
    band, step_hz = observations.band, 0.004
    size = 2 * int(1.5 * band.max_frequency_hz / step_hz + band.hanning_width_hz / step_hz)
    windows = smoother(band, size, size * step_hz).toarray()
    # The window in time smears the spectrum too, over about the inverse of the shaking's length.
    windows = gaussian_filter1d(windows, _WINDOW_SMEAR / observations.window_s / step_hz)
    windows /= np.linalg.norm(windows, axis=1, keepdims=True)
    length = np.maximum(_AS_MEMORY * (windows @ windows.sum(axis=0)), 1.0)
    return np.append(0.0, ((length - 1) / (length + 1))[1:])


@dataclass(frozen=True)
class ErrorModel:
    """The covariance of the mean observations, up to the size of the discrepancy."""

    observations: Observations
    target: np.ndarray
    """The robust mean of the observations, less what the fast prediction leaves out."""
    scatter: np.ndarray
    """Variance of that mean."""
    exposure: np.ndarray
    """Local wave energy over power at each pair's upper and lower sensor: large at a node."""
    use_phase: bool
    memory: np.ndarray
    """The observations' :func:`frequency_memory`."""

    @cached_property
    def _used(self) -> np.ndarray:
        kinds = np.array([True, self.use_phase, self.use_phase])
        return kinds[:, None, None] & (self.observations.count > 0)

    @cached_property
    def _shape(self) -> np.ndarray:
        """How the discrepancy's variance is spread. Coherency is bounded, and so is its error."""
        coherence = np.clip(np.abs(self.target[COHERENCE]), 0, 1)
        shape = np.repeat(self.exposure.mean(axis=1)[None], 3, axis=0) ** _NODE_POWER
        for kind, most in _MOST_EXPOSURE.items():
            shape[kind] = np.minimum(shape[kind], most)
        shape[COHERENCE] *= 1 + _LEAST_INCOHERENCE - coherence**2
        return shape

    @cached_property
    def _correlation(self) -> np.ndarray:
        """Between pairs, shaped (kind, frequency, pair, pair)."""
        pairs, depths = self.observations.pairs, self.observations.depths
        share = np.sqrt(_SHARED * self.exposure / self.exposure.sum(axis=1, keepdims=True))
        loading = np.einsum("psl,s,psf->fpl", np.equal.outer(pairs, depths), [1, -1], share)
        unit = np.eye(len(pairs))
        shared = loading @ loading.swapaxes(1, 2) * (1 - unit)
        coherence = np.clip(self.target[COHERENCE].T, 0, 1)
        kinds = np.array([shared, 0 * shared, shared * coherence[:, :, None] * coherence[:, None]])
        used = self._used.swapaxes(1, 2)
        return kinds * (used[..., None] & used[..., None, :]) + unit

    @cached_property
    def _unit_whitening(self) -> tuple[np.ndarray, np.ndarray]:
        across = np.linalg.inv(np.linalg.cholesky(self._correlation)).transpose(0, 2, 3, 1)
        memory = self.memory * self._used * np.roll(self._used, 1, axis=-1)
        return across * self._used[:, None], memory

    def whitening(self, discrepancy: np.ndarray | float) -> Whitening:
        """For a discrepancy of this standard deviation."""
        across, memory = self._unit_whitening
        across = across / np.sqrt(self.scatter + np.square(discrepancy))[:, None]
        return Whitening(
            np.nan_to_num(self.target),
            np.ascontiguousarray(across),
            memory,
            (1 - memory**2) ** -0.5,
        )

    @property
    def _least_size(self) -> float:
        allowance = _CONVERTED_P if self.observations.component == "vertical" else 1.0
        return allowance * _LEAST_DISCREPANCY / min(len(self.observations.pairs), 4) ** 0.5

    @property
    def least(self) -> np.ndarray:
        """The discrepancy of a perfect fit."""
        return self._least_size * np.sqrt(self._shape)

    def rough(self, size: float) -> Whitening:
        """For a discrepancy of a guessed size."""
        return self.whitening(size * np.sqrt(self._shape))

    def discrepancy(self, predicted: np.ndarray, absorbed: np.ndarray) -> np.ndarray:
        """The discrepancy that best explains a fit's residuals, of which it absorbed a share each.

        Its logarithm is a level and a trend in frequency per kind, and an offset per pair.
        """
        across, memory = self._unit_whitening
        residuals, pairs = predicted - self.target, len(self.observations.pairs)
        trend = np.log(self.observations.band.frequency_hz)
        trend, left = trend - trend.mean(), np.where(self._used, 1 - absorbed, 0)
        kept = (left.sum(axis=2, keepdims=True) + 1) / (self._used.sum(axis=2, keepdims=True) + 1)

        def sizes(terms: np.ndarray) -> np.ndarray:
            level, slope = terms[[0, 1, 1], None, None], terms[[2, 3, 3], None, None]
            logarithm = np.minimum(level + slope * trend + terms[4:, None], _NO_OVERFLOW)
            return np.hypot(self._least_size, np.exp(logarithm))

        def cost(terms: np.ndarray) -> float:
            sigma = np.sqrt(self.scatter + sizes(terms) ** 2 * self._shape)
            white = np.einsum("kpqf,kqf->kpf", across, residuals / sigma)
            squares = (white - memory * np.roll(white, 1, axis=-1)) ** 2 / (1 - memory**2) / kept
            misfit = np.log(sigma) + (FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM)
            return float(np.sum(left * misfit) + np.sum(((terms - usual) / leeway) ** 2) / 2)

        priors = [_LEVEL_PRIOR] * 2 + [_TREND_PRIOR] * 2 + [(0.0, _PAIR_SIGMA)] * pairs
        usual, leeway = np.transpose(priors)
        size = sizes(optimize.minimize(cost, usual, method="L-BFGS-B", options={"ftol": 1e-6}).x)
        # A fault that is so many nepers in amplitude is at least as many radians in phase.
        size[[COHERENCE, PHASE]] = _PHASE_ALLOWANCE * np.maximum(size[PHASE], size[RATIO])
        sigma = size * np.sqrt(self._shape)
        sigma[[COHERENCE, PHASE]] = np.minimum(sigma[[COHERENCE, PHASE]], _UNRELATED)
        return sigma
