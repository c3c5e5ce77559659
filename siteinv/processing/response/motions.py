"""Records as the input motions of a site-response analysis."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from siteinv.forward.duration.synthesis import energy_span
from siteinv.forward.response.analysis import Place, Shaking
from siteinv.notes import Notes
from siteinv.processing.records.geometry import likely_depth_m
from siteinv.processing.records.preparation import Record
from siteinv.processing.records.resampling import resample

_RATE_HZ = 100.0
"""Peaks are read at the samples, which at this rate misses little of those of soil sites."""
_STRONG_PART, _RAMP_S = (1e-4, 0.9995), 2.0
"""The shares of the energy between which every peak strain lies, and a margin around them."""


class Motion(NamedTuple):
    """One horizontal channel, in m/s²."""

    name: str
    event: str
    samples: np.ndarray
    rate_hz: float
    depth_m: float
    """Of its sensor; infinite if that is only known to be buried."""
    recorded: np.ndarray | None
    """The same direction at the surface above a buried sensor, at the same rate."""

    def scaled(self, factor: float) -> "Motion":
        """What was recorded above it no longer applies."""
        return self if factor == 1 else self._replace(samples=factor * self.samples, recorded=None)

    def strong_part(self, place: Place, quiet_s: float) -> Shaking:
        """As much as decides the strains, which hold next to nothing above 50 Hz."""
        first, last = energy_span(self.samples, *_STRONG_PART)
        margin = round(_RAMP_S * self.rate_hz)
        before, after = min(first, margin), min(self.samples.size - 1 - last, margin)
        part, ramp = self.samples[first - before : last + after + 1].copy(), _ramp(margin)
        if before == margin:
            part[:margin] *= ramp
        if after == margin:
            part[-margin:] *= ramp[::-1]
        step = max(1, int(self.rate_hz / _RATE_HZ))
        part = resample(part, self.rate_hz, 0.0, self.rate_hz / step, part.size // step)
        return Shaking.of(part, self.rate_hz / step, place, quiet_s)


def _ramp(count: int) -> np.ndarray:
    return np.hanning(2 * count)[:count]


def motions_of(records: list[Record], notes: Notes) -> Iterator[Motion]:
    """An event's horizontal channels. Of a vertical array, the deepest sensor's are the input."""
    for station in dict.fromkeys(record.sensor.station for record in records):
        own = [r for r in records if r.sensor.station == station and _is_usable(r, notes)]
        depths = [likely_depth_m(record.sensor) for record in own]
        top = next((r for r, z in zip(own, depths, strict=True) if z == 0), None)
        for record, depth in zip(own, depths, strict=True):
            if depth == max(depths):
                yield from _channels(record, depth, top if depth else None)
            elif record is not top:
                notes.leave_out(record.sensor.id, "a deeper sensor gives the input motion")


def _is_usable(record: Record, notes: Notes) -> bool:
    if not record.calibrated:
        reason = "it is in counts; give [data] unit or an inventory"
        notes.leave_out(record.sensor.id, reason, record.event.name)
    elif not record.horizontals:
        notes.leave_out(record.sensor.id, "it has no horizontal channel", record.event.name)
    return record.calibrated and bool(record.horizontals)


def _channels(record: Record, depth_m: float, top: Record | None) -> Iterator[Motion]:
    rate = record.rate_hz * int(np.ceil(0.999 * _RATE_HZ / record.rate_hz))

    def at_rate(samples: np.ndarray, old_hz: float) -> np.ndarray:
        return resample(samples, old_hz, 0.0, rate, round(samples.size * rate / old_hz))

    event, station = record.event.name, record.sensor.station
    for azimuth, samples in record.horizontals.items():
        above = top.along(azimuth) if top else None
        name = " ".join(dict.fromkeys(filter(None, [event, station, f"{azimuth % 360:03.0f}"])))
        recorded = at_rate(above, top.rate_hz) if top and above is not None else None
        yield Motion(name, event, at_rate(samples, record.rate_hz), rate, depth_m, recorded)
