"""Faults that make a channel unfit for a spectrum. Each check returns the fault in words."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, percentile_filter

_BLOCK_S = 0.1


def runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Start and end (exclusive) of each run of true values."""
    edges = np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0))
    return edges[::2], edges[1::2]


def fault(samples: np.ndarray, rate_hz: float) -> str | None:
    """The first fault of one channel's raw samples."""
    if not np.isfinite(samples).all():
        return "it holds values that are not numbers"
    if samples.size < 2 * rate_hz or samples.size < 32:
        return "it is too short"
    if np.ptp(samples) == 0:
        return "it is dead, stuck at one value"
    return _filled(samples, rate_hz) or _clipped(samples) or _spiked(samples)


def _filled(samples: np.ndarray, rate_hz: float) -> str | None:
    """A flat stretch that the signal jumps into or out of, unlike a quiet one between counts."""
    steps = np.abs(np.diff(samples))
    starts, ends = runs(steps == 0)
    reach = int(rate_hz / 2) + 2
    long = (ends - starts >= reach) & (starts > 0) & (ends < steps.size)
    lively = 10 * steps[steps > 0].min(), 1e-4 * steps.max()
    for start, end in zip(starts[long], ends[long], strict=True):
        before, after = steps[max(start - reach, 0) : start], steps[end : end + reach]
        if min(before.max(), after.max()) > max(lively):
            return "it has a gap filled with a constant"
    edge = (ends - starts >= reach) & ~long
    body = np.delete(
        samples, [i for s, e in zip(starts[edge], ends[edge], strict=True) for i in range(s, e + 1)]
    )
    for start in starts[edge]:
        if body.size < 32 or abs(samples[start] - np.median(body)) > 3 * np.ptp(body):
            return "it has a gap filled with a constant"
    return None


def _clipped(samples: np.ndarray) -> str | None:
    steps, span = np.abs(np.diff(samples)), np.ptp(samples)
    if np.all(samples == np.rint(samples)) and 0.98 < np.abs(samples).max() / 2**23 < 1.02:
        return "it is at the full scale of a 24-bit digitiser"
    if span < 200 * steps[steps > 0].min():
        return None
    for limit in (samples.max(), samples.min()):
        starts, ends = runs(np.abs(samples - limit) <= 1e-5 * span)
        inside = (starts > 0) & (ends < samples.size)
        starts, ends = starts[inside], ends[inside]
        # A smooth crest creeps up to its top; a clipped one runs into it.
        abrupt = np.maximum(steps[starts - 1], steps[ends - 1]) > 2e-3 * span
        if np.sum((ends - starts - 1)[abrupt]) >= 3 and np.any((ends - starts)[abrupt] >= 3):
            return "it is clipped"
    return None


def _spiked(samples: np.ndarray) -> str | None:
    """A large sample or two that stand far above the roughness on both sides of them."""
    excess = np.abs(samples - median_filter(samples, 5, mode="nearest"))
    size = np.percentile(np.abs(samples - np.median(samples)), 99.5)
    steps = np.abs(np.diff(samples, prepend=samples[0]))
    for at in np.argsort(excess)[-5:]:
        around = np.concatenate([steps[max(at - 40, 0) : max(at - 2, 0)], steps[at + 4 : at + 40]])
        floor = max(np.percentile(around, 95), steps[steps > 0].min())
        if excess[at] > size and excess[at] > 12 * floor and np.count_nonzero(around) > 10:
            return "it has spikes"
    return None


def odd_one_out(channels: dict[str, np.ndarray], rate_hz: float) -> dict[str, str]:
    """Faults that show beside a sensor's other channels, which share a time axis and a unit.

    Ground motion reaches all components. A burst on one alone is electrical, and a channel that
    stays at its background while the others shake is dead.
    """
    block = max(1, round(_BLOCK_S * rate_hz))
    roughness = {name: _block_peaks(np.abs(np.diff(x)), block) for name, x in channels.items()}
    faults = {}
    for name, own in roughness.items() if len(channels) > 1 else ():
        others = np.max([peaks for other, peaks in roughness.items() if other != name], axis=0)
        nearby = maximum_filter1d(others, 11)
        usual = percentile_filter(own, 75, size=61, mode="reflect")
        alone = (own > 8 * usual) & (own > 8 * nearby) & (own > 2 * others.max()) & (usual > 0)
        if alone.any():
            faults[name] = "it has spikes that the other components lack"
        elif _rise(own) < 2.5 and _rise(others) > 30 and own.max() < others.max() / 20:
            faults[name] = "it is dead, showing only noise while the other components shake"
    return faults


def _block_peaks(values: np.ndarray, block: int) -> np.ndarray:
    return values[: values.size // block * block].reshape(-1, block).max(axis=1)


def _rise(peaks: np.ndarray) -> float:
    """The strongest second over the quietest tenth of the record."""
    seconds = np.convolve(peaks, np.ones(10), mode="valid")
    return seconds.max() / max(np.percentile(seconds, 10), np.finfo(float).tiny * 1e100)
