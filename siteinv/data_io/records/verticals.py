"""Telling a vertical from two horizontals by their records of earthquakes."""

import numpy as np
import obspy

from siteinv.data_io.records.index import Library

_EVENTS = 8
"""More records of one sensor hardly change the answer."""
_LONGEST_S = 1200.0
_BAND_HZ = (0.5, 10.0)
"""Above the microseisms, and below where the vertical overtakes the horizontals near a source."""
_STEADY = 0.75
"""Noise needs 0.9 of a record's length to bring 90 % of its energy, and an earthquake far less."""


def scores(library: Library, names: tuple[str, ...]) -> dict[str, float]:
    """How much each of three channels moves like a vertical; empty if no earthquake tells."""
    spans = [span for span in library.spans if span.channel in names]
    own = sorted((span for span in spans if span.channel == names[0]), key=lambda s: s.start.ns)
    found = []
    for first in own[:: max(1, len(own) // _EVENTS)][:_EVENTS]:
        near = [s for s in spans if s.start < first.end and first.start < s.end]
        # Records without a start time all begin together, whatever their event.
        near = [s for s in near if s.header.timed or s.header.event == first.header.event]
        stream = library.stream(near, first.start, min(first.end, first.start + _LONGEST_S))
        samples = _side_by_side(stream, names, first.rate_hz)
        if samples is not None and (score := _score(samples, first.rate_hz)) is not None:
            found.append(score)
    return dict(zip(names, np.mean(found, axis=0), strict=True)) if found else {}


def _side_by_side(
    stream: obspy.Stream, names: tuple[str, ...], rate_hz: float
) -> np.ndarray | None:
    """The samples that the channels share in time, to the nearest one."""
    longest = {t.id: t for t in sorted(stream, key=len) if abs(t.stats.delta * rate_hz - 1) < 1e-3}
    if set(longest) != set(names):
        return None
    start = max(trace.stats.starttime for trace in longest.values())
    rows = [longest[n].data[round((start - longest[n].stats.starttime) * rate_hz) :] for n in names]
    count = min(map(len, rows))
    return np.array([row[:count] for row in rows], float) if count > 2 * rate_hz else None


@np.errstate(all="ignore")
def _score(samples: np.ndarray, rate_hz: float) -> np.ndarray | None:
    """½ ln(P/S) − ln S of the amplitudes: a vertical is weak in S, and strong before it."""
    from siteinv.compute import signals

    band = _BAND_HZ[0], min(_BAND_HZ[1], 0.3 * rate_hz)
    if band[1] < 2 * band[0]:
        return None
    energy = np.cumsum(signals.filtered(samples - samples[:, :1], rate_hz, *band) ** 2, axis=1)
    total = energy.sum(axis=0)
    onset, end = np.minimum(np.searchsorted(total / total[-1], [0.05, 0.95]), total.size - 1)
    before, during = np.log([energy[:, onset], energy[:, end] - energy[:, onset]]) / 2
    score = (before - during) / 2 - during
    return score if np.isfinite(score).all() and end - onset < _STEADY * total.size else None
