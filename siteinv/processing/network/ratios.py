"""Spectral ratios of many events or windows: their lognormal statistics and their peaks."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from siteinv.compute import signals
from siteinv.processing.network.record_spectra import Spectra

_CLEAR = np.log(2.0)


class Curves(NamedTuple):
    """ln(ratio) at one station, shaped (event or window, frequency); NaN where not usable."""

    station: str
    kind: str
    log_ratio: np.ndarray


class Lognormal(NamedTuple):
    """Statistics of logarithms along the first axis."""

    mean: np.ndarray
    std: np.ndarray
    number: np.ndarray

    def interval_of_median(self, name: str) -> dict[str, np.ndarray]:
        """Student's 90 % interval of the geometric mean; open where there is one value only."""
        reach = special.stdtrit(self.number - 1, 0.95) * self.std / np.sqrt(np.fmax(self.number, 1))
        steps = {"p05": -reach, "p50": 0.0, "p95": reach}
        return {f"{name}_{key}": np.exp(self.mean + step) for key, step in steps.items()}


def lognormal(logs: np.ndarray) -> Lognormal:
    """Mean, standard deviation and number of the values that are not NaN."""
    number = np.isfinite(logs).sum(axis=0)
    mean = np.nansum(logs, axis=0) / np.where(number > 0, number, np.nan)
    variance = np.nansum((logs - mean) ** 2, axis=0) / np.where(number > 1, number - 1, np.nan)
    return Lognormal(mean, np.sqrt(variance), number)


def hv_ratios(spectra: Spectra) -> list[Curves]:
    """Horizontal over vertical at each station: the receiver-function method."""
    ratio = spectra.log_amplitude("horizontal") - spectra.log_amplitude("vertical")
    return _by_station(spectra.records, "hv", ratio)


def standard_ratios(
    spectra: Spectra, reference: str, gamma: float = 0.0, component: str = "horizontal"
) -> list[Curves]:
    """Each station over the reference in the same event, times (distance ratio)^gamma."""
    records, logs = spectra.records, spectra.log_amplitude(component)
    if gamma:
        logs = logs + gamma * np.log(records.distance_km.to_numpy())[:, None]
    partner = reference_rows(records, reference)
    ratio = np.where(partner[:, None] >= 0, logs - logs[partner], np.nan)
    return _by_station(records, "ssr", ratio)


def reference_rows(records: pd.DataFrame, reference: str) -> np.ndarray:
    """For each record the row of its event at the reference; −1 if there is none, or it is that."""
    own = (records.station == reference).to_numpy()
    rows = pd.Series(np.flatnonzero(own), records.event[own])
    return np.where(own, -1, records.event.map(rows).fillna(-1)).astype(int)


def _by_station(records: pd.DataFrame, kind: str, log_ratio: np.ndarray) -> list[Curves]:
    useful = records[np.isfinite(log_ratio).any(axis=1)]
    return [
        Curves(str(station), kind, log_ratio[rows.index])
        for station, rows in useful.groupby("station")
    ]


def well_sampled(statistics: Lognormal) -> np.ndarray:
    """The mean curve where at least a third of the usual number of curves make it."""
    return np.where(statistics.number >= statistics.number.max() / 3, statistics.mean, np.nan)


def highest_peak(log_curve: np.ndarray, frequency_hz: np.ndarray) -> tuple[float, float]:
    """Frequency and amplitude of the highest local maximum, refined by a parabola; else NaN."""
    places = _maxima(log_curve)
    if not places.size:
        return np.nan, np.nan
    return _refined(log_curve, frequency_hz, places[np.argmax(log_curve[places])])


def fundamental_peak(log_curve: np.ndarray, frequency_hz: np.ndarray) -> tuple[float, float]:
    """The highest peak, unless a clear one lies below it.

    A clear peak exceeds 2 and stands a factor 2 above both its sides, or a factor 1.5 if it has
    half the height of the highest.
    """
    places = _maxima(log_curve)
    if not places.size:
        return np.nan, np.nan
    heights = log_curve[places]
    rise = signals.prominences(log_curve, places)
    needed = np.where(heights > heights.max() - _CLEAR, np.log(1.5), _CLEAR)
    clear = (heights > _CLEAR) & (rise > needed)
    return _refined(log_curve, frequency_hz, places[np.argmax(clear | (heights == heights.max()))])


def _maxima(curve: np.ndarray) -> np.ndarray:
    return 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))


def _refined(log_curve: np.ndarray, frequency_hz: np.ndarray, at: int) -> tuple[float, float]:
    low, top, high = log_curve[at - 1 : at + 2]
    shift = (low - high) / (2 * (low - 2 * top + high))
    place = np.interp(shift, [-1, 0, 1], np.log(frequency_hz[at - 1 : at + 2]))
    return float(np.exp(place)), float(np.exp(top - (low - high) * shift / 4))


def peak_frequencies(log_ratio: np.ndarray, frequency_hz: np.ndarray, f0_hz: float) -> np.ndarray:
    """The frequency of each curve's highest peak within a factor 2 of the mean curve's."""
    near = np.abs(np.log(frequency_hz / f0_hz)) <= np.log(2)
    return np.array([highest_peak(curve[near], frequency_hz[near])[0] for curve in log_ratio])
