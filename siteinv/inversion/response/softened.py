"""How much slower and more damped than a given ground the soil was in one window.

The top sensor's record is carried down through the softened ground, and then cut and smoothed as
the deeper records are. Neighbouring levels' amplitude ratio and phase are fitted.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from siteinv.compute import signals
from siteinv.data_io.study.settings.response import Soils
from siteinv.forward.layered.column import ANCHOR_HZ
from siteinv.forward.profile import Profile
from siteinv.forward.response.analysis import Shaking, peak_strains
from siteinv.forward.response.column import SoilColumn, soil_column
from siteinv.forward.response.curves import CURVATURE
from siteinv.forward.response.waves import at_levels
from siteinv.inversion.response.soils import reference_strains
from siteinv.inversion.solvers.least_squares import gauss_newton
from siteinv.processing.response.pieces import Piece

_MODES = 4
_SLOWING_SIGMA = 0.5
"""Of ln(travel time over the ground's): G/G0 may be anything from a tenth up."""
_DAMPING_PER_SLOWING, _DAMPING_SIGMA = 0.25, 0.05
"""Laboratory curves add about this much damping, which is only where the search is centred."""
_MODE_SIGMA, _FOCUS_SIGMA = 0.7, 0.4
"""Of the logarithm of the softening's departure from its expected course with depth."""
_GAIN_SIGMA = 0.04
_INCOHERENCE = (0.02, 1.5)
"""Median and sigma of the share of the standing wave that is lost per cycle of travel."""
_ROCK_RESERVE = 5.0
"""Rock is expected to soften as a soil would at a strain so many times smaller."""
_SEARCH = np.arange(-0.4, 0.9, 0.025)
_VALLEY, _APART = 0.1, 0.1
"""The dip in agreement, and the step in slowing, that make another travel time a rival."""
_LEAST_ERROR, _FREEDOM = 0.015, 4.0
"""Of the weighted residuals, which follow Student's t."""
_CORRELATION = (0.3, 0.85)
"""Between neighbouring residuals: at least that of the smoothing's overlap."""
_MOST_GROWTH = 10.0
"""Undoing more damping than this would make strain of whatever else is in the top record."""
_STEP = 2e-3
_ROUNDS = 3


class ArrayGround:
    """One profile under an array. Its spans are the intervals between sensors, then the column."""

    def __init__(self, profile: Profile, depths_m: list[float], soils: Soils) -> None:
        self.depths_m = np.array(depths_m)
        self.column = soil_column(profile, depths_m[-1], [*depths_m, *soils.soil_tops_m])
        middle, time = self.column.middle_m, self.column.time_s
        self.interval = np.maximum(np.searchsorted(depths_m, middle) - 1, 0)
        """Of each layer. Those above the top sensor soften with the first."""
        members = (self.interval == np.arange(len(depths_m) - 1)[:, None]) & (middle > depths_m[0])
        self.times_s = np.vstack([members, members.any(axis=0)]) * time
        """Shaped (span, layer)."""
        self.shares = self.times_s / self.times_s.sum(axis=1, keepdims=True)
        self.reference_strain = reference_strains(self.column, soils)
        as_soil = reference_strains(self.column, soils.model_copy(update={"rock_vs_m_s": np.inf}))
        self.yielding_strain = np.minimum(self.reference_strain, _ROCK_RESERVE * as_soil)
        place = (np.cumsum(time) - time / 2) / time.sum()
        self.modes = np.cos(np.pi * np.arange(1, _MODES + 1)[:, None] * place)

    def slowing(self, modulus_ratio: np.ndarray) -> np.ndarray:
        """ln(travel time over the ground's own) of each span, from the layers' G/G0."""
        return np.log(modulus_ratio**-0.5 @ self.shares.T)

    def mean(self, values: np.ndarray, modulus_ratio: np.ndarray) -> np.ndarray:
        """Over each span, by the time that a wave spends in each layer."""
        slowness = modulus_ratio**-0.5
        return (values * slowness) @ self.shares.T / (slowness @ self.shares.T)


class Estimate(NamedTuple):
    """One window on one ground. The first four have a value per span."""

    slowing: np.ndarray
    """ln(travel time over the ground's own), which is −½·ln(G/G0)."""
    slowing_std: np.ndarray
    damping: np.ndarray
    damping_std: np.ndarray
    strain: np.ndarray
    layer_strain: np.ndarray
    """Peaks: the mean of each span, and each layer's own."""
    agreement: float
    """The mean cosine of the phase misfit: 1 for a perfect fit, and 0 for none."""
    rival: float
    """The agreement of the best travel time on another cycle, over that of this one."""
    point: np.ndarray


class _Model:
    """A point holds each interval's slowing, its added damping and its sensor's gain; then the
    softening's course with depth; and last the logarithm of the incoherence."""

    def __init__(self, piece: Piece, ground: ArrayGround) -> None:
        self.piece, self.ground, self.column = piece, ground, ground.column
        self.count = ground.depths_m.size - 1
        self.course = np.zeros(ground.interval.size)
        """ln of how much each layer is expected to soften, beside the others."""
        self._grid = self.column.grid(piece.frequency_hz)
        self._tops = np.searchsorted(self.column.top_m, ground.depths_m - 1e-4)
        self._levels = np.searchsorted(ground.depths_m, piece.pairs)
        time = np.append(0, np.cumsum(self.column.time_s))[self._tops]
        self._cycles = (time - time[0])[self._levels, None] * piece.centres_hz
        power, cross = piece.observed
        self._ratio, self._coherency = _ratio(power), _coherency(power, cross)
        # Errors grow as coherence falls, and with the number of wavelengths in the column.
        size = np.abs(self._coherency)
        trust = piece.usable / np.sqrt(
            (1.1 - size**2) * (1 + (time[-1] * piece.centres_hz / 2) ** 2)
        )
        self._trust = np.stack([trust, trust * size, trust * size])

    def start(self) -> np.ndarray:
        return np.append(np.zeros(3 * self.count + _MODES + 1), np.log(_INCOHERENCE[0]))

    def layers(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's G/G0 and added damping in every layer."""
        ground, n = self.ground, self.count
        bends, focus = points[:, 3 * n : -2], points[:, -2:-1]
        shape = np.exp(bends @ ground.modes + (1 + focus) * self.course)
        slowing, damping = (
            points[:, k * n + ground.interval] * s / (s @ ground.shares.T)[:, ground.interval]
            for k, s in enumerate((shape, np.sqrt(shape)))
        )
        # Travel time grows in proportion, so that no one layer can run away.
        slowness = np.where(slowing > 0, 1 + slowing, 1 / (1 + np.abs(slowing)))
        return np.minimum(slowness, 20) ** -2, np.clip(damping, -0.2, 0.5)

    def softened(self, point: np.ndarray) -> SoilColumn:
        ratio, damping = self.layers(point[None])
        return self.column.softened(ratio[0], damping[0])

    def _fields(self, ratio: np.ndarray, damping: np.ndarray) -> np.ndarray:
        """Over the surface motion, and shaped (field, point, level, bin)."""
        layers, below = self.column.layers, ((0, 0), (0, 1))
        vs = layers.vs * np.sqrt(np.pad(ratio, below, constant_values=1))
        fields = at_levels(layers, vs, np.pad(2 * damping, below), self._grid, self._tops)
        return fields[..., : self.piece.frequency_hz.size]

    def misfits(self, points: np.ndarray) -> np.ndarray:
        """Weighted, and shaped (point, amplitude or real or imaginary part, pair, centre)."""
        piece, fields = self.piece, self._fields(*self.layers(points))
        if self._tops[0]:
            fields = fields / fields[0, :, :1]
        fields = fields.astype(np.complex64)
        power, cross = piece.moments(fields[0][:, self._levels, None] * piece.top[:, None])
        energy = (fields.real**2 + fields.imag**2).sum(axis=0)[:, self._levels] / 2
        diffuse = (energy * piece.top_power[:, None]) @ piece.smoother
        standing = np.exp(-np.exp(points[:, -1, None, None, None]) * self._cycles)
        noise = piece.noise[:, 1:] * (self._levels > 0)[..., None]
        gain = np.pad(points[:, 2 * self.count : 3 * self.count], ((0, 0), (1, 0)))
        ratio = _ratio(standing * power + (1 - standing) * diffuse + noise)
        ratio += np.diff(gain[:, self._levels], axis=-1)
        phase = _direction(_coherency(power, cross)) - _direction(self._coherency)
        return np.stack([ratio - self._ratio, phase.real, phase.imag], axis=1) * self._trust

    def agreement(self, misfits: np.ndarray) -> np.ndarray:
        return 1 - np.sum(misfits[:, 1:] ** 2, axis=(1, 2, 3)) / (2 * np.sum(self._trust[1] ** 2))

    def errors(self, misfit: np.ndarray) -> tuple[np.ndarray, float]:
        """Weights that make one point's misfits standard and robust, and their redundancy."""
        usable, squares = self.piece.usable, np.stack([misfit[0] ** 2, np.sum(misfit[1:] ** 2, 0)])
        count = np.maximum(usable.sum(axis=-1, keepdims=True), 1)
        variance = squares.sum(axis=-1, keepdims=True) / count + _LEAST_ERROR**2
        weights = np.sqrt((_FREEDOM + 1) / (_FREEDOM * variance + squares))[[0, 1, 1]]
        white = misfit * weights
        lagged = np.sum(white[..., 1:] * white[..., :-1]) / (np.sum(white**2) + 1e-30)
        correlation = np.clip(lagged, *_CORRELATION)
        return weights, float((1 + correlation) / (1 - correlation))

    @cached_property
    def _sigmas(self) -> np.ndarray:
        each = np.repeat([_SLOWING_SIGMA, _DAMPING_SIGMA, _GAIN_SIGMA], self.count)
        modes = _MODE_SIGMA / np.sqrt(np.arange(1, _MODES + 1))
        return np.concatenate([each, modes, [_FOCUS_SIGMA, _INCOHERENCE[1]]])

    def residuals(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        n, departure = self.count, points - self.start()
        departure[:, n : 2 * n] -= _DAMPING_PER_SLOWING * np.tanh(2 * points[:, :n]) / 2
        data = (self.misfits(points) * weights).reshape(len(points), -1)
        return np.hstack([data, departure / self._sigmas])

    def nudged(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point and a step from it along each axis, with those steps."""
        steps = _STEP * self._sigmas
        steps[3 * self.count :] *= 10
        return np.vstack([point, point + np.diag(steps)]), steps

    def strains(self, point: np.ndarray) -> np.ndarray:
        """Each layer's peak in the window, as the quadratic mean of the directions."""
        piece, column = self.piece, self.softened(point)
        frequency = piece.frequency_hz
        decay = 2 * np.pi * frequency * max(column.damping(ANCHOR_HZ) @ column.time_s, 0)
        kept = 1 / np.sqrt(1 + np.exp(np.minimum(4 * (decay - np.log(_MOST_GROWTH)), 100)))
        if self._tops[0]:
            kept = kept / self._fields(*self.layers(point[None]))[0, 0, 0]
        fullest = piece.top[np.argmax(piece.top_power.sum(axis=1))]
        shakings = (
            Shaking(kept * spectrum, 2 * frequency[-1], "surface")
            for spectrum in piece.windowed(fullest)
            if spectrum.any()
        )
        return np.sqrt(np.mean([peak_strains(column, one) ** 2 for one in shakings], axis=0))

    def expect(self, point: np.ndarray) -> None:
        """Set the course from the stress that the top record implies in this point's ground."""
        stress_over_modulus = self.strains(point) * self.layers(point[None])[0][0]
        relative = (stress_over_modulus / self.ground.yielding_strain) ** CURVATURE
        self.course = np.log(relative / relative.max() + 0.01)


def _ratio(power: np.ndarray) -> np.ndarray:
    return np.log((power[..., 0, :] + 1e-30) / (power[..., 1, :] + 1e-30)) / 2


def _coherency(power: np.ndarray, cross: np.ndarray) -> np.ndarray:
    return cross / (np.sqrt(power[..., 0, :]) * np.sqrt(power[..., 1, :]) + 1e-30)


def _direction(coherency: np.ndarray) -> np.ndarray:
    """Nearly a unit vector, which passes smoothly through 0 at a node."""
    return coherency / np.sqrt(np.abs(coherency) ** 2 + 0.04)


def _search(model: _Model) -> tuple[np.ndarray, float]:
    """The best of all travel times, and how near the best on another cycle comes to it."""
    n, point, rival = model.count, model.start(), 0.0
    cycles = model.ground.times_s.sum(axis=1)[:-1] * model.piece.centres_hz[-1]
    for chosen in [np.arange(n), *(np.flatnonzero(cycles > 2)[:, None] if n > 1 else [])]:
        points = np.tile(point, (_SEARCH.size, 1))
        points[:, chosen] = np.expm1(_SEARCH)[:, None]
        points[:, n + chosen] = (
            _DAMPING_PER_SLOWING * np.tanh(np.maximum(2 * _SEARCH, 0))[:, None] / 2
        )
        score = model.agreement(model.misfits(points))
        point = points[np.argmax(score)]
        peaks = signals.peaks(score, prominence=_VALLEY)
        others = score[peaks[np.abs(_SEARCH[peaks] - _SEARCH[np.argmax(score)]) > _APART]]
        rival = max(rival, others.max(initial=0.0) / max(score.max(), 1e-3))
    return point, rival


def _refined(model: _Model, point: np.ndarray, rival: float, rounds: int) -> Estimate:
    """Gauss-Newton steps, between which the errors and the expected course are renewed."""
    for _ in range(rounds):
        model.expect(point)
        weights, redundancy = model.errors(model.misfits(point[None])[0])
        point, jacobian = _descend(model, point, weights / np.sqrt(redundancy))
    ground, (around, steps) = model.ground, model.nudged(point)
    ratio, added = model.layers(around)
    derived = ground.slowing(ratio), ground.mean(model.column.damping(ANCHOR_HZ) + added, ratio)
    covariance, moments = np.linalg.inv(jacobian.T @ jacobian), []
    for values in derived:
        slopes = (values[1:] - values[0]).T / steps
        moments += [values[0], np.sqrt(np.sum(slopes @ covariance * slopes, axis=1))]
    strain, agreement = model.strains(point), model.agreement(model.misfits(point[None]))[0]
    slowing, slowing_std, damping, damping_std = moments
    spans = slowing, slowing_std, damping, damping_std, ground.shares @ strain
    return Estimate(*spans, strain, float(agreement), rival, point)


def _descend(
    model: _Model, point: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A better point, and the last Jacobian on the way."""
    jacobians = []

    def jacobian(at: np.ndarray) -> np.ndarray:
        around, steps = model.nudged(at)
        values = model.residuals(around, weights)
        jacobians.append((values[1:] - values[0]).T / steps)
        return jacobians[-1]

    found = gauss_newton(
        lambda at: model.residuals(at[None], weights)[0],
        jacobian,
        point,
        tolerance=0.3,
        max_iterations=4,
        damping=1e-3,
    )
    return found.point, jacobians[-1]


def estimates(piece: Piece, grounds: list[ArrayGround]) -> list[Estimate]:
    """The window on each ground. The first is searched, and the others start from its times."""
    model = _Model(piece, grounds[0])
    model.expect(model.start())
    model.course /= 2
    found = [first := _refined(model, *_search(model), _ROUNDS)]
    times = grounds[0].times_s.sum(axis=1) * np.exp(first.slowing)
    for ground in grounds[1:]:
        model, point = _Model(piece, ground), first.point.copy()
        point[: model.count] = (times / ground.times_s.sum(axis=1))[:-1] - 1
        found.append(_refined(model, point, first.rival, _ROUNDS - 1))
    return found
