"""Parallel tempering with Hamiltonian moves, and how it tunes itself.

Each chain is a ladder of its own. Neighbouring rungs swap in alternating even and odd pairs (Syed
et al. 2022). Warm-up tunes the rungs, and each rung's step size and dense metric. With one rung, a
run that goes on learns its moves again, a few times and ever more seldom.
"""

from collections import defaultdict

import numpy as np

from siteinv.compute.program import are_kernels
from siteinv.compute.threads import shares, thread_map
from siteinv.inversion.solvers.hamiltonian import Particles
from siteinv.inversion.solvers.lobes import Lobes, find_lobes, jump_strides
from siteinv.inversion.solvers.metric import from_curvature, refined
from siteinv.inversion.solvers.problem import Evaluation, Unbounded
from siteinv.inversion.solvers.rounds import ACCEPTANCE, Dice, Plan, Walk, rolled, walk

State = dict[str, np.ndarray]
_LENGTH, _LONGEST, _MOST_LEAPS = 1.6, 4.0, 200
"""Of a trajectory: in widths of the widest direction, in units of the metric, and in steps."""
_GROWTH, _MOST_GROWTH = 0.05, 1.8
"""A run that goes on has a slow direction, so its trajectories lengthen round by round."""
_FEWEST_STEPS = 1000
"""Trajectories are cut short so that a budget of gradients pays for this many, warm-up included."""
_LESSONS, _LESSON_DRAWS = (2, 5, 12, 30), 300
"""After these rounds the moves are learnt again, from at most so many draws of each chain."""
_JUMP_COST, _JUMP_TRIALS = 5, 150
"""In gradients, and from how many draws it is judged whether jumps are worth that."""


class Tempered:
    """The default sampler. With one temperature it is plain Hamiltonian Monte Carlo."""

    warm_up = (15, 15, 25, 40, 60, 120, 30)
    steps_per_round = 100
    budget = 10_000

    def __init__(
        self, target: Unbounded, chains: int, temperatures: int, budget: int | None = None
    ) -> None:
        self.target, self.chains, self.rungs = target, chains, temperatures
        affordable = (budget or np.inf) / (chains * temperatures * _FEWEST_STEPS)
        self.most_leaps = int(np.clip(affordable, 1, _MOST_LEAPS))
        self._idle: dict[int, list[Particles]] = defaultdict(list)
        """By their number of chains. Making them takes a while, so threads take turns with them."""

    def start(self, rng: np.random.Generator) -> State:
        points = self.target.starting_points(rng, self.chains * self.rungs)
        points = points.reshape(self.rungs, self.chains, -1)
        return {
            "points": points.swapaxes(0, 1).copy(),
            "betas": 0.7 ** np.arange(self.rungs),
            "metric": np.repeat(from_curvature(self.target, points[0])[None], self.rungs, axis=0),
            "steps": np.full((self.chains, self.rungs), 0.1),
            "length": np.array(1.5),
        }

    def advance(
        self, state: State, rng: np.random.Generator, count: int, tune: bool
    ) -> tuple[State, np.ndarray]:
        """``count`` more steps, and their draws shaped (chain, step, 1, dimension)."""
        rounds = max(int(state["round"]) - len(self.warm_up), 0)
        is_learning = self.rungs == 1 and not tune and rounds <= _LESSONS[-1]
        if is_learning and rounds in _LESSONS:
            state = state | self._learnt(state, rng)
        plan = self._plan(state, min(1 + rounds * _GROWTH, _MOST_GROWTH), count, tune, rng)
        dice = rolled(plan, state["metric"], self.chains, rng)
        walks = thread_map(
            lambda chains: self._walk(state, plan, dice, chains), self._groups(state)
        )
        points, gradients, likelihoods, chances, sizes = (
            np.concatenate(parts).reshape(self.chains, self.rungs, *parts[0].shape[1:])
            for parts in zip(*walks, strict=True)
        )
        if is_learning:
            sizes = sizes * np.exp(chances.mean(axis=2) - ACCEPTANCE)
        spent = (plan.leaps.sum() + count * (1 + _JUMP_COST * bool(plan.lobes))) * sizes.size
        state = state | {
            "points": points[:, :, -1].copy(),
            "steps": np.repeat(np.median(sizes, axis=0, keepdims=True), self.chains, axis=0),
            "gradients": np.array(state.get("gradients", 0) + spent),
        }
        # The last round of warm-up only fits the step sizes to the final metric.
        if tune and count != self.warm_up[-1]:
            settled = (part[:, :, count // 4 :] for part in (points, gradients, likelihoods))
            state |= _tuned(state, *settled)
        return state, points[:, 0, :, None]

    def _plan(
        self, state: State, growth: float, count: int, tune: bool, rng: np.random.Generator
    ) -> Plan:
        lengths, metric = growth * state["length"] * rng.uniform(0.6, 1.6, count), state["metric"]
        leaps = np.minimum(np.ceil(lengths / state["steps"][0, 0]), self.most_leaps).astype(int)
        mirror = None if tune else getattr(self.target.problem, "jump", None)
        covariances = metric @ metric.swapaxes(1, 2)
        return Plan(state["betas"], covariances, leaps, mirror, _lobes_in(state), tune)

    def _groups(self, state: State) -> list[slice]:
        """The chains that share each call of the problem.

        Kernels treat each point alike in any company. Other code may round differently in another
        batch, so its chains go in fixed pairs, and cores change no result.
        """
        one = Evaluation.of(state["points"][0, :1], np.ones(1))
        if are_kernels(self.target.gradient_calls(one)):
            return shares(self.chains, at_least=1)
        return [slice(first, first + 2) for first in range(0, self.chains, 2)]

    def _walk(self, state: State, plan: Plan, dice: Dice, chains: slice) -> Walk:
        start, idle = state["points"][chains], self._idle[len(state["points"][chains])]
        try:
            particles = idle.pop()
        except IndexError:
            particles = Particles(self.target, len(start), self.rungs)
        rows = slice(chains.start * self.rungs, chains.stop * self.rungs)
        own = Dice(*(part[:, rows] for part in dice))
        found = walk(particles, plan, own, start, state["steps"][chains])
        idle.append(particles)
        return found

    def _learnt(self, state: State, rng: np.random.Generator) -> State:
        """A metric from more draws than warm-up had, and lobes if jumps outrun trajectories."""
        kept, metric = np.ascontiguousarray(state["draws"][:, :, 0]), state["metric"][0]
        draws = np.ascontiguousarray(kept[:, :: -(-kept.shape[1] // _LESSON_DRAWS)])
        points = np.concatenate(draws)
        betas = np.ones(draws.shape[1])
        gradients = np.array(thread_map(lambda own: self.target.gradient(own, betas)[2], draws))
        better, widest = refined(metric, draws, gradients)
        learnt = {"metric": better[None], "length": _length(widest)}
        lobes = find_lobes(metric, points, np.concatenate(gradients), rng)
        jumped = jump_strides(lobes, self.target, rng.choice(points, _JUMP_TRIALS), rng)
        walked = np.mean(np.diff(kept @ lobes.across, axis=1) ** 2, axis=(0, 1))
        leaps = state["length"] / state["steps"][0, 0]
        # Once in use they stay, since they are then why the draws stride so far.
        if _lobes_in(state) or np.any(jumped / _JUMP_COST > walked / leaps):
            learnt |= {f"lobe_{name}": part for name, part in lobes._asdict().items()}
        return learnt


def _tuned(
    state: State, points: np.ndarray, gradients: np.ndarray, likelihoods: np.ndarray
) -> State:
    """The metrics and the ladder, from a round shaped (chain, rung, step, ...)."""
    metrics = state["metric"]
    found = thread_map(
        lambda k: refined(metrics[k], points[:, k], gradients[:, k]), range(len(metrics))
    )
    # About four swaps in ten succeed when rungs are 1.2 standard deviations of energy apart.
    energy = state["betas"] * np.sqrt(likelihoods.var(axis=2).mean(axis=0))
    gaps = np.minimum(1.2 / np.maximum((energy[1:] + energy[:-1]) / 2, 1e-9), 1.2)
    return {
        "metric": np.array([metric for metric, _ in found]),
        "length": _length(found[0][1]),
        "betas": np.exp(-np.cumsum(np.append(0.0, gaps))),
    }


def _length(widest: float) -> np.ndarray:
    return np.array(min(_LENGTH * max(widest, 1.0), _LONGEST))


def _lobes_in(state: State) -> Lobes | None:
    parts = [state[key] for name in Lobes._fields if (key := f"lobe_{name}") in state]
    return Lobes(*parts) if parts else None
