"""The default prior of the ground: Vs, Qs and density, and then Vp and Qp."""

from typing import NamedTuple

import numpy as np

from siteinv.data_io.study.settings.ground import GroundSettings, Unknown
from siteinv.forward.profile import Profile, typical_density
from siteinv.inversion.ground.blocks import NORMAL, Block, Factors, block, constant, factors, scalar
from siteinv.inversion.ground.layering import Layering, overburden
from siteinv.inversion.ground.links import LINEAR, LOGARITHMIC, UNIFORM
from siteinv.inversion.ground.parameters import PIVOT_M_S
from siteinv.inversion.ground.user_priors import is_stated, with_user_priors

VS_RANGE_M_S, _USUAL_VS = (25.0, 3900.0), (80.0, 2800.0, 0.25)
"""From peat to the hardest rock of the upper crust, and the range that most ground keeps to."""
_STATED_RANGE_M_S = (20.0, 9000.0)
_Q_RANGE, _USUAL_Q = (1.5, 1000.0), (4.0, 300.0, 0.5)
"""From a damping of a third to one that no column is long enough to show, and the usual range."""
_DENSITY_RANGE = (1000.0, 3500.0)


class _Walk(NamedTuple):
    """How ln Vs departs from its starting profile: a level, a gradient, and steps between cells."""

    level: float
    gradient: float
    """In the exponent of depth."""
    step: float
    freedom: float
    """Of the steps' Student's t: the fewer, the likelier is a large one."""
    memory: float
    """The share of a step that is left one cell further down."""
    base_boost: float
    """Of the last steps: the deepest sensor is often set just inside the rock."""


_ABOUT_A_LOG = _Walk(level=0.15, gradient=0.0, step=0.06, freedom=3.0, memory=0.97, base_boost=0.0)
"""Logs are off by 10 to 25 %, and show the large steps."""
_WITHOUT_A_LOG = _Walk(
    level=0.4, gradient=0.12, step=0.05, freedom=2.0, memory=0.985, base_boost=2.0
)
"""A few profiles in a hundred then have a step of a factor of three somewhere."""
_INTERFACE_STEP = 0.15
"""Neighbouring layers of a log are each off by about this."""
_INTERFACE_DEPTH, _MOST_SHIFT = 0.07, 0.22
"""Sigma of a logged interface's depth as a share of it, and at most of the layer next to it."""
_TOP_CELL, _TOP_BOOST, _TOP_CELLS = 0.25, 2.0, 3.0
"""Vs changes fastest just under the surface, where the overburden grows from nothing."""
_CELL_POWER = 0.25
"""A longer cell may hold more steps, but averages over them too."""
_INTO_ROCK = (0.25, 0.5)
"""Mean and sigma of the step into the last cell, where a few metres of rock would be unseen."""
_UNSEEN_STEP = 0.3
"""Of a fixed layer, or of one below the deepest sensor."""
_TYPICAL_Q, _Q_LEVEL, _Q_ZONE, _Q_ZONE_FREEDOM = 20.0, 1.0, 0.3, 4.0
"""Soils have a damping of about 2.5 %, within a factor e; one zone seldom differs by half."""
_Q_POWER, _Q_EXPONENT = (0.5, 0.4), (0.1, 0.3)
"""Mean and sigma of Q's powers of Vs and of frequency: published laws have both from 0 to 1."""
_DENSITY_POWER, _DENSITY_ZONE = (0.1, 0.05), 0.03
"""About ``typical_density``, which holds for most ground to within 10 %."""
_MOST_ANGLE_DEG = 30.0
"""Rays from the crust steepen in the slow ground under a site."""
_VELOCITY_ERROR, _VELOCITY_ERROR_FREEDOM = 0.005, 4.0
"""Converted waves, thin layers and inexact depths shift all velocities, and leave no misfit."""
_Q_ERROR = 0.03
"""The same for Q, in which oblique paths and thin layers count too."""
_DRY_RATIO_SQUARED, _DRY_SIGMA = 3.2, 0.35
"""A dry frame has Vp/Vs of about 1.8, and from 1.6 to 2.2."""
_WATER_M_S, _DRY_M_S, _WATER_TABLE_M = 1450.0, 250.0, 6.0
"""What pore water adds to Vp when it fills the pores, when it does not, and about where it does."""
_WATER_TABLE_FACTOR = 4.0
"""Two water tables in three lie within this factor of that depth."""
_FLUID_LEVEL, _FLUID_STEP, _FLUID_TOP_STEP, _FLUID_TOP_CELLS = 0.3, 0.18, 0.5, 8.0
"""The water table, in the first few zones, is a step of a factor of up to five."""


def shear_blocks(
    layering: Layering, log: Profile | None, depths: np.ndarray, settings: GroundSettings
) -> dict[str, Block]:
    """The prior of all that S waves feel."""
    blocks = {
        "thickness": block(layering.thickness_m, [], 1e-3, 1e5),
        "vs": velocity_block(layering, log is not None, depths[-1], is_stated(settings.vs_m_s)),
        "qs": _q(layering, _logged(log, "qs", layering)),
        "density": _density(layering, _logged(log, "density_kg_m3", layering)),
        "angle_deg": scalar(_MOST_ANGLE_DEG / 2, 1.0, 0.0, _MOST_ANGLE_DEG, UNIFORM),
        "qs_exponent": scalar(*_Q_EXPONENT, -0.6, 1.5),
    }
    # What a log or the user states holds as stated, with no term of ours on top.
    free = {key: _is_ours(key, log, settings) for key in ("qs", "density_kg_m3")}
    error = scalar(1.0, _VELOCITY_ERROR, 0.5, 2.0, LOGARITHMIC, _VELOCITY_ERROR_FREEDOM)
    blocks = with_user_priors(blocks, layering, settings) | {
        "qs_velocity_power": scalar(*_Q_POWER, -3, 3) if free["qs"] else constant(0),
        "density_velocity_power": scalar(*_DENSITY_POWER, -1, 1)
        if free["density_kg_m3"]
        else constant(0),
        "q_error": constant(1)
        if is_stated(settings.qs) or is_stated(settings.qp)
        else scalar(1.0, _Q_ERROR, 0.5, 2.0, LOGARITHMIC, _VELOCITY_ERROR_FREEDOM),
        "velocity_error": constant(1)
        if is_stated(settings.vs_m_s) or is_stated(settings.vp_m_s)
        else error,
    }
    if settings.layering == "free":
        return blocks | (
            {} if is_stated(settings.vs_m_s) else {"thickness": _movable_cells(layering, depths)}
        )
    # The half-space has no thickness to find.
    above = [factors(part.effects[:, :-1]) for part in blocks["thickness"].factors]
    return blocks | {"thickness": blocks["thickness"]._replace(factors=above)}


def compression_blocks(
    layering: Layering,
    log: Profile | None,
    vp_m_s: np.ndarray,
    deepest_m: float,
    settings: GroundSettings,
) -> dict[str, Block]:
    """The prior of Vp and Qp about ``vp_m_s``: Vp² = (dry ratio · Vs)² + (fluid velocity)²."""
    ratio_squared = (vp_m_s / layering.velocity) ** 2
    above_least = np.clip(0.8 * (ratio_squared - 2), 0.2, _DRY_RATIO_SQUARED - 2)
    fluid = layering.velocity * np.sqrt(np.maximum(ratio_squared - 2 - above_least, 0.1))
    dry = block(
        2 + above_least,
        [factors(_DRY_SIGMA * above_least[:, None] * _zones(layering))],
        2.0,
        9.0,
        LINEAR,
    )
    water = block(fluid, _fluid_walk(layering), 1.0, 20_000.0)
    qp = _q(layering, _logged(log, "qp", layering))
    stated = {"qp": qp, "qp_exponent": scalar(*_Q_EXPONENT, -0.6, 1.5)}
    if is_stated(settings.vp_m_s):
        velocity = velocity_block(layering._replace(velocity=vp_m_s), True, deepest_m, True)
        water = with_user_priors({"vp": velocity}, layering, settings)["vp"]
        dry = constant(0 * vp_m_s)
    return {
        "fluid_velocity": water,
        "dry_ratio_squared": dry,
        "vp": constant(vp_m_s),
        **with_user_priors(stated, layering, settings),
        "qp_velocity_power": constant(_Q_POWER[0] if _is_ours("qp", log, settings) else 0),
    }


def typical_vp(layering: Layering, saturation: float = 1.0) -> np.ndarray:
    """Vp of each layer in ground with a shallow water table, or with more or less water."""
    middle = layering.top_m + layering.thickness_m / 2
    wet = middle**2 / (middle**2 + (_WATER_TABLE_M / saturation**2) ** 2)
    fluid = saturation * _DRY_M_S * (_WATER_M_S / _DRY_M_S) ** wet
    return np.sqrt(_DRY_RATIO_SQUARED * layering.velocity**2 + fluid**2)


def water_table_effect(layering: Layering) -> np.ndarray:
    """What a water table that is one sigma shallower adds to ln(fluid velocity) in each layer."""
    middle = layering.top_m + layering.thickness_m / 2
    depths = _WATER_TABLE_M * _WATER_TABLE_FACTOR ** np.array([[-1.0], [1.0]])
    wetter, drier = middle**2 / (middle**2 + depths**2)
    return np.log(_WATER_M_S / _DRY_M_S) * (wetter - drier) / 2


def _logged(log: Profile | None, key: str, layering: Layering) -> np.ndarray | None:
    return None if log is None or key in log.assumed else getattr(log, key)[layering.source]


def _is_ours(key: str, log: Profile | None, settings: GroundSettings) -> bool:
    return (log is None or key in log.assumed) and getattr(settings, key) == Unknown()


def _steps(layering: Layering, walk: _Walk, deepest_m: float) -> Factors:
    """A step at the top of each cell, which fades as it is carried down."""
    index, cells = np.arange(layering.velocity.size), np.sum(layering.segment >= 0)
    boost = _TOP_BOOST * np.exp(-index / _TOP_CELLS)
    boost += walk.base_boost * np.exp(-np.abs(cells - index) / _TOP_CELLS)
    inside = walk.step * (1 + boost) * np.maximum(layering.time_share, 1) ** _CELL_POWER
    scale = np.where(layering.at_interface, _INTERFACE_STEP, inside)
    is_normal = layering.top_m >= deepest_m
    scale[is_normal] = _UNSEEN_STEP
    is_normal[0], scale[0] = True, _TOP_CELL
    if walk.base_boost:
        is_normal[cells - 1], scale[cells - 1] = True, _INTO_ROCK[1]
    fading = np.tril(walk.memory ** np.abs(index[:, None] - index))
    return factors(fading * scale, np.where(is_normal, NORMAL, walk.freedom))


def velocity_block(layering: Layering, is_logged: bool, deepest_m: float, is_stated: bool) -> Block:
    """A walk about the layering's own velocities, within the range of ground."""
    walk, centre = _ABOUT_A_LOG if is_logged else _WITHOUT_A_LOG, layering.velocity.copy()
    cells, level = np.sum(layering.segment >= 0), factors(np.full(centre.size, walk.level))
    parts = [
        level,
        _steps(layering, walk, deepest_m) if cells else factors(_UNSEEN_STEP * np.eye(centre.size)),
    ]
    if cells and not is_logged:
        load = overburden(layering.top_m + layering.thickness_m / 2)
        parts.append(factors(walk.gradient * (load - load.mean())))
        rock = np.minimum(centre[-1] * np.exp(_INTO_ROCK[0]), _USUAL_VS[1])
        centre[cells - 1 :] = np.maximum(centre[cells - 1 :], rock)
    if is_stated:
        return block(centre, parts, *_STATED_RANGE_M_S)
    # A log, or the measured times, show when this ground is not the usual.
    slowest, fastest = np.percentile(layering.velocity, [0, 100] if is_logged else [10, 80])
    usual = min(_USUAL_VS[0], 0.85 * slowest), max(_USUAL_VS[1], fastest), _USUAL_VS[2]
    bounds = min(VS_RANGE_M_S[0], slowest / 2), max(VS_RANGE_M_S[1], 1.05 * fastest * is_logged)
    return block(centre, parts, *bounds)._replace(usual=usual)


def _movable_cells(layering: Layering, depths: np.ndarray) -> Block:
    """Thicknesses whose sums put the sensors at their depths, and logged interfaces near theirs."""
    segment, thickness, shifts = layering.segment, layering.thickness_m, []
    for j in np.flatnonzero(np.diff(segment) == 1) + 1:
        if np.abs(depths - layering.top_m[j]).min() > 0.01:
            above, below = (thickness * (segment == k) for k in (segment[j] - 1, segment[j]))
            room = _MOST_SHIFT * min(above.sum(), below.sum())
            sigma = min(_INTERFACE_DEPTH * layering.top_m[j], room)
            shifts.append(factors(sigma * (above / above.sum() - below / below.sum())))
    return Block(thickness, shifts, thickness / 20, thickness * 5, LINEAR)


def _zones(layering: Layering) -> np.ndarray:
    """Which layers share a departure of Q or density: a range between knots, or part of one."""
    starts = (np.diff(layering.segment, prepend=-2) != 0) | (layering.segment < 0)
    longest = max(3, int(np.ceil(np.sum(layering.segment >= 0) / 4)))
    first = np.maximum.accumulate(np.where(starts, np.arange(starts.size), 0))
    zone = np.cumsum((np.arange(starts.size) - first) % longest == 0) - 1
    return zone[:, None] == np.arange(zone[-1] + 1)


def _fluid_walk(layering: Layering) -> list[Factors]:
    """Steps at the log's interfaces, and between zones that widen downward as P waves lengthen."""
    index = np.arange(layering.velocity.size)
    starts = np.isin(index, np.cumsum(index)) | layering.at_interface
    starts = np.flatnonzero((starts | (layering.segment < 0)) & (index > 0))
    scale = _FLUID_STEP + _FLUID_TOP_STEP * np.exp(-starts / _FLUID_TOP_CELLS)
    # Saturated ground is the better known, so the walk runs upward from the base.
    steps = factors((index[:, None] < starts) * scale) if starts.size else None
    return [factors(np.full(index.size, _FLUID_LEVEL)), *filter(None, [steps])]


def _q(layering: Layering, logged: np.ndarray | None) -> Block:
    """One level for the column, from which a zone departs only if the data ask for it."""
    ones = np.ones(layering.velocity.size)
    centre = _TYPICAL_Q * ones if logged is None else np.clip(logged, *_USUAL_Q[:2])
    parts = [factors(_Q_LEVEL * ones), factors(_Q_ZONE * _zones(layering), _Q_ZONE_FREEDOM)]
    return block(centre, parts, *_Q_RANGE)._replace(usual=_USUAL_Q)


def _density(layering: Layering, logged: np.ndarray | None) -> Block:
    """Ratios see impedance, so an unknown density must widen the velocities."""
    if logged is not None:
        return block(logged, [], 500.0, 5000.0)
    centre = np.full(layering.velocity.size, typical_density(PIVOT_M_S))
    return block(centre, [factors(_DENSITY_ZONE * _zones(layering))], *_DENSITY_RANGE)
