"""Ratios that were computed elsewhere, as the observations that records would have given."""

import numpy as np
import pandas as pd

from siteinv.compute import signals
from siteinv.data_io.study.settings import Band
from siteinv.processing.borehole.cross_spectra import Observations, Pair
from siteinv.processing.records.smoothing import smoother

USUAL_EVENTS = 5
"""Behind a mean that does not say."""
_WINDOW_S, _LINES_PER_HZ = 20.0, 200
_PROMINENCE, _LEAST_PEAK = 0.35, 1.8
"""In ln(ratio), and as a ratio: what a resonance has, and a ripple below it has not."""
_CYCLES_AT_RESONANCE = 0.28
"""The travel time times the first resonance: 1/4 in uniform ground, more where Vs rises."""


def first_resonance_hz(rows: pd.DataFrame) -> float:
    """The first clear peak of a pair's mean ratio, where the lower sensor is on a node; or NaN."""
    grid = np.geomspace(rows.frequency_hz.min(), rows.frequency_hz.max(), 400)
    mean = pd.DataFrame([_on(grid, one, np.log(one.ratio)) for _, one in rows.groupby("event")])
    curve = mean.mean().interpolate().rolling(5, center=True, min_periods=1).mean().to_numpy()
    peaks = signals.peaks(curve, _PROMINENCE)
    peaks = peaks[curve[peaks] >= np.log(_LEAST_PEAK)]
    return float(grid[peaks[0]]) if peaks.size else np.nan


def rough_delays(table: pd.DataFrame, logged_s: np.ndarray | None) -> np.ndarray | None:
    """From each depth to the surface, by the resonances, or else by a log; good to about 30 %."""
    depths = np.union1d(table.top_m, table.bottom_m)
    times = {
        float(rows.bottom_m.iloc[0]): _CYCLES_AT_RESONANCE / first_resonance_hz(rows)
        for _, rows in table.sort_values("top_m").groupby(["bottom_m", "top_m"])
    }
    known = {0.0: 0.0} | {depth: time for depth, time in times.items() if np.isfinite(time)}
    if len(known) == 1:
        return logged_s
    # Where a level shows no peak, Vs is taken to grow as the fourth root of depth.
    stretched, seen = depths**0.75, np.array(list(known)) ** 0.75
    delays = np.interp(stretched, seen, list(known.values())) * np.maximum(stretched / seen[-1], 1)
    return np.maximum.accumulate(delays) + 1e-5 * depths


def _on(frequency_hz: np.ndarray, rows: pd.DataFrame, values: pd.Series) -> np.ndarray:
    """A column at other frequencies; NaN outside the table's band."""
    column = values.groupby(np.log(rows.frequency_hz)).mean()
    known, wanted = column.index.to_numpy(), np.log(frequency_hz)
    is_inside = (wanted > known[0] - 1e-9) & (wanted < known[-1] + 1e-9)
    return np.where(is_inside, np.interp(wanted, known, column), np.nan)


def observations_of(
    table: pd.DataFrame, component: str, band: Band, smoothed_in: str
) -> Observations:
    """One component's rows on the band's frequencies, with no coherency and no noise.

    A mean stands as two events, on either side of it by its standard error.
    """
    groups = [rows for _, rows in table.groupby(["top_m", "bottom_m"])]
    pairs: list[Pair] = [(float(g.top_m.iloc[0]), float(g.bottom_m.iloc[0])) for g in groups]
    frequency, events = band.frequency_hz, sorted(set(table.event))
    ratios = np.full((len(events), len(pairs), frequency.size), np.nan)
    for p, rows in enumerate(groups):
        for event, own in rows.groupby("event"):
            ratios[events.index(event), p] = _on(frequency, own, np.log(own.ratio))
    if events == [""]:
        errors = [
            _on(frequency, rows, rows.sigma_ln / np.sqrt(rows["count"].fillna(USUAL_EVENTS)))
            for rows in groups
        ]
        ratios, events = ratios + np.multiply.outer([1, -1], np.nan_to_num(errors)), ["+", "-"]
    return _observations(component, band, pairs, events, ratios, smoothed_in)


def of_events(whole: Observations, names: set[str]) -> Observations:
    """Those of some of a table's events."""
    kept = [k for k, name in enumerate(whole.events) if name in names]
    events = [whole.events[k] for k in kept]
    ratios = whole.log_ratio[kept]
    return _observations(
        whole.component, whole.band, whole.pairs, events, ratios, whole.smoothed_in
    )


def _observations(
    component: str,
    band: Band,
    pairs: list[Pair],
    events: list[str],
    ratios: np.ndarray,
    smoothed_in: str | None,
) -> Observations:
    rate_hz = 2 * np.ceil(1.5 * band.max_frequency_hz + band.hanning_width_hz)
    size = int(rate_hz * _LINES_PER_HZ)
    operator, counts = smoother(band, size, rate_hz), np.isfinite(ratios).sum(axis=0)
    return Observations(
        component,
        band,
        pairs,
        events,
        ratios,
        coherency=np.where(np.isfinite(ratios), 0j, np.nan),
        weights=[{(size, rate_hz): operator.multiply(n[:, None]).tocsr()} for n in counts],
        noise=np.zeros((*ratios.shape[:2], 2, band.frequency_count)),
        signal_scale=np.ones(ratios.shape),
        delays_s=np.zeros(len(pairs)),
        window_s=_WINDOW_S,
        channels=1,
        smoothed_in=smoothed_in,
    )
