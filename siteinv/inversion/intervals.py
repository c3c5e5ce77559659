"""The one way in which an uncertain quantity is reported: its 5th, 50th and 95th percentile."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

PERCENTILES = {"p05": 5, "p50": 50, "p95": 95}
_Z95 = 1.6448536269514722


def even_places(size: int, count: int) -> np.ndarray:
    """So many indices from the first of ``size`` to the last, evenly; they repeat if need be."""
    return np.linspace(0, size - 1, count).round().astype(int)


def percentiles(draws: ArrayLike, per_cent: Sequence[float]) -> np.ndarray:
    """NumPy's, along the first axis. Sorting whole rows is several times as fast as its way."""
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(np.asarray(draws, float), 0, -1)))
    places = np.asarray(per_cent) / 100 * (ordered.shape[-1] - 1)
    low, high = (ordered[..., end(places).astype(int)] for end in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        found = np.where(low == high, low, low + (high - low) * (places % 1))
    return np.moveaxis(np.where(np.isnan(ordered[..., -1:]), np.nan, found), -1, 0)


def interval(draws: ArrayLike) -> dict[str, float]:
    """For ``summary.json``, from all draws of one quantity."""
    return {key: float(np.percentile(np.asarray(draws), q)) for key, q in PERCENTILES.items()}


def interval_columns(name: str, draws: ArrayLike) -> dict[str, np.ndarray]:
    """For a table, from draws along the first axis."""
    values = percentiles(draws, list(PERCENTILES.values()))
    return {f"{name}_{key}": row for key, row in zip(PERCENTILES, values, strict=True)}


def normal_columns(name: str, mean: ArrayLike, std: ArrayLike) -> dict[str, np.ndarray]:
    """For a table, from a normal distribution."""
    steps = zip(PERCENTILES, (-_Z95, 0.0, _Z95), strict=True)
    return {f"{name}_{key}": np.asarray(mean) + z * np.asarray(std) for key, z in steps}
