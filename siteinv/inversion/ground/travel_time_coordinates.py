"""A change of coordinates that makes each sensor interval's log travel time linear in the point.

The data fix those times far more tightly than anything else, and in the prior's own coordinates
that constraint is a thin curved sheet, along which a sampler can only creep. Shifting all of an
interval's velocities by an amount that depends on their differences alone flattens the sheet. The
shift keeps volume, so the posterior is unchanged.
"""

import math
from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, kernel
from siteinv.compute.elementary import exponential
from siteinv.compute.lanes import clipped
from siteinv.compute.rows import multiply, part, row, with_whole_packs
from siteinv.compute.simd import LANES, load, store
from siteinv.inversion.ground.layering import Layering


class TravelTimeCoordinates(NamedTuple):
    """For the cells above the deepest sensor; empty where nothing is straightened."""

    centre: np.ndarray
    effects: np.ndarray
    """Log velocity is ``centre + head @ effects``, for as much of a point as bears on it."""
    transposed: np.ndarray
    """The rows of both have zeros up to a whole pack."""
    segment: np.ndarray
    length_m: np.ndarray
    """Of each segment, times the sum of its cells' shares of the time."""
    interval: np.ndarray
    """Of each segment."""
    weights: np.ndarray
    """Each cell's share of its interval's time at the centre."""
    offset: np.ndarray
    directions: np.ndarray
    """Per interval, the step that raises its log velocities by 1."""


def travel_time_coordinates(
    layering: Layering, centre: np.ndarray, effects: np.ndarray, depths: np.ndarray
) -> TravelTimeCoordinates:
    """From the velocity block's log centre and its effects, shaped (layer, coordinate)."""
    cells = np.flatnonzero(layering.segment >= 0)
    if np.linalg.matrix_rank(effects[cells]) < cells.size:
        cells = cells[:0]
    # A cell counts in its segment's thickness with its velocity times its share of the time.
    centre = centre + np.log(layering.time_share)
    segment, velocity = layering.segment[cells], np.exp(centre[cells])
    length_m = np.bincount(segment, layering.thickness_m[cells]).astype(float)
    length_m *= np.bincount(segment, layering.time_share[cells])
    of_cell = np.unique(
        np.searchsorted(depths, layering.top_m[cells], "right"), return_inverse=True
    )[1]
    interval = of_cell[np.unique(segment, return_index=True)[1]]
    times = length_m / np.bincount(segment, velocity)
    totals = np.bincount(interval, times)
    weights = (times / totals[interval] / np.bincount(segment, velocity))[segment] * velocity
    offset = np.log(totals) + np.bincount(of_cell, weights * centre[cells])
    effects = effects[cells, : 1 + np.flatnonzero(effects[cells].any(axis=0)).max(initial=-1)]
    directions = (of_cell == np.arange(totals.size)[:, None]) @ np.linalg.pinv(effects).T
    parts = (
        centre[cells],
        with_whole_packs(effects.T),
        with_whole_packs(effects),
        segment,
        length_m,
        interval,
        weights,
        offset,
        directions,
    )
    return TravelTimeCoordinates(*(np.ascontiguousarray(one) for one in parts))


@allocation_free
def shift_point(
    timing: TravelTimeCoordinates, point: np.ndarray, sign: float, shifted: np.ndarray,
    d_shift: np.ndarray, work: np.ndarray,
) -> None:  # fmt: skip
    """Write the prior's coordinates of a point (or with ``sign`` −1 the reverse) to ``shifted``.

    ``d_shift`` receives the derivative of its interval's shift by each cell's log velocity.
    ``work`` has room for three numbers a cell.
    """
    cells, head = timing.centre.size, part(point, 0, len(timing.effects))
    sums, times, shifts = (
        part(work, 0, cells),
        part(work, cells, 2 * cells),
        part(work, 2 * cells, 3 * cells),
    )
    multiply(head, timing.effects, d_shift)
    for i in range(3 * cells):
        work[i] = 0.0
    for j in range(cells):
        d_shift[j] += timing.centre[j]
        shifts[timing.interval[timing.segment[j]]] += timing.weights[j] * d_shift[j]
    for n in range(0, d_shift.size, LANES):
        store(d_shift, n, exponential(clipped(load(d_shift, n), -200.0, 200.0)))
    for j in range(cells):
        sums[timing.segment[j]] += d_shift[j]
    for s in range(timing.length_m.size):
        times[timing.interval[s]] += timing.length_m[s] / sums[s]
    for j in range(cells):
        s = timing.segment[j]
        share = timing.length_m[s] / (sums[s] * sums[s] * times[timing.interval[s]])
        d_shift[j] = timing.weights[j] - share * d_shift[j]
    for i in range(point.size):
        shifted[i] = point[i]
    for k in range(timing.offset.size):
        shift = sign * (shifts[k] - timing.offset[k] + math.log(times[k]))
        for i in range(head.size):
            shifted[i] += shift * timing.directions[k, i]


@allocation_free
def shift_adjoint(
    timing: TravelTimeCoordinates, d_shift: np.ndarray, gradient: np.ndarray, work: np.ndarray
) -> None:
    """Turn a gradient by the prior's coordinates into one by the point. ``work`` has two rows."""
    along, adjoint = row(work, 0), part(row(work, 1), 0, timing.transposed.shape[1])
    for k in range(timing.offset.size):
        product = 0.0
        for i in range(len(timing.effects)):
            product += timing.directions[k, i] * gradient[i]
        along[k] = product
    for j in range(timing.centre.size):
        d_shift[j] *= along[timing.interval[timing.segment[j]]]
    multiply(part(d_shift, 0, timing.centre.size), timing.transposed, adjoint)
    for i in range(len(timing.effects)):
        gradient[i] += adjoint[i]


def shift_all(timing: TravelTimeCoordinates, points: np.ndarray, sign: float) -> np.ndarray:
    """:func:`shift_point` for a batch."""
    shifted, work = np.empty(points.shape), np.empty((4, timing.effects.shape[1]))
    _shift_all(timing, points, sign, shifted, work[0], work[1:].ravel())
    return shifted


@kernel
def _shift_all(
    timing: TravelTimeCoordinates, points: np.ndarray, sign: float, shifted: np.ndarray,
    d_shift: np.ndarray, work: np.ndarray,
) -> None:  # fmt: skip
    for m in range(len(points)):
        shift_point(timing, row(points, m), sign, row(shifted, m), d_shift, work)
