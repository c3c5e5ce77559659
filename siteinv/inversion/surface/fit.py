"""From curves to terms that are ready to sample, alone or beside a borehole's.

Each kind of data is first fitted by itself, which shows its discrepancy. They are then joined one
at a time, and what each loses by that says whether they conflict.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from siteinv.compute.threads import thread_map
from siteinv.inversion.ground.blocks import Prior
from siteinv.inversion.ground.posterior import GroundPosterior, Term
from siteinv.inversion.surface import error_model
from siteinv.inversion.surface.curve_term import CurveTerm
from siteinv.inversion.surface.mode_numbers import Reading, other_readings
from siteinv.processing.surface.curves import Curve

_TRIALS, _STARTS, _FINALISTS = 400, 8, 4
_DOUBT = 2.0
"""Another numbering of the modes that comes within this of the best is worth a word."""
_STEP = 1e-6
_TUNING_DRAWS = 12
_WORK, _WORK_PER_GRADIENT = 3.5e9, 5000.0
"""The default budget of sampling, which is about 40 s of one core, and the sampler's own share."""


class Renumbered(NamedTuple):
    """Another numbering of a curve's modes, which was either adopted or nearly as good."""

    stated: Curve
    reading: Reading
    is_adopted: bool
    vs30_m_s: float
    """Of the best fit under the numbering that was not taken."""


class CurveFit(NamedTuple):
    """The posterior with the curves, and what was learnt on the way to it."""

    problem: GroundPosterior
    kinds: dict[str, list[Term]]
    """The terms of each kind of data, in the order of the problem's."""
    renumbered: list[Renumbered]
    agreement: float
    """The chance that data of one ground lose this much in a joint fit; 1 for one kind."""

    @property
    def terms(self) -> list[CurveTerm]:
        return [term for term in self.problem.terms if isinstance(term, CurveTerm)]


def fit_curves(
    base: GroundPosterior,
    curves: Sequence[Curve],
    trust_modes: bool,
    rng: np.random.Generator,
    progress: Callable[[int, int], None],
) -> CurveFit:
    """Add curves to a posterior, which has either a borehole's terms and modes or none."""
    alone = {"borehole": base} if base.terms else {}
    joint, bare, renumbered = base, GroundPosterior(base.prior, []), list[Renumbered]()
    names = [name for name in ("dispersion", "hv") if any(one.data == name for one in curves)]
    for done, name in enumerate(names):
        progress(done, len(names))
        terms = [
            CurveTerm.of(curve, base.prior, not base.terms)
            for curve in curves
            if curve.data == name
        ]
        own = _joined(bare, terms, rng)
        if name == "dispersion" and not trust_modes:
            first = _joined(base, terms, rng) if base.terms else own
            terms, renumbered = _best_numbering(base, first, rng)
            if any(one.is_adopted for one in renumbered):
                own = _joined(bare, terms, rng)
        alone[name] = own = _with_discrepancies(own)
        joint = _joined(joint, own.terms, rng, own.modes) if joint.terms else own
    agreement = _agreement(joint, list(alone.values()))
    if len(alone) > 1:
        joint = _with_discrepancies(joint)
    around = joint.values(joint.starting_points(rng, _TUNING_DRAWS))
    final = [term.tuned(around) if isinstance(term, CurveTerm) else term for term in joint.terms]
    rest = iter(final)
    kinds = {name: [next(rest) for _ in own.terms] for name, own in alone.items()}
    progress(len(names), len(names))
    return CurveFit(replace(joint, terms=final), kinds, renumbered, agreement)


def budget(problem: GroundPosterior) -> int:
    """How many gradients all chains of a posterior of curves alone may take together."""
    return int(_WORK / (problem.work + _WORK_PER_GRADIENT))


def reported_quantities(prior: Prior, points: np.ndarray) -> np.ndarray:
    """What has to converge: Vs30, and Vs from the top cell to the half-space."""
    if not prior.blocks["vs"].factors:
        return points
    profiles, depths = prior.profiles(points), np.geomspace(1.0, prior.depths[-1], 16)
    return np.column_stack([profiles.at("vs_m_s", depths), profiles.vs30_m_s])


def _cost(problem: GroundPosterior) -> float:
    return float(-np.add(*problem.log_density(problem.modes[0][None]))[0])


def _climbed(problem: GroundPosterior, starts: Sequence[np.ndarray]) -> GroundPosterior:
    """The problem with the maxima near these points that may hold some probability."""
    found = problem.distinct(thread_map(lambda point: problem.climb(point, 0.1), starts))
    return problem.with_rivals(found[:_FINALISTS])


def _joined(
    before: GroundPosterior,
    terms: Sequence[Term],
    rng: np.random.Generator,
    also: Sequence[np.ndarray] = (),
    starts: int = _STARTS,
) -> GroundPosterior:
    """Climb from those draws of the posterior so far that the new terms like best."""
    problem = GroundPosterior(before.prior, [*before.terms, *terms])
    trials = before.starting_points(rng, _TRIALS)
    liked = np.nan_to_num(GroundPosterior(before.prior, terms).log_density(trials)[1], nan=-np.inf)
    known = before.modes[:2] or [np.zeros(before.prior.size)]
    return _climbed(problem, [*known, *also[:1], *trials[np.argsort(-liked)[:starts]]])


def _best_numbering(
    base: GroundPosterior, stated: GroundPosterior, rng: np.random.Generator
) -> tuple[list[CurveTerm], list[Renumbered]]:
    """Try other mode numbers for each curve in turn, and keep those that are far likelier."""
    best, found = stated, []
    terms = [term for term in stated.terms if isinstance(term, CurveTerm)]
    for k, term in enumerate(list(terms)):
        tried = []
        for reading in other_readings(term.curve):
            # A numbering cannot gain more than the whole misfit that is left.
            if reading.penalty - _DOUBT < _cost(best) - (_cost(base) if base.terms else 0):
                other = [*terms[:k], replace(term, curve=reading.curve), *terms[k + 1 :]]
                problem = _joined(base, other, rng, best.modes, starts=2)
                tried.append((_cost(problem) + reading.penalty - _cost(best), reading, problem))
        for loss, reading, problem in sorted(tried, key=lambda one: one[0])[:1]:
            if loss >= _DOUBT:
                continue
            if loss < 0:
                terms[k], best, problem = replace(term, curve=reading.curve), problem, best
            vs30 = float(base.prior.profiles(problem.modes[0][None]).vs30_m_s[0])
            found.append(Renumbered(term.curve, reading, loss < 0, vs30))
    return terms, found


def slopes(problem: GroundPosterior, term: CurveTerm, point: np.ndarray) -> np.ndarray:
    """The derivatives of a curve's logarithm by the coordinates, shaped (frequency, coordinate)."""
    around = term.predict_nearby(
        problem.values(np.vstack([point, point + _STEP * np.eye(point.size)]))
    )
    return (around[1:] - around[0]).T / _STEP


def _with_discrepancies(problem: GroundPosterior) -> GroundPosterior:
    """Raise each curve's discrepancy to what its evidence asks, in the model made linear."""
    terms, point = list(problem.terms), problem.modes[0]
    for k, term in enumerate(problem.terms):
        if isinstance(term, CurveTerm):
            rest = GroundPosterior(problem.prior, [*terms[:k], *terms[k + 1 :]])
            others, own = rest.jacobian(point), slopes(problem, term, point)
            gain = np.linalg.solve(_precision(others), own.T).T
            forecast = term.predict(problem.values(point[None]))[0]
            forecast -= gain @ others.T @ rest.residuals(point[None])[0]
            misses = np.log(term.curve.value) - forecast
            size = error_model.likeliest_discrepancy(term.curve, misses, gain @ own.T)
            terms[k] = replace(term, discrepancy=max(size, term.discrepancy))
    return _climbed(replace(problem, terms=terms), problem.modes)


def _precision(jacobian: np.ndarray) -> np.ndarray:
    return jacobian.T @ jacobian + 1e-6 * np.eye(jacobian.shape[1])


def _resolved(problem: GroundPosterior) -> float:
    """How many combinations of the coordinates the data fix."""
    whole = _precision(problem.jacobian(problem.modes[0]))
    prior = _precision(GroundPosterior(problem.prior, []).jacobian(problem.modes[0]))
    return float(np.trace(np.linalg.solve(whole, whole - prior)))


def _agreement(joint: GroundPosterior, alone: list[GroundPosterior]) -> float:
    """Twice the loss of fit is about χ², with a freedom for each thing that two kinds both fix."""
    if len(alone) == 1:
        return 1.0
    shared = max(sum(map(_resolved, alone)) - _resolved(joint), 1.0)
    return float(special.chdtrc(shared, max(2 * (_cost(joint) - sum(map(_cost, alone))), 0)))
