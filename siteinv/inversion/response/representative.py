"""One profile of few layers that fits the data as well as the posterior's draws do.

The posterior's cells are merged, and the merged layers are adjusted against the posterior's own
terms, whatever their kinds. Nuisance parameters stay at their medians.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from siteinv.forward.layered.column import ANCHOR_HZ
from siteinv.forward.profile import Profile
from siteinv.inversion.ground import summaries
from siteinv.inversion.ground.blocks import Prior, constant
from siteinv.inversion.ground.incidence import UNSEEN_ANGLE
from siteinv.inversion.ground.layering import Layering
from siteinv.inversion.ground.posterior import NO_GRADIENT, GroundPosterior, Term
from siteinv.inversion.solvers.least_squares import gauss_newton

_COUNTS = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 34)
"""Layers over the half-space, which are tried in turn."""
_LAYERED = ("thickness", "vs", "vp", "qs", "qp", "density")
_JUDGED = 200
_ENOUGH, _AIM = 90, 50
"""Percentiles of the draws' misfit: that which a profile must reach, and where its search stops."""
_SIGMAS = {"thickness": 0.25, "vs": 0.15, "vp": 0.2, "qs": 0.3, "qp": 0.3}
"""Of the logarithms, by which the merged layers may move from the posterior's middle."""
_STEPS, _STEP, _HOPELESS = 8, 1e-4, 0.25
"""A search ends when a step closes less than the last of these shares of what is left to close."""


class Representative(NamedTuple):
    """A profile, and minus the log likelihood of it and of some draws."""

    profile: Profile
    misfit: float
    draws_misfit: np.ndarray

    @property
    def fits(self) -> bool:
        return bool(self.misfit <= self.draws_misfit.max())


Layers = dict[str, np.ndarray]


def representative(
    problem: GroundPosterior, points: np.ndarray, draws: Profile, reach_m: float
) -> Representative:
    """The one of fewest layers that fits. ``draws`` are the profiles of ``points``."""
    misfits = -problem.log_density(points[:: max(1, len(points) // _JUDGED)])[1]
    enough, aim = np.percentile(misfits, [_ENOUGH, _AIM])
    main = summaries.separate_modes(summaries.broad_shape(draws, reach_m)) == 0
    values = {name: np.median(v, axis=0) for name, v in problem.prior.values(points[main]).items()}
    draws, exponent = draws[main], float(values["qs_exponent"][0])
    cells = _middle(draws)
    size, tried = cells["vs"].size - 1, []
    cuts = _best_cuts(cells, min(size, _COUNTS[-1]))
    for count in [*(count for count in _COUNTS if count < size), size]:
        start = cells if count == size else _merged(cells, cuts[count])
        search = _Search(problem, values, start, draws, reach_m)
        tried.append(search.descend(aim))
        if tried[-1][1] <= enough:
            break
    layers, misfit = min(tried, key=lambda one: np.nan_to_num(one[1], nan=np.inf))
    qs, qp = (layers[name] / ANCHOR_HZ**exponent for name in ("qs", "qp"))
    thickness, vs, vp, density = (layers[name] for name in ("thickness", "vs", "vp", "density"))
    return Representative(Profile(thickness, vs, vp, density, qs, qp, exponent), misfit, misfits)


def _middle(draws: Profile) -> Layers:
    """The geometric mean of each cell, with Q at 5 Hz. The data are nearly linear in these."""
    growth = ANCHOR_HZ ** draws.q_exponent[:, None]
    columns = draws.vs_m_s, draws.vp_m_s, draws.qs * growth, draws.qp * growth, draws.density_kg_m3
    means = [np.exp(np.log(column).mean(axis=0)) for column in columns]
    return dict(zip(_LAYERED, [draws.thickness_m.mean(axis=0), *means], strict=True))


def _best_cuts(cells: Layers, most: int) -> dict[int, np.ndarray]:
    """By count, the first cells of the layers that leave the least variance of ln Vs and ln Vp."""
    time = (cells["thickness"] / cells["vs"])[:-1]
    size, weight = time.size, np.append(0, np.cumsum(time))
    cost = np.zeros((size + 1, size + 1))
    # P waves are the longer, and see less of a layer.
    for logs in np.log(cells["vs"][:-1]), np.log(cells["vp"][:-1]) / 2:
        first, second = (np.append(0, np.cumsum(time * logs**power)) for power in (1, 2))
        between = np.maximum(weight - weight[:, None], 1e-30)
        cost += second - second[:, None] - (first - first[:, None]) ** 2 / between
    cost[np.tril_indices(size + 1)] = np.inf
    best, paths, cuts = cost[0], [[0] for _ in range(size + 1)], {}
    for count in range(2, most + 1):
        before = np.argmin(best[:, None] + cost, axis=0)
        best = best[before] + cost[before, np.arange(size + 1)]
        paths = [[*paths[start], start] for start in before]
        cuts[count] = np.array(paths[-1])
    return cuts


def _merged(cells: Layers, firsts: np.ndarray) -> Layers:
    """Layers that keep their cells' travel times, t* and mass, over the same half-space."""
    height = np.append(cells["thickness"][:-1], 1.0)
    firsts = np.append(firsts, height.size - 1)

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, firsts)

    layers = {
        "thickness": total(height),
        "density": total(height * cells["density"]) / total(height),
    }
    for wave in "sp":
        time = height / cells[f"v{wave}"]
        layers[f"v{wave}"] = total(height) / total(time)
        layers[f"q{wave}"] = total(time) / total(time / cells[f"q{wave}"])
    return layers


class _Search:
    """A point holds the logarithms of factors on each thickness and velocity, and on all Q."""

    def __init__(
        self,
        problem: GroundPosterior,
        values: Layers,
        start: Layers,
        draws: Profile,
        reach_m: float,
    ) -> None:
        prior, count = problem.prior, start["vs"].size
        self._start, self._names = start, [name for name in _LAYERED if name in values]
        few = values | {name: start[name] for name in self._names}
        layering = Layering(*(part[:count] for part in prior.layering))
        blocks = {name: constant(value) for name, value in few.items()}
        self._prior = Prior(layering, blocks, prior.depths, prior.physics)
        self._terms: list[Term] = [term.on(self._prior) for term in problem.terms]
        self._values = np.concatenate(list(few.values()))
        reported_deg, fitted_deg = (
            values.get(UNSEEN_ANGLE, values["angle_deg"]),
            values["angle_deg"],
        )
        self._as_fitted = partial(prior.turned, from_deg=reported_deg, to_deg=fitted_deg)
        # What the user has fixed stays so.
        free = [
            n
            for n in _SIGMAS
            if n in values and (n in ("thickness", "vp") or prior.blocks[n].factors)
        ]
        sizes = [1 if name[0] == "q" else count - (name == "thickness") for name in free]
        self._parts = dict(
            zip(free, np.split(np.arange(sum(sizes)), np.cumsum(sizes)), strict=False)
        )
        self._sigmas = np.repeat([_SIGMAS[name] for name in free], sizes)
        self._depths = np.array([30.0, *(reach_m * np.array([0.1, 0.3, 0.6, 1.0]))])
        times = np.log([draws.travel_time_s(depth) for depth in self._depths])
        self._times, self._times_std = np.median(times, axis=1), times.std(axis=1) + 1e-3

    def _layers(self, points: np.ndarray) -> Layers:
        layers = {name: np.tile(row, (len(points), 1)) for name, row in self._start.items()}
        for name, part in self._parts.items():
            factors = np.exp(np.clip(points[:, part], -1.5, 1.5))
            layers[name][:, : -1 if name == "thickness" else None] *= factors
        return layers | {"vp": np.maximum(layers["vp"], np.sqrt(2) * layers["vs"])}

    def _as_values(self, layers: Layers) -> np.ndarray:
        values, layers = np.tile(self._values, (len(layers["vs"]), 1)), self._as_fitted(layers)
        for name in self._names:
            values[:, self._prior.rows[name]] = layers[name]
        return values

    def _residuals(self, points: np.ndarray) -> np.ndarray:
        """Of the data, and of what keeps the profile in the middle of the posterior."""
        layers = self._layers(points)
        values, ground = self._as_values(layers), Profile(layers["thickness"], layers["vs"])
        times = np.log([ground.travel_time_s(depth) for depth in self._depths]).T
        held = [points / self._sigmas, 2 * (times - self._times) / self._times_std]
        return np.hstack([*(term.residuals(values) for term in self._terms), *held])

    def _jacobian(self, point: np.ndarray) -> np.ndarray:
        around = self._residuals(np.vstack([point, point + _STEP * np.eye(point.size)]))
        return np.nan_to_num(around[1:] - around[0]).T / _STEP

    def _misfit(self, point: np.ndarray) -> float:
        values = self._as_values(self._layers(point[None]))
        return -sum(float(term.log_likelihood(values, *NO_GRADIENT)[0]) for term in self._terms)

    def descend(self, aim: float) -> tuple[Layers, float]:
        """The layers and their misfit, as soon as that reaches ``aim`` or stops nearing it."""
        point = np.zeros(self._sigmas.size)
        misfit = self._misfit(point)
        for _ in range(_STEPS):
            if not aim < misfit < np.inf:
                break
            found = gauss_newton(
                lambda at: self._residuals(at[None])[0], self._jacobian, point, max_iterations=1
            )
            # No more of the step than is needed, so as to stay near the posterior's middle.
            before, start = misfit, point
            point, misfit = found.point, self._misfit(found.point)
            for share in (0.8, 0.6, 0.4, 0.2) if misfit < aim else ():
                shorter = start + share * (found.point - start)
                if (value := self._misfit(shorter)) > aim:
                    break
                point, misfit = shorter, value
            if before - misfit < _HOPELESS * (before - aim):
                break
        return {name: row[0] for name, row in self._layers(point[None]).items()}, misfit
