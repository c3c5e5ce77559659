"""An array's records as covariances in windows of time and frequency."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from siteinv.compute import signals

_OVERSAMPLING, _LOUD_ALONE = 3, 30.0


class Windows(NamedTuple):
    """Analytic samples shaped (window, component, sensor, time), weighted to sum to energy.

    Windows overlap by half, and their squared samples add up to ∫x²dt of the filtered records.
    """

    samples: np.ndarray
    detuned: np.ndarray
    """The same with each frequency f weighted by f / ``mean_hz`` − 1."""
    centre_s: np.ndarray
    mean_hz: np.ndarray
    """The centroid of each window's spectrum, shaped (window, component)."""
    snapshots: float
    smear: float
    disturbed: int
    """How many windows were silenced, because one sensor was far louder than the others."""


class Spectra(NamedTuple):
    """Fourier transforms shaped (component, sensor, frequency), of padded records."""

    values: np.ndarray
    period_s: float
    length_s: float


def spectra_of(samples: np.ndarray, rate_hz: float, margin_s: float) -> Spectra:
    """Transform records shaped (component, sensor, time), with room for the filters to ring."""
    count = samples.shape[-1]
    size = fft.next_fast_len(count + int(margin_s * rate_hz), real=True)
    tapered = signals.detrended(samples) * signals.tukey(count, min(0.04, 4 * rate_hz / count))
    return Spectra(fft.rfft(tapered, size) / rate_hz, size / rate_hz, count / rate_hz)


def band_weight(offset: np.ndarray) -> np.ndarray:
    """The cosine filter, at offsets from a band's centre in half widths."""
    return np.cos(np.pi / 2 * offset)


def _passed(spectra: Spectra, centre_hz: float, half_width: float) -> tuple[np.ndarray, np.ndarray]:
    """A band's bins, and the filtered spectra in them."""
    offset = (np.arange(spectra.values.shape[-1]) / spectra.period_s / centre_hz - 1) / half_width
    bins = np.flatnonzero(np.abs(offset) < 1)
    return bins, spectra.values[..., bins] * band_weight(offset[bins])


def band_energy(spectra: Spectra, centre_hz: float, half_width: float) -> np.ndarray:
    """∫x²dt of each filtered record."""
    passed = _passed(spectra, centre_hz, half_width)[1]
    return 2 * np.sum(np.abs(passed) ** 2, axis=-1) / spectra.period_s


def windows_at(spectra: Spectra, centre_hz: float, half_width: float, cycles: float) -> Windows:
    """Hann windows of so many cycles, in a cosine band that ends ``half_width`` from its centre."""
    bins, passed = _passed(spectra, centre_hz, half_width)
    size = fft.next_fast_len(int(bins.size * max(_OVERSAMPLING, 4 / (half_width * cycles))))
    step_s = spectra.period_s / size
    # The band is moved down to 0 Hz, which leaves every covariance as it is.
    analytic, turning = (
        fft.ifft(values, size) * np.sqrt(2 / step_s)
        for values in (passed, passed * (bins / spectra.period_s))
    )
    hop = max(1, round(cycles / centre_hz / 2 / step_s))
    length = int(np.ceil(spectra.length_s / step_s))
    centres = np.arange(0, length + hop - 1, hop)
    places = centres[:, None] + np.arange(-hop, hop)
    weights = np.cos(np.pi / 2 * np.arange(-hop, hop) / hop) * ((places >= 0) & (places < length))
    samples, slopes = (
        np.moveaxis(series[..., places % size] * weights, 2, 0) for series in (analytic, turning)
    )
    by_sensor = np.sum(np.abs(samples) ** 2, axis=(1, 3))
    usual = np.maximum(np.median(by_sensor, axis=1), 1e-8 * np.median(by_sensor.max(axis=0)))
    is_disturbed = by_sensor.max(axis=1) > _LOUD_ALONE * usual
    samples[is_disturbed] = slopes[is_disturbed] = 0
    energy = np.sum(np.abs(samples) ** 2, axis=(2, 3))
    moment = np.sum(samples.conj() * slopes, axis=(2, 3)).real
    mean_hz = np.divide(moment, energy, out=np.full_like(energy, centre_hz), where=energy > 0)
    mean_hz = np.clip(mean_hz, centre_hz * (1 - half_width), centre_hz * (1 + half_width))
    # The equivalent widths of a squared cosine are 4/3 of its half width.
    snapshots = np.hypot(1, 8 / 9 * half_width * min(cycles, centre_hz * spectra.length_s))
    return Windows(
        samples,
        slopes / mean_hz[..., None, None] - samples,
        np.minimum(centres * step_s, spectra.length_s),
        mean_hz,
        float(snapshots),
        0.36 * half_width,
        int(is_disturbed.sum()),
    )
