"""The tables, arrays and summary of a borehole posterior."""

import numpy as np
import pandas as pd

from siteinv.data_io.results.findings import Findings
from siteinv.data_io.study.settings.borehole import Settings
from siteinv.forward.profile import Profile
from siteinv.inversion.borehole import scattering
from siteinv.inversion.ground import summaries
from siteinv.inversion.ground.layout import with_p_waves
from siteinv.workflows.borehole import checks, fit_tables
from siteinv.workflows.borehole.steps import Inverted
from siteinv.workflows.ground.findings import draws_of, ground_findings
from siteinv.workflows.ground.tables import depth_grid, graded_grid
from siteinv.workflows.run.command import Run
from siteinv.workflows.surface.findings import add_curves, reach_of
from siteinv.workflows.surface.measured import StudyCurves


def posterior_findings(
    run: Run[Settings], events: pd.DataFrame | None, curves: StudyCurves, inverted: Inverted
) -> Findings:
    """What is stored of a posterior. ``events`` is ``None`` if only their mean is known."""
    log, settings, rng = run.inputs.profile, run.settings, run.rng("summaries")
    prior, posterior = inverted.problem.prior, inverted.posterior
    if "vp" not in prior.blocks:
        prior = with_p_waves(prior, log, None, settings)
    deepest = prior.depths[-1]
    reach_m = max(deepest, reach_of(inverted.curves, posterior) if inverted.curves else 0.0)
    depth = graded_grid(1.2 * reach_m) if reach_m > deepest else depth_grid(deepest)
    draws = draws_of(inverted.problem, posterior, prior, depth, rng)
    measures = _measures(inverted, draws.profiles, rng)
    scattered = measures["t_star_s"] / measures["t_star_intrinsic_s"]
    findings = ground_findings(
        run,
        draws,
        measures,
        reach_m=reach_m,
        band_hz=(settings.min_frequency_hz, settings.max_frequency_hz),
        fitted=[f"{name}{wave}" for wave in inverted.fits for name in "vq"],
        causal=settings.causal,
        also_along_depth={"qs_intrinsic": draws.after["qs"] * scattered[:, None]},
    )
    fits = fit_tables.fit_table(inverted)
    findings.tables |= {"fit": fits, "whole_column": fit_tables.whole_column(inverted)}
    if events is not None:
        events = events.assign(rms_log_residual=fit_tables.event_misfits(inverted.fits["s"]))
        findings.tables["events"] = events
    if inverted.curves:
        add_curves(findings, curves, inverted.curves, posterior, reach_m, run.notes)
    findings.summary |= {
        "sampling": dict.fromkeys(inverted.fits, posterior.summary | {"steps": posterior.steps}),
        **fit_tables.quality_of_fit(inverted, fits, log),
    }
    checks.check_posterior(findings.summary, inverted, events, log, settings, run.notes)
    checks.check_misfit(fits, settings.use_phase, run.notes)
    return findings


def _measures(
    inverted: Inverted, draws: Profile, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each draw's site measures, and the scalars that trade off with them."""
    prior, term = inverted.problem.prior, inverted.fits["s"].term
    values, deepest = prior.reported(inverted.posterior.flat), prior.depths[-1]
    measures, nuisances = summaries.site_measures(draws, deepest), term.nuisances(values)
    decay_hz, misfit = (
        scattering.decay_hz(term.knots_hz),
        inverted.fits["s"].unexplained(inverted.predicted("s", 200)),
    )
    apparent = draws.t_star_s(deepest, decay_hz)
    absorbed = scattering.absorbed_share(apparent, nuisances, term.knots_hz, misfit, rng)
    standing = scattering.standing_share(nuisances, term.knots_hz, decay_hz)
    return measures | {
        "t_star_intrinsic_s": measures["t_star_s"] * absorbed,
        "q_exponent": values["qs_exponent"][:, 0],
        "angle_deg": values["angle_deg"][:, 0],
        "incoherence": np.sqrt((1 - standing) / 2),
    }
