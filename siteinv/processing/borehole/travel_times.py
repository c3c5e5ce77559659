"""Travel times, interval velocities and Q from stacked impulse responses, with their errors."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from siteinv.processing.borehole.deconvolution import (
    LAG_STEP_S,
    Pulses,
    impulse_responses,
    pick_pulses,
    repick,
    t_star_from_pulses,
)
from siteinv.processing.borehole.levels import ArrayEvent

_GROUPS = 12
_T_STAR_SHARE = 0.15
"""Allowance for echoes between layers, which change the pulses' amplitudes in every event alike."""


class Stacks(NamedTuple):
    """Impulse responses by depth: their mean, and the means with one group of channels left out."""

    whole: dict[float, np.ndarray]
    jackknife: dict[float, np.ndarray]


def stack(
    events: Iterable[ArrayEvent], component: str, depths: Sequence[float], reference_m: float,
    band_hz: tuple[float, float], water_level: float = 0.1,
) -> Stacks:  # fmt: skip
    """Stack each depth that was ever recorded with the reference, in memory that does not grow."""
    sums: dict[float, dict[int, np.ndarray]] = defaultdict(dict)
    for number, event in enumerate(events):
        for depth in depths:
            rows = impulse_responses(event, component, (depth, reference_m), band_hz, water_level)
            for channel, row in enumerate([] if rows is None else rows):
                group = (2 * number + channel) % (2 * _GROUPS)
                sums[depth][group] = sums[depth].get(group, 0.0) + np.append(row, 1.0)
    whole, jackknife = {}, {}
    for depth, groups in sums.items():
        parts = np.array(list(groups.values()))
        total = parts.sum(axis=0)
        rest = (total - parts)[: len(parts) * (len(parts) > 1)]
        whole[depth], jackknife[depth] = total[:-1] / total[-1], rest[:, :-1] / rest[:, -1:]
    return Stacks(whole, jackknife)


def _jackknife_std(values: Sequence[float]) -> float:
    finite = np.array([value for value in values if np.isfinite(value)])
    return float(np.sqrt((finite.size - 1) * finite.var())) if finite.size > 1 else np.nan


def travel_times(stacks: Stacks, band_hz: tuple[float, float]) -> pd.DataFrame:
    """A row per depth under the top one, whose stacks must be deconvolved by that top level.

    The error joins the scatter of the stack, half the disagreement of the two pulses, and a
    twentieth of the shortest period.
    """
    shape, rows = stacks.whole[min(stacks.whole)], []
    for depth, pulses in pick_pulses(stacks.whole).items():
        again = [repick(response, shape, pulses) for response in stacks.jackknife[depth]]
        scatter = _jackknife_std([p.up_s for p in again])
        parts = [scatter, (pulses.up_s - pulses.down_s) / 2, max(0.05 / band_hz[1], LAG_STEP_S / 2)]
        t_stars = [
            t_star_from_pulses(response, pulses, band_hz) for response in stacks.jackknife[depth]
        ]
        t_star = t_star_from_pulses(stacks.whole[depth], pulses, band_hz)
        rows.append(
            (
                depth,
                pulses.up_s,
                np.sqrt(np.nansum(np.square(parts))),
                pulses.down_s,
                t_star,
                np.hypot(_jackknife_std(t_stars), _T_STAR_SHARE * t_star),
            )
        )
    names = ["depth_m", "travel_time_s", "std_s", "down_time_s", "t_star_s", "t_star_std_s"]
    table = pd.DataFrame(rows, columns=names, dtype=float).dropna(subset="travel_time_s")
    q = (table.travel_time_s / table.t_star_s).where(table.t_star_s > 0)
    return table.assign(q=q, q_std=q * table.t_star_std_s / table.t_star_s)


def interval_velocities(times: pd.DataFrame, top_m: float) -> pd.DataFrame:
    """Velocity between neighbouring depths; NaN where the time between them is not positive."""
    depth, time, std = (
        np.append(first, times[name])
        for first, name in ((top_m, "depth_m"), (0, "travel_time_s"), (0, "std_s"))
    )
    step = np.where(np.diff(time) > 0, np.diff(time), np.nan)
    velocity = np.diff(depth) / step
    spread = velocity * np.hypot(std[1:], std[:-1]) / step
    return pd.DataFrame(
        {"top_m": depth[:-1], "bottom_m": depth[1:], "velocity_m_s": velocity, "std_m_s": spread}
    )


def event_times(
    event: ArrayEvent, component: str, stacked: dict[float, Pulses], top_m: float,
    band_hz: tuple[float, float], water_level: float,
) -> dict[float, float]:  # fmt: skip
    """One event's own travel time from each depth, sought near the stack's."""
    responses = {
        z: impulse_responses(event, component, (z, top_m), band_hz, water_level)
        for z in (top_m, *stacked)
    }
    means = {depth: rows.mean(axis=0) for depth, rows in responses.items() if rows is not None}
    return {z: repick(means[z], means[top_m], stacked[z]).up_s for z in stacked if z in means}
