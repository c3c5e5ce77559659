"""Slips in a study's units, positions and depths that show only beside the motion itself."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from obspy import UTCDateTime

from siteinv.compute import signals
from siteinv.data_io import plausibility
from siteinv.data_io.records.catalogue import Event
from siteinv.data_io.records.channels import Sensor
from siteinv.data_io.records.grouping import AFTER_S
from siteinv.notes import Notes

_FASTEST_KM_S = 14.0
"""No P wave covers its epicentral distance faster."""
_SURFACE_WAVES_KM_S = 2.5
"""The end of a distant earthquake's surface waves travels about this fast."""
_WIDE_GAP_M = 300.0
"""Few arrays have levels further apart, and nearly all have if their depths are in cm."""
_ALIKE = 0.4
"""The correlation from which the lag between two levels is their travel time."""


def is_misplaced(event: Event, sensor: Sensor, peak_time: UTCDateTime, notes: Notes) -> bool:
    """Whether a slip in the coordinates puts an event too far away to have shaken a sensor yet."""
    if event.latitude is None or event.longitude is None:
        return False
    if sensor.latitude is None or sensor.longitude is None:
        return False
    places = (event.latitude, event.longitude), (sensor.latitude, sensor.longitude)
    distance = plausibility.apart_km(*places)
    if event.exact_time and peak_time - event.time > distance / _FASTEST_KM_S:
        return False
    if cause := plausibility.misplacement(*places):
        about = f"{sensor.station} is {distance:,.0f} km from event {event.name}"
        plausibility.note_misplacement(cause, about, notes)
    return bool(cause)


def note_cut(event: Event, distances_km: list[float | None], notes: Notes) -> None:
    """Note an event whose records were cut, unless it is known to be near enough to be over."""
    known = [km for km in distances_km if km is not None and np.isfinite(km)]
    if not known:
        notes.info("records-cut", f"Records were cut {AFTER_S:g} s after the origin.", event.name)
    elif max(known) > _SURFACE_WAVES_KM_S * AFTER_S:
        notes.caution(
            "late-phases-cut",
            f"Records were cut {AFTER_S:g} s after the origin, before a distant earthquake's later "
            "waves. To use those, cut the records yourself and leave the catalogue out.",
            event.name,
        )


def wide_gaps(sensors: list[Sensor]) -> list[tuple[int, int]]:
    """The places in the list of neighbouring levels of a station that are unusually far apart."""
    levels: dict[str, dict[float, int]] = defaultdict(dict)
    for at, sensor in enumerate(sensors):
        if sensor.depth_m is not None:
            levels[sensor.station].setdefault(sensor.depth_m, at)
    return [
        (station[upper], station[lower])
        for station in levels.values()
        for upper, lower in pairwise(sorted(station))
        if lower - upper >= _WIDE_GAP_M
    ]


def travel_time_s(upper: np.ndarray, lower: np.ndarray, rate_hz: float) -> float | None:
    """The most that the lag between two levels' motion can be, if they are alike enough to tell."""
    # Differencing keeps long waves, which are alike at any depth, from deciding.
    upper, lower = np.diff(upper), np.diff(lower)
    correlation = np.abs(signals.convolved(upper, lower[::-1]))
    if not correlation.max() > _ALIKE * np.linalg.norm(upper) * np.linalg.norm(lower):
        return None
    return (abs(int(correlation.argmax()) - (lower.size - 1)) + 0.5) / rate_hz
