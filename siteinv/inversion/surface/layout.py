"""From measured curves to the layers and the prior of the ground that they see.

Surface waves resolve a share of the depth, so the cells thicken downward in a fixed ratio. As
between the sensors of a borehole, a few neighbours share their travel time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from siteinv.data_io.study.settings.ground import GroundSettings
from siteinv.errors import InputError
from siteinv.forward.profile import Profile
from siteinv.inversion.ground.blocks import NORMAL, Block, Prior, block, constant, factors, scalar
from siteinv.inversion.ground.layering import Layering, fixed_layering, overburden
from siteinv.inversion.ground.layout import with_p_waves
from siteinv.inversion.ground.links import UNIFORM
from siteinv.inversion.ground.parameters import Physics
from siteinv.inversion.ground.prior import shear_blocks, velocity_block, water_table_effect
from siteinv.inversion.ground.user_priors import is_stated, with_user_priors
from siteinv.processing.surface.curves import Curve

_GROWTH, _FEWEST_CELLS, _MOST_CELLS, _CELLS_TOGETHER = 0.25, 12, 26, 4
"""Each cell is thicker than the one above by about exp(_GROWTH)."""
_TOP_CELL_M = (0.4, 1.5)
_VS30_M = 30.0
_SURFACE_M_S, _EXPONENT, _EXPONENT_RANGE = 170.0, 0.3, (0.1, 0.45)
"""Of ordinary ground, as a power of its overburden."""
_ROCK_M_S = 2500.0
_DEPTH_PER_WAVELENGTH, _VS_OVER_VELOCITY = 0.3, 1.08
"""A surface wave travels a little slower than the S waves at about this depth."""
_BELOW_RESONANCE = 2.2
"""The half-space lies this many times as far down in travel time as a peak of H/V suggests."""
_LEVEL, _GRADIENT, _TOP_CELL = 0.35, 0.1, 0.2
_STEPS, _STEP_DEPTHS_M, _STEP_FREEDOM, _MEMORY = (0.12, 0.22), (4.0, 50.0), 3.0, 0.97
"""Of ln Vs from cell to cell, at two depths: a thick cell is likelier to hold the top of rock."""
_LOGGED_STEP, _LOGGED_LEVEL, _CLEAR_STEP = 0.07, 0.2, 0.15
_STRETCH = 0.12
"""Sigma of the logarithm of each group's thickness, so that no interface is tied to the grid."""


class Extent(NamedTuple):
    """The ground that some curves see."""

    top_cell_m: float
    bottom_m: float


def rough_profile(curves: Sequence[Curve]) -> Profile:
    """Vs as a power of the overburden, through the lowest mode's velocities if there are any."""
    surface, exponent = np.log(_SURFACE_M_S), _EXPONENT
    if dispersion := [curve for curve in curves if curve.data == "dispersion"]:
        curve = min(dispersion, key=lambda one: (one.modes.min(), -one.value.size))
        load = overburden(_DEPTH_PER_WAVELENGTH * curve.value / curve.frequency_hz)
        log_vs = np.log(_VS_OVER_VELOCITY * curve.value / (1 + curve.modes.min()) ** 0.5)
        # A short curve says little of the slope, and one more point holds it to the usual.
        spread = load - load.mean()
        exponent = np.clip(
            (spread @ log_vs + 5 * exponent) / (spread @ spread + 5), *_EXPONENT_RANGE
        )
        surface = np.mean(log_vs - exponent * load)
    edges = np.append(0.0, np.geomspace(0.2, 3e4, 240))
    vs = np.exp(surface + exponent * overburden(edges[1:]))
    return Profile(np.diff(edges), np.minimum(vs, max(_ROCK_M_S, 1.5 * np.exp(surface))))


def extent_of(curves: Sequence[Curve], start: Profile) -> Extent:
    """From a quarter of the shortest wavelength down to where no curve feels much."""
    times = np.append(0.0, np.cumsum(start.thickness_m / start.vs_m_s)[:-1])
    shortest, bottom = np.inf, 1.2 * _VS30_M
    for curve in curves:
        if curve.data == "dispersion":
            wavelength = curve.value / curve.frequency_hz
            shortest, bottom = min(shortest, wavelength.min()), max(bottom, wavelength.max())
        else:
            time = _BELOW_RESONANCE / 4 / np.fmin(curve.peak_hz, 2 * curve.frequency_hz[0])
            beyond = max(time - times[-1], 0) * start.vs_m_s[-1]
            bottom = max(bottom, np.interp(time, times, start.top_m) + beyond)
    return Extent(float(np.clip(shortest / 4, *_TOP_CELL_M)), float(bottom))


def _graded_layering(start: Profile, is_log: bool, extent: Extent) -> Layering:
    """Cells that grow downward, with the nearest boundaries moved onto a log's clear steps."""
    span = np.log1p(np.expm1(_GROWTH) * extent.bottom_m / extent.top_cell_m)
    count = int(np.clip(round(span / _GROWTH), _FEWEST_CELLS, _MOST_CELLS))
    top_m = extent.bottom_m * np.expm1(np.linspace(0, span, count + 1)) / np.expm1(span)
    grid, at_interface = top_m.copy(), np.zeros(count + 1, bool)
    steps = np.abs(np.diff(np.log(start.vs_m_s))) * is_log
    for k in np.argsort(-steps)[: np.sum(steps > _CLEAR_STEP)]:
        nearest = np.argmin(np.abs(grid - start.top_m[k + 1]))
        if 0 < nearest < count and not at_interface[nearest]:
            top_m[nearest], at_interface[nearest] = start.top_m[k + 1], True
    cell_s = np.diff([start.travel_time_s(depth) for depth in top_m])
    middles, index = np.append((top_m[1:] + top_m[:-1]) / 2, top_m[-1]), np.arange(count)
    first = np.maximum.accumulate(np.where(at_interface[:-1], index, 0))
    segment = np.cumsum((index - first) % _CELLS_TOGETHER == 0) - 1
    return Layering(
        top_m,
        np.append(np.diff(top_m) / cell_s, start.at("vs_m_s", 1.2 * top_m[-1])),
        start.layer_at(middles),
        np.append(segment, -1),
        at_interface,
        np.append(cell_s / cell_s[0], 1.0),
    )


def _velocity(default: Block, layering: Layering, log: Profile | None) -> Block:
    """A level, a gradient, and a step at the top of each cell that fades as it is carried down."""
    index, logged_m = np.arange(layering.velocity.size), -1.0 if log is None else log.top_m[-1]
    usual = np.interp(np.log1p(layering.top_m), np.log1p(_STEP_DEPTHS_M), _STEPS)
    scale = np.where((layering.top_m < logged_m) & ~layering.at_interface, _LOGGED_STEP, usual)
    steps = np.tril(_MEMORY ** np.abs(index[:, None] - index)) * scale
    steps[:, 0] = _TOP_CELL * np.exp(-index / 2)
    load = overburden(layering.top_m + layering.thickness_m / 2)
    parts = [
        factors(np.full(index.size, _LEVEL if log is None else _LOGGED_LEVEL)),
        factors(steps, np.where(index > 0, _STEP_FREEDOM, NORMAL)),
        factors(_GRADIENT * (load - load.mean())),
    ]
    return default._replace(centre=layering.velocity, factors=parts)


def lay_out_prior(
    curves: Sequence[Curve], log: Profile | None, settings: GroundSettings, bottom_m: float | None
) -> Prior:
    """The prior of a ground that is known only from the surface, and perhaps from a log."""
    start = log or rough_profile(curves)
    extent = extent_of(curves, start)
    extent = extent._replace(bottom_m=bottom_m or extent.bottom_m)
    if settings.layering == "free":
        layering = _graded_layering(start, log is not None, extent)
    elif log is None:
        raise InputError('layering = "fixed" needs layers; give [data] profile')
    else:
        layering = fixed_layering(log)
    depths = np.array([0.0, extent.bottom_m])
    blocks = shear_blocks(layering, log, depths, settings)
    blocks |= {"angle_deg": constant(0), "velocity_error": constant(1), "q_error": constant(1)}
    if settings.layering == "free":
        groups = layering.segment[:, None] == np.arange(layering.segment.max() + 1)
        blocks["thickness"] = block(layering.thickness_m, [factors(_STRETCH * groups)], 1e-3, 1e5)
        default = velocity_block(layering, True, depths[-1], is_stated(settings.vs_m_s))
        own = {"vs": _velocity(default, layering, log)}
        blocks |= with_user_priors(own, layering, settings)
    physics = Physics(float(layering.velocity.max()), np.inf, False, False)
    return for_curves(Prior(layering, blocks, depths, physics), curves, log, settings)


def for_curves(
    prior: Prior, curves: Sequence[Curve], log: Profile | None, settings: GroundSettings
) -> Prior:
    """The prior with all that these curves feel, after the blocks that it has."""
    if "vp" not in prior.blocks:
        prior = _with_unknown_water(prior, log, settings)
    if all(curve.kind != "noise" for curve in curves):
        return prior
    return prior.with_blocks({"noise_nearness": scalar(0.5, 1.0, 0.0, 1.0, UNIFORM)})


def _with_unknown_water(prior: Prior, log: Profile | None, settings: GroundSettings) -> Prior:
    """The prior with P waves that nothing has measured, so that the water may lie at any depth."""
    prior = with_p_waves(prior, log, None, settings)
    if is_stated(settings.vp_m_s) or (log is not None and "vp_m_s" not in log.assumed):
        return prior
    water = prior.blocks["fluid_velocity"]
    table = factors(water_table_effect(prior.layering))
    return prior.with_blocks({"fluid_velocity": water._replace(factors=[*water.factors, table])})
