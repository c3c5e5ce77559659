"""The steps that every command on a vertical array starts with."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from siteinv.data_io.settings.vertical_array import ArraySettings
from siteinv.errors import InputError
from siteinv.notes import Notes
from siteinv.processing.borehole import sensor_errors
from siteinv.processing.borehole.cross_spectra import Pair, neighbours
from siteinv.processing.borehole.deconvolution import stands_out
from siteinv.processing.borehole.levels import ArrayEvent, array_event
from siteinv.processing.borehole.sensor_errors import Comparison, Estimate, SensorError
from siteinv.processing.borehole.symmetry import estimate_from_pulses, pulse_matrix
from siteinv.processing.borehole.travel_times import stack
from siteinv.workflows.run import Run

STRONG_M_S2 = 0.5
_CACHE_BYTES = 48e6
_STACKED = 24
"""Events whose pulses are enough to check a level."""
_COMPONENTS = ("horizontal", "transverse", "radial", "north", "east", "vertical")


class VerticalArray:
    """A study's events at its array, with sensor errors corrected. It can be iterated many times.

    A few events stay in memory. More are read again on each pass, so memory stays flat.
    """

    def __init__(self, run: Run[ArraySettings]) -> None:
        self._run = run
        self._cache: list[ArrayEvent] | None = []
        self._presence: dict[str, list[list[float]]] = defaultdict(list)
        self._errors: dict[tuple[str, float], SensorError] = {}
        self.sensor_ids: dict[float, str] = {}
        self.station = ""
        self.events = pd.DataFrame()
        """One row per event that is used."""
        self.sensors = self._survey()
        """One row per level, with its errors."""

    @property
    def depths(self) -> list[float]:
        return sorted(self.sensor_ids)

    def pairs(self, component: str) -> list[Pair]:
        """Neighbouring levels that share a component."""
        return neighbours(self._presence[component])

    def unrelated(self, component: str) -> list[float]:
        """The depths whose motion, deconvolved by the top level's, shows no pulse."""
        top, *deeper = self.depths
        stacks = stack(islice(self, _STACKED), component, deeper, top, (1.0, 20.0)).whole
        return [depth for depth, response in stacks.items() if not stands_out(response)]

    def has_vertical_waves(self) -> bool:
        """False, with a warning, if the verticals hold nothing but each sensor's own noise."""
        lower = {depth for _, depth in self.pairs("vertical")}
        if lower and lower <= set(self.unrelated("vertical")):
            reason = "its levels share no wave, so it looks like noise"
            self._run.notes.leave_out("The vertical component", reason)
            return False
        return True

    def __iter__(self) -> Iterator[ArrayEvent]:
        for event in self._read("Reading again") if self._cache is None else self._cache:
            records = {
                depth: sensor_errors.corrected(
                    record, self._errors.get((event.event.name, depth), SensorError())
                )
                for depth, record in event.records.items()
            }
            yield replace(event, records=records)

    def _read(self, stage: str) -> Iterator[ArrayEvent]:
        for records in self._run.events(stage):
            try:
                event = array_event(records, self._run.settings, self._run.notes)
            except InputError as error:
                raise InputError(f"{self._run.inputs.name}: {error}") from None
            if event:
                yield event

    def _survey(self) -> pd.DataFrame:
        """The first pass: which levels there are, and how each compares with the top one."""
        comparisons: dict[tuple[float, float], dict[str, list[Comparison | None]]] = defaultdict(
            dict
        )
        rows, held = [], 0
        for event in self._read("Reading records"):
            rows.append(_event_row(event))
            top = next(iter(event.records))
            for depth, record in event.records.items():
                self.sensor_ids.setdefault(depth, record.sensor.id)
                held += sum(samples.nbytes for samples in record.channels)
                if depth != top:
                    both = [
                        sensor_errors.compare(event, depth, name)
                        for name in ("horizontal", "vertical")
                    ]
                    comparisons[top, depth][event.event.name] = both
            for name in _COMPONENTS:
                self._presence[name].append(
                    [z for z, r in event.records.items() if r.component(name)]
                )
            self.station = self.station or event.top.sensor.station
            self._cache = (
                None if self._cache is None or held > _CACHE_BYTES else [*self._cache, event]
            )
        if not rows:
            raise self._run.refuse("no event was recorded at two or more known depths.")
        self.events = pd.DataFrame(rows)
        _warn_of_strong_motion(self.events, self._run.notes)
        top = Counter(top for top, _ in comparisons).most_common(1)[0][0]
        sensors = pd.DataFrame(
            [self._settle(depth, comparisons.get((top, depth), {})) for depth in self.depths]
        )
        if _top_is_at_fault(sensors[sensors.depth_m > top]):
            self._run.notes.warn(
                f"All deeper sensors differ alike from {self.sensor_ids[top]}, so the error is "
                "probably its own. Directions and times now follow that sensor."
            )
        for depth in self.unrelated("horizontal"):
            self._run.notes.warn(
                "A level's horizontals barely resemble the top sensor's; check its channels, "
                "azimuths and clock.",
                self.sensor_ids[depth],
            )
        return sensors

    def _settle(
        self, depth: float, comparisons: dict[str, list[Comparison | None]]
    ) -> dict[str, object]:
        """Decide one sensor's corrections, and give its row of the table."""

        def estimate(names: list[str]) -> Estimate:
            return sensor_errors.estimate(
                *([c for n in names if (c := comparisons[n][k])] for k in (0, 1))
            )

        notes, sensor, apply = (
            self._run.notes,
            self.sensor_ids[depth],
            self._run.settings.correct_sensors,
        )
        alone = {name: estimate([name]) for name in comparisons}
        sure = [one.error for one in alone.values() if np.isfinite(one.clock_std_s)]
        candidates = [SensorError(), *sure[:: max(1, len(sure) // 6)]]
        departures = (
            [n for n in alone if sensor_errors.departs(comparisons[n][0], alone[n], error)]
            for error in candidates
        )
        odd = min(departures, key=len)
        usual = estimate([name for name in alone if name not in odd])
        if comparisons and np.isnan(usual.clock_std_s):
            usual = self._from_pulses(depth, usual)
        if sensor_errors.outshakes_top([c for c, _ in comparisons.values() if c]):
            notes.warn(
                "A buried sensor shakes more than the top one at nearly all frequencies, which "
                "ground hardly does; check depth_m in the sensors table, and the gains.",
                sensor,
            )
        for name in self.events.event:
            error = alone[name].significant if name in odd else usual.significant
            if error != SensorError():
                ending = "this was corrected." if apply else "correct_sensors is off."
                text = f"Beside the top sensor, {sensor} {_in_words(error)}; {ending}"
                notes.warn(text, name if name in odd else "")
                self._errors[name, depth] = error if apply else SensorError()
        return {
            "sensor": sensor,
            "depth_m": depth,
            **usual.error._asdict(),
            "rotation_std_deg": usual.rotation_std_deg,
            "clock_std_s": usual.clock_std_s,
            "corrected": apply and usual.significant != SensorError(),
        }

    def _from_pulses(self, depth: float, known: Estimate) -> Estimate:
        """What long periods left unknown of a sensor, filled in from the deconvolved pulses."""
        matrix = pulse_matrix(islice(self, _STACKED), depth)
        found = Estimate() if matrix is None else estimate_from_pulses(matrix)
        if np.isnan(found.clock_std_s):
            self._run.notes.warn(
                "Neither long periods nor pulses are clear enough to check polarity and clock. "
                "An error in them would bias the velocities; compare with a borehole run that "
                "has use_phase = false.",
                self.sensor_ids[depth],
            )
            return known
        if np.isnan(found.rotation_std_deg):
            self._run.notes.warn(
                "Too little long-period signal to check polarity.", self.sensor_ids[depth]
            )
            late = known.error._replace(clock_s=found.error.clock_s)
            return Estimate(late, known.rotation_std_deg, found.clock_std_s)
        error = found.error._replace(vertical_reversed=known.error.vertical_reversed)
        return found._replace(error=error)


def _top_is_at_fault(deeper: pd.DataFrame) -> bool:
    """Whether two or more deeper sensors all needed the same correction."""
    turns = np.exp(1j * np.radians(deeper.rotation_deg.to_numpy()))
    return bool(
        len(deeper) > 1
        and deeper.corrected.all()
        and deeper.mirrored.nunique() == deeper.vertical_reversed.nunique() == 1
        and np.abs(np.angle(turns / turns[0], deg=True)).max() < 10
        and np.ptp(deeper.clock_s.to_numpy()) < 0.02
    )


def _event_row(event: ArrayEvent) -> dict[str, object]:
    return {
        "event": event.event.name,
        "time": pd.Timestamp(event.event.time.ns, tz="UTC").floor("us"),
        "pga_m_s2": event.pga_m_s2,
        "noise_share": event.noise_share,
        "levels": len(event.records),
        "window_start": pd.Timestamp((event.top.start + event.s_window.start_s).ns, tz="UTC").floor(
            "us"
        ),
        "window_s": event.s_window.length_s,
    }


def _warn_of_strong_motion(events: pd.DataFrame, notes: Notes) -> None:
    for row in events[events.pga_m_s2 > STRONG_M_S2].itertuples():
        notes.warn(
            f"Strong motion, above {STRONG_M_S2} m/s², can soften soil, so these may not be "
            "small-strain values; max_pga_m_s2 leaves such events out.",
            f"{row.event} at {row.pga_m_s2:.2f} m/s²",
        )


def _in_words(error: SensorError) -> str:
    reversed_one = "has one horizontal of reversed polarity"
    turn = (error.rotation_deg + 90) % 180 - 90 if error.mirrored else error.rotation_deg
    parts = {
        reversed_one: error.mirrored,
        f"is rotated by {turn:.0f}°": abs(turn) >= 0.5,
        "has a vertical of reversed polarity": error.vertical_reversed,
        f"has a clock offset of {error.clock_s:+.3f} s": error.clock_s != 0,
    }
    return " and ".join(text for text, holds in parts.items() if holds)
