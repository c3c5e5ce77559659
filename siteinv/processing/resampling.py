"""Putting samples on another time axis without touching their spectrum."""

import numpy as np
from obspy.signal.interpolation import lanczos_interpolation
from scipy import signal

_REACH = 32


def resample(
    samples: np.ndarray, rate_hz: float, offset_s: float, new_rate_hz: float, count: int
) -> np.ndarray:
    """``count`` samples at a new rate, from ``offset_s`` after the first old one.

    The spectrum is kept up to 0.8 of the lower Nyquist frequency. Beyond the record is zero.
    """
    first, step = offset_s * rate_hz, rate_hz / new_rate_hz
    margin = _REACH + int(max(0.0, -first, first + step * count - samples.size)) + 2
    if abs(first - round(first)) < 1e-3 and abs(step - 1) * count < 1e-3:
        return np.pad(samples, margin)[margin + round(first) :][:count]
    if step > 1.01:
        taps = signal.firwin(2 * int(_REACH * step) + 1, 0.9 / step, window=("kaiser", 8.0))
        samples = signal.oaconvolve(samples, taps, mode="same")
    padded = np.pad(samples, margin)
    return lanczos_interpolation(padded, -margin, 1.0, first, step, count, _REACH, "blackman")
