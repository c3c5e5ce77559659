"""What is known about a channel. The sensors table overrides the inventory, and that the header."""

import re
from collections import defaultdict
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from typing import Any

import obspy
import pandas as pd
from obspy.core.inventory import Response

from siteinv.data_io.units import COUNTS, Unit, parse_unit
from siteinv.notes import Notes

_NIED = re.compile(r"(EW|NS|UD)(\d?)")
_AZIMUTHS = {"N": 0.0, "E": 90.0, "NS": 0.0, "EW": 90.0}


@dataclass(frozen=True)
class Sensor:
    """One instrument of up to three components. What is not known is ``None``."""

    id: str
    """The SEED pattern that matches its channels, such as ``NP.8040.D3.HN?``."""
    station: str
    depth_m: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    easting_m: float | None = None
    northing_m: float | None = None


@dataclass(frozen=True)
class Channel:
    """One component of a sensor, at the time of one record."""

    id: str
    sensor: Sensor
    azimuth_deg: float | None
    """Clockwise from north; ``None`` for a vertical."""
    sign: float
    """−1 for a vertical that is positive down."""
    unit: Unit
    """Of the samples or, if there is a response, of the ground motion that it takes in."""
    response: Response | None = None


def split_code(code: str) -> tuple[str, str]:
    """A channel code as the pattern shared by its sensor, and its component."""
    if nied := _NIED.fullmatch(code):
        return f"??{nied[2]}", nied[1]
    if code.isdigit() and len(code) > 1:
        return "*", code
    if code in ("UP", "DWN", "DOWN"):
        return "*", code
    return code[:-1] + "?", code[-1:]


class Metadata:
    """Describes traces from a study's inventory, sensors table and default unit."""

    def __init__(
        self, inventory: obspy.Inventory, sensors: pd.DataFrame | None, unit: Unit | None
    ) -> None:
        self._epochs: dict[str, list[Any]] = defaultdict(list)
        for network in inventory:
            for station in network:
                for epoch in station:
                    parts = (network.code, station.code, epoch.location_code, epoch.code)
                    self._epochs[".".join(parts)].append(epoch)
        self._rows = [] if sensors is None else sensors.to_dict("records")
        self._unit = unit

    def describe(self, trace: obspy.Trace, notes: Notes) -> Channel | None:
        """The channel of a trace, or ``None`` with a note if it does not record ground motion."""
        stats, middle = (
            trace.stats,
            trace.stats.starttime + trace.stats.npts * trace.stats.delta / 2,
        )
        pattern, component = split_code(stats.channel.upper())
        epoch = next((e for e in self._epochs.get(trace.id, []) if e.is_active(time=middle)), None)
        known = (
            dict(stats.get("siteinv", {}))
            | _from_inventory(epoch)
            | self._from_table(trace, component)
        )
        orientation = _orientation(trace.id, component, known, notes)
        if orientation is None:
            notes.leave_out(
                trace.id, "its direction is unknown; give azimuth_deg in the sensors table"
            )
            return None
        if pattern == "??2":
            known.setdefault("depth_m", 0.0)
        place = {field.name: known.get(field.name) for field in fields(Sensor)[2:]}
        name = f"{stats.network}.{stats.station}.{stats.location}.{pattern}"
        sensor = Sensor(name, stats.station, **place)
        return Channel(
            trace.id, sensor, *orientation, *self._calibration(trace.id, known, epoch, notes)
        )

    def _from_table(self, trace: obspy.Trace, component: str) -> dict[str, Any]:
        known: dict[str, Any] = {}
        for row in self._rows:
            pattern = str(row["id"]).upper()
            if not (
                fnmatchcase(trace.id.upper(), pattern) or pattern == trace.stats.station.upper()
            ):
                continue
            known |= {str(key): value for key, value in row.items() if pd.notna(value)}
            whole_sensor = (
                pattern[-1] in "*?" or "." not in pattern or pattern.endswith(("??1", "??2"))
            )
            if whole_sensor and pd.notna(row["azimuth_deg"]) and component in ("E", "2", "EW"):
                known["azimuth_deg"] += 90.0
        return known

    def _calibration(
        self, name: str, known: dict[str, Any], epoch: Any, notes: Notes
    ) -> tuple[Unit, Response | None]:
        if "unit" in known and (unit := parse_unit(known["unit"], name)) != COUNTS:
            return unit, None
        sensitivity = epoch and epoch.response and epoch.response.instrument_sensitivity
        if sensitivity and sensitivity.value and sensitivity.input_units:
            if self._unit not in (None, COUNTS):
                notes.warn("The inventory's response was used in place of [data] unit.", name)
            return parse_unit(sensitivity.input_units, f"the inventory, {name}"), epoch.response
        if self._unit is None:
            notes.warn(
                "Records without a response or a unit are taken as counts; set [data] unit.", name
            )
        return self._unit or COUNTS, None


def _from_inventory(epoch: Any) -> dict[str, float]:
    names = {
        "depth_m": "depth",
        "elevation_m": "elevation",
        "azimuth_deg": "azimuth",
        "dip_deg": "dip",
    }
    names |= {"latitude": "latitude", "longitude": "longitude"}
    values = {key: getattr(epoch, name, None) for key, name in names.items()}
    return {key: float(value) for key, value in values.items() if value is not None}


def _orientation(
    name: str, component: str, known: dict[str, Any], notes: Notes
) -> tuple[float | None, float] | None:
    dip = known.get("dip_deg")
    if 10 < abs(dip or 0) < 80:
        return None
    if (
        abs(dip or 0) >= 80
        or component in ("Z", "UD", "UP", "DWN", "DOWN")
        or (component == "3" and dip is None)
    ):
        return None, -1.0 if (dip or 0) > 0 or component in ("DWN", "DOWN") else 1.0
    if "azimuth_deg" in known:
        return known["azimuth_deg"] % 360, 1.0
    if component in _AZIMUTHS:
        return _AZIMUTHS[component], 1.0
    if component in ("1", "2"):
        notes.warn("Channels 1 and 2 without an azimuth are taken as north and east.", name)
        return (0.0 if component == "1" else 90.0), 1.0
    return (float(component) % 360, 1.0) if component.isdigit() and len(component) > 1 else None
