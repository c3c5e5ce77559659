"""The other profile that two levels cannot tell from a given one.

Top over bottom stays the same if the steps of impedance come in the reverse order in travel time:
soil over rock at the base looks like a thin soft crust over stiffer soil. A sampler that tries this
mirror image at every step weighs the two fairly, which it otherwise does only slowly.
"""

from typing import NamedTuple

import numpy as np

from siteinv.inversion.ground.blocks import Prior


class Mirror(NamedTuple):
    """A map of points that is its own inverse and keeps volume and travel time."""

    matrix: np.ndarray
    offset: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.einsum("ij,mj->mi", self.matrix, points) + self.offset


def mirror_of(prior: Prior) -> Mirror | None:
    """``None`` unless the column is one range of cells, alike from both ends, with free steps."""
    timing, layering = prior.timing, prior.layering
    count = timing.centre.size
    effects = np.pad(timing.effects[:, :count], ((0, prior.size - len(timing.effects)), (0, 0)))
    shares = layering.time_share[:count]
    if count == 0 or layering.segment.max() > 0 or not np.allclose(shares, shares[::-1], 1e-6):
        return None
    # Each cell's own step is the coordinate that moves it and all below, but none above.
    first_moved = np.where(effects.any(axis=1), np.argmax(effects != 0, axis=1), -1)
    steps = [np.flatnonzero(first_moved == cell) for cell in range(count)]
    if not all(step.size for step in steps):
        return None
    # The first cell is moved by the level too, which comes before its step.
    own = [steps[0][min(1, steps[0].size - 1)], *(step[0] for step in steps[1:])]
    reverse, unit = np.eye(count)[::-1], np.eye(count)
    change = np.outer(np.ones(count), timing.weights @ (unit + reverse)) - reverse - unit
    to_steps = np.eye(prior.size)[:, own] @ np.linalg.inv(effects[own].T) @ change
    offset = to_steps @ (timing.centre - np.log(shares))
    return Mirror(np.eye(prior.size) + to_steps @ effects.T, offset)
