"""H/V of ambient noise, window by window, and which windows to reject."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import obspy

from siteinv.compute import signals
from siteinv.data_io.records.catalogue import Event
from siteinv.data_io.records.channels import Metadata, Sensor
from siteinv.data_io.study.settings.ratios import Settings
from siteinv.notes import Notes
from siteinv.processing.network.ratios import highest_peak, lognormal
from siteinv.processing.network.record_spectra import mean_horizontal
from siteinv.processing.records.preparation import Record, prepare
from siteinv.processing.records.smoothing import smoother
from siteinv.processing.records.spectra import fourier, padded_size
from siteinv.processing.records.windows import window

WINDOW_S = 60.0
_PEAK_SIGMAS = 2.0


def noise_windows(
    stream: obspy.Stream, metadata: Metadata, settings: Settings, notes: Notes
) -> Iterator[dict[str, Any]]:
    """Each sensor's windows in turn: ``log_ratio``, and in ``rejected`` why not, or "".

    Each window is checked on its own, so that a gap or a spike costs one window and no more.
    """
    length = settings.window_s or WINDOW_S
    sensors: dict[str, tuple[Sensor, obspy.Stream]] = {}
    for trace in stream:
        if channel := metadata.describe(trace, notes):
            sensors.setdefault(channel.sensor.id, (channel.sensor, obspy.Stream()))[1].append(trace)
    for sensor, traces in sensors.values():
        names = {trace.id for trace in traces}
        if len(names) < 3:
            notes.leave_out(sensor.id, "H/V of noise needs all three components")
            continue
        start = max(min(t.stats.starttime for t in traces if t.id == name) for name in names)
        delta = max(trace.stats.delta for trace in traces)
        count = int((max(t.stats.endtime for t in traces) - start + 1.5 * delta) / length)
        if not count:
            notes.leave_out(sensor.id, f"it is shorter than a window of {length:g} s")
        for time in (start + k * length for k in range(count)):
            faults, event = Notes(), Event(str(time), time, exact_time=False)
            records = prepare(event, traces.slice(time, time + length - delta), metadata, faults)
            sound = records and len(records[0].channels) == 3
            row = {"station": sensor.station, "sensor": sensor.id, "time": time.datetime}
            if not sound or records[0].size < 0.98 * length * records[0].rate_hz:
                reasons = [f"{what}: {reason}" for what, reason, _ in faults.left_out]
                empty = np.full(settings.frequency_count, np.nan)
                yield row | {"rejected": (*reasons, "a gap")[0], "log_ratio": empty}
                continue
            burst = (
                "transients" in settings.rejection and sta_lta(records[0]) > settings.max_sta_lta
            )
            ratio = noise_hv(records[0], settings)
            yield row | {"rejected": "a burst" if burst else "", "log_ratio": ratio}


def noise_hv(record: Record, settings: Settings) -> np.ndarray:
    """ln(H/V) of a whole record. As in Geopsy, amplitudes are combined first and then smoothed."""
    span, frequency = window(record, 0, np.inf, settings.taper), settings.frequency_hz
    size = padded_size(span, record.rate_hz, settings.min_frequency_hz)
    samples = signals.detrended([*record.component("horizontal"), *record.component("vertical")])
    amplitude = np.abs(fourier(samples, record.rate_hz, span, size))
    both = np.column_stack([mean_horizontal(amplitude[:2], settings.horizontals), amplitude[2]])
    horizontal, vertical = (smoother(settings, size, record.rate_hz) @ both).T
    inside = (frequency >= max(record.band_hz[0], 2 / span.length_s)) & (
        frequency <= record.band_hz[1]
    )
    return np.where(inside, np.log(horizontal / vertical), np.nan)


def sta_lta(record: Record) -> float:
    """The mean amplitude of the strongest second over that of the median one, in any channel."""
    second = max(1, min(round(record.rate_hz), record.size // 4))
    size = np.abs(signals.detrended(record.channels))[:, : record.size // second * second]
    levels = size.reshape(len(size), -1, second).mean(axis=2)
    return float(np.max(levels.max(axis=1) / np.median(levels, axis=1)))


def stray_peaks(log_ratio: np.ndarray, frequency_hz: np.ndarray) -> np.ndarray:
    """Flags of windows whose highest peak is over two standard deviations from the others'.

    Rejection repeats until the scatter changes by under 0.01 in ln f, or half have gone.
    """
    peaks = np.log([highest_peak(curve, frequency_hz)[0] for curve in log_ratio])
    while True:
        mean, std, _ = lognormal(peaks)
        kept = np.where(np.abs(peaks - mean) > _PEAK_SIGMAS * std, np.nan, peaks)
        if np.isfinite(kept).sum() < peaks.size / 2:
            return np.isnan(peaks)
        if not std - lognormal(kept).std > 0.01:
            return np.isnan(kept)
        peaks = kept
