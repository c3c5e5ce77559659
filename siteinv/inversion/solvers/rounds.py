"""One round of the tempered sampler: its random numbers, and the steps of any of its chains.

All random numbers are drawn before the round, so chains can share threads in any way.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from siteinv.inversion.solvers.hamiltonian import Particles
from siteinv.inversion.solvers.lobes import PLACES, Lobes
from siteinv.inversion.solvers.problem import Evaluation

ACCEPTANCE = 0.85
"""With longer steps, a chain sticks wherever the posterior is tighter than usual."""


class Plan(NamedTuple):
    """What all chains do in a round."""

    betas: np.ndarray
    covariances: np.ndarray
    leaps: np.ndarray
    """Of each trajectory."""
    mirror: Callable[[np.ndarray], np.ndarray] | None
    lobes: Lobes | None
    tune: bool
    """Whether the step sizes follow the acceptance from step to step."""


class Dice(NamedTuple):
    """A round's random numbers, shaped (step, row, ...), with a row for each rung of each chain."""

    momenta: np.ndarray
    step_factors: np.ndarray
    slacks: np.ndarray
    """For the mirror, the swap and the trajectory."""
    places: np.ndarray
    handicaps: np.ndarray
    """Of a jump between lobes: the usual point at each place, and what is held against it."""


class Walk(NamedTuple):
    """Where each row was after each step, shaped (row, step, ...), and its final step size."""

    points: np.ndarray
    gradients: np.ndarray
    likelihoods: np.ndarray
    chances: np.ndarray
    """Of each trajectory to be accepted."""
    step_sizes: np.ndarray


def rolled(plan: Plan, metric: np.ndarray, chains: int, rng: np.random.Generator) -> Dice:
    """``metric`` holds a root of each rung's covariance."""
    count, (rungs, size, _) = len(plan.leaps), metric.shape
    shape = count, chains * rungs
    momenta = rng.standard_normal((rungs, count * chains, size)) @ np.linalg.inv(metric)
    # A few short steps let a chain out of a region that is too tight for the usual one.
    factors, slacks = 1.25 * np.sqrt(rng.uniform(0.04, 1, shape)), rng.exponential(size=(*shape, 3))
    places = handicaps = np.empty((*shape, 0))
    if plan.lobes:
        usual, densities = plan.lobes.draw(rng, count * chains * rungs * PLACES)
        places = usual.reshape(*shape, PLACES, size)
        # Gumbel's noise makes the best of several a draw in proportion to their weights.
        handicaps = -rng.gumbel(size=(*shape, 1 + PLACES))
        handicaps[..., 1:] += densities.reshape(*shape, PLACES)
    return Dice(momenta.swapaxes(0, 1).reshape(*shape, size), factors, slacks, places, handicaps)


def walk(
    particles: Particles, plan: Plan, dice: Dice, start: np.ndarray, step_sizes: np.ndarray
) -> Walk:
    """Some chains side by side, with their own rows of the dice."""
    at, rungs, sizes = particles.at, len(plan.betas), step_sizes.flatten()
    points, gradients = np.empty((2, sizes.size, len(plan.leaps), start.shape[-1]))
    likelihoods, gains = np.empty((2, *points.shape[:2]))
    particles.tune(plan.betas, plan.covariances)
    with np.errstate(all="ignore"):
        particles.place(start)
        for step, leaps in enumerate(plan.leaps):
            for_mirror, for_swap, for_trajectory = dice.slacks[step].T
            if plan.mirror:
                particles.jump(plan.mirror(at.points), for_mirror)
            if plan.lobes:
                (usual, density), handicaps = plan.lobes.of(at.points), dice.handicaps[step].copy()
                handicaps[:, 0] += density
                particles.choose((at.points - usual)[:, None] + dice.places[step], handicaps)
            if rungs > 1:
                particles.place(_swapped(at, for_swap.reshape(-1, rungs), step % 2))
            varied = sizes * dice.step_factors[step]
            gains[:, step] = particles.move(dice.momenta[step], varied, leaps, for_trajectory)
            points[:, step], gradients[:, step] = at.points, at.gradients
            likelihoods[:, step] = at.likelihood
            if plan.tune:
                sizes *= np.exp((_chances(gains[:, step]) - ACCEPTANCE) * 2 / (step + 2) ** 0.6)
    return Walk(points, gradients, likelihoods, _chances(gains), sizes)


def _chances(gains: np.ndarray) -> np.ndarray:
    return np.fmax(np.exp(np.minimum(gains, 0.0)), 0.0)


def _swapped(at: Evaluation, slack: np.ndarray, first: int) -> np.ndarray:
    """The points after Metropolis's test of a swap in every other pair of rungs from ``first``."""
    likelihood = at.likelihood.reshape(slack.shape)
    points = at.points.reshape(*slack.shape, -1).copy()
    for k in range(first, slack.shape[1] - 1, 2):
        gain = (at.betas[k] - at.betas[k + 1]) * (likelihood[:, k + 1] - likelihood[:, k])
        moved = gain > -slack[:, k]
        points[moved, k], points[moved, k + 1] = points[moved, k + 1], points[moved, k]
    return points
