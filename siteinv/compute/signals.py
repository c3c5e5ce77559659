"""Tapers, filters and peaks. ``scipy.signal`` has them too, but takes half a second to load."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.linalg import lapack

_POLE = np.exp(0.75j * np.pi)
"""Of Butterworth's second-order low-pass with its corner at 1; the other is its conjugate."""


def tukey(count: int, share: float) -> np.ndarray:
    """A taper whose two cosine ramps together take this share of it."""
    if count < 2 or share <= 0:
        return np.ones(count)
    from_an_end = np.minimum(np.arange(count), np.arange(count)[::-1]) / (count - 1)
    return np.sin(np.pi * np.minimum(from_an_end / min(share, 1), 0.5)) ** 2


def detrended(samples: ArrayLike) -> np.ndarray:
    """Each row less its best straight line."""
    samples = np.asarray(samples, float)
    time = np.arange(samples.shape[-1]) - (samples.shape[-1] - 1) / 2
    level = samples - samples.mean(axis=-1, keepdims=True)
    return level - (level @ time / (time @ time or 1.0))[..., None] * time


def convolved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The whole convolution of two series."""
    count = first.size + second.size - 1
    size = fft.next_fast_len(count, real=True)
    return fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:count]


def filtered(
    rows: np.ndarray, rate_hz: float, low_hz: float, high_hz: float | None = None
) -> np.ndarray:
    """Through a causal Butterworth band-pass of second order; a high-pass without ``high_hz``."""
    low = np.tan(np.pi * low_hz / rate_hz)
    if high_hz is None:
        return _section(rows, np.array([1.0, -2.0, 1.0]), low / _POLE)
    high = np.tan(np.pi * high_hz / rate_hz)
    for pole in np.roots([1, (low - high) * _POLE, low * high]):
        rows = _section(rows, (high - low) * np.array([1.0, 0.0, -1.0]), pole)
    return rows


def _section(rows: np.ndarray, numerator: np.ndarray, pole: complex) -> np.ndarray:
    """The recursion of a pole and its conjugate, by the bilinear map, as a triangular system."""
    denominator = np.array([abs(1 - pole) ** 2, 2 * abs(pole) ** 2 - 2, abs(1 + pole) ** 2])
    count = rows.shape[1]
    driven = np.array([np.convolve(row, numerator / denominator[0])[:count] for row in rows])
    bands = np.tile(denominator / denominator[0], (count, 1))
    return lapack.dtbtrs(bands.T, driven.T, uplo="L", diag="U", overwrite_b=True)[0].T


def peaks(curve: np.ndarray, prominence: float = 0.0) -> np.ndarray:
    """The places of the maxima that are at least so prominent. A flat one is at its middle."""
    steps = np.diff(curve)
    moves = np.flatnonzero(steps)
    turns = np.flatnonzero((steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0))
    places = (moves[turns] + 1 + moves[turns + 1]) // 2
    return places[prominences(curve, places) >= prominence] if prominence else places


def prominences(curve: np.ndarray, places: np.ndarray) -> np.ndarray:
    """How far one must go down from each peak, on its better side, to a higher point or an end."""
    offsets, tops = np.arange(curve.size) - places[:, None], curve[places, None]
    higher = ~(curve <= tops)
    floors = []
    for distance in (offsets, -offsets):
        wall = np.where(higher & (distance > 0), distance, curve.size).min(axis=1, keepdims=True)
        floors.append(np.where((distance > 0) & (distance < wall), curve, tops).min(axis=1))
    return tops[:, 0] - np.maximum(*floors)
