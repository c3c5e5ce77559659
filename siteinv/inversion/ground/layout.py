"""From a log and measured travel times to the layers and the prior of the ground."""

from dataclasses import replace

import numpy as np

from siteinv.data_io.study.settings.borehole import Settings
from siteinv.data_io.study.settings.ground import GroundSettings
from siteinv.forward.profile import Profile
from siteinv.inversion.ground.blocks import Prior
from siteinv.inversion.ground.incidence import UNSEEN_ANGLE
from siteinv.inversion.ground.layering import (
    Layering,
    fixed_layering,
    free_layering,
    interval_profile,
    smooth_profile,
)
from siteinv.inversion.ground.parameters import Physics
from siteinv.inversion.ground.prior import (
    VS_RANGE_M_S,
    compression_blocks,
    shear_blocks,
    typical_vp,
)
from siteinv.inversion.ground.user_priors import is_stated

_UNSEEN_BASE = 1.3
"""Rays come from ground stiffer than any that the sensors or a short log reach."""


def lay_out_prior(
    log: Profile | None,
    depths: np.ndarray,
    delays: np.ndarray,
    highest_hz: float,
    settings: Settings,
    bottom_m: float = 0.0,
) -> Prior:
    """The prior of all that S waves feel, given their travel times from the sensors' depths."""
    if settings.layering == "fixed":
        layering = fixed_layering(log or interval_profile(depths, delays))
    else:
        start = log or smooth_profile(depths, delays)
        layering = free_layering(start, log is not None, depths, delays[-1], highest_hz, bottom_m)
    blocks = shear_blocks(layering, log, depths, settings)
    half_space = _half_space_vs(blocks["vs"].centre, log is not None, depths, delays)
    is_apparent = settings.layering == "free" and not is_stated(settings.vs_m_s)
    # Curves that reach below the array see true velocities, and so do tell the angle.
    if is_apparent and not is_stated(settings.vp_m_s) and bottom_m < depths[-1]:
        blocks[UNSEEN_ANGLE] = blocks["angle_deg"]
    return Prior(layering, blocks, depths, Physics(half_space, np.inf, is_apparent, False))


def _half_space_vs(
    centre: np.ndarray, is_logged: bool, depths: np.ndarray, delays: np.ndarray
) -> float:
    """The velocity in which the incidence angle holds."""
    if not is_logged:
        guess = max(_UNSEEN_BASE * centre.max(), 2 * depths[-1] / delays[-1])
        return float(max(min(guess, VS_RANGE_M_S[1]), centre.max()))
    measured, deepest = interval_profile(depths, delays), depths[-1]
    lower_half = (
        deepest / 2 / (measured.travel_time_s(deepest) - measured.travel_time_s(deepest / 2))
    )
    return float(centre.max() if lower_half < 1.2 * centre.max() else 1.5 * lower_half)


def with_p_waves(
    prior: Prior, log: Profile | None, p_time_s: float | None, settings: GroundSettings
) -> Prior:
    """The prior with Vp and Qp, about the log's or else the P time from the deepest sensor."""
    layering, deepest = (
        prior.layering._replace(velocity=prior.blocks["vs"].centre),
        prior.depths[-1],
    )
    if log is not None and "vp_m_s" not in log.assumed:
        vp = log.vp_m_s[layering.source]
    else:
        vp = typical_vp(
            layering, 1.0 if p_time_s is None else _saturation(layering, deepest, p_time_s)
        )
    blocks = compression_blocks(layering, log, vp, deepest, settings)
    physics = prior.physics._replace(
        half_space_vp=float(max(vp.max(), 1.7 * prior.physics.half_space_vs)),
        apparent_vp=prior.physics.apparent_vs and not is_stated(settings.vp_m_s),
    )
    return replace(prior.with_blocks(blocks), physics=physics)


def _saturation(layering: Layering, deepest_m: float, p_time_s: float) -> float:
    """How wet typical ground must be to have this P time."""
    trials = np.geomspace(0.3, 1.5, 30)
    times = [
        Profile(layering.thickness_m, typical_vp(layering, s)).travel_time_s(deepest_m)
        for s in trials
    ]
    return float(trials[np.argmin(np.abs(np.array(times) - p_time_s))])
