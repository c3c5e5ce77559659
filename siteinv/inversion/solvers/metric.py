"""The dense metric of Hamiltonian moves, held as a root of the inverse mass."""

import numpy as np

from siteinv.compute.threads import thread_map
from siteinv.inversion.solvers.problem import Unbounded

_STRETCH = 0.35
"""A direction that is w times as wide as the metric gets w to this power more. At 1 the metric
would be the covariance, whose steps are too short where the posterior is thin and curved."""


def power(matrix: np.ndarray, exponent: float, floor: float = 1e-12) -> np.ndarray:
    """Of a symmetric matrix, with its eigenvalues made positive."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(np.abs(values), floor) ** exponent @ vectors.T


def from_curvature(target: Unbounded, points: np.ndarray) -> np.ndarray:
    """The metric of the mean Hessian at these points."""

    def curvature(point: np.ndarray) -> np.ndarray:
        nudged = point + 1e-4 * np.vstack([np.eye(point.size), -np.eye(point.size)])
        ahead, behind = np.split(target.gradient(nudged, np.ones(len(nudged)))[2], 2)
        hessian = np.nan_to_num((behind - ahead) / 2e-4, posinf=0, neginf=0)
        return power((hessian + hessian.T) / 2, 1.0, floor=0.1)

    return power(np.mean(thread_map(curvature, points), axis=0), -0.5)


def balanced(
    metric: np.ndarray, points: np.ndarray, gradients: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A better metric from draws shaped (chain, step, dimension), and their widths in it, rising.

    It is the geometric mean of the draws' covariance and the inverse of their gradients', which
    needs far fewer draws than the covariance alone. Chains in different modes do not inflate it.
    A normal posterior has widths of 1; a wider column is a direction that is far from normal.
    """

    def scatter(values: np.ndarray) -> np.ndarray:
        centred = (values - values.mean(axis=1, keepdims=True)).reshape(-1, len(metric))
        return (centred.T @ centred + 5 * np.eye(len(metric))) / (len(centred) + 5)

    spread, stiffness = scatter(points @ np.linalg.inv(metric).T), scatter(gradients @ metric)
    root = power(stiffness, 0.5)
    values, vectors = np.linalg.eigh(root @ spread @ root)
    widths = np.maximum(np.abs(values), 1e-12) ** 0.25
    return metric @ np.linalg.solve(root, vectors * widths), widths


def refined(
    metric: np.ndarray, points: np.ndarray, gradients: np.ndarray
) -> tuple[np.ndarray, float]:
    """The :func:`balanced` metric, stretched along its wide directions, and the widest in it."""
    metric, widths = balanced(metric, points, gradients)
    return metric * np.maximum(widths, 1) ** _STRETCH, float(widths[-1] ** (1 - _STRETCH))
