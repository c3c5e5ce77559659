"""Adaptive simulated annealing: Ingber (1989), Math. Comput. Modelling 12, 967-973."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from siteinv.inversion.solvers.problem import Problem

_FINAL_TEMPERATURE = 1e-6
_REANNEAL_EVERY = 500


class Annealed(NamedTuple):
    """The best point of each independent run and its cost, the best run first."""

    points: np.ndarray
    costs: np.ndarray


def generate(uniform: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Ingber's step in [−1, 1], whose density is 1/(2(|y| + T)·ln(1 + 1/T))."""
    growth = (1 + 1 / temperature) ** np.abs(2 * uniform - 1)
    return np.sign(uniform - 0.5) * temperature * (growth - 1)


def anneal(
    problem: Problem,
    rng: np.random.Generator,
    *,
    runs: int = 5,
    steps: int = 20_000,
    progress: Callable[[str, int, int], None] | None = None,
) -> Annealed:
    """Minimise minus the log posterior from several independent starts.

    Each parameter has its own temperature exp(−c·k^(1/D)). Reannealing resets its k so that the
    parameters to which the cost is least sensitive range the widest. Where the problem has no
    bound, the search covers the span of its starting points, widened by as much on each side.
    """
    sample = problem.starting_points(rng, 200)
    span, size = np.ptp(sample, axis=0), sample.shape[1]
    lower = np.where(np.isfinite(problem.lower), problem.lower, sample.min(axis=0) - span)
    width = np.where(np.isfinite(problem.upper), problem.upper, sample.max(axis=0) + span) - lower

    def cost(unit: np.ndarray) -> np.ndarray:
        return np.nan_to_num(
            -np.add(*problem.log_density(lower + width * unit)), nan=np.inf, posinf=np.inf
        )

    here = (sample[rng.integers(len(sample), size=runs)] - lower) / width
    costs, sampled = cost(here), cost((sample - lower) / width)
    best, best_costs = here.copy(), costs.copy()
    cost_scale = np.subtract(*np.percentile(sampled[np.isfinite(sampled)], [75, 25])) or 1.0
    rate = -np.log(_FINAL_TEMPERATURE) / steps ** (1 / size)
    ages = np.zeros((runs, size))
    for step in range(1, steps + 1):
        temperatures = np.exp(-rate * ages ** (1 / size))
        trial = _neighbour(here, temperatures, rng)
        trial_costs = cost(trial)
        # With many parameters Ingber's law would be cold from the first step, so acceptance cools
        # geometrically, which is his quenching factor set to the dimension.
        tolerance = cost_scale * _FINAL_TEMPERATURE ** (step / steps) * rng.exponential(size=runs)
        moved, improved = trial_costs < costs + tolerance, trial_costs < best_costs
        here[moved], costs[moved] = trial[moved], trial_costs[moved]
        best[improved], best_costs[improved] = trial[improved], trial_costs[improved]
        ages += 1
        if step % _REANNEAL_EVERY == 0:
            base = np.exp(-rate * step ** (1 / size))
            ages = (-np.log(_reannealed(cost, best, best_costs, base)) / rate) ** size
            if progress:
                progress("Annealing", step, steps)
    order = np.argsort(best_costs)
    return Annealed(lower + width * best[order], best_costs[order])


def _neighbour(here: np.ndarray, temperatures: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A trial inside the unit box, in which a few parameters move: many rarely all improve."""
    moving = rng.random(here.shape) < 2 / here.shape[1]
    moving[np.arange(len(here)), rng.integers(here.shape[1], size=len(here))] = True
    trial = here.copy()
    while moving.any():
        trial[moving] = here[moving] + generate(rng.random(moving.sum()), temperatures[moving])
        moving &= (trial < 0) | (trial > 1)
    return trial


def _reannealed(
    cost: Callable[[np.ndarray], np.ndarray], best: np.ndarray, best_costs: np.ndarray, base: float
) -> np.ndarray:
    """Temperatures in inverse proportion to the cost's sensitivity at each run's best point."""
    runs, size = best.shape
    nudged = best[:, None] + 1e-3 * np.eye(size) * np.where(best > 0.5, -1, 1)[:, None]
    change = np.abs(cost(nudged.reshape(-1, size)).reshape(runs, size) - best_costs[:, None])
    sensitivity = np.clip(np.nan_to_num(change), 1e-30, 1e30)
    return np.minimum(base * sensitivity.max(axis=1, keepdims=True) / sensitivity, 1.0)
