"""The tables, arrays and summary of a borehole posterior."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from siteinv.data_io.draws import as_dataset
from siteinv.data_io.profiles import write_profile
from siteinv.data_io.results import Findings
from siteinv.data_io.settings.borehole import Settings
from siteinv.forward.column import ANCHOR_HZ
from siteinv.forward.layered import transfer_function
from siteinv.forward.profile import COLUMNS, Profile
from siteinv.inversion.borehole import summaries
from siteinv.inversion.borehole.smoothed import COHERENCE, PHASE, RATIO
from siteinv.inversion.borehole.summaries import q_at
from siteinv.inversion.intervals import interval, interval_columns
from siteinv.inversion.solvers.diagnostics import joint_verdict
from siteinv.workflows import borehole_warnings
from siteinv.workflows.columns import Inverted, lay_out_prior
from siteinv.workflows.run import Run
from siteinv.workflows.vertical_array import VerticalArray

_DRAWS = 1000
_SCALARS = ("q_exponent", "angle_deg", "incoherence")


def depth_grid(deepest_m: float) -> np.ndarray:
    """The middles of 100 to 250 even steps, to just below the deepest sensor and at least 30 m."""
    bottom = max(1.05 * deepest_m, 30.0)
    step = next(step for step in (0.2, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100) if bottom / step <= 250)
    return np.arange(step / 2, bottom + step / 2, step)


def profile_table(profile: Profile) -> pd.DataFrame:
    """A single profile with the columns that it was given."""
    return pd.DataFrame(
        {name: getattr(profile, name) for name in COLUMNS if name not in profile.assumed}
    )


def along_depth(wave: str, profiles: Profile, depth: np.ndarray) -> dict[str, np.ndarray]:
    """Draws of one wave type's velocity and Q on a grid, by their names in ``profile.csv``."""
    return {f"v{wave}": profiles.at("vs_m_s", depth), f"q{wave}": q_at(profiles, depth)}


def posterior_findings(
    run: Run[Settings], array: VerticalArray, shear: Inverted, primary: Inverted | None
) -> Findings:
    """Everything that is stored of a posterior."""
    problem, deepest = shear.fit.problem, shear.fit.observations.depths[-1]
    depth, waves = depth_grid(deepest), {"s": shear} | ({"p": primary} if primary else {})
    everything = problem.prior.profiles(shear.posterior.flat)
    priors = {
        "s": problem.prior,
        "p": primary.fit.problem.prior
        if primary
        else lay_out_prior(run, "p", problem.design.depths, None, run.settings.max_frequency_hz),
    }
    before = {
        wave: prior.profiles(prior.draw(run.rng("prior"), _DRAWS)) for wave, prior in priors.items()
    }
    after = before | {
        wave: one.fit.problem.prior.profiles(one.points(_DRAWS)) for wave, one in waves.items()
    }

    def on_grid(profiles: dict[str, Profile]) -> dict[str, np.ndarray]:
        moved = {
            w: summaries.blurred(profiles[w], priors[w].layering.segment >= 0, run.rng("cells"))
            for w in "sp"
        }
        return along_depth("s", moved["s"], depth) | along_depth("p", moved["p"], depth)

    prior_draws, draws = on_grid(before), on_grid(after | {"s": everything})
    widths = {
        name: summaries.width_ratio(np.log(draws[name]), np.log(prior_draws[name]))
        for name in draws
    }
    profile = interval_table(depth, draws).assign(
        **{f"{name}_width_ratio": w for name, w in widths.items()}
    )
    joined, raised = summaries.with_p_waves(after["s"], after["p"])

    frequency = np.geomspace(
        min(run.settings.min_frequency_hz, 0.1 / problem.design.delays[-1]),
        run.settings.max_frequency_hz,
        300,
    )
    curves = summaries.amplification(
        joined[:: 10 if run.settings.causal else 1], frequency, run.settings.causal
    )
    scalars = problem.prior.values(shear.posterior.flat)
    measures = summaries.site_measures(everything, deepest) | {
        name: scalars[name][:, 0] for name in _SCALARS
    }
    labels = summaries.separate_modes(summaries.broad_shape(everything, deepest))
    fits = pd.concat([fit_table(one) for one in waves.values()], ignore_index=True)
    horizontal = fits[fits.component != "vertical"]
    summary = {
        **{name: interval(values) for name, values in measures.items()},
        "f0_hz": interval(summaries.fundamental_hz(frequency, curves)),
        "peak_amplification": interval(curves.max(axis=1)),
        **joint_verdict(one.posterior for one in waves.values()),
        "sampling": {
            wave: one.posterior.summary | {"steps": one.posterior.steps}
            for wave, one in waves.items()
        },
        "rms_log_misfit": np.sqrt(np.mean(np.log(horizontal.observed / horizontal.predicted) ** 2)),
        "discrepancy": np.median(shear.fit.discrepancy[RATIO][shear.fit.observations.count > 0]),
        "one_dimensionality": _one_dimensionality(shear, run.inputs.profile),
        "follows_log": shear.fit.follows_log,
        "modes": _modes(labels, measures),
    }
    events = array.events.assign(rms_log_residual=_event_misfits(shear))
    summary |= borehole_warnings.warn(run, waves, summary, profile, events, raised)
    borehole_warnings.warn_of_misfit(run, fits)
    tables = {
        "profile": profile,
        "prior": interval_table(depth, prior_draws),
        "fit": fits,
        "amplification": pd.DataFrame(
            {"frequency_hz": frequency, **interval_columns("amplification", curves)}
        ),
        "events": events,
    }
    sampled = measures | {"vs_m_s": draws["vs"], "qs": draws["qs"], "mode": labels}
    arrays = {
        "/": profile.set_index("depth_m").to_xarray(),
        "posterior": _posterior_dataset(sampled, len(shear.posterior.draws), depth),
        "profiles": as_dataset(joined),
    }
    return Findings(summary, tables, arrays, _exports(joined, run.settings))


def interval_table(depth: np.ndarray, draws: dict[str, np.ndarray]) -> pd.DataFrame:
    """The percentiles of each quantity against depth."""
    columns = {
        key: row for name in draws for key, row in interval_columns(name, draws[name]).items()
    }
    return pd.DataFrame({"depth_m": depth, **columns})


def pair_rows(
    component: str, pairs: Any, frequency: np.ndarray, **columns: np.ndarray
) -> pd.DataFrame:
    """A row per pair and frequency that was observed, from columns shaped (pair, frequency)."""
    top, bottom = np.repeat(pairs, frequency.size, axis=0).T
    place = {
        "top_m": top,
        "bottom_m": bottom,
        "component": component,
        "frequency_hz": np.tile(frequency, len(pairs)),
    }
    table = pd.DataFrame(place | {name: np.ravel(values) for name, values in columns.items()})
    return table.dropna(subset="observed")


def fit_table(inverted: Inverted) -> pd.DataFrame:
    fit, observations = inverted.fit, inverted.fit.observations
    predicted, mean = fit.predicted(inverted.points(400)), observations.mean(observations.log_ratio)
    ratios, coherency = (
        interval_columns("predicted", np.exp(predicted[:, RATIO])),
        observations.mean(observations.coherency),
    )
    modelled = (
        np.mean(predicted[:, COHERENCE] + 1j * predicted[:, PHASE], axis=0)
        * fit.problem.design.direction
    )
    squares = observations.mean((observations.log_ratio - mean) ** 2) * observations.count
    return pair_rows(
        observations.component,
        observations.pairs,
        observations.band.frequency_hz,
        observed=np.exp(mean),
        predicted=ratios.pop("predicted_p50"),
        **ratios,
        events=observations.count,
        event_sigma=np.sqrt(
            squares / np.where(observations.count > 1, observations.count - 1, np.nan)
        ),
        error_sigma=np.sqrt(fit.errors.scatter + fit.discrepancy**2)[RATIO],
        observed_coherence=np.abs(coherency),
        predicted_coherence=np.abs(modelled),
        observed_phase_deg=np.angle(coherency, deg=True),
        predicted_phase_deg=np.angle(modelled, deg=True),
    )


def _event_misfits(inverted: Inverted) -> np.ndarray:
    residuals = np.ma.masked_invalid(inverted.fit.residuals[:, RATIO])
    return np.sqrt((residuals**2).reshape(len(residuals), -1).mean(axis=1)).filled(np.nan)


def _one_dimensionality(shear: Inverted, log: Profile | None) -> dict[str, Any]:
    """Thompson's measures for the top over the deepest sensor, for the posterior and the log."""
    observations, chain = shear.fit.observations, list[int]()
    for p in reversed(range(len(observations.pairs))):
        if not chain or observations.pairs[p][1] == observations.pairs[chain[-1]][0]:
            chain.append(p)
    top, bottom = observations.pairs[chain[-1]][0], observations.depths[-1]
    ratios = observations.log_ratio[:, chain].sum(axis=1)
    predicted = np.median(
        shear.fit.predicted(shear.points(100))[:, RATIO, chain].sum(axis=1), axis=0
    )
    fitted = summaries.one_dimensionality(ratios, np.exp(predicted))
    found = fitted._asdict() | {"category": fitted.category}
    if log is not None:
        theory = transfer_function(
            log, observations.band.frequency_hz, depth_m=top, reference=bottom
        )
        logged = summaries.one_dimensionality(ratios, np.abs(theory.horizontal))
        found |= {"log_correlation": logged.correlation, "log_category": logged.category}
    return found


def _modes(labels: np.ndarray, measures: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    return [
        {"probability": np.mean(labels == mode)}
        | {
            name: interval(measures[name][labels == mode])
            for name in ("vs30_m_s", "travel_time_s", "t_star_s")
        }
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


def _exports(draws: Profile, settings: Settings) -> dict[str, Callable[[Path], object]]:
    """Draws as files for programs whose Q is constant: they get its value at 5 Hz."""
    chosen = np.linspace(0, len(draws.qs) - 1, settings.export_draws).astype(int)
    growth = ANCHOR_HZ ** draws.q_exponent[:, None]
    constant = Profile(
        draws.thickness_m,
        draws.vs_m_s,
        draws.vp_m_s,
        draws.density_kg_m3,
        draws.qs * growth,
        draws.qp * growth,
    )
    suffix = "csv" if settings.export_format == "csv" else "txt"
    return {
        f"draws/draw_{number:04d}.{suffix}": partial(
            write_profile, constant[m], format=settings.export_format
        )
        for number, m in enumerate(chosen, start=1)
    }
