"""Arrivals and time windows. Times are seconds from the start of the record."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from siteinv.compute import signals
from siteinv.processing.records.preparation import Record

CRUSTAL_VP_VS = 1.73
_SHORTEST_NOISE_S = 1.5


class Window(NamedTuple):
    """A stretch of a record, with a cosine ramp of ``ramp_s`` just inside each end."""

    start_s: float
    end_s: float
    ramp_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


class Arrivals(NamedTuple):
    """Onsets of P (``None`` if the trigger cut it off) and S, and where the S time came from."""

    p_s: float | None
    s_s: float
    source: Literal["pick", "predicted", "waveform"]
    origin_s: float | None = None
    """Of the earthquake, if known exactly. Whatever precedes it is noise, even with no P seen."""


def window(record: Record, start_s: float, end_s: float, taper: float = 0.1) -> Window:
    """A window cut to the record, of which the share ``taper`` lies in its two ramps."""
    start, end = max(start_s, 0.0), min(end_s, record.size / record.rate_hz)
    return Window(start, max(start, end), taper * max(end - start, 0.0) / 2)


def tapered(samples: np.ndarray, rate_hz: float, span: Window) -> np.ndarray:
    """The samples in a window, without their mean, times the taper. Time is the last axis."""
    first, last = round(span.start_s * rate_hz), round(span.end_s * rate_hz)
    cut = samples[..., first:last]
    return (cut - cut.mean(axis=-1, keepdims=True)) * taper_of(span, cut.shape[-1])


def taper_of(span: Window, count: int) -> np.ndarray:
    """The weights of a window's samples."""
    return signals.tukey(count, 2 * span.ramp_s / span.length_s)


def change_point(energy: np.ndarray) -> int:
    """The sample at which the mean of ``energy`` most likely rises, by Akaike's criterion."""
    if energy.size < 8:
        return 0
    total, count = np.cumsum(energy + 1e-12 * energy.max() + 1e-300), np.arange(1, energy.size)
    before, after = total[:-1] / count, (total[-1] - total[:-1]) / count[::-1]
    criterion = count * np.log(before) + count[::-1] * np.log(after)
    return 4 + int(np.argmin(np.where(after > before, criterion, np.inf)[3:-3]))


def body_wave_energy(channels: list[np.ndarray], rate_hz: float) -> np.ndarray:
    """Instantaneous energy in the body-wave band; the filter is causal, so onsets stay sharp."""
    band = min(1.0, 0.05 * rate_hz), min(15.0, 0.4 * rate_hz)
    samples = np.array(channels)
    return np.sum(signals.filtered(samples - samples[:, :1], rate_hz, *band) ** 2, axis=0)


def _rises(energy: np.ndarray, start: int, end: int, shortest: int) -> list[int]:
    """Every sample between two others at which the energy clearly steps up."""
    at = start + change_point(energy[start:end])
    if (
        min(at - start, end - at) < shortest
        or energy[at:end].mean() < 2.5 * energy[start:at].mean()
    ):
        return []
    return [*_rises(energy, start, at, shortest), at, *_rises(energy, at, end, shortest)]


def _is_steady(level: np.ndarray, second: int) -> bool:
    """Whether the energy only swells and ebbs, as that of stationary motion does."""
    typical = np.median(level)
    return level.max() < 5 * typical and uniform_filter1d(level, 5 * second).max() < 2 * typical


def _onsets(record: Record, earliest_s: float) -> tuple[float | None, float]:
    """P and S from the waveform, among the rises in energy that lead up to the strongest shaking.

    P is the first rise out of the quiet that is not tiny, as a foreshock would be. S is the next
    rise that brings a fair share of the strongest horizontal shaking.
    """
    second = max(4, round(record.rate_hz))
    shaking = body_wave_energy(record.component("horizontal") or record.channels, record.rate_hz)
    everything = body_wave_energy(record.channels, record.rate_hz)
    level = uniform_filter1d(shaking, second)
    earliest = int(np.clip(earliest_s * record.rate_hz, 0, record.size - 1))
    if _is_steady(level, second):
        return None, earliest / record.rate_hz
    level[:earliest] = 0
    peak = min(int(np.argmax(level)) + second // 2, record.size)
    rises = [
        at
        for at in _rises(everything, max(earliest - 10 * second, 0), peak, second // 4)
        if at >= earliest
    ]
    felt = [at for at in rises if everything[at : at + 3 * second].mean() > 3e-3 * level.max()]
    first = felt[0] if felt else 0
    quiet = np.percentile(uniform_filter1d(everything, second), 10)
    if first and everything[max(first - 5 * second, 0) : first].mean() > max(
        0.01 * level.max(), 4 * quiet
    ):
        first = 0
    later = _rises(shaking, min(max(first + second // 2, earliest), peak), peak, second // 4)
    strong = [at for at in later if shaking[at : at + second].mean() > 0.25 * level.max()]
    onset = (strong or later[-1:] or [max(first, earliest)])[0]
    return first / record.rate_hz if first else None, onset / record.rate_hz


def find_arrivals(record: Record, s_velocity_m_s: float | None = None) -> Arrivals:
    """Onsets from the picks; else predicted, if a velocity is given; else from the waveform.

    With an exact origin time, one pick also gives the other through the crust's Vp/Vs.
    """
    event, length = record.event, record.size / record.rate_hz
    picks = [event.picks.get((record.sensor.station, wave)) for wave in "PS"]
    p, s = (None if time is None else time - record.start for time in picks)
    source: Literal["pick", "predicted", "waveform"] = "predicted" if s is None else "pick"
    origin = event.time - record.start if event.exact_time else None
    if origin is not None:
        if p is None and s is None and s_velocity_m_s and (distance := record.distance_km):
            s = origin + 1e3 * distance / s_velocity_m_s
        if s is None and p is not None:
            s = origin + (p - origin) * CRUSTAL_VP_VS
        if p is None and s is not None:
            p = origin + (s - origin) / CRUSTAL_VP_VS
    if s is None or p is None:
        seen_p, seen_s = _onsets(record, origin or 0.0)
        p = seen_p if p is None else p
        s, source = (max(seen_s, p or 0.0), "waveform") if s is None else (s, source)
    return Arrivals(p if p is not None and 0 < p <= min(s, length) else None, s, source, origin)


def s_window(
    record: Record, arrivals: Arrivals, shortest_s: float, longest_s: float, taper: float = 0.1
) -> Window:
    """From the S onset until 90 % of the later energy has passed; the first ramp precedes S."""
    onset = min(max(round(arrivals.s_s * record.rate_hz), 0), record.size - 1)
    energy = body_wave_energy(record.component("horizontal") or record.channels, record.rate_hz)
    passed = np.cumsum(energy[onset : onset + round(2 * longest_s * record.rate_hz)])
    length = np.clip(
        np.searchsorted(passed, 0.9 * passed[-1]) / record.rate_hz, shortest_s, longest_s
    )
    start = arrivals.s_s - taper * length / 2
    return window(record, start, start + length, taper)


def p_window(
    record: Record, arrivals: Arrivals, longest_s: float, taper: float = 0.1
) -> Window | None:
    """From the P onset to the S onset at most; the first ramp precedes P."""
    if arrivals.p_s is None:
        return None
    length = min(arrivals.s_s - arrivals.p_s, longest_s)
    return window(record, arrivals.p_s - taper * length / 2, arrivals.p_s + length, taper)


def noise_window(record: Record, arrivals: Arrivals, longest_s: float) -> Window | None:
    """The noise that ends shortly before P, or ``None`` if the record holds too little of it."""
    onset = min(max(arrivals.p_s or 0.0, arrivals.origin_s or 0.0), record.size / record.rate_hz)
    end = onset - np.clip(0.1 * onset, 0.3, 1.0)
    # Strong ramps keep microseisms from leaking into the band.
    return window(record, end - longest_s, end, 0.5) if end >= _SHORTEST_NOISE_S else None
