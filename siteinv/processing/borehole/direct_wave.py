"""The direct wave between two levels, as a single pulse at its travel time.

In any stack of layers, top over bottom is a pure delay times a minimum-phase filter, which holds
all the echoes. Those echoes split a deconvolved pulse and pull it early. The filter's phase follows
from the amplitude ratio alone, so it can be taken out, and the delay is what remains.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from siteinv.compute import signals
from siteinv.processing.borehole.levels import ArrayEvent, slow_travel_time_s
from siteinv.processing.records.spectra import fourier, noise_scale
from siteinv.processing.records.windows import Window, change_point

LAG_STEP_S = 0.002
_BAND_TOPS_HZ, _LOWEST_HZ = (3.0, 6.0, 12.0, 20.0), 0.4
_CYCLES = 3.0
"""A band is used if so many of its shortest periods fit into a slow travel time."""
_SMOOTHING_HZ = 0.5
_HIGHEST_HZ = 25.0
"""Recorders' anti-alias filters and sensors' housings spoil the ratio above this."""
_LEAST_POWER_RATIO = 9.0
"""Signal over noise at which a frequency counts half."""
_SHARP = {"vertical": 8.0, "horizontal": 3.5}
"""Amplitude after a first break over that before it. S breaks out of the coda of P."""


def longest_time_s(height_m: float) -> float:
    """No ground is slower than this: 30 m/s near the surface, 100 m/s on average over 100 m."""
    return min(height_m / 30.0, 2 * slow_travel_time_s(height_m))


def lag_axis(height_m: float) -> np.ndarray:
    """Lags that hold any travel time across an array of this height, and noise around it."""
    steps = int(max(3.0, 1.2 * longest_time_s(height_m)) / LAG_STEP_S)
    return LAG_STEP_S * np.arange(-steps, steps + 1)


def minimum_phase(log_amplitude: np.ndarray) -> np.ndarray:
    """The phase of the causal filter with this amplitude from 0 Hz to the Nyquist frequency."""
    cepstrum = fft.irfft(log_amplitude)
    half = cepstrum.size // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return fft.rfft(cepstrum).imag


def direct_pulse(
    event: ArrayEvent, component: str, top_m: float, depth_m: float, lag_s: np.ndarray
) -> np.ndarray | None:
    """Whitened correlations shaped (level's channel, top's channel, lag); a pure delay peaks at 1.

    The short window shows the pulse where the coda is incoherent, and the whole one elsewhere.
    """
    channels = event.shared(component, top_m, depth_m)
    if channels is None:
        return None
    spans = {event.direct_window(component, depth_m), event.window(component)}
    pulses = [
        _pulse(event, channels, (top_m, depth_m), span, lag_s)
        for span in sorted(spans)
        if span.length_s > 1
    ]
    return np.mean(pulses, axis=0) if pulses else None


def _pulse(
    event: ArrayEvent,
    channels: list[np.ndarray],
    depths: tuple[float, float],
    span: Window,
    lag_s: np.ndarray,
) -> np.ndarray:
    rate, longest_s = event.top.rate_hz, max(span.length_s, (event.noise or span).length_s)
    size = 2 * fft.next_fast_len(int((longest_s / 2 + lag_s[-1]) * rate), real=True)
    frequency = fft.rfftfreq(size, 1 / rate)

    def smoothed(spectra: np.ndarray) -> np.ndarray:
        power = np.mean(np.abs(spectra) ** 2, axis=0)
        return gaussian_filter1d(power, _SMOOTHING_HZ / frequency[1], truncate=3) + 1e-300

    top, level = spectra = [fourier(samples, rate, span, size) for samples in channels]
    powers, trust = [smoothed(one) for one in spectra], np.ones(frequency.size)
    for samples, power, depth in zip(channels, powers, depths, strict=True):
        low, high = event.records[depth].band_hz
        trust *= (frequency >= low) & (frequency <= min(high, _HIGHEST_HZ))
        if event.noise:
            noise = smoothed(fourier(samples, rate, event.noise, size))
            trust *= power / (power + _LEAST_POWER_RATIO * noise_scale(span, event.noise) * noise)
    clear = trust > min(0.5, trust.max() / 2)
    if not clear.any():
        return np.zeros((len(level), len(top), lag_s.size))
    log_ratio = np.interp(frequency, frequency[clear], np.log(powers[0] / powers[1])[clear] / 2)
    weight = trust * _bands(frequency, depths[1] - depths[0]) / np.sqrt(powers[0] * powers[1])
    cross = top * level[:, None].conj() * weight * np.exp(-1j * minimum_phase(log_ratio))
    fine = fft.next_fast_len(int(size / rate / LAG_STEP_S) + size, real=True)
    lags = (np.arange(fine) - fine // 2) * size / rate / fine
    pulses = fft.fftshift(fft.irfft(cross, fine), axes=-1) * fine / 2
    return np.array([[np.interp(lag_s, lags, row) for row in rows] for rows in pulses])


def _bands(frequency_hz: np.ndarray, height_m: float) -> np.ndarray:
    """Weights in which each band counts alike. Deep arrays stay coherent only at long periods."""
    least_hz = min(_CYCLES / slow_travel_time_s(height_m), _BAND_TOPS_HZ[-1])
    rise = np.clip(frequency_hz / _LOWEST_HZ - 1, 0, 1)
    bands = [
        rise * np.clip(2.4 - 2 * frequency_hz / top, 0, 1)
        for top in _BAND_TOPS_HZ
        if top >= least_hz
    ]
    return np.mean([band / band.sum() for band in bands], axis=0)


def first_break_delay(event: ArrayEvent, component: str, top_m: float, depth_m: float) -> float:
    """By how much the top's first break of P or S trails a level's; NaN unless both are sharp."""
    channels = event.shared(component, top_m, depth_m)
    onset_s = event.p_onset_s if component == "vertical" else event.s_onset_s
    if channels is None or onset_s is None:
        return np.nan
    rate, crossing_s = event.top.rate_hz, slow_travel_time_s(max(event.records))

    def first_break(samples: np.ndarray, start_s: float, end_s: float) -> float:
        # The filter is causal, so that nothing leaks ahead of the break.
        passed = signals.filtered(samples - samples[:, :1], rate, min(2.0, rate / 10))
        energy = np.sum(passed**2, axis=0)
        first = max(0, round(start_s * rate))
        energy = energy[first : round(end_s * rate)]
        at = change_point(energy)
        before, after = energy[:at], energy[at : at + round(0.3 * rate)]
        is_sharp = at and after.mean() > _SHARP[component] ** 2 * before.mean()
        return (first + at) / rate if is_sharp else np.nan

    reach_s = crossing_s / 2 if component == "vertical" else crossing_s
    below_s = first_break(
        channels[1], onset_s - 1, onset_s + 0.6 + reach_s * (depth_m < max(event.records))
    )
    if np.isnan(below_s):
        return np.nan
    return first_break(channels[0], below_s - 1, below_s + 0.6 + reach_s) - below_s
