"""A change of coordinates that makes each sensor interval's log travel time linear in the point.

The data fix those times far more tightly than anything else, and in the prior's own coordinates
that constraint is a thin curved sheet, along which a sampler can only creep. Shifting all of an
interval's velocities by an amount that depends on their differences alone flattens the sheet. The
shift keeps volume, so the posterior is unchanged.
"""

import math
from typing import NamedTuple

import numpy as np

from siteinv.forward.compute import inlined, kernel
from siteinv.inversion.borehole.layering import Layering


class Straightening(NamedTuple):
    """For the cells above the deepest sensor; empty where nothing is straightened."""

    centre: np.ndarray
    effects: np.ndarray
    """Log velocity is ``centre + point @ effects``."""
    segment: np.ndarray
    length_m: np.ndarray
    """Of each segment, times its number of cells."""
    interval: np.ndarray
    """Of each segment."""
    weights: np.ndarray
    """Each cell's share of its interval's time at the centre."""
    offset: np.ndarray
    directions: np.ndarray
    """Per interval, the step that raises its log velocities by 1."""


def straightening(
    layering: Layering, centre: np.ndarray, effects: np.ndarray, depths: np.ndarray
) -> Straightening:
    """From the velocity block's log centre and its effects, shaped (layer, coordinate)."""
    cells = np.flatnonzero(layering.segment >= 0)
    if np.linalg.matrix_rank(effects[cells]) < cells.size:
        cells = cells[:0]
    segment, velocity = layering.segment[cells], np.exp(centre[cells])
    length_m = np.bincount(segment, layering.thickness_m[cells]) * np.bincount(segment).astype(
        float
    )
    of_cell = np.unique(
        np.searchsorted(depths, layering.top_m[cells], "right"), return_inverse=True
    )[1]
    interval = of_cell[np.unique(segment, return_index=True)[1]]
    times = length_m / np.bincount(segment, velocity)
    totals = np.bincount(interval, times)
    weights = (times / totals[interval] / np.bincount(segment, velocity))[segment] * velocity
    offset = np.log(totals) + np.bincount(of_cell, weights * centre[cells])
    directions = (of_cell == np.arange(totals.size)[:, None]) @ np.linalg.pinv(effects[cells]).T
    parts = (
        centre[cells],
        effects[cells].T,
        segment,
        length_m,
        interval,
        weights,
        offset,
        directions,
    )
    return Straightening(*(np.ascontiguousarray(part) for part in parts))


@inlined
def bend(
    straight: Straightening, point: np.ndarray, sign: float, bent: np.ndarray, rates: np.ndarray
) -> None:
    """Write the prior's coordinates of a point (or with ``sign`` −1 the reverse) to ``bent``.

    ``rates`` receives the derivative of its interval's shift by each cell's log velocity.
    """
    cells = straight.centre.size
    for j in range(cells):
        rates[j] = straight.centre[j]
    for i in range(point.size):
        bent[i] = point[i]
        for j in range(cells):
            rates[j] += point[i] * straight.effects[i, j]
    sums, times, shifts = (
        np.zeros(straight.length_m.size),
        np.zeros(straight.offset.size),
        -straight.offset,
    )
    for j in range(cells):
        shifts[straight.interval[straight.segment[j]]] += straight.weights[j] * rates[j]
        rates[j] = math.exp(min(max(rates[j], -200.0), 200.0))
        sums[straight.segment[j]] += rates[j]
    for s in range(sums.size):
        times[straight.interval[s]] += straight.length_m[s] / sums[s]
    for j in range(cells):
        s = straight.segment[j]
        rates[j] = (
            straight.weights[j]
            - straight.length_m[s] / sums[s] ** 2 / times[straight.interval[s]] * rates[j]
        )
    for k in range(times.size):
        shift = sign * (shifts[k] + math.log(times[k]))
        for i in range(point.size):
            bent[i] += shift * straight.directions[k, i]


@inlined
def unbend_gradient(straight: Straightening, rates: np.ndarray, gradient: np.ndarray) -> None:
    """Turn a gradient by the prior's coordinates into one by the point, in place."""
    along = np.zeros(straight.offset.size)
    for k in range(along.size):
        for i in range(gradient.size):
            along[k] += straight.directions[k, i] * gradient[i]
    for j in range(straight.centre.size):
        pull = rates[j] * along[straight.interval[straight.segment[j]]]
        for i in range(gradient.size):
            gradient[i] += pull * straight.effects[i, j]


@kernel
def bend_all(straight: Straightening, points: np.ndarray, sign: float) -> np.ndarray:
    """:func:`bend` for a batch."""
    bent, rates = np.empty(points.shape), np.empty(straight.centre.size)
    for m in range(len(points)):
        bend(straight, points[m], sign, bent[m], rates)
    return bent
