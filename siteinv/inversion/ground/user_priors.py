"""What the study file says of a quantity, put in the place of its default prior."""

from typing import Any

import numpy as np

from siteinv.data_io.study.settings.ground import GroundSettings, Unknown
from siteinv.errors import InputError
from siteinv.inversion.ground.blocks import Block, Factors, block, constant, factors
from siteinv.inversion.ground.layering import Layering
from siteinv.inversion.ground.links import LINEAR, LOGARITHMIC, UNIFORM

_POSSIBLE = {"angle_deg": (0.0, 89.0), "incoherence": (0.0, 1.0), "q_exponent": (-1.0, 1.9)}
_SIGMA = {"angle_deg": 10.0}
"""Where neither the default prior nor the study file gives a width, it is this or else 0.1."""


USER_KEYS = {
    "thickness": "thickness_m",
    "vs": "vs_m_s",
    "vp": "vp_m_s",
    "qs": "qs",
    "qp": "qp",
    "density": "density_kg_m3",
    "angle_deg": "angle_deg",
    "qs_exponent": "q_exponent",
    "qp_exponent": "q_exponent",
}
"""The study file's key for each block of the ground that it can state."""


def is_stated(unknown: Unknown) -> bool:
    """Whether the study file says anything of a quantity."""
    return unknown != Unknown()


def with_user_priors(
    blocks: dict[str, Block], layering: Layering, settings: GroundSettings
) -> dict[str, Block]:
    """The blocks, each with whatever its key says."""
    stated = {}
    for name, default in blocks.items():
        key = USER_KEYS[name]
        source = np.zeros(1, int) if key in _POSSIBLE else layering.source
        by_layer = settings.layering == "fixed" or key in _POSSIBLE
        unknown = getattr(settings, key, Unknown())
        stated[name] = with_user_prior(default, unknown, key, source, by_layer)
    return stated


def with_user_prior(
    default: Block, unknown: Unknown, key: str, source: np.ndarray, by_layer: bool
) -> Block:
    """``source`` is each value's layer in the profile. ``by_layer`` is false for free cells."""
    if not is_stated(unknown):
        return default

    def given(stated: Any, otherwise: np.ndarray) -> np.ndarray:
        if stated is None or stated is True:
            return otherwise
        values = _per_value(stated, key, source)
        if key == "thickness_m":
            values[-1] = otherwise[-1]
        lowest, highest = _POSSIBLE.get(key, (1e-3, 1e9))
        if np.any((values < lowest) | (values > highest)):
            raise InputError(
                f"{key} has an impossible value; keep it from {lowest:g} to {highest:g}"
            )
        return np.maximum(values, 1e-12) if default.link == LOGARITHMIC else values

    if unknown.fixed is not None:
        return constant(given(unknown.fixed, default.centre))
    bell = unknown.median is not None or unknown.sigma is not None
    if bell and default.link == UNIFORM:
        default = block(default.centre, [], *_POSSIBLE[key], link=LINEAR)
    # The default bounds are those of ordinary ground, and give way to what the user knows.
    named = [
        given(value, default.centre)
        for value in (unknown.min, unknown.median, unknown.max)
        if value is not None
    ]
    lower, upper = default.lower, default.upper
    if named and default.link == LOGARITHMIC:
        lower = np.minimum(lower, np.min(named, axis=0) / 3)
        upper = np.maximum(upper, np.max(named, axis=0) * 3)
    lower, upper = given(unknown.min, lower), given(unknown.max, upper)
    if np.any(lower >= upper):
        raise InputError(f"{key}: min must be below max, which is {upper.min():g}")
    centre = np.clip(given(unknown.median, default.centre), lower, upper)
    bounded = by_layer and unknown.min is not None and unknown.max is not None
    if not bell and (bounded or default.link == UNIFORM):
        return Block(centre, [factors(np.eye(source.size))], lower, upper, UNIFORM)
    if unknown.sigma is None and default.factors:
        return Block(centre, default.factors, lower, upper, default.link)
    sigma = _per_value(unknown.sigma or _SIGMA.get(key, 0.1), key, source)
    parts = (
        _rescaled(default, sigma)
        if default.factors and not by_layer
        else [factors(sigma[:, None] * (source[:, None] == np.unique(source)))]
    )
    return Block(centre, parts, lower, upper, default.link)


def _per_value(stated: float | list[float], key: str, source: np.ndarray) -> np.ndarray:
    if not isinstance(stated, list):
        return np.full(source.size, float(stated))
    if len(stated) != source[-1] + 1:
        raise InputError(
            f"{key} lists {len(stated)} values; give one, or {source[-1] + 1}, one per layer"
        )
    return np.array(stated, float)[source]


def _rescaled(default: Block, sigma: np.ndarray) -> list[Factors]:
    """The default's pattern of correlation, at another width."""
    spread = np.sqrt(sum(np.sum(part.effects**2, axis=1) for part in default.factors))
    return [
        part._replace(effects=part.effects * (sigma / spread)[:, None]) for part in default.factors
    ]
