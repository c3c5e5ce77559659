"""A column's ratios and coherencies, smoothed like the data, with their adjoint.

The field at depth is the standing wave u plus an independent share s of the wave that moves where
u has its nodes, traction over impedance. That is up- and down-going waves of coherence 1 − 2s².
"""

import math
from typing import NamedTuple

import numpy as np

from siteinv.forward.column import Column, Sweep
from siteinv.forward.compute import inlined, leaf
from siteinv.forward.simd import (
    LANES,
    Pack,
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
from siteinv.inversion.borehole.parameters import CYCLES, GAINS, INCOHERENCE

RATIO, COHERENCE, PHASE = KINDS = (0, 1, 2)
"""The log ratio, and the coherency along and across the direction of the observed one."""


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
    delays: np.ndarray
    """Rough travel time from each level to the surface."""
    pairs: np.ndarray
    smoother: Banded
    transposed: Banded
    noise: np.ndarray
    direction: np.ndarray
    """Unit complex number per pair and frequency."""
    kept: np.ndarray
    """The broad share of coherency that survives between a pair's sensors."""


class Room(NamedTuple):
    """Work arrays of one evaluation."""

    fields: np.ndarray
    pulls: np.ndarray
    fine: np.ndarray
    moments: np.ndarray
    moment_pulls: np.ndarray


@inlined
def room_for(design: Design) -> Room:
    size, count = design.omega.size, design.smoother.matrix.shape[2]
    rows = 2 * design.depths.size * size
    moments = np.zeros((len(design.pairs), 4, count))
    return Room(
        scratch(rows), scratch(rows + 2 * size), np.empty((4, size)), moments, np.zeros((4, count))
    )


@leaf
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


@leaf
def _onset(design: Design, scalars: np.ndarray, level: int, n: int) -> Pack:
    """How far incoherence has set in: 0 at long wavelengths and 1 at short ones."""
    cycles = load(design.omega, n) * (design.delays[level] / (2 * math.pi))
    return cycles / (cycles + scalars[CYCLES])


@leaf
def gather_fields(
    design: Design,
    column: Column,
    scalars: np.ndarray,
    sweep: Sweep,
    count: int,
    fields: np.ndarray,
) -> None:
    """The two independent fields at each level."""
    size, (layer_of, _, stops) = design.omega.size, sweep.slabs
    for k in range(count):
        level, admittance = (
            stops[k],
            1 / (column.density[layer_of[k]] * column.velocity[layer_of[k]]),
        )
        for n in range(0, size if 0 <= level < design.depths.size else 0, LANES):
            share, at = scalars[INCOHERENCE] * _onset(design, scalars, level, n), (k + 1) * size + n
            store(
                fields, 2 * level * size + n, (1.0 - 0.5 * share * share) * load(sweep.motion, at)
            )
            store(fields, (2 * level + 1) * size + n, share * admittance * load(sweep.traction, at))


@leaf
def _pair_fields(design: Design, pair: int, n: int) -> tuple[int, int, int, int]:
    size, upper, lower = design.omega.size, design.pairs[pair, 0], design.pairs[pair, 1]
    return (
        2 * upper * size + n,
        (2 * upper + 1) * size + n,
        2 * lower * size + n,
        (2 * lower + 1) * size + n,
    )


@leaf
def predict(design: Design, scalars: np.ndarray, room: Room, predicted: np.ndarray) -> None:
    """From ``room.fields`` to the prediction, shaped (kind, pair, frequency)."""
    size = design.omega.size
    for p in range(len(design.pairs)):
        for n in range(0, size, LANES):
            at = _pair_fields(design, p, n)
            a1, a2 = load(room.fields, at[0]), load(room.fields, at[1])
            b1, b2 = load(room.fields, at[2]), load(room.fields, at[3])
            cross = a1 * conj(b1) + a2 * conj(b2)
            for row, value in enumerate(
                (abs2(a1) + abs2(a2), abs2(b1) + abs2(b2), real(cross), imag(cross))
            ):
                store(room.fine, row * size + n, value)
        moments = room.moments[p]
        _apply(design.smoother, p, room.fine, moments)
        gain = scalars[GAINS + design.pairs[p, 0]] - scalars[GAINS + design.pairs[p, 1]]
        for f in range(predicted.shape[2]):
            upper = moments[0, f] = max(moments[0, f] + design.noise[p, 0, f], 1e-9)
            lower = moments[1, f] = max(moments[1, f] + design.noise[p, 1, f], 1e-9)
            scale = design.kept[p, f] / math.sqrt(upper * lower)
            turned = complex(moments[2, f], moments[3, f]) * design.direction[p, f].conjugate()
            predicted[RATIO, p, f] = math.log(upper / lower) / 2 + gain
            predicted[COHERENCE, p, f], predicted[PHASE, p, f] = (
                turned.real * scale,
                turned.imag * scale,
            )


@leaf
def pull_fields(
    design: Design,
    scalars: np.ndarray,
    room: Room,
    predicted: np.ndarray,
    pulls: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """The adjoint of :func:`predict`: from ``pulls`` on the prediction to ``room.pulls``."""
    size = design.omega.size
    room.pulls[:] = 0
    for p in range(len(design.pairs)):
        for f in range(predicted.shape[2]):
            upper, lower, ratio = room.moments[p, 0, f], room.moments[p, 1, f], pulls[RATIO, p, f]
            level = (
                pulls[COHERENCE, p, f] * predicted[COHERENCE, p, f]
                + pulls[PHASE, p, f] * predicted[PHASE, p, f]
            )
            cross = complex(pulls[COHERENCE, p, f], pulls[PHASE, p, f]) * design.direction[p, f]
            scale = design.kept[p, f] / math.sqrt(upper * lower)
            room.moment_pulls[0, f], room.moment_pulls[1, f] = (
                (ratio - level) / upper,
                -(ratio + level) / lower,
            )
            room.moment_pulls[2, f], room.moment_pulls[3, f] = (
                cross.real * scale,
                cross.imag * scale,
            )
            slopes[GAINS + design.pairs[p, 0]] += ratio
            slopes[GAINS + design.pairs[p, 1]] -= ratio
        _apply(design.transposed, p, room.moment_pulls, room.fine)
        for n in range(0, size, LANES):
            on_upper, on_lower = load(room.fine, n), load(room.fine, size + n)
            on_cross, at = (
                join(load(room.fine, 2 * size + n), load(room.fine, 3 * size + n)),
                _pair_fields(design, p, n),
            )
            for i, k in (at[0], at[2]), (at[1], at[3]):
                a, b = load(room.fields, i), load(room.fields, k)
                store(room.pulls, i, load(room.pulls, i) + conj(on_upper * a + on_cross * b))
                store(room.pulls, k, load(room.pulls, k) + conj(on_lower * b + conj(on_cross) * a))


@leaf
def pull_motion(
    design: Design, column: Column, scalars: np.ndarray, sweep: Sweep, count: int,
    pulls: np.ndarray, slope: Column, slopes: np.ndarray,
) -> None:  # fmt: skip
    """The adjoint of :func:`gather_fields`: from pulls on the fields to motion and traction."""
    size, (layer_of, _, stops) = design.omega.size, sweep.slabs
    for k in range(count):
        level, j = stops[k], layer_of[k]
        if not 0 <= level < design.depths.size:
            continue
        admittance = 1 / (column.density[j] * column.velocity[j])
        by_impedance = by_share = by_cycles = spread(0.0)
        for n in range(0, size, LANES):
            onset, at, row = (
                _onset(design, scalars, level, n),
                (k + 1) * size + n,
                2 * level * size + n,
            )
            share, standing, other = (
                scalars[INCOHERENCE] * onset,
                load(pulls, row),
                load(pulls, row + size),
            )
            through_other = real(other * load(sweep.traction, at)) * admittance
            to_share = (through_other - share * real(standing * load(sweep.motion, at))) * onset
            by_impedance -= through_other * share
            by_share += to_share
            by_cycles -= to_share * (1.0 - onset)
            store(pulls, row, (1.0 - 0.5 * share * share) * standing)
            store(pulls, row + size, share * admittance * other)
        slope.velocity[j] += total(by_impedance)
        slope.density[j] += total(by_impedance)
        slopes[INCOHERENCE] += total(by_share)
        slopes[CYCLES] += total(by_cycles) * scalars[INCOHERENCE] / scalars[CYCLES]
