"""A column's powers and cross-spectra, smoothed like the data, with their adjoint.

Two fields are smoothed at each level: the standing wave u, and traction over impedance, which moves
where u has its nodes. ``mixing`` makes ratios and coherencies of them.
"""

from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, inlined
from siteinv.compute.simd import (
    LANES,
    abs2,
    conj,
    imag,
    join,
    load,
    real,
    scratch,
    spread,
    store,
    total,
)
from siteinv.forward.layered.column import Column, Sweep

STANDING, NODAL = 0, 1
UPPER, LOWER, CROSS_REAL, CROSS_IMAGINARY = np.arange(4)
"""NumPy's integers, since Numba compiles a step again for each of Python's that it is given."""


class Banded(NamedTuple):
    """A matrix per pair, as (pair, input, output), and the inputs behind each output pack."""

    matrix: np.ndarray
    spans: np.ndarray


class Design(NamedTuple):
    """What was measured and how, as the kernels read it."""

    omega: np.ndarray
    log_hz: np.ndarray
    """The grid on which the waves are computed, and ln(f/anchor) on it."""
    depths: np.ndarray
    pairs: np.ndarray
    alignment: np.ndarray
    """The cosine and sine on that grid that take out each pair's delay."""
    smoother: Banded
    transposed: Banded
    frequencies: int
    """How many are measured. The arrays below are padded beyond them."""
    noise: np.ndarray
    turn: np.ndarray
    """The cosine and sine of the observed coherency's phase, per pair."""
    hats: np.ndarray
    """The weight of each knot of the nuisances."""
    onset: np.ndarray
    """Twice the square of ``scattering.onset``, per level."""

    @property
    def direction(self) -> np.ndarray:
        """That phase as a unit complex number, per pair and measured frequency."""
        return (self.turn[:, 0] + 1j * self.turn[:, 1])[:, : self.frequencies]

    @property
    def measured_noise(self) -> np.ndarray:
        return self.noise[..., : self.frequencies]


class Workspace(NamedTuple):
    """Work arrays of one evaluation."""

    fields: np.ndarray
    d_fields: np.ndarray
    fine: np.ndarray
    moments: np.ndarray
    """Shaped (pair, field, moment, frequency)."""
    d_moments: np.ndarray


@inlined
def new_workspace(design: Design) -> Workspace:
    size, count, pairs = design.omega.size, design.smoother.matrix.shape[2], len(design.pairs)
    rows = 2 * design.depths.size * size
    return Workspace(
        scratch(rows),
        scratch(rows + 2 * size),
        np.empty((4, size)),
        np.empty((pairs, 2, 4, count)),
        np.empty((pairs, 2, 4, count)),
    )


@allocation_free
def _apply(banded: Banded, pair: int, source: np.ndarray, target: np.ndarray) -> None:
    """Four rows at once through one pair's matrix."""
    _, inputs, outputs = banded.matrix.shape
    for block in range(outputs // LANES):
        a = b = c = d = spread(0.0)
        for i in range(banded.spans[block, 0], banded.spans[block, 1]):
            weights = load(banded.matrix, (pair * inputs + i) * outputs + block * LANES)
            a, b = a + weights * source[0, i], b + weights * source[1, i]
            c, d = c + weights * source[2, i], d + weights * source[3, i]
        for row, value in enumerate((a, b, c, d)):
            store(target, row * outputs + block * LANES, value)


@allocation_free
def gather_fields(
    design: Design, column: Column, sweep: Sweep, count: int, fields: np.ndarray
) -> None:
    """The two fields at each level."""
    size, (layer_of, _, stops) = design.omega.size, sweep.slabs
    for k in range(count):
        level, j = stops[k], layer_of[k]
        admittance = 1 / (column.density[j] * column.velocity[j])
        for n in range(0, size if 0 <= level < design.depths.size else 0, LANES):
            at = (k + 1) * size + n
            store(fields, 2 * level * size + n, load(sweep.motion, at))
            store(fields, (2 * level + 1) * size + n, admittance * load(sweep.traction, at))


@allocation_free
def fields_adjoint(
    design: Design, column: Column, sweep: Sweep, count: int, d_fields: np.ndarray, d_column: Column
) -> None:
    """The adjoint of :func:`gather_fields`: from the fields back to motion and traction."""
    size, (layer_of, _, stops) = design.omega.size, sweep.slabs
    for k in range(count):
        level, j = stops[k], layer_of[k]
        admittance, by_impedance = 1 / (column.density[j] * column.velocity[j]), spread(0.0)
        for n in range(0, size if 0 <= level < design.depths.size else 0, LANES):
            row = (2 * level + 1) * size + n
            d_traction = admittance * load(d_fields, row)
            by_impedance -= real(d_traction * load(sweep.traction, (k + 1) * size + n))
            store(d_fields, row, d_traction)
        d_column.velocity[j] += total(by_impedance)
        d_column.density[j] += total(by_impedance)


@allocation_free
def _rows(design: Design, pair: int, field: int) -> tuple[int, int]:
    size = design.omega.size
    return (2 * design.pairs[pair, 0] + field) * size, (2 * design.pairs[pair, 1] + field) * size


@allocation_free
def smooth(design: Design, work: Workspace) -> None:
    """From ``work.fields`` to ``work.moments``."""
    size = design.omega.size
    for p in range(len(design.pairs)):
        for field in range(2):
            upper, lower = _rows(design, p, field)
            for n in range(0, size, LANES):
                a, b = load(work.fields, upper + n), load(work.fields, lower + n)
                at = 2 * p * size + n
                cross = (
                    a
                    * conj(b)
                    * join(load(design.alignment, at), load(design.alignment, at + size))
                )
                for row, value in enumerate((abs2(a), abs2(b), real(cross), imag(cross))):
                    store(work.fine, row * size + n, value)
            _apply(design.smoother, p, work.fine, work.moments[p, field])


@allocation_free
def smooth_adjoint(design: Design, work: Workspace) -> None:
    """From ``work.d_moments``, in which those of the powers are doubled, to ``work.d_fields``."""
    size = design.omega.size
    work.d_fields[:] = 0
    for p in range(len(design.pairs)):
        for field in range(2):
            upper, lower = _rows(design, p, field)
            _apply(design.transposed, p, work.d_moments[p, field], work.fine)
            for n in range(0, size, LANES):
                at, i, k = 2 * p * size + n, upper + n, lower + n
                turn = join(load(design.alignment, at), load(design.alignment, at + size))
                d_cross = join(load(work.fine, 2 * size + n), load(work.fine, 3 * size + n)) * conj(
                    turn
                )
                a, b = load(work.fields, i), load(work.fields, k)
                d_a = load(work.fine, n) * a + d_cross * b
                d_b = load(work.fine, size + n) * b + conj(d_cross) * a
                store(work.d_fields, i, load(work.d_fields, i) + conj(d_a))
                store(work.d_fields, k, load(work.d_fields, k) + conj(d_b))
