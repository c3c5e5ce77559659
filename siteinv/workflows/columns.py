"""The fit and the posterior of one wave type, shared by the commands that invert an array."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from siteinv.data_io.settings.borehole import Settings
from siteinv.errors import InputError
from siteinv.forward.profile import Profile
from siteinv.inversion.borehole.blocks import Prior
from siteinv.inversion.borehole.design import build_design
from siteinv.inversion.borehole.fit import Fit, fit
from siteinv.inversion.borehole.layering import fixed_layering, free_layering, guessed_profile
from siteinv.inversion.borehole.logged_layers import with_logged_layers
from siteinv.inversion.borehole.prior import TYPICAL_M_S, build_prior
from siteinv.inversion.borehole.problem import ColumnProblem
from siteinv.inversion.borehole.summaries import q_at, site_measures
from siteinv.inversion.solvers.sampling import Posterior, sample
from siteinv.processing.borehole.cross_spectra import Observations, Pair, measure
from siteinv.processing.borehole.deconvolution import rough_delays
from siteinv.processing.borehole.levels import ArrayEvent
from siteinv.processing.borehole.travel_times import stack
from siteinv.workflows.run import Run
from siteinv.workflows.vertical_array import VerticalArray

_FEWEST_FREQUENCIES = 8
_FEWEST_CELLS = {"s": 24, "p": 10}
_STACKED = 40
"""Events whose pulses give the search its start."""


class Inverted(NamedTuple):
    """One wave type, fitted and sampled."""

    fit: Fit
    posterior: Posterior

    def points(self, count: int) -> np.ndarray:
        """So many draws, evenly through all chains."""
        flat = self.posterior.flat
        return flat[np.linspace(0, len(flat) - 1, count).round().astype(int)]


def shear_observations(run: Run[Settings], array: VerticalArray) -> Observations:
    """The observations of the horizontal component that the settings name."""
    component = next(name for name in run.settings.components if name != "vertical")
    pairs = array.pairs(component)
    if not pairs:
        needs = (
            " It needs the events' and the sensors' coordinates."
            if component == "transverse"
            else ""
        )
        raise run.refuse(f"no two levels share the {component} component.{needs}")
    observations = observe(run, array, component, pairs)
    if observations is None:
        raise run.refuse(
            f"fewer than {_FEWEST_FREQUENCIES} frequencies stand above the noise; add stronger "
            "events, or lower [borehole] min_snr."
        )
    return observations


def observe(
    run: Run[Settings], events: Iterable[ArrayEvent], component: str, pairs: list[Pair]
) -> Observations | None:
    """One component's observations, or ``None`` if too little of it stands above the noise."""
    if not pairs:
        return None
    observations = measure(events, component, pairs, run.settings)
    seen = observations.count > 0
    if seen.any(axis=0).sum() < min(_FEWEST_FREQUENCIES, run.settings.frequency_count):
        return None
    for (top, bottom), row in zip(pairs, seen, strict=True):
        if not row.all():
            run.notes.warn(
                f"Some {component} frequencies are below min_snr or outside the instruments' band "
                "in "
                "every event, and were not fitted.",
                f"{np.sum(~row)} of {row.size} at {top:g}-{bottom:g} m",
            )
    return observations


def lay_out_prior(
    run: Run[Settings], wave: str, depths: np.ndarray, delays: np.ndarray | None, highest_hz: float
) -> Prior:
    """The prior of "s" or "p" waves, given the travel times from the depths if measured."""
    log = run.inputs.profile
    if delays is None:
        typical = (
            Profile([0], [TYPICAL_M_S[wave]])
            if log is None
            else Profile(log.thickness_m, log.vp_m_s)
        )
        delays = np.array([typical.travel_time_s(depth) for depth in depths])
    start = guessed_profile(depths, delays)
    if log is not None:
        start = Profile(log.thickness_m, getattr(log, f"v{wave}_m_s"))
        if f"v{wave}_m_s" in log.assumed:
            start = Profile(
                log.thickness_m, start.vs_m_s * start.travel_time_s(depths[-1]) / delays[-1]
            )
    layering = fixed_layering(start)
    if run.settings.layering == "free":
        layering = free_layering(
            start, log is not None, depths, delays[-1], highest_hz, _FEWEST_CELLS[wave]
        )
    try:
        prior = build_prior(wave, layering, log, depths, run.settings)
    except InputError as error:
        raise InputError(f"{run.inputs.name}, {error}") from None
    if wave == "s" and log is not None:
        return _with_stiff_base(prior, guessed_profile(depths, delays), depths[-1])
    return prior


def _with_stiff_base(prior: Prior, measured: Profile, deepest_m: float) -> Prior:
    """A log that ends above the stiff ground must not set the velocity at which rays arrive."""
    time_s = measured.travel_time_s(deepest_m) - measured.travel_time_s(deepest_m / 2)
    lower_half_m_s = float(deepest_m / 2 / time_s)
    if lower_half_m_s < 1.2 * prior.mapping.half_space_m_s:
        return prior
    return replace(prior, mapping=prior.mapping._replace(half_space_m_s=1.5 * lower_half_m_s))


def fit_column(run: Run[Settings], events: Iterable[ArrayEvent], observations: Observations) -> Fit:
    """Lay out the prior for a component's wave type, and find the modes and the error model."""
    wave, depths = _wave(observations), observations.depths
    usable = run.settings.frequency_hz[(observations.count > 0).any(axis=0)]
    stacks = stack(
        islice(events, _STACKED),
        observations.component,
        list(depths),
        depths[0],
        (usable[0], usable[-1]),
    ).whole
    delays = rough_delays(stacks, depths, TYPICAL_M_S[wave])
    prior, design = (
        lay_out_prior(run, wave, depths, delays, usable[-1]),
        build_design(observations, delays),
    )
    progress = partial(run.progress, f"{wave.upper()} waves: searching")
    found = fit(
        prior, design, observations, events, run.settings, run.rng(f"search {wave}"), progress
    )
    if run.inputs.profile is None or not prior.mapping.apparent:
        return found
    blocky = replace(run, settings=run.settings.model_copy(update={"layering": "fixed"}))
    return with_logged_layers(found, lay_out_prior(blocky, wave, depths, delays, usable[-1]))


def reported_quantities(problem: ColumnProblem, points: np.ndarray) -> np.ndarray:
    """What has to converge: velocity and Q along the array, and the site measures."""
    blocks = [problem.prior.blocks[name] for name in ("thickness", "velocity", "q", "q_exponent")]
    if not any(block.factors for block in blocks):
        # All of these are fixed, and constants would pass for frozen chains.
        return points
    profiles, deepest = problem.prior.profiles(points), problem.design.depths[-1]
    depths = deepest * ((np.arange(24) + 0.5) / 24) ** 1.5
    whole = [*site_measures(profiles, deepest).values(), profiles.q_exponent]
    return np.column_stack([profiles.at("vs_m_s", depths), q_at(profiles, depths[::3]), *whole])


def sample_column(run: Run[Settings], problem: ColumnProblem, name: str) -> Posterior:
    """Sample a problem as the settings ask. ``name`` labels its progress and its checkpoint."""
    settings = run.settings
    return sample(
        problem,
        run.rng(f"sample {name}"),
        sampler=settings.sampler,
        chains=settings.chains,
        temperatures=settings.temperatures
        or (4 if len(problem.modes) > 1 else 3 if len(problem.design.pairs) < 3 else 2),
        max_steps=settings.max_steps,
        quantities=partial(reported_quantities, problem),
        checkpoint=run.checkpoint(name.replace(" ", "-")),
        progress=lambda stage, *counts: run.progress(f"{name}: {stage.lower()}", *counts),
    )


def invert_column(
    run: Run[Settings], events: Iterable[ArrayEvent], observations: Observations, label: str = ""
) -> Inverted:
    """Fit and sample one component. ``label`` tells several inversions of one run apart."""
    found = fit_column(run, events, observations)
    return Inverted(
        found, sample_column(run, found.problem, f"{label}{_wave(observations).upper()} waves")
    )


def _wave(observations: Observations) -> str:
    return "p" if observations.component == "vertical" else "s"
