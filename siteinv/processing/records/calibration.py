"""From a channel's samples to ground acceleration."""

import warnings
import weakref

import numpy as np
from obspy.core.inventory import Response
from scipy import fft

from siteinv.compute import signals
from siteinv.data_io.records.channels import Channel

_USABLE_NYQUIST = 0.8
_PLATEAU_FROM_HZ = 0.1
"""Where a site's band begins."""
_tabulated: dict[tuple[int, float], tuple[np.ndarray, np.ndarray]] = {}


def to_acceleration(
    samples: np.ndarray, rate_hz: float, channel: Channel
) -> tuple[np.ndarray, tuple[float, float]]:
    """Acceleration in m/s² (or counts, if nothing calibrates them), and the band in which it holds.

    No filter or window shapes the spectrum inside that band, so none can pass for attenuation.
    """
    unit, (lowest, highest) = channel.unit, channel.band_hz
    band = lowest, min(highest, _USABLE_NYQUIST * rate_hz / 2)
    samples = (samples - samples.mean()) * (channel.sign * unit.to_si)
    if channel.response is None and unit.derivative in (None, 2):
        return samples, band
    size = fft.next_fast_len(2 * samples.size, real=True)
    frequency = fft.rfftfreq(size, 1 / rate_hz)
    correction = (2j * np.pi * frequency) ** (2 - (unit.derivative or 0))
    if channel.response is not None:
        inverse, band = _inverse_response(channel, rate_hz, frequency, band[1])
        correction, band = correction * inverse, (max(lowest, band[0]), band[1])
    ramp = min(0.05, rate_hz / samples.size)
    tapered = signals.detrended(samples) * signals.tukey(samples.size, ramp)
    roll_off = np.sin(np.pi / 2 * np.clip((1 - 2 * frequency / rate_hz) / 0.1, 0, 1)) ** 2
    return fft.irfft(fft.rfft(tapered, size) * correction * roll_off, size)[: samples.size], band


def _inverse_response(
    channel: Channel, rate_hz: float, frequency: np.ndarray, highest: float
) -> tuple[np.ndarray, tuple[float, float]]:
    """1/response with a water level, and the band where it is within 20 dB below and 6 dB above.

    Both go by the quantity in which the response is flat, whichever it is declared in.
    """
    assert channel.response is not None
    grid, values = _tabulate(channel.response, rate_hz)
    order, level = _plateau(grid, np.abs(values), channel.unit.derivative or 0, highest)
    gain = np.abs(values) / (level * grid**order)
    band = (
        float(grid[np.argmax(gain >= 0.1)]),
        min(highest, float(grid[gain >= 0.5].max(initial=0))),
    )
    flat = level * np.maximum(frequency, grid[0]) ** order
    modulus = np.interp(frequency, grid, np.maximum(gain, 0.01)) * flat
    return np.exp(-1j * np.interp(frequency, grid, np.unwrap(np.angle(values)))) / modulus, band


def _plateau(
    grid: np.ndarray, modulus: np.ndarray, declared: int, highest: float
) -> tuple[int, float]:
    """The power of frequency that a response follows over the most octaves, and its level there.

    That is 0 if it is flat as declared, and 2 for an accelerometer declared in displacement.
    """
    steps = np.geomspace(min(_PLATEAU_FROM_HZ, highest / 100), highest, 100)
    logs = np.interp(np.log(steps), np.log(grid), np.log(np.maximum(modulus, 1e-300)))
    slopes = np.gradient(logs, np.log(steps))
    orders = sorted((derivative - declared for derivative in range(3)), key=abs)
    along = {order: np.abs(slopes - order) < 0.5 for order in orders}
    order = max(orders, key=lambda order: along[order].sum())
    levels = (logs - order * np.log(steps))[along[order] if along[order].any() else slice(None)]
    return order, float(np.exp(np.median(levels)))


def _tabulate(response: Response, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Counts per input unit on a fine grid, evaluated once per channel epoch."""
    key, sensitivity = (id(response), rate_hz), response.instrument_sensitivity
    if key not in _tabulated:
        grid = np.union1d(np.geomspace(1e-3, rate_hz / 2, 400), np.linspace(0.5, rate_hz / 2, 300))
        values = np.full(grid.size, complex(sensitivity.value))
        if response.response_stages:
            at = np.append(grid, sensitivity.frequency or grid[0])
            try:
                with warnings.catch_warnings(action="ignore"):
                    shape = response.get_evalresp_response_for_frequencies(
                        at, output="DEF", hide_sensitivity_mismatch_warning=True
                    )
            except Exception as error:
                raise ValueError(f"its response cannot be evaluated ({error})") from None
            # The stages give the shape and the stated sensitivity the level, in its stated unit.
            values = shape[:-1] * abs(sensitivity.value / shape[-1])
        _tabulated[key] = grid, values
        weakref.finalize(response, _tabulated.pop, key, None)
    return _tabulated[key]
