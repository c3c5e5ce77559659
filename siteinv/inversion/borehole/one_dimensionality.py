"""Whether a site behaves as flat layers, judged by what a fitted profile cannot take up.

The scatter between events and the correlation with a log are the two measures of Thompson et al.
(2012), Soil Dyn. Earthq. Eng. 41, 32-43. A fitted profile correlates well with almost any ratio, so
in its place stands the coherence between the sensors, which no layering can lower.
"""

from typing import Any

import numpy as np

from siteinv.compute import signals

_LOW_SCATTER, _GOOD_CORRELATION = 0.35, 0.6
"""Thompson's thresholds."""
_COHERENT = 0.71
"""Above this, more than half of the power is that of one plane wave."""


def first_peaks(theory: np.ndarray) -> slice:
    """From the first to the fourth peak of a ratio, as far as it has them."""
    peaks = signals.peaks(theory)
    return slice(peaks[0] if peaks.size > 1 else 0, peaks[3] + 1 if peaks.size > 3 else None)


def thompson_measures(log_ratios: np.ndarray, theory: np.ndarray) -> tuple[float, float]:
    """Scatter of events' ratios, and their mean's correlation with theory, over the first peaks."""
    band = first_peaks(theory)
    ratios = np.ma.masked_invalid(log_ratios[:, band])
    seen = ratios.count(axis=0)
    sigma = np.median(ratios.std(axis=0, ddof=1)[seen > 1].data) if np.any(seen > 1) else np.nan
    pair = np.exp(ratios.mean(axis=0).data[seen > 0]), theory[band][seen > 0]
    return float(sigma), float(np.corrcoef(*pair)[0, 1]) if pair[0].size > 3 else np.nan


def category(sigma: float, agreement: float, good: float) -> str | None:
    """L or H for low or high scatter, and G or P for good or poor agreement with flat layers."""
    if np.isnan(sigma) or np.isnan(agreement):
        return None
    return ("L" if sigma < _LOW_SCATTER else "H") + ("G" if agreement > good else "P")


def one_dimensionality(
    log_ratios: np.ndarray, fitted: np.ndarray, coherence: np.ndarray, logged: np.ndarray | None
) -> dict[str, Any]:
    """From the top over the deepest sensor: each event's, the fitted one, and the log's.

    ``coherence`` is the share that is left of what flat layers would give, at each frequency.
    """
    count = np.isfinite(log_ratios).sum(axis=0)
    seen = count >= min(count.max(), max(2, count.max() / 2))
    log_ratios, fitted, coherence = log_ratios[:, seen], fitted[seen], coherence[seen]
    sigma, correlation = thompson_measures(log_ratios, fitted)
    share = float(np.median(coherence[first_peaks(fitted)]))
    found = {
        "inter_event_sigma": sigma,
        "correlation": correlation,
        "coherence": share,
        "category": category(sigma, share, _COHERENT),
    }
    if logged is None:
        return found
    sigma, correlation = thompson_measures(log_ratios, logged[seen])
    return found | {
        "log_correlation": correlation,
        "log_category": category(sigma, correlation, _GOOD_CORRELATION),
    }
