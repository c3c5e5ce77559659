"""What a posterior owes to its prior: what is on a bound, left as it was, or driven out of it."""

from itertools import accumulate

import numpy as np

from siteinv.inversion.ground.blocks import Block, Prior
from siteinv.inversion.ground.links import UNIFORM
from siteinv.inversion.ground.user_priors import USER_KEYS
from siteinv.inversion.intervals import percentiles
from siteinv.notes import listing
from siteinv.processing.records.quality import runs

_AT_PRIOR = 0.8
"""A posterior this wide beside its prior has learnt next to nothing, unless it has moved."""
_UNMOVED, _OFF_PRIOR = 0.35, 0.475
"""How far the prior's share below the posterior's median is from a half: 1 and 2 sigmas."""
_ON_BOUND, _NEAR, _NEAR_RATIO = 0.3, 0.04, 1.05
"""So many of the draws lie this near to a bound, as a share of the range or as a ratio."""
_SHORTEST_RUN = 0.03
_NAMES = {"vs": "Vs", "qs": "Qs", "vp": "Vp", "qp": "Qp"}


def width_ratio(posterior: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Interquartile range of the posterior over the prior's, per column; NaN if it is fixed."""
    now, before = (np.subtract(*percentiles(draws, [75, 25])) for draws in (posterior, prior))
    return np.divide(now, before, out=np.full(now.shape, np.nan), where=before > 1e-12)


def standing(posterior: np.ndarray, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per column: whether it is left at its prior, and whether its median has left the prior."""
    width, median = width_ratio(posterior, prior), percentiles(posterior, [50])[0]
    moved = np.abs(np.mean(prior < median, axis=0) - 0.5)
    return (width > _AT_PRIOR) & (moved < _UNMOVED), np.isfinite(width) & (moved > _OFF_PRIOR)


def standing_along_depth(
    depth_m: np.ndarray, after: dict[str, np.ndarray], before: dict[str, np.ndarray]
) -> tuple[list[str], list[str]]:
    """:func:`standing` in words, for draws of velocity and Q at the middles of steps in depth."""
    texts: tuple[list[str], list[str]] = [], []
    edges = list(accumulate(depth_m, lambda top, middle: 2 * middle - top, initial=0.0))
    for name, draws in after.items():
        for found, flags in zip(texts, standing(np.log(draws), np.log(before[name])), strict=True):
            found += [
                f"{_NAMES[name]} at {edges[first]:g}-{edges[end]:g} m"
                for first, end in zip(*runs(flags), strict=True)
                if end - first >= _SHORTEST_RUN * depth_m.size
            ]
    return texts


def idle_unknowns(
    prior: Prior, after: dict[str, np.ndarray], before: dict[str, np.ndarray]
) -> list[str]:
    """The exponents, the angle, and the thicknesses and densities that are left at their prior."""
    texts = [
        f"{USER_KEYS[name]} of {wave} waves"
        for name, wave in (("qs_exponent", "S"), ("angle_deg", "S"), ("qp_exponent", "P"))
        if name in after and standing(after[name], before[name])[0][0]
    ]
    for name in ("thickness", "density") if np.all(prior.layering.segment < 0) else ():
        idle = np.flatnonzero(standing(after[name], before[name])[0])
        if prior.blocks[name].factors and idle.size:
            texts.append(f"{name} of layer {listing(idle + 1)}")
    return texts


def at_bounds(values: np.ndarray, block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Which of a quantity's values crowd against its lower bound, and which against its upper."""
    margin = _NEAR * (block.upper - block.lower)
    low, high = block.lower + margin, block.upper - margin
    if block.link != UNIFORM and np.all(block.lower > 0):
        low, high = (
            np.minimum(low, _NEAR_RATIO * block.lower),
            np.maximum(high, block.upper / _NEAR_RATIO),
        )
    free = block.upper > block.lower
    crowded = np.mean(values < low, axis=0), np.mean(values > high, axis=0)
    return free & (crowded[0] > _ON_BOUND), free & (crowded[1] > _ON_BOUND)


def on_bounds(prior: Prior, values: dict[str, np.ndarray]) -> list[str]:
    """In words, each quantity that a bound sets rather than the data."""
    keys = USER_KEYS | {"s_incoherence": "incoherence", "p_incoherence": "incoherence"}
    if "vp" in values and not prior.blocks["dry_ratio_squared"].factors:
        keys |= {"fluid_velocity": "vp_m_s"}
    tops, texts = (
        np.median(np.cumsum(values["thickness"], axis=1) - values["thickness"], axis=0),
        [],
    )
    if np.any(prior.layering.segment >= 0):
        del keys["thickness"]
    for name in (name for name in keys if name in values):
        block = prior.blocks[name]
        low, high = at_bounds(values[name], block)
        if name == "angle_deg" or name.endswith("incoherence"):
            # These have a natural end at 0.
            low &= block.lower > 1e-3
        for side, bound, flags in ("lower", block.lower, low), ("upper", block.upper, high):
            for first, end in zip(*runs(flags), strict=True):
                place = f" of {'P' if name.startswith(('p_', 'qp')) else 'S'} waves"
                if flags.size > 1:
                    place = (
                        f" from {tops[first]:.0f} m down"
                        if end == flags.size
                        else f" at {tops[first]:.0f}-{tops[end]:.0f} m"
                    )
                texts.append(f"{keys[name]}{place} is on its {side} bound of {bound[first]:g}")
    return texts
