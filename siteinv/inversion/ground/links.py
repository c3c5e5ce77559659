"""The links that turn mixed coordinates into values within bounds, a pack at a time.

A bound acts twice. The value bends smoothly to stay inside it, and beyond its usual range the prior
falls as a normal: a wall, so that nothing gathers at the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free
from siteinv.compute.elementary import exponential
from siteinv.compute.lanes import clipped, is_any_above, larger, where
from siteinv.compute.simd import LANES, load, spread, store

LINEAR, LOGARITHMIC, UNIFORM = 0, 1, 2
"""The value itself or its exponential, softly clipped; or a normal made uniform."""
SOFT_MARGIN = 0.03
_LEAST_MARGIN = 1e-100
_IS_LOGARITHMIC, _LOWER, _UPPER, _MARGIN, _USUAL_LOW, _USUAL_HIGH, _PER_WALL = range(7)


class Bounds(NamedTuple):
    """The links of all the values, of which there are at least a pack."""

    table: np.ndarray
    """A column per value."""
    uniform: np.ndarray
    """Which values have that link."""

    @classmethod
    def of(
        cls, link: np.ndarray, lower: np.ndarray, upper: np.ndarray, walls: np.ndarray
    ) -> "Bounds":
        """Bounds come before the exponential. ``walls`` has rows of usual range and width."""
        margin = np.clip((upper - lower) / 8, 0, SOFT_MARGIN)
        table = [link == LOGARITHMIC, lower, upper, margin, *walls.T[:2], 1 / walls[:, 2]]
        return cls(np.array(table, float), np.flatnonzero(link == UNIFORM))


class Linked(NamedTuple):
    """What the links make of one point."""

    values: np.ndarray
    slope: np.ndarray
    """Of each value by its mixed coordinate."""
    excess: np.ndarray
    """How far that is beyond its usual range, in widths of the wall."""


@allocation_free
def apply_links(bounds: Bounds, mixed: np.ndarray, first: int, linked: Linked) -> None:
    """Fill in the values from ``first`` on, and perhaps a few before it."""
    table, size = bounds.table, mixed.size
    for start in range(first, size, LANES):
        n = min(start, size - LANES)
        x, margin = load(mixed, n), load(table, _MARGIN * size + n)
        usual = clipped(x, load(table, _USUAL_LOW * size + n), load(table, _USUAL_HIGH * size + n))
        store(linked.excess, n, (x - usual) * load(table, _PER_WALL * size + n))
        lower, upper = load(table, _LOWER * size + n), load(table, _UPPER * size + n)
        value, slope = clipped(x, lower + margin, upper - margin), spread(1.0)
        beyond = larger(x - value, value - x)
        if is_any_above(beyond, 0.0):
            slope = exponential(-1.0 * beyond / larger(margin, _LEAST_MARGIN))
            value += where(x - value, margin, -1.0 * margin) * (1.0 - slope)
        is_log = load(table, _IS_LOGARITHMIC * size + n)
        power = exponential(value * is_log)
        store(linked.values, n, where(is_log, power, value))
        store(linked.slope, n, where(upper - lower, slope * power, 0.0))
    for k in range(bounds.uniform.size):
        i = bounds.uniform[k]
        lower, width = table[_LOWER, i], table[_UPPER, i] - table[_LOWER, i]
        linked.values[i] = lower + width * math.erfc(-mixed[i] / math.sqrt(2)) / 2
        linked.slope[i] = width * math.exp(-mixed[i] * mixed[i] / 2) / math.sqrt(2 * math.pi)


@allocation_free
def link_adjoint(bounds: Bounds, linked: Linked, i: int, d_value: float) -> float:
    """The derivative by a mixed coordinate, its wall included, from that by its value."""
    return d_value * linked.slope[i] - linked.excess[i] * bounds.table[_PER_WALL, i]
