"""Sensor errors from the deconvolved pulses, for levels whose long periods are too weak.

Deconvolved by the surface, the motion at depth is an up-going wave and its mirror image in time,
the down-going one. A clock offset moves the centre of that symmetry, a turn moves the pulses into
the other channel, and reversed polarity turns them over.
"""

from collections.abc import Iterable

import numpy as np

from siteinv.compute import signals
from siteinv.processing.borehole.deconvolution import deconvolved, lags_of, stands_out
from siteinv.processing.borehole.direct_wave import LAG_STEP_S, lag_axis
from siteinv.processing.borehole.levels import ArrayEvent
from siteinv.processing.borehole.picking import Evidence
from siteinv.processing.borehole.sensor_errors import Estimate, SensorError

_BAND_HZ, _WATER_LEVEL = (0.5, 12.0), 0.1
_GAP_S, _MOST_LATE_S = 0.1, 1.0
"""Lags this near a centre do not count, since every pulse is its own mirror image."""
_LEAST_SYMMETRY, _LEAST_ECHO = 0.7, 0.03
_CLEAR_PULSE = 5.0
"""Over the median size of the correlation, which unrelated records pass by a factor of 3."""
_CLEAR_SIGN = 1.3
"""A crest this much larger than every trough, or the reverse, is a pulse and no side lobe."""


def pulse_matrix(events: Iterable[ArrayEvent], depth: float) -> np.ndarray | None:
    """Each horizontal of a level deconvolved by each at the surface, stacked: (level, top, lag)."""
    sums: dict[int, np.ndarray] = {}
    for event in events:
        if channels := event.shared("horizontal", depth, 0.0):
            count = len(channels[0])
            own, top = np.repeat(channels[0], count, axis=0), np.tile(channels[1], (count, 1))
            rows = deconvolved(
                event, "horizontal", own, top, lag_axis(depth), _BAND_HZ, _WATER_LEVEL
            )
            if rows is not None:
                sums[count] = sums.get(count, 0) + rows.reshape(count, count, -1)
    return sums[max(sums)] if sums else None


def centre_of_symmetry(response: np.ndarray) -> tuple[float, float]:
    """The lag about which a response best mirrors itself, and the correlation of its two sides."""
    gap, energy = round(_GAP_S / LAG_STEP_S), np.cumsum(response**2)
    centres = np.flatnonzero(np.abs(lags_of(response)) <= _MOST_LATE_S)
    near = response[centres[:, None] + np.arange(-gap, gap + 1)]
    both = signals.convolved(response, response)[2 * centres] - np.sum(near * near[:, ::-1], 1)
    up, down = energy[centres - gap - 1], energy[-1] - energy[centres + gap]
    fair = (down > _LEAST_ECHO * up) & (up > 0.4 * energy[-1])
    correlation = np.where(fair, both / 2 / np.sqrt(up * down + 1e-300), 0)
    return float(lags_of(response)[centres[np.argmax(correlation)]]), float(correlation.max())


def estimate_from_pulses(matrix: np.ndarray) -> Estimate:
    """A level's error from its :func:`pulse_matrix`, as far as the pulses show it clearly."""
    patterns, sizes, shapes = np.linalg.svd(
        matrix.reshape(-1, matrix.shape[-1]), full_matrices=False
    )
    pattern, response = patterns[:, 0].reshape(matrix.shape[:2]), shapes[0]
    late_s, symmetry = centre_of_symmetry(response)
    if symmetry < _LEAST_SYMMETRY or not stands_out(response):
        return Estimate()
    travel_s = abs(lags_of(response)[np.argmax(np.abs(response))] - late_s)
    clock_std = float(np.hypot(LAG_STEP_S, 0.1 * (1 - symmetry) * travel_s))
    left, strengths, right = np.linalg.svd(pattern)
    upright = response.max() / -response.min()
    if strengths[-1] < 0.3 * strengths[0] or 1 / _CLEAR_SIGN < upright < _CLEAR_SIGN:
        return Estimate(SensorError(clock_s=late_s), np.nan, clock_std)
    turn = np.sign(upright - 1) * left @ right
    mirrored, north = len(turn) == 2 and bool(np.linalg.det(turn) < 0), np.append(turn[0], 0)
    rotation = float(np.degrees(np.arctan2(north[1], north[0])))
    # Oblique SV differs from SH, which one turn cannot explain: it leaves a second pattern.
    rotation_std = float(np.hypot(2.0, 10 * sizes[1:2].sum() / sizes[0]))
    return Estimate(SensorError(rotation, mirrored, clock_s=late_s), rotation_std, clock_std)


def turn_from_direct_wave(level: Evidence) -> Estimate:
    """A level's rotation from the channel in which its direct wave shows, where no echo does.

    A side lobe passes for a pulse turned by 180°, so a turn past 90° must fit clearly better.
    """
    if level.groups.shape[1:3] != (2, 2):
        return Estimate()
    turned = np.einsum("gijl,ij->gl", level.groups[..., level.lag_s > 0], [[1, 1j], [-1j, 1]])
    whole = turned.sum(axis=0)
    size, is_small = np.abs(whole), whole.real > 0
    at = np.argmax(np.where(is_small, size, size / _CLEAR_SIGN**2))
    if size[at] < _CLEAR_PULSE * np.median(size):
        return Estimate()
    others = np.angle((whole[at] - turned[:, at]) / whole[at], deg=True) if len(turned) > 1 else [0]
    std = np.hypot(
        np.sqrt((len(turned) - 1) * np.var(others)), np.degrees(np.median(size) / size[at])
    )
    return Estimate(SensorError(float(np.angle(whole[at], deg=True))), float(np.hypot(std, 3.0)))
