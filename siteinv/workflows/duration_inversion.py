"""The part of ``siteinv duration`` that splits group delay into source, path and site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from siteinv.data_io.results import Findings
from siteinv.data_io.settings.duration import Settings
from siteinv.forward.delay_variance import delay_variance
from siteinv.inversion.intervals import interval, interval_columns, normal_columns
from siteinv.inversion.iwata_irikura import FREE_SURFACE, iwata_irikura
from siteinv.inversion.linear_terms import Estimate, over_frequency, separate
from siteinv.inversion.network import Network, connected_groups
from siteinv.inversion.sawada import Terms, VarianceProblem, Variances, nonnegative_terms
from siteinv.inversion.solvers import diagnostics
from siteinv.inversion.solvers.sampling import Posterior, sample
from siteinv.workflows.delay_survey import Measured
from siteinv.workflows.run import Run

_OCTAVES_APART, _KEPT_DRAWS, _HEADLINE_HZ = 0.5, 250, 4.0
_LOWEST_Q = 20
_SLOWNESS_PRECISION = np.array([[1e-2]])
_VARIABLES = {"alpha_s_km": (), "site_variance_s2": ("station",), "source_variance_s2": ("event",)}


class _Solution(NamedTuple):
    """At one frequency. Terms cover all stations and events, with NaN for those without data."""

    column: int
    records: int
    best: Terms
    scatter: float
    posterior: Posterior | None
    draws: Terms | None
    """Shaped (chain, draw, ...)."""


def invert(run: Run[Settings], rows: Sequence[Measured], findings: Findings) -> None:
    """Add the tables ``path``, ``sites`` and ``sources``, where the records can resolve them."""
    for row in rows:
        if not row.distance_km:
            run.notes.warn(
                "Records without a distance to their event are not inverted.", row.station
            )
    rows = [row for row in rows if row.distance_km]
    if not rows:
        return
    events, event = np.unique([row.event for row in rows], return_inverse=True)
    stations, station = np.unique([row.station for row in rows], return_inverse=True)
    mean, variance, amplitude = np.array(
        [np.where(row.delays.usable, row.delays.sawada, np.nan) for row in rows]
    ).swapaxes(0, 1)
    distance, frequency = np.array([row.distance_km for row in rows]), run.settings.frequency_hz
    network = Network(event, station, distance, frequency, np.log(amplitude))
    stride = max(1, round(_OCTAVES_APART / np.log2(frequency[1] / frequency[0])))
    columns, solutions = range(0, frequency.size, stride), list[_Solution]()
    for done, column in enumerate(columns, start=1):
        solutions += filter(None, [_solve(run, network, variance[:, column], column)])
        run.progress("Inverting each frequency", done, len(columns))
    if not solutions:
        run.notes.warn(
            "The variance was not inverted: that needs stations that record several events at"
            " different distances."
        )
        return
    _warn_of_disagreement(run, solutions)
    solved = [solution.column for solution in solutions]
    for column in sorted(set(columns) - set(solved)):
        run.notes.warn(
            "Some frequencies have too few records to invert.", f"{frequency[column]:.2g} Hz"
        )
    network = network._replace(
        frequency_hz=frequency[solved], log_amplitude=network.log_amplitude[:, solved]
    )
    rock = stations == run.settings.reference
    findings.tables |= _tables(run, network, mean[:, solved], solutions, stations, events, rock)
    _summarise(solutions, network.frequency_hz, stations, events, findings)
    if findings.summary.get("converged") is False:
        run.notes.warn("The sampler did not converge; raise max_steps.")
    path = findings.tables["path"]
    for centre in path.frequency_hz[path.inverse_q_p50 > 1 / _LOWEST_Q]:
        run.notes.warn(
            f"No crust has a Q below {_LOWEST_Q}: amplitudes fall faster than 1/R there, so 1/Q and"
            " the site amplifications are too large.",
            f"{centre:.2g} Hz",
        )


def _solve(
    run: Run[Settings], network: Network, variance: np.ndarray, column: int
) -> _Solution | None:
    settings, used = run.settings, np.flatnonzero(variance > 0)
    if used.size and settings.source_terms:
        used = used[connected_groups(network.event[used], network.station[used]) == 0]
    stations, station = np.unique(network.station[used], return_inverse=True)
    events, event = np.unique(network.event[used], return_inverse=True)
    data = Variances(
        variance[used], network.distance_km[used], station, event if settings.source_terms else None
    )
    if not used.size or not data.is_resolved:
        return None

    def everywhere(terms: Terms) -> Terms:
        site = np.full((*terms.alpha_s_km.shape, network.stations), np.nan)
        source = np.full((*terms.alpha_s_km.shape, network.events), np.nan)
        site[..., stations] = terms.site_s2
        source[..., events] = terms.source_s2 if settings.source_terms else 0.0
        return Terms(terms.alpha_s_km, site, source)

    best = everywhere(nonnegative_terms(data))
    terms = best.site_s2[stations][station], best.source_s2[events][event]
    model = delay_variance(best.alpha_s_km, data.distance_km, *terms)
    scatter = float(np.median(np.abs(np.sqrt(model / data.variance_s2) - 1)))
    if settings.inversion != "posterior":
        return _Solution(column, used.size, best, scatter, None, None)
    problem, name = VarianceProblem(data), f"variance {column}"
    posterior = sample(
        problem,
        run.rng(name),
        sampler=settings.sampler,
        temperatures=1,
        max_steps=settings.max_steps,
        checkpoint=run.checkpoint(name),
    )
    kept = np.linspace(0, posterior.draws.shape[1] - 1, _KEPT_DRAWS).astype(int)
    draws = everywhere(problem.terms(posterior.draws[:, kept]))
    return _Solution(column, used.size, best, scatter, posterior, draws)


def _warn_of_disagreement(run: Run[Settings], solutions: list[_Solution]) -> None:
    """Least squares follows the distant records and the posterior all alike, so they test α²R²."""
    for solution in solutions:
        if solution.draws:
            low, middle, high = interval(solution.draws.alpha_s_km).values()
            if abs(solution.best.alpha_s_km - middle) > max(2 * (high - low), 0.2 * middle):
                run.notes.warn(
                    "The α of least squares and of the posterior disagree: the spread does not grow"
                    " in proportion to distance, so α is less certain than its interval.",
                    f"{run.settings.frequency_hz[solution.column]:.2g} Hz",
                )


def _tables(
    run: Run[Settings],
    network: Network,
    mean_s: np.ndarray,
    solutions: list[_Solution],
    stations: np.ndarray,
    events: np.ndarray,
    rock: np.ndarray,
) -> dict[str, pd.DataFrame]:
    """Variance terms beside the terms of the mean delay and of the amplitude."""
    zero = rock if rock.any() else ~rock
    path = network.distance_km[:, None]
    delay = over_frequency(
        [separate(network, s, path, _SLOWNESS_PRECISION, zero) for s in mean_s.T]
    )
    gain = iwata_irikura(network, run.settings.velocity_m_s, zero)

    def variance(name: str, part: int) -> dict[str, np.ndarray]:
        columns = {name: np.stack([s.best[part] for s in solutions], axis=-1)}
        if draws := [s.draws[part] for s in solutions if s.draws]:
            columns |= interval_columns(name, np.concatenate(np.stack(draws, axis=-1)))
        return columns

    def table(label: dict[str, np.ndarray], columns: dict[str, np.ndarray]) -> pd.DataFrame:
        keys = pd.MultiIndex.from_product(
            [*label.values(), network.frequency_hz], names=[*label, "frequency_hz"]
        )
        frame = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, keys)
        return frame.dropna(subset=frame.columns[0]).reset_index()

    def normal(name: str, estimate: Estimate) -> dict[str, np.ndarray]:
        return normal_columns(name, *estimate)

    fit = {
        "records": np.array([solution.records for solution in solutions]),
        "misfit": np.array([solution.scatter for solution in solutions]),
    }
    amplification = {
        k: np.exp(v) / FREE_SURFACE for k, v in normal("amplification", gain.log_site).items()
    }
    crust = normal("slowness_s_km", delay.path) | normal("inverse_q", gain.inverse_q)
    site = variance("variance_s2", 1) | normal("delay_s", delay.site) | amplification
    source = variance("variance_s2", 2) | normal("delay_s", delay.source)
    return {
        "path": table({}, variance("alpha_s_km", 0) | crust | fit),
        "sites": table({"station": stations}, site),
        "sources": table({"event": events}, source),
    }


def _summarise(
    solutions: list[_Solution],
    frequency_hz: np.ndarray,
    stations: np.ndarray,
    events: np.ndarray,
    findings: Findings,
) -> None:
    middle = int(np.argmin(np.abs(np.log(frequency_hz / _HEADLINE_HZ))))
    draws = solutions[middle].draws
    findings.summary |= {
        "alpha_frequency_hz": frequency_hz[middle],
        "alpha_s_km": interval(draws.alpha_s_km) if draws else solutions[middle].best.alpha_s_km,
    }
    if posteriors := [s.posterior for s in solutions if s.posterior]:
        findings.summary |= diagnostics.verdict(
            np.concatenate([p.rhat for p in posteriors]),
            np.concatenate([p.ess for p in posteriors]),
        )
        findings.arrays["posterior"] = xr.Dataset(
            {
                name: (
                    ("chain", "draw", *dims, "frequency_hz"),
                    np.stack([s.draws[part] for s in solutions if s.draws], axis=-1),
                )
                for part, (name, dims) in enumerate(_VARIABLES.items())
            },
            {"frequency_hz": frequency_hz, "station": stations, "event": events},
        )
