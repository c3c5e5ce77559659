"""What a user must know before trusting a borehole posterior."""

from typing import Any

import numpy as np
import pandas as pd

from siteinv.data_io.study.settings.borehole import Settings
from siteinv.forward.profile import Profile
from siteinv.notes import Notes
from siteinv.workflows.borehole.steps import Inverted
from siteinv.workflows.ground.checks import check_prior, check_sampling

_OUTLYING, _LEAST_RMS = 2.5, 0.04
_POOR_RMS, _POOR_PHASE = 0.3, 0.5
"""Real sites are fitted to 0.1-0.2 in ln(ratio), with a cosine of the phase error above 0.7."""
_LOOSE = 0.7
"""The share of a poor misfit from which one is worth a caution."""
_FIXED_RMS = 0.15
_ODD_GAIN, _FAR_FROM_LOG = 1.25, 1.5
_MUCH_SCATTERING = 1.3
_FAR_BELOW_VS30_M = 100
"""Over a longer interval, the travel time says little about the top 30 m."""


def check_posterior(
    summary: dict[str, Any],
    inverted: Inverted,
    events: pd.DataFrame | None,
    log: Profile | None,
    settings: Settings,
    notes: Notes,
) -> None:
    """Note what the summary's figures do not show by themselves."""
    check_sampling(summary, inverted.posterior.steps, notes)
    check_prior(summary, notes)
    _check_geometry(inverted, log, summary.get("reach_m"), notes)
    if events is not None:
        _check_events(events, notes)
    _check_inputs(inverted, log, summary["travel_time_s"]["p50"], notes)
    if settings.layering == "fixed" and summary["rms_log_misfit"] > _FIXED_RMS:
        notes.caution(
            "fixed-layers-misfit",
            f"The fixed layers fit only to an RMS of {summary['rms_log_misfit']:.2f} in ln(ratio). "
            'The intervals do not allow for misplaced interfaces; try layering = "free".',
        )
    if summary["t_star_s"]["p50"] > _MUCH_SCATTERING * summary["t_star_intrinsic_s"]["p50"]:
        notes.info(
            "scattering",
            "The ground scatters, so the apparent t* and Q hold more than its damping. Use them in "
            "a 1D program, and the intrinsic ones to compare with laboratory tests. Velocities are "
            "those of the ground around the borehole, whose own Vs30 may lie outside the interval.",
        )


def _check_geometry(
    inverted: Inverted, log: Profile | None, reach_m: float | None, notes: Notes
) -> None:
    depths = inverted.problem.prior.depths
    has_dispersion = inverted.curves is not None and "dispersion" in inverted.curves.kinds
    if "p" not in inverted.fits:
        notes.info("no-vertical", "No vertical motion was fitted, so Vp and Qp are the prior's.")
    if (reach_m or depths[-1]) < 30:
        notes.caution(
            "shallow-array",
            f"The deepest sensor is at {depths[-1]:g} m, so the rest of Vs30 comes from the prior.",
        )
    if depths[0] > 0 and not has_dispersion:
        notes.caution(
            "no-surface-sensor",
            f"There is no surface sensor. The ground above {depths[0]:g} m is seen only by its "
            "echo.",
        )
    if log is None and depths[1] > _FAR_BELOW_VS30_M and not has_dispersion:
        notes.caution(
            "vs30-from-amplitude",
            f"With no log and no sensor between {depths[0]:g} and {depths[1]:g} m, Vs30 rests on "
            "the level of the ratio. At real sites it then differs from the logged value by up to "
            "45 %, mostly too low, and beyond its interval; give a profile if you have one.",
        )
    elif depths.size == 2 and depths[1] > 30 and not has_dispersion:
        notes.info(
            "two-levels",
            "Two levels fix the travel time, but hardly how it is shared over depth. At synthetic "
            "sites a quarter of such Vs30 intervals miss, mostly by lying a few per cent too low; "
            "add a dispersion curve if Vs30 matters.",
        )
    if log is None and inverted.problem.prior.layering.top_m[-1] <= depths[-1]:
        notes.info(
            "outcrop-assumed",
            "Without a profile, the outcrop of the amplification is the ground at the deepest "
            "sensor.",
        )


def _check_events(events: pd.DataFrame, notes: Notes) -> None:
    if len(events) == 1:
        notes.caution(
            "one-event",
            "With one event, scatter between events cannot be told from the model's own error.",
        )
    usual = max(events.rms_log_residual.median(), _LEAST_RMS)
    for name in events.event[events.rms_log_residual > _OUTLYING * usual]:
        notes.caution(
            "outlying-events",
            "Some events fit far worse than the rest, and were given less weight.",
            name,
        )


def check_misfit(
    fits: pd.DataFrame, use_phase: bool, notes: Notes, poor_rms: float = _POOR_RMS
) -> None:
    """Say which pairs of ``fit.csv`` the model plainly fails to explain."""
    for (component, top, bottom), rows in fits.groupby(["component", "top_m", "bottom_m"]):
        place, is_out_of_phase = f"{component} at {top:g}-{bottom:g} m", False
        rms = np.sqrt(np.mean(np.log(rows.observed / rows.predicted) ** 2))
        # The scatter of the records themselves is in the misfit too, unless there are many.
        records = (rows.events * rows.channels).median() if "events" in rows else np.inf
        limit = poor_rms * np.sqrt(1 + 2 / records)
        if use_phase and "observed_phase_deg" in rows:
            weight = rows.observed_coherence * rows.predicted_coherence
            cosine = np.cos(np.radians(rows.observed_phase_deg - rows.predicted_phase_deg))
            is_out_of_phase = weight @ cosine < _POOR_PHASE * weight.sum()
        if component == "vertical":
            if rms > limit or is_out_of_phase:
                notes.caution(
                    "poor-vertical-fit",
                    "The verticals are fitted poorly, so do not rely on Vp and Qp; leave the "
                    "vertical out of components to see that Vs does not change.",
                    f"{top:g}-{bottom:g} m",
                )
            continue
        if rms > limit:
            notes.serious(
                "poor-fit",
                "The fit is poor, so do not trust the profile or its intervals; check the "
                "sensors' depths and clocks, the given profile and whatever is fixed or bounded.",
                f"{place}, RMS {rms:.2f} in ln(ratio)",
            )
        elif rms > _LOOSE * limit:
            notes.caution(
                "loose-fit",
                "Flat layers explain these ratios only roughly. The intervals were widened, but "
                "lean on the prior; more events or a log would help.",
                f"{place}, RMS {rms:.2f} in ln(ratio)",
            )
        if is_out_of_phase:
            notes.serious(
                "poor-phase-fit",
                "The model does not explain the phase between levels; check their order, "
                "clocks and polarity, or set use_phase = false.",
                place,
            )


def _check_inputs(
    inverted: Inverted, log: Profile | None, travel_time_s: float, notes: Notes
) -> None:
    """What a good fit can hide: a wrong gain, a wrong depth, or a band below the resonance."""
    shear, deepest = inverted.fits["s"], inverted.problem.prior.depths[-1]
    gains = shear.term.nuisances(inverted.problem.prior.values(inverted.points(400))).gain
    factors = np.percentile(
        np.exp(np.diff(gains[:, shear.term.design.pairs])[..., 0]), [5, 50, 95], axis=0
    )
    for (top, bottom), (low, factor, high) in zip(shear.observations.pairs, factors.T, strict=True):
        if low > _ODD_GAIN or high < 1 / _ODD_GAIN:
            notes.caution(
                "gain-differs",
                "Two levels differ by a factor that no layering explains. It was fitted as a "
                "gain; check their calibration.",
                f"{bottom:g} m is {factor:.2f} times {top:g} m",
            )
    logged_s = travel_time_s if log is None else float(log.travel_time_s(deepest))
    if not 1 / _FAR_FROM_LOG < travel_time_s / logged_s < _FAR_FROM_LOG:
        notes.caution(
            "far-from-log",
            f"S waves take {travel_time_s:.3g} s from {deepest:g} m, but {logged_s:.3g} s in the "
            "given profile; check its depth range and units, and the sensors' depths.",
        )
    notch_hz, highest_hz = 0.25 / travel_time_s, shear.term.knots_hz[-1]
    if highest_hz < 2 * notch_hz:
        notes.caution(
            "band-below-resonance",
            f"The band ends at {highest_hz:.3g} Hz and the array first resonates near "
            f"{notch_hz:.3g} Hz, so its layers and Q are barely resolved; raise max_frequency_hz "
            "if the records allow.",
        )
