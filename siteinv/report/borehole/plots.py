"""The figures of a borehole inversion."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from siteinv.data_io.results.findings import Findings
from siteinv.report.ground.plots import MEASURES
from siteinv.report.page import style
from siteinv.report.page.depth_plots import (
    by_pair,
    direct_wave,
    legend_below,
    pair_panel,
)


def whole_column(findings: Findings, axes: Sequence[Axes]) -> None:
    """The top over the deepest sensor in each event, and the direct S wave between them."""
    table, (ratio, pulse) = findings.tables["whole_column"], axes
    events = table.pivot(index="frequency_hz", columns="event", values="observed")
    lines = ratio.plot(events.index, events, color=style.GREY, lw=0.5, alpha=0.7)
    lines[0].set_label("Events")
    ratio.plot(
        events.index, np.exp(np.log(events).mean(axis=1)), color=style.INK, label="Their mean"
    )
    rows = table.drop_duplicates("frequency_hz").sort_values("frequency_hz")
    style.band(ratio, rows.frequency_hz, rows, "predicted", label="Posterior, 90 %")
    ratio.set_yscale("log")
    pair_panel(ratio, ("horizontal", table.top_m.iloc[0], table.bottom_m.iloc[0]), "Ratio")
    low, _, high = findings.summary["travel_time_s"].values()
    direct_wave(pulse, findings, "horizontal")
    if findings.summary["depths_m"][0] == 0:
        pulse.axvspan(low, high, color=style.BLUE, alpha=0.25, lw=0)
    legend_below(axes)


def ratios(vertical: bool, findings: Findings, axes: Sequence[Axes]) -> None:
    """Observed and predicted amplitude ratios."""
    fit = findings.tables["fit"]
    groups = by_pair(fit[(fit.component == "vertical") == vertical])
    for ax, (key, rows) in zip(axes, groups, strict=False):
        if "event_sigma" in rows and rows.event_sigma.notna().any():
            spread = (
                rows.observed / np.exp(rows.event_sigma),
                rows.observed * np.exp(rows.event_sigma),
            )
            ax.fill_between(
                rows.frequency_hz, *spread, color=style.GREY, alpha=0.3, lw=0, label="Events, ±1σ"
            )
        ax.plot(rows.frequency_hz, rows.observed, "o", ms=2.2, color=style.INK, label="Observed")
        if "predicted_p05" in rows:
            edges = rows.predicted_p05, rows.predicted_p95
            ax.fill_between(rows.frequency_hz, *edges, color=style.BLUE, alpha=0.35, lw=0)
        ax.plot(rows.frequency_hz, rows.predicted, color=style.BLUE, lw=1.1, label="Predicted")
        ax.set_yscale("log")
        pair_panel(ax, key, "Ratio")
    style.hide_unused(axes, len(groups))
    legend_below(axes)


def coherency(findings: Findings, axes: Sequence[Axes]) -> None:
    """Observed and predicted coherence of the horizontals, and how far the phase is missed."""
    groups = by_pair(findings.tables["fit"].query("component != 'vertical'"))
    for ax, (key, rows) in zip(axes, groups, strict=False):
        miss = np.radians(rows.observed_phase_deg - rows.predicted_phase_deg)
        for part, colour, marker, name in (
            (np.cos, style.INK, "o", "Observed, in phase with the prediction"),
            (np.sin, style.RED, "^", "Observed, across it"),
        ):
            observed = rows.observed_coherence * part(miss)
            ax.plot(rows.frequency_hz, observed, marker, ms=2.2, color=colour, label=name)
        ax.plot(rows.frequency_hz, rows.predicted_coherence, color=style.BLUE, label="Predicted")
        ax.set_ylim(-0.6, 1.05)
        pair_panel(ax, key, "Coherency")
    style.hide_unused(axes, len(groups))
    legend_below(axes)


def trade_offs(findings: Findings, axes: Sequence[Axes]) -> None:
    """Pairs of quantities that the data leave entangled."""
    posterior, truth = findings.arrays["posterior"], findings.summary.get("truth", {})
    pairs = [
        ("angle_deg", "travel_time_s"),
        ("vs30_m_s", "travel_time_s"),
        ("q_exponent", "t_star_s"),
        ("incoherence", "t_star_s"),
    ]
    every = max(1, posterior["mode"].size // 1500)
    modes = posterior["mode"].values.ravel()[::every]
    for ax, (x, y) in zip(axes, pairs, strict=True):
        across, up = (posterior[name].values.ravel()[::every] for name in (x, y))
        for mode in np.unique(modes):
            colour, dots = style.COLOURS[mode % len(style.COLOURS)], modes == mode
            ax.plot(across[dots], up[dots], "o", c=colour, ms=2, mew=0, alpha=0.35, rasterized=True)
        if y in truth:
            ax.axhline(truth[y], color=style.INK, lw=0.8)
        if x in truth:
            ax.axvline(truth[x], color=style.INK, lw=0.8)
        ax.set(xlabel=MEASURES[x], ylabel=MEASURES[y])
