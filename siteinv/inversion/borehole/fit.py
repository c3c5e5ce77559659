"""From one wave type's observations to terms that are ready to sample.

The search climbs from several starts, adding higher frequencies in stages so as not to skip a
cycle. The best model then predicts every event from its own surface record, which settles what the
fast prediction leaves out and how far events scatter. Last comes the size of the discrepancy.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from siteinv.compute.threads import thread_map
from siteinv.data_io.study.settings.borehole import Settings
from siteinv.inversion.borehole.design import build_design, in_kinds
from siteinv.inversion.borehole.error_model import ErrorModel, frequency_memory, robust_mean
from siteinv.inversion.borehole.mixing import KINDS, RATIO
from siteinv.inversion.borehole.ratio_term import RatioTerm
from siteinv.inversion.borehole.scattering import knots_hz, lateral_texture, nuisance_blocks
from siteinv.inversion.borehole.smoothed import LOWER, STANDING
from siteinv.inversion.borehole.tabled_smoothing import smoothing_excess
from siteinv.inversion.borehole.travel_time_term import TravelTimeTerm
from siteinv.inversion.ground.blocks import Prior
from siteinv.inversion.ground.posterior import GroundPosterior
from siteinv.inversion.solvers.annealing import anneal
from siteinv.inversion.solvers.least_squares import Minimum, gauss_newton
from siteinv.processing.borehole.cross_spectra import EventWindow, Observations
from siteinv.processing.borehole.levels import ArrayEvent
from siteinv.processing.borehole.picking import Pick

_STARTS, _FINALISTS = {"s": 10, "p": 5}, 4
_KNOT_OCTAVES = {"s": 1.0, "p": 1.7}
_FIRST_DISCREPANCY = 0.1
"""About that of a real site, for the search that comes before it can be estimated."""
_START_SPREAD = 0.7
_STAGES = (2.5, 5, 10, 20)
"""The tops of the search's bands, as multiples of the first resonance."""
_EXPOSURE_RANGE = (0.5, 30.0)
_AROUND_THE_BOREHOLE = 0.025
"""By about this, waves in strongly textured ground miss the borehole's own travel time."""
_SHORTEST_TIME_S = 0.02


class Measured(NamedTuple):
    """What the records show of one wave type."""

    wave: str
    observations: Observations
    delays_s: np.ndarray
    """From each observed depth to the surface."""
    top_m: float
    picks: dict[float, Pick]

    @property
    def highest_hz(self) -> float:
        return float(self.observations.band.frequency_hz[self.observations.count.any(axis=0)][-1])

    @property
    def readings(self) -> list[dict[float, Pick]]:
        """The picks as they are, and then with each rival of the deepest taken as true."""
        if not self.picks:
            return [{}]
        deepest = max(self.picks)
        times = [self.picks[deepest].time_s, *(time for time, _ in self.picks[deepest].rivals)]
        return [self.picks | {deepest: Pick(time, 0.0)} for time in times]


@dataclass(frozen=True)
class Fit:
    """One wave type's term, and what was learnt about its data on the way to it."""

    term: RatioTerm
    errors: ErrorModel
    residuals: np.ndarray
    """Of each event against the best model, shaped (event, kind, pair, frequency)."""
    offset: np.ndarray
    """What the events' own predictions add to the fast one, on average."""
    discrepancy: np.ndarray

    @property
    def observations(self) -> Observations:
        return self.errors.observations

    @property
    def sigma(self) -> np.ndarray:
        """The error of the mean observations."""
        return np.sqrt(self.errors.scatter + self.discrepancy**2)

    def unexplained(self, predicted: np.ndarray) -> float:
        """The RMS misfit of ln(ratio) by these predictions' mean, beyond the scatter of events."""
        observations = self.observations
        squares = (
            observations.mean(observations.log_ratio) - predicted[:, RATIO].mean(axis=0)
        ) ** 2
        return float(np.sqrt(max(np.nanmean(squares - self.errors.scatter[RATIO]), 0)))

    def predicted(self, problem: GroundPosterior, points: np.ndarray) -> np.ndarray:
        """Predictions of the mean observations, shaped (point, kind, pair, frequency)."""
        return self.term.on(problem.prior).predict(problem.values(points)) + self.offset


def fit_wave(
    prior: Prior,
    head: np.ndarray,
    measured: Measured,
    events: Iterable[ArrayEvent],
    settings: Settings,
    rng: np.random.Generator,
    progress: Callable[[int, int], None],
) -> tuple[GroundPosterior, Fit]:
    """This wave type's posterior with its modes, with the first coordinates held at ``head``."""
    observations, wave = measured.observations, measured.wave
    frequency_hz = observations.band.frequency_hz
    knots = knots_hz(frequency_hz[observations.count.any(axis=0)], _KNOT_OCTAVES[wave])
    longest = max([0.0, *(pick.time_s for one in measured.readings for pick in one.values())])
    design = build_design(
        observations, measured.delays_s * max(1, longest / measured.delays_s[-1]), knots
    )
    observed = in_kinds(design, observations.log_ratio, observations.coherency)
    mean, scatter = robust_mean(observed)
    unexposed = np.ones((len(observations.pairs), 2, mean.shape[-1]))
    memory = frequency_memory(observations)
    errors = ErrorModel(observations, mean, scatter, unexposed, settings.use_phase, memory)
    term = RatioTerm(wave, design, errors.rough(_FIRST_DISCREPANCY), knots, settings.causal)
    blocks = nuisance_blocks(knots, measured.delays_s, settings.incoherence).values()
    prior = prior.with_blocks(dict(zip(term.nuisance_names, blocks, strict=True)))
    picks = measured.picks if settings.use_phase else {}
    times = [TravelTimeTerm.of(wave, measured.top_m, picks)] if picks else []
    problem = GroundPosterior(prior, [term, *times])
    found = _search(problem, term, head, measured, rng, progress)
    if settings.annealing_runs and not head.size:
        annealed = anneal(problem, rng, runs=settings.annealing_runs).points
        found += [problem.climb(point) for point in annealed]
    if problem.jump and not head.size:
        found.append(problem.climb(problem.jump(problem.distinct(found)[0].point[None])[0], 0.1))
    points = [minimum.point for minimum in problem.distinct(found)[:_FINALISTS]]
    residuals, offset = observed - mean, np.zeros_like(mean)
    for stage in range(3):
        term, best = term.on(prior), problem.values(points[0][None])[0]
        predicted = term.predict(best[None])[0]
        if stage == 1 or (stage and observations.smoothed_in):
            own = _event_predictions(term, best, observations, events)
            residuals = observed - own
            offset = np.nan_to_num([observations.mean(own[:, k]) - predicted[k] for k in KINDS])
            mean, scatter = robust_mean(residuals)
            mean = mean + predicted
        errors = replace(errors, target=mean, scatter=scatter, exposure=_exposure(term, best))
        discrepancy = errors.discrepancy(predicted, _leverage(problem, term, points[0], head.size))
        term = replace(term, whitening=errors.whitening(discrepancy))
        problem = GroundPosterior(prior, [term, *times])
        found = problem.distinct(thread_map(partial(problem.climb, first=head.size), points))
        points = [minimum.point for minimum in found]
    fit = Fit(term, errors, residuals, offset, discrepancy)
    if wave == "s":
        problem = _with_velocity_error(problem, fit, measured, points[0])
    return problem.with_rivals(found), fit


def _with_velocity_error(
    problem: GroundPosterior, fit: Fit, measured: Measured, best: np.ndarray
) -> GroundPosterior:
    """Widen the error common to all velocities, which no fit can show, by what the records can.

    Events that disagree on the travel time have not seen the same ground, and where the ground
    has texture, the waves average it around the borehole.
    """
    prior, misfit = problem.prior, fit.unexplained(fit.predicted(problem, best[None]))
    nuisances, error = fit.term.nuisances(prior.values(best[None])), prior.blocks["velocity_error"]
    deepest = measured.picks.get(max(measured.picks, default=0))
    extra = np.hypot(
        _AROUND_THE_BOREHOLE * lateral_texture(nuisances, fit.term.knots_hz, misfit)[0] ** 2,
        deepest.spread_s / max(deepest.time_s, _SHORTEST_TIME_S) if deepest else 0.0,
    )
    wider = [part._replace(effects=np.hypot(part.effects, extra)) for part in error.factors]
    return replace(
        problem, prior=prior.with_blocks({"velocity_error": error._replace(factors=wider)})
    )


def with_measured_times(
    prior: Prior, measured: Measured, picks: dict[float, Pick], point: np.ndarray, first: int = 0
) -> np.ndarray:
    """A point near this one whose travel times are those of the picks."""
    if not picks:
        return point
    term = TravelTimeTerm.of(measured.wave, measured.top_m, picks).on(prior)
    timing = GroundPosterior(prior, [])

    def misfits(tails: np.ndarray) -> np.ndarray:
        points = np.hstack([np.tile(point[:first], (len(tails), 1)), tails])
        return np.hstack([3 * term.residuals(timing.values(points)), tails - point[first:]])

    def jacobian(at: np.ndarray) -> np.ndarray:
        around = misfits(np.vstack([at, at + 1e-5 * np.eye(at.size)]))
        return (around[1:] - around[0]).T / 1e-5

    tail = gauss_newton(
        lambda at: misfits(at[None])[0], jacobian, point[first:], tolerance=0.3
    ).point
    return np.append(point[:first], tail)


def _search(
    problem: GroundPosterior,
    term: RatioTerm,
    head: np.ndarray,
    measured: Measured,
    rng: np.random.Generator,
    progress: Callable[[int, int], None],
) -> list[Minimum]:
    """Climb from the prior's centre and from around it, with each reading of the travel times."""
    readings, frequency_hz = measured.readings, measured.observations.band.frequency_hz
    count, free = _STARTS[measured.wave] + 2 * (len(readings) - 1), problem.prior.size - head.size
    tails = _START_SPREAD * rng.standard_normal((count, free))
    tails[: len(readings)] = 0
    notch_hz = 0.25 / measured.delays_s[-1]
    tops = [
        n * notch_hz for n in _STAGES if 2 * frequency_hz[0] < n * notch_hz < frequency_hz[-1] / 1.3
    ]

    def from_start(number: int) -> Minimum:
        picks = readings[number % len(readings)]
        point = with_measured_times(
            problem.prior, measured, picks, np.append(head, tails[number]), head.size
        )
        times = [TravelTimeTerm.of(measured.wave, measured.top_m, picks) for _ in problem.terms[1:]]
        for top in tops[number % 3 :]:
            stage = GroundPosterior(problem.prior, [term.below(frequency_hz <= top), *times])
            point = stage.climb(point, 0.3, head.size).point
        found = problem.climb(point, 0.1, head.size)
        progress(number + 1, count)
        return found

    found = thread_map(from_start, range(count))
    progress(count, count)
    return found


def _exposure(term: RatioTerm, values: np.ndarray) -> np.ndarray:
    """The wave energy at each pair's two sensors over the power that they record."""
    moments, noise = term.moments(values), term.design.measured_noise
    energy = np.abs(moments[:, :, : LOWER + 1]).mean(axis=1) + noise + 1e-9
    ratio = np.exp(2 * term.mixed(values, moments, noise)[0])
    standing = np.abs(moments[:, STANDING, : LOWER + 1]) + noise + 1e-9
    # Scattering fills the nodes, and the ratio tells by how much.
    power = np.maximum(standing, np.stack([standing[:, 0], standing[:, 0] / ratio], axis=1))
    at_surface = term.design.depths[term.design.pairs] == 0
    return np.where(at_surface[..., None], 1.0, np.clip(energy / power, *_EXPOSURE_RANGE))


def _leverage(
    problem: GroundPosterior, term: RatioTerm, point: np.ndarray, first: int
) -> np.ndarray:
    """The share of each whitened residual's variance that the fit takes up."""
    leverage, basis = np.zeros(term.observed.shape), np.linalg.qr(problem.jacobian(point, first))[0]
    leverage[term.observed] = np.sum(basis**2, axis=1)[: term.observed.sum()]
    return leverage


def _event_predictions(
    term: RatioTerm, values: np.ndarray, observations: Observations, events: Iterable[ArrayEvent]
) -> np.ndarray:
    """Each event's prediction from its own surface record, or without one the fast prediction."""
    fast, highest_hz = term.predict(values[None])[0], term.design.omega[-1] / (2 * np.pi)
    if observations.smoothed_in:
        fast[RATIO] += smoothing_excess(term, values, observations.band, observations.smoothed_in)
    own = np.repeat(fast[None], len(observations.events), axis=0)

    @cache
    def fields(frequency: bytes) -> np.ndarray:
        return term.fields(values, np.frombuffer(frequency))

    for e, event in enumerate(events):
        window = EventWindow(event, observations.component, observations.band)
        moments = np.full((len(observations.pairs), 2, 4, fast.shape[-1]), np.nan)
        carried: dict[bytes, np.ndarray] = {}
        for p, pair in enumerate(observations.pairs):
            for surface in (window.channels(pair) or [])[2:]:
                if (key := surface.tobytes()) not in carried:
                    carried[key] = window.carried_down(
                        surface, lambda f: fields(f.tobytes()), highest_hz
                    )
                both = zip(*carried[key][term.design.pairs[p]], strict=True)
                moments[p] = [window.moments(a, b, observations.delays_s[p]) for a, b in both]
        moments *= observations.signal_scale[e][:, None, None]
        known = np.isfinite(moments[:, 0, 0])
        own[e] = np.where(
            known, term.mixed(values, np.nan_to_num(moments), observations.noise[e]), fast
        )
    return own
