"""Hamiltonian moves of a batch of points, each with its own beta, step size and metric."""

from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, kernel
from siteinv.compute.program import Call, Program
from siteinv.compute.rows import multiply, part, row, whole_packs
from siteinv.inversion.solvers.problem import Evaluation, Unbounded

_PLACE, _JUMP, _TRAJECTORY = range(3)
"""The points are evaluated where they are; or they try their targets; or they follow momenta."""


class _Move(NamedTuple):
    kind: np.ndarray
    """Holds one of the three above."""
    targets: np.ndarray
    momenta: np.ndarray
    steps: np.ndarray
    covariances: np.ndarray
    """The inverse mass of each rung. Its rows are whole packs. Points take the rungs in turn."""
    velocity: np.ndarray
    slack: np.ndarray
    gain: np.ndarray


@allocation_free
def _find_velocity(move: _Move, m: int) -> None:
    rungs, size, length = move.covariances.shape
    first = m % rungs * size * length
    multiply(
        row(move.momenta, m), part(move.covariances, first, first + size * length), move.velocity
    )


@kernel
def _kick(at: Evaluation, move: _Move, drift: bool) -> None:
    """Half a leapfrog step of the momenta, and with ``drift`` a whole one of the points."""
    count, size = at.points.shape
    for m in range(count if move.kind[0] == _TRAJECTORY else 0):
        point, momentum, step = row(at.points, m), row(move.momenta, m), move.steps[m]
        for i in range(size):
            momentum[i] += step / 2 * at.gradients[m, i]
        if drift:
            _find_velocity(move, m)
            for i in range(size):
                point[i] += step * move.velocity[i]


@kernel
def _judge(at: Evaluation, before: Evaluation, move: _Move, has_ended: bool) -> None:
    """Note where a move starts; and at its end, take it back if it has lost too much."""
    (count, size), kind = at.points.shape, move.kind[0]
    source, copy = (before, at) if has_ended else (at, before)
    for m in range(count if kind != _PLACE else 0):
        density = at.prior[m] + at.betas[m] * at.likelihood[m]
        if kind == _TRAJECTORY:
            _find_velocity(move, m)
            for i in range(size):
                density -= move.momenta[m, i] * move.velocity[i] / 2
        move.gain[m] = move.gain[m] + density if has_ended else -density
        if has_ended and move.gain[m] > -move.slack[m]:
            continue
        copy.prior[m], copy.likelihood[m] = source.prior[m], source.likelihood[m]
        for i in range(size):
            copy.points[m, i], copy.gradients[m, i] = source.points[m, i], source.gradients[m, i]
            if kind == _JUMP and not has_ended:
                at.points[m, i] = move.targets[m, i]


def _step_calls(at: Evaluation, move: _Move) -> list[Call]:
    """The calls that begin a move, begin a leap, end a leap and end the move."""
    before = Evaluation.of(at.points.copy(), at.betas)
    begin, end = (Call(_judge, (at, before, move, has_ended)) for has_ended in (False, True))
    return [begin, Call(_kick, (at, move, True)), Call(_kick, (at, move, False)), end]


def _at_rest(count: int, size: int, rungs: int) -> tuple[Evaluation, _Move]:
    length = whole_packs(size)
    move = _Move(
        kind=np.zeros(1),
        targets=np.zeros((count, size)),
        momenta=np.zeros((count, size)),
        steps=np.zeros(count),
        covariances=np.zeros((rungs, size, length)),
        velocity=np.zeros(length),
        slack=np.zeros(count),
        gain=np.zeros(count),
    )
    return Evaluation.of(np.zeros((count, size)), np.ones(count)), move


def kernel_calls() -> list[Call]:
    """Calls of the sampler's own kernels, for compiling them ahead."""
    return _step_calls(*_at_rest(1, 1, 1))


class Particles:
    """So many chains of so many rungs. ``at`` holds where they are, with a row for each rung.

    A move is given its random numbers. It is accepted if it loses less than its ``slack``, which is
    exponential, in log density. It runs without Python, so that threads seldom wait for the GIL.
    """

    def __init__(self, target: Unbounded, chains: int, rungs: int) -> None:
        self.target = target
        self.at, self._move = _at_rest(chains * rungs, target.problem.lower.size, rungs)
        begin, first, last, end = _step_calls(self.at, self._move)
        self._run = Program([first, *target.gradient_calls(self.at), last], [begin], [end])

    def tune(self, betas: np.ndarray, covariances: np.ndarray) -> None:
        """Set each rung's beta and inverse mass."""
        self.at.betas[:] = np.resize(betas, self.at.betas.size)
        self._move.covariances[..., : covariances.shape[-1]] = covariances

    def place(self, points: np.ndarray) -> None:
        self.at.points[:], self._move.kind[0] = points.reshape(self.at.points.shape), _PLACE
        self._run()

    def move(
        self, momenta: np.ndarray, steps: np.ndarray, leaps: int, slack: np.ndarray
    ) -> np.ndarray:
        """A trajectory from each point. Its gain in log density, momenta included, is returned."""
        move = self._move
        move.kind[0], move.slack[:] = _TRAJECTORY, slack
        move.momenta[:], move.steps[:] = momenta, steps
        self._run(leaps)
        return move.gain.copy()

    def jump(self, points: np.ndarray, slack: np.ndarray) -> None:
        """Try these points, which come from a map that undoes itself and keeps volume."""
        self._move.kind[0], self._move.targets[:], self._move.slack[:] = _JUMP, points, slack
        self._run()

    def choose(self, others: np.ndarray, handicaps: np.ndarray) -> None:
        """Stay, or go to one of the ``others``, shaped (row, choice, dimension).

        The highest log density wins, less ``handicaps``, whose first column is that of staying.
        """
        at = self.at
        prior, likelihood = self.target.log_density(others.reshape(-1, others.shape[2]))
        densities = prior + np.repeat(at.betas, others.shape[1]) * likelihood
        staying = at.prior + at.betas * at.likelihood
        scores = np.column_stack([staying, densities.reshape(others.shape[:2])])
        best = np.fmax(scores - handicaps, -np.inf).argmax(axis=1)
        if best.any():
            self.place(np.where(best[:, None], others[np.arange(best.size), best - 1], at.points))
