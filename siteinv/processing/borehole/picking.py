"""Which pulse is the direct wave: its travel time from each level, the rivals, and the error."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from siteinv.compute import signals
from siteinv.forward.profile import Profile
from siteinv.processing.borehole.direct_wave import (
    direct_pulse,
    first_break_delay,
    lag_axis,
    longest_time_s,
)
from siteinv.processing.borehole.levels import ArrayEvent

FASTEST_M_S = {"horizontal": 3800.0, "vertical": 7000.0}
"""Of S and P waves in the hardest rock of the upper crust."""
_TYPICAL_M_S = {"horizontal": 300.0, "vertical": 1200.0}
"""Over the top 50 m, for an array in which nothing could be picked."""
LEAST_VP_VS = 1.4
_STANDS_OUT = 4.0
"""Height of a pulse over the scatter about it. Unrelated records seldom pass 3.5."""
_DEEPEST_TROUGH = 1.2
"""A delay's troughs are shallower than its crest. This leaves room for noise."""
_HEIGHT_POWER = 8.0
"""However quiet the stack, a crest of three quarters the height keeps a tenth of the odds."""
_LEAST_RIVAL, _SAME_PULSE = 0.05, 0.08
"""A rival has at least this probability, and lies this share of the time away."""
_SHAPE_ERROR, _LEAST_ERROR_S = 0.02, 0.002
"""A pulse's time moves by about so much with the band, as a share and at the least."""
_LOG_SIGMA, _BREAK_SIGMA = 0.25, {"horizontal": 0.3, "vertical": 0.15}
"""How far, in their logarithm, a log's time and the first breaks' stray from the pulse's."""
_BREAK_ERROR_S = 0.02
_VP_M_S, _USUAL_VP_VS, _VP_VS_SIGMA = (600, 1500, 2500, 4000), (2.2, 4.0, 2.8, 2.2), 0.4
"""Of a whole column: dry soil and rock have a low Vp/Vs, and saturated soil a high one."""
_UNSEEN_WAVE = 0.2
"""With no direct wave to check a fit, its time is taken to be no better than a log's."""
_OWN_CREST = 0.15
"""A single channel's crest of a pulse lies within this share of the time."""
_STRANGER = 0.15
"""Of the usual height of the direct wave. Real events keep a third of it or more."""
_GROUPS = 24


class Pick(NamedTuple):
    """A travel time from a level to the top one."""

    time_s: float
    std_s: float
    """With the rivals counted in."""
    rivals: tuple[tuple[float, float], ...] = ()
    """Other times that the evidence allows, each with its probability."""
    from_pulse: bool = True
    """False if no pulse stands out, and the time is that of the first breaks, or a guess."""
    spread_s: float = 0.0
    """The standard error by which the events and the channels disagree on it."""


@dataclass(frozen=True)
class Evidence:
    """What the events show of one wave between a level and the top."""

    lag_s: np.ndarray
    groups: np.ndarray
    """Sums of ``direct_pulse``, shaped (group of events, level's channel, top's channel, lag)."""
    events: int
    first_breaks_s: np.ndarray
    names: tuple[str, ...] = ()
    """Of the events, if each is a group of its own."""

    @property
    def parts(self) -> np.ndarray:
        """The pulses of like channels, which sum to :attr:`pulse`."""
        like = np.einsum("giil->gil", self.groups).reshape(-1, self.lag_s.size)
        return like / (self.events * self.groups.shape[1])

    @property
    def pulse(self) -> np.ndarray:
        return self.parts.sum(axis=0)

    @property
    def noise(self) -> float:
        return 1.48 * float(np.median(np.abs(self.pulse))) + 1e-12

    def strangers(self, time_s: float) -> list[str]:
        """The events that lack the direct wave which the others plainly show at this time."""
        if len(self.names) < 3:
            return []
        each = np.einsum("giil->gl", self.groups) / self.groups.shape[1]
        heights = each[:, np.abs(self.lag_s - time_s) < _SAME_PULSE * time_s + 0.005].max(axis=1)
        usual, noise = np.median(heights), 1.48 * np.median(np.abs(each))
        lacking = (heights < _STRANGER * usual) & (usual > 2 * _STANDS_OUT * noise)
        # A faint event has no pulse anywhere, and does no harm.
        is_loud = np.abs(each).max(axis=1) > 2 * _STRANGER * usual
        return [name for name, odd in zip(self.names, lacking & is_loud, strict=True) if odd]

    @property
    def strongest_s(self) -> float:
        """The lag of the highest pulse, be it possible or not; NaN if none stands out."""
        at = np.argmax(self.pulse)
        return float(self.lag_s[at]) if self.pulse[at] > (_STANDS_OUT + 1) * self.noise else np.nan


def gather(
    events: Iterable[ArrayEvent], component: str, top_m: float, depths: Sequence[float]
) -> dict[float, Evidence]:
    """The evidence for each depth that shares the component with the top, in one pass."""
    lag_s = lag_axis(max(depths, default=top_m) - top_m)
    pulses: dict[float, list[np.ndarray]] = defaultdict(list)
    breaks: dict[float, list[float]] = defaultdict(list)
    names: dict[float, list[str]] = defaultdict(list)
    for event in events:
        for depth in depths:
            if (pulse := direct_pulse(event, component, top_m, depth, lag_s)) is not None:
                pulses[depth].append(pulse)
                names[depth].append(event.event.name)
                breaks[depth].append(first_break_delay(event, component, top_m, depth))
    found = {}
    for depth in sorted(pulses):
        usual = np.bincount([len(pulse) for pulse in pulses[depth]]).argmax()
        alike = [pulse for pulse in pulses[depth] if len(pulse) == usual]
        groups = [np.sum(alike[k::_GROUPS], axis=0) for k in range(min(len(alike), _GROUPS))]
        sharp = np.array(breaks[depth])[np.isfinite(breaks[depth])]
        named = [
            n for n, pulse in zip(names[depth], pulses[depth], strict=True) if len(pulse) == usual
        ]
        own = tuple(named) if len(named) == len(groups) else ()
        found[depth] = Evidence(lag_s, np.array(groups), len(alike), sharp, own)
    return found


def possible_times_s(component: str, height_m: float) -> tuple[float, float]:
    """The shortest and the longest travel time that ground can have, with a pick's leeway."""
    return 0.9 * height_m / FASTEST_M_S[component] - 2 * _LEAST_ERROR_S, longest_time_s(height_m)


def pick_times(
    evidence: dict[str, dict[float, Evidence]], top_m: float, log: Profile | None
) -> dict[str, dict[float, Pick]]:
    """The picks of "vertical" (P) and "horizontal" (S) by depth. A level without one is absent.

    P comes first, since its breaks are sharp and S must be slower. A deeper level cannot be nearer
    in time than the one above.
    """
    picks: dict[str, dict[float, Pick]] = {"vertical": {}, "horizontal": {}}
    for component, found in picks.items():
        above_s, logged = 0.0, _logged(log, component)
        for depth, level in evidence.get(component, {}).items():
            shortest, longest = possible_times_s(component, depth - top_m)
            hints, primary = _break_hint(level, component), picks["vertical"].get(depth)
            if component == "horizontal" and primary and _is_sure(primary, level):
                shortest = max(shortest, LEAST_VP_VS * primary.time_s - 3 * primary.std_s)
                usual = usual_shear_time(primary, depth - top_m)
                hints.append((usual.time_s, usual.std_s / usual.time_s))
            if logged is not None:
                logged_s = float(logged.travel_time_s(depth) - logged.travel_time_s(top_m))
                hints.append((logged_s, _LOG_SIGMA))
            if pick := _pick(level, max(shortest, above_s), longest, hints, component):
                found[depth], above_s = pick, pick.time_s - 2 * pick.std_s - 0.005
    for depth, shear in picks["horizontal"].items():
        primary = picks["vertical"].get(depth)
        if primary and LEAST_VP_VS * (primary.time_s - 3 * primary.std_s) > shear.time_s:
            del picks["vertical"][depth]
    return picks


def usual_shear_time(primary: Pick, height_m: float) -> Pick:
    """The S time that ground with this P time usually has."""
    p_s = max(primary.time_s, height_m / FASTEST_M_S["vertical"])
    time_s = p_s * float(np.interp(height_m / p_s, _VP_M_S, _USUAL_VP_VS))
    std_s = time_s * float(np.hypot(_VP_VS_SIGMA, primary.std_s / p_s))
    return Pick(time_s, std_s, from_pulse=False, spread_s=_UNSEEN_WAVE * time_s)


def shear_times(picks: dict[str, dict[float, Pick]], top_m: float) -> dict[float, Pick]:
    """The S picks or, where not one level has any, the times that go with the P picks."""
    guessed = {z: usual_shear_time(pick, z - top_m) for z, pick in picks["vertical"].items()}
    return picks["horizontal"] or guessed


def _is_sure(primary: Pick, shear: Evidence) -> bool:
    """Verticals in the S window can show the S pulse itself, which must then not be ruled out."""
    if primary.rivals:
        return False
    return not abs(np.log(max(shear.strongest_s, 1e-9) / max(primary.time_s, 1e-3))) < 0.25


def _logged(log: Profile | None, component: str) -> Profile | None:
    if log is None or component == "horizontal":
        return log
    return None if "vp_m_s" in log.assumed else Profile(log.thickness_m, log.vp_m_s)


def _break_hint(level: Evidence, component: str) -> list[tuple[float, float]]:
    """The first breaks' time and its spread in the logarithm, if they say anything."""
    if level.first_breaks_s.size == 0 or (time := float(np.median(level.first_breaks_s))) <= 0:
        return []
    scatter = np.hypot(_BREAK_ERROR_S, 1.48 * np.median(np.abs(level.first_breaks_s - time)))
    return [(time, float(np.hypot(_BREAK_SIGMA[component], scatter / time)))]


def crest_times(lag_s: np.ndarray, pulse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lag of each positive crest, placed between samples by a parabola, and its height."""
    at = signals.peaks(pulse)
    at = at[pulse[at] > np.maximum(pulse[at + 1], 0)]
    before, top, after = pulse[at - 1], pulse[at], pulse[at + 1]
    return lag_s[at] + (lag_s[1] - lag_s[0]) * (before - after) / (
        2 * (before - 2 * top + after)
    ), top


def jackknife_std(values: Sequence[float]) -> float:
    """The standard error of an estimate, from its values with one part left out at a time."""
    finite = np.array([value for value in values if np.isfinite(value)])
    return float(np.sqrt((finite.size - 1) * finite.var())) if finite.size > 1 else np.nan


def _pick(
    level: Evidence,
    shortest_s: float,
    longest_s: float,
    hints: list[tuple[float, float]],
    component: str,
) -> Pick | None:
    times, heights = crest_times(level.lag_s, level.pulse)
    allowed = (times >= shortest_s) & (times <= longest_s)
    # What is left beside a far stronger pulse at an impossible time is only its side lobes.
    least = max(_STANDS_OUT * level.noise, heights.max(initial=0) / 2)
    least = max(least, -level.pulse.min() / _DEEPEST_TROUGH)
    if not np.any(heights[allowed] > least):
        return _from_breaks(level, shortest_s, longest_s, component)
    times, heights = times[allowed], heights[allowed]
    odds = np.maximum(
        _HEIGHT_POWER * np.log(heights / heights.max()),
        (heights**2 - heights.max() ** 2) / (2 * level.noise**2),
    )
    for hinted_s, sigma in hints:
        # Student's t, so that a wrong log cannot overrule a clear pulse.
        odds -= 1.5 * np.log1p((np.log(np.maximum(times, 1e-3) / hinted_s) / sigma) ** 2 / 2)
    chance = np.exp(odds - odds.max()) / np.exp(odds - odds.max()).sum()
    best, *others = (k for k in np.argsort(-chance) if chance[k] >= min(_LEAST_RIVAL, chance.max()))
    again = (crest_times(level.lag_s, level.pulse - part)[0] for part in level.parts)
    nearest = [lags[np.argmin(np.abs(lags - times[best]))] for lags in again if lags.size]
    errors = [
        jackknife_std(nearest),
        _SHAPE_ERROR * times[best],
        _LEAST_ERROR_S,
        np.sqrt(chance[others] @ (times[others] - times[best]) ** 2),
    ]
    apart = (k for k in others if abs(times[k] - times[best]) > _SAME_PULSE * times[best])
    rivals = tuple((float(times[k]), float(chance[k])) for k in apart)
    std_s = float(np.sqrt(np.nansum(np.square(errors))))
    return Pick(float(times[best]), std_s, rivals, spread_s=_spread_s(level, times[best]))


def _spread_s(level: Evidence, time_s: float) -> float:
    """The standard error of the mean of the parts' own crests, which count by their energy."""
    crests = []
    for lags, heights in (crest_times(level.lag_s, part) for part in level.parts):
        if (near := np.abs(lags - time_s) < _OWN_CREST * time_s + _LEAST_ERROR_S).any():
            crests.append((lags[near][np.argmax(heights[near])], heights[near].max() ** 2))
    if len(crests) < 2:
        return 0.0
    lags, weights = np.transpose(crests)
    weights, mean = weights / weights.sum(), np.average(lags, weights=weights)
    return float(np.sqrt(np.sum((weights * (lags - mean)) ** 2) * lags.size / (lags.size - 1)))


def _from_breaks(
    level: Evidence, shortest_s: float, longest_s: float, component: str
) -> Pick | None:
    """Unrelated records have first breaks too, so several events must agree."""
    hint = _break_hint(level, component)
    if level.first_breaks_s.size < 3 or not hint:
        return None
    (time, sigma), usual = hint[0], _BREAK_SIGMA[component]
    if not shortest_s <= time <= longest_s or sigma > 1.25 * usual:
        return None
    return Pick(time, sigma * time, from_pulse=False)


def surface_delays(
    picks: dict[float, Pick], component: str, top_m: float, depths: np.ndarray
) -> np.ndarray:
    """A travel time from each depth to the surface, rising with depth at possible velocities."""
    edges, known = [top_m, *picks], [0.0, *(pick.time_s for pick in picks.values())]
    typical_m_s = _TYPICAL_M_S[component] * max(1.0, depths[-1] / 50) ** 0.3
    slowness = known[-1] / (edges[-1] - top_m) if known[-1] > 0 else 1 / typical_m_s
    beyond = slowness * (np.maximum(depths - edges[-1], 0) + np.minimum(depths - top_m, 0) + top_m)
    steps = np.diff(np.interp(depths, edges, known) + beyond, prepend=0.0)
    heights = np.diff(depths, prepend=0.0)
    least = heights * max(slowness / 8, 1 / FASTEST_M_S[component])
    return np.cumsum(np.clip(steps, least, np.maximum(least, heights / 30.0)))
