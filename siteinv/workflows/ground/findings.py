"""The tables, arrays and summary that every posterior of a ground has, whatever its data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from siteinv.data_io.results.draws import as_dataset
from siteinv.data_io.results.findings import Findings
from siteinv.data_io.study.settings.engineering import EngineeringSettings
from siteinv.forward.profile import Profile
from siteinv.inversion.ground import resolution, summaries
from siteinv.inversion.ground.blocks import Prior
from siteinv.inversion.ground.posterior import GroundPosterior
from siteinv.inversion.intervals import even_places, interval, interval_columns
from siteinv.inversion.solvers.sampling import Posterior
from siteinv.workflows.ground.engineering import engineering_findings
from siteinv.workflows.ground.tables import along_depth, interval_table, profile_table
from siteinv.workflows.run.command import Run

_DRAWS = 1000
_OF_MODES = ("vs30_m_s", "travel_time_s", "t_star_s")


class Draws(NamedTuple):
    """A posterior beside its prior."""

    problem: GroundPosterior
    posterior: Posterior
    prior: Prior
    """The problem's, with P waves if it lacks them."""
    points: np.ndarray
    unfitted: np.ndarray
    """Points of that prior: the posterior's, and its own."""
    profiles: Profile
    depth_m: np.ndarray
    after: dict[str, np.ndarray]
    before: dict[str, np.ndarray]
    """Velocity and Q at those depths, under the posterior and under the prior."""


def draws_of(
    problem: GroundPosterior,
    posterior: Posterior,
    prior: Prior,
    depth: np.ndarray,
    rng: np.random.Generator,
) -> Draws:
    """``prior`` is the problem's, or that with more blocks, which are then drawn from it."""
    points = posterior.flat if prior is problem.prior else prior.completed(posterior.flat, rng)
    profiles, unfitted = prior.profiles(points), prior.draw(rng, _DRAWS)
    is_cell = prior.layering.segment >= 0
    after, before = (
        along_depth(summaries.blurred(some, is_cell, rng), depth)
        for some in (profiles, prior.profiles(unfitted))
    )
    return Draws(problem, posterior, prior, points, unfitted, profiles, depth, after, before)


def ground_findings(
    run: Run[EngineeringSettings],
    draws: Draws,
    measures: dict[str, np.ndarray],
    *,
    reach_m: float,
    band_hz: tuple[float, float],
    fitted: Sequence[str],
    causal: bool = False,
    also_along_depth: dict[str, np.ndarray] | None = None,
) -> Findings:
    """What is stored of any posterior profile.

    ``measures`` hold a number per draw, Vs30 and the travel time among them. The data reach down to
    ``reach_m``, span ``band_hz``, and bear on those of "vs", "qs", "vp" and "qp" that
    are ``fitted``.
    """
    depth, after, before, posterior = draws.depth_m, draws.after, draws.before, draws.posterior
    profile = interval_table(depth, after).assign(
        **{
            f"{n}_width_ratio": resolution.width_ratio(np.log(after[n]), np.log(before[n]))
            for n in after
        },
        **interval_table(depth, also_along_depth or {}).drop(columns="depth_m"),
    )
    labels = summaries.separate_modes(summaries.broad_shape(draws.profiles, reach_m))
    chosen = even_places(len(draws.points), _DRAWS)
    exported, delay_s = draws.profiles[chosen], np.median(measures["travel_time_s"])
    amplification, peak = _amplification(exported, delay_s, band_hz, causal)
    more = engineering_findings(run, exported, draws.problem, posterior.flat[chosen], reach_m)
    summary = {
        **{name: interval(values) for name, values in measures.items()},
        **peak,
        **posterior.summary,
        "band_hz": list(band_hz),
        "modes": _modes(labels, measures),
        **_owed_to_the_prior(draws, reach_m, fitted),
    }
    tables = {
        "profile": profile,
        "prior": interval_table(depth, before),
        "amplification": amplification,
    }
    sampled = measures | {"vs_m_s": after["vs"], "qs": after["qs"], "mode": labels}
    arrays = {
        "/": profile.set_index("depth_m").to_xarray(),
        "posterior": _posterior_dataset(sampled, len(posterior.draws), depth),
        "profiles": as_dataset(exported),
    }
    return Findings(summary | more.summary, tables | more.tables, arrays | more.arrays, more.files)


def add_known_profiles(
    findings: Findings, truth: Profile | None, log: Profile | None, depth_m: float, causal: bool
) -> None:
    """Store the log and the truth of a synthetic study, with its measures down to a depth."""
    if truth is not None:
        findings.tables["truth"] = profile_table(truth)
        if (curves := findings.tables.get("amplification")) is not None:
            frequency = curves.frequency_hz.to_numpy()
            curves["truth"] = summaries.amplification(truth, frequency, causal)
        findings.summary["truth"] = summaries.site_measures(truth, depth_m)
    if log is not None:
        findings.tables["log"] = profile_table(log)


def _owed_to_the_prior(draws: Draws, reach_m: float, fitted: Sequence[str]) -> dict[str, list[str]]:
    """The summary's ``on_bound``, ``at_prior`` and ``off_prior``, for what was fitted."""
    prior, points, depth = draws.prior, draws.points, draws.depth_m
    seen = depth < reach_m
    after, before = (
        {name: some[:, seen] for name, some in side.items() if name in fitted}
        for side in (draws.after, draws.before)
    )
    at_prior, off_prior = resolution.standing_along_depth(depth[seen], after, before)
    values = prior.reported(points[:: max(1, len(points) // _DRAWS)])
    unseen = {"vp", "qs", "qs_exponent", "qp", "qp_exponent"}
    unseen -= {*fitted, *(f"{name}_exponent" for name in fitted)}
    values = {name: one for name, one in values.items() if name not in unseen}
    return {
        "on_bound": resolution.on_bounds(prior, values),
        "at_prior": at_prior
        + resolution.idle_unknowns(prior, values, prior.reported(draws.unfitted)),
        "off_prior": off_prior,
    }


def _amplification(
    draws: Profile, delay_s: float, band_hz: tuple[float, float], causal: bool
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table of surface over outcrop, from below the first peak up, and its summary."""
    lowest_hz = min(band_hz[0], 0.1 / delay_s)
    frequency = np.geomspace(lowest_hz, band_hz[1], 300)
    # Dispersion takes the slow solver.
    curves = summaries.amplification(draws[:: 10 if causal else 1], frequency, causal)
    return pd.DataFrame({"frequency_hz": frequency, **interval_columns("amplification", curves)}), {
        "f0_hz": interval(summaries.fundamental_hz(frequency, curves)),
        "peak_amplification": interval(curves.max(axis=1)),
    }


def _modes(labels: np.ndarray, measures: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    return [
        {"probability": np.mean(labels == mode)}
        | {name: interval(measures[name][labels == mode]) for name in _OF_MODES if name in measures}
        for mode in range(labels.max() + 1)
    ]


def _posterior_dataset(draws: dict[str, np.ndarray], chains: int, depth: np.ndarray) -> xr.Dataset:
    dims = ("chain", "draw", "depth_m")
    variables = {
        name: (
            dims[: values.ndim + 1],
            values.reshape(chains, -1, *values.shape[1:]).astype(
                "f4" if values.ndim > 1 else values.dtype
            ),
        )
        for name, values in draws.items()
    }
    per_chain = len(draws["mode"]) // chains
    return xr.Dataset(
        variables, {"chain": np.arange(chains), "draw": np.arange(per_chain), "depth_m": depth}
    )
