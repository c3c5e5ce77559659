"""From a point of the search to a physical ground, and a gradient back the other way.

A point's coordinates are independent under the prior, each a standard normal or Student's t. A
sparse linear map mixes them into one value per physical quantity, and a link keeps that in bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from siteinv.compute.compiling import allocation_free, kernel
from siteinv.compute.elementary import take_logarithms
from siteinv.compute.rows import named_parts, part, row, whole_packs
from siteinv.compute.simd import LANES, load, spread, store, total
from siteinv.inversion.ground.links import SOFT_MARGIN, Bounds, Linked, apply_links, link_adjoint
from siteinv.inversion.ground.travel_time_coordinates import (
    TravelTimeCoordinates,
    shift_adjoint,
    shift_point,
)

PIVOT_M_S = 300.0
"""The Vs about which Q and density follow their powers of it."""


class Ground(NamedTuple):
    """Named views of one point's values, or of derivatives by them. The P waves' may be empty.

    Derivatives by velocities, Q and density are by their logarithms.
    """

    thickness: np.ndarray
    vs: np.ndarray
    qs: np.ndarray
    density: np.ndarray
    angle_deg: np.ndarray
    qs_velocity_power: np.ndarray
    density_velocity_power: np.ndarray
    fluid_velocity: np.ndarray
    dry_ratio_squared: np.ndarray
    vp: np.ndarray
    qp: np.ndarray
    qp_velocity_power: np.ndarray


_QS = Ground._fields.index("qs")
_FOLLOWERS = tuple(
    (Ground._fields.index(name), Ground._fields.index(f"{name}_velocity_power"))
    for name in ("qs", "density", "qp")
)
"""The quantities that follow a power of Vs, and so are linked after it. They also lie after it."""


class Physics(NamedTuple):
    """What turns an incidence angle into rays."""

    half_space_vs: float
    half_space_vp: float
    apparent_vs: bool
    apparent_vp: bool
    """Whether mixed velocities are vertical apparent ones, 1/η, which the data fix at any angle."""


class Mapping(NamedTuple):
    """The prior as the kernels read it."""

    freedom: np.ndarray
    """Degrees of freedom of each coordinate; 0 for a normal."""
    starts: np.ndarray
    rows: np.ndarray
    weights: np.ndarray
    """The sparse map, as packs of weights: each coordinate's first pack, and each pack's value."""
    centre: np.ndarray
    bounds: Bounds
    spans: np.ndarray
    """Where each field of :class:`Ground` starts and ends among the values."""
    segment: np.ndarray
    """Per layer: the depth range whose length and travel time it shares with others, or −1."""
    time_share: np.ndarray
    physics: Physics


class Links(NamedTuple):
    """What the way from a batch of points to their values leaves behind for the way back."""

    values: np.ndarray
    slope: np.ndarray
    excess: np.ndarray
    """These three have a row of :class:`Linked` per point."""
    apparent: np.ndarray
    stiffness: np.ndarray
    """Each layer's Vs as it was mixed, and the logarithm of the true one over the pivot."""
    d_shift: np.ndarray
    work: np.ndarray
    """Room for three rows as long as a point or its values."""


def new_links(timing: TravelTimeCoordinates, mapping: Mapping, count: int) -> Links:
    """Room for so many points."""
    values, slope, excess = np.empty((3, count, mapping.centre.size))
    apparent, stiffness = np.ones((2, count, whole_packs(mapping.segment.size)))
    work = np.ones((3, whole_packs(max(mapping.centre.size, mapping.freedom.size))))
    d_shift = np.empty((count, timing.effects.shape[1]))
    return Links(values, slope, excess, apparent, stiffness, d_shift, work)


@allocation_free
def _linked(links: Links, m: int) -> Linked:
    return Linked(row(links.values, m), row(links.slope, m), row(links.excess, m))


@allocation_free
def ray_squared(half_space_m_s: float, angle_deg: float) -> tuple[float, float]:
    """The squared ray parameter, and its derivative by the angle."""
    angle, scale = math.radians(angle_deg), half_space_m_s**-2
    return scale * math.sin(angle) ** 2, scale * math.radians(math.sin(2 * angle))


@allocation_free
def _rays(physics: Physics, angle_deg: float) -> tuple[float, float, float, float]:
    """:func:`ray_squared` of S and of P, as far as their velocities are mixed as apparent ones."""
    s, d_s = ray_squared(physics.half_space_vs, angle_deg)
    p, d_p = ray_squared(physics.half_space_vp, angle_deg)
    on_s, on_p = physics.apparent_vs, physics.apparent_vp
    return s * on_s, d_s * on_s, p * on_p, d_p * on_p


@allocation_free
def _true_velocity(apparent: float, ray2: float) -> float:
    return apparent / math.sqrt(1 + ray2 * apparent**2)


@allocation_free
def gassmann_vp(vs: float, dry_ratio_squared: float, fluid_velocity: float) -> float:
    """The dry frame's stiffness goes with the shear modulus, and pore water adds its own."""
    return math.sqrt(dry_ratio_squared * vs**2 + fluid_velocity**2)


@allocation_free
def _possible_vp(vp: float, vs: float) -> tuple[float, float]:
    """Vp held above √2·Vs, which only a stated prior needs, and the share that is Vp's own."""
    least = math.sqrt(2) * vs
    if vp >= (1 + SOFT_MARGIN) * least:
        return vp, 1.0
    slope = math.exp((vp / least - 1) / SOFT_MARGIN - 1)
    possible = least * (1 + SOFT_MARGIN * slope)
    return possible, slope * vp / possible


@allocation_free
def _log_density(
    freedom: np.ndarray, point: np.ndarray, gradient: np.ndarray, work: np.ndarray
) -> float:
    """Of independent coordinates; its gradient is written to ``gradient``."""
    for i in range(point.size):
        nu, square = freedom[i], point[i] * point[i]
        work[i] = 1 + square / nu if nu else 1.0
        gradient[i] = -point[i] * ((nu + 1) / (nu + square) if nu else 1.0)
    take_logarithms(part(work, 0, point.size))
    twice = 0.0
    for i in range(point.size):
        twice -= (freedom[i] + 1) * work[i] if freedom[i] else point[i] * point[i]
    return twice / 2


@allocation_free
def _mix(mapping: Mapping, point: np.ndarray, mixed: np.ndarray) -> None:
    for i in range(mixed.size):
        mixed[i] = mapping.centre[i]
    for i in range(point.size):
        for k in range(mapping.starts[i], mapping.starts[i + 1]):
            at = mapping.rows[k]
            store(mixed, at, load(mixed, at) + load(mapping.weights, k * LANES) * point[i])


@allocation_free
def _mix_adjoint(mapping: Mapping, d_mixed: np.ndarray, gradient: np.ndarray) -> None:
    for i in range(gradient.size):
        sums = spread(0.0)
        for k in range(mapping.starts[i], mapping.starts[i + 1]):
            sums += load(mapping.weights, k * LANES) * load(d_mixed, mapping.rows[k])
        gradient[i] += total(sums)


@allocation_free
def _follow_vs(
    ground: Ground, ray_s: float, apparent: np.ndarray, stiffness: np.ndarray, mixed: Ground
) -> None:
    """Add their powers of the true Vs to the mixed Q and density."""
    for j in range(ground.vs.size):
        apparent[j] = ground.vs[j]
        stiffness[j] = _true_velocity(ground.vs[j], ray_s) * (1 / PIVOT_M_S)
    take_logarithms(stiffness)
    for j in range(ground.vs.size):
        mixed.qs[j] += ground.qs_velocity_power[0] * stiffness[j]
        mixed.density[j] += ground.density_velocity_power[0] * stiffness[j]
        if ground.vp.size:
            mixed.qp[j] += ground.qp_velocity_power[0] * stiffness[j]


@allocation_free
def _share_lengths(
    mapping: Mapping, ground: Ground, apparent: np.ndarray, work: np.ndarray
) -> None:
    """Give each cell its share of its range's travel time, with the range's length held."""
    lengths, sums = row(work, 0), row(work, 1)
    for j in range(ground.vs.size):
        lengths[j], sums[j] = 0.0, 0.0
    for j in range(ground.vs.size):
        segment = mapping.segment[j]
        if segment >= 0:
            lengths[segment] += ground.thickness[j]
            sums[segment] += apparent[j] * mapping.time_share[j]
    for j in range(ground.vs.size):
        segment = mapping.segment[j]
        if segment >= 0:
            ground.thickness[j] = (
                apparent[j] * mapping.time_share[j] * lengths[segment] / sums[segment]
            )


@kernel
def realise_into(
    timing: TravelTimeCoordinates, mapping: Mapping, points: np.ndarray,
    priors: np.ndarray, gradients: np.ndarray, links: Links,
) -> None:  # fmt: skip
    """:func:`realise`, into given arrays."""
    point, spare = part(links.work, 0, points.shape[1]), row(links.work, 2)
    mixed, ray_s, ray_p = part(row(links.work, 1), 0, mapping.centre.size), 0.0, 0.0
    for m in range(len(points)):
        linked, apparent = _linked(links, m), row(links.apparent, m)
        shift_point(timing, row(points, m), 1.0, point, row(links.d_shift, m), spare)
        prior = _log_density(mapping.freedom, point, row(gradients, m), spare)
        _mix(mapping, point, mixed)
        ground = named_parts(Ground, linked.values, mapping.spans)
        for stage in range(2):
            apply_links(mapping.bounds, mixed, stage * mapping.spans[_QS, 0], linked)
            if stage == 0:
                ray_s, _, ray_p, _ = _rays(mapping.physics, ground.angle_deg[0])
                ahead = named_parts(Ground, mixed, mapping.spans)
                _follow_vs(ground, ray_s, apparent, row(links.stiffness, m), ahead)
        for j in range(ground.vs.size):
            ground.vs[j] = _true_velocity(apparent[j], ray_s)
        for j in range(ground.vp.size):
            vp = gassmann_vp(apparent[j], ground.dry_ratio_squared[j], ground.fluid_velocity[j])
            ground.vp[j] = _possible_vp(_true_velocity(vp, ray_p), ground.vs[j])[0]
        _share_lengths(mapping, ground, apparent, links.work)
        for i in range(mixed.size):
            prior -= linked.excess[i] * linked.excess[i] / 2
        priors[m] = prior


def realise(
    timing: TravelTimeCoordinates, mapping: Mapping, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Links]:
    """Each point's log prior, the start of its gradient, and its physical values."""
    found = np.empty(len(points)), np.empty(points.shape), new_links(timing, mapping, len(points))
    realise_into(timing, mapping, points, *found)
    return found


@allocation_free
def _vp_adjoint(
    ground: Ground, j: int, apparent: float, ray_p: float, d: Ground
) -> tuple[float, float]:
    """Pass a layer's derivative by ln Vp on, and give those by ln(apparent Vs) and by the ray."""
    dry, fluid = ground.dry_ratio_squared[j], ground.fluid_velocity[j]
    mixed_vp = gassmann_vp(apparent, dry, fluid)
    vp = _true_velocity(mixed_vp, ray_p)
    d_vp = d.vp[j] * _possible_vp(vp, ground.vs[j])[1]
    d_square = d_vp * (1 - ray_p * vp * vp) / (mixed_vp * mixed_vp)
    d.vs[j] += d.vp[j] - d_vp
    d.fluid_velocity[j] += d_square * fluid
    d.dry_ratio_squared[j] += d_square * apparent * apparent / 2
    d.vp[j] = 0.0
    return d_square * dry * apparent * apparent, -d_vp * vp * vp / 2


@kernel
def realise_adjoint(
    timing: TravelTimeCoordinates, mapping: Mapping, links: Links, d_values: np.ndarray,
    gradients: np.ndarray,
) -> None:  # fmt: skip
    """Complete the gradients that :func:`realise` began. ``d_values`` are used up."""
    spans, bounds = mapping.spans, mapping.bounds
    lengths, moments = row(links.work, 0), row(links.work, 1)
    for m in range(len(gradients)):
        linked, d_row = _linked(links, m), row(d_values, m)
        ground, d = named_parts(Ground, linked.values, spans), named_parts(Ground, d_row, spans)
        ray_s, d_ray_s, ray_p, d_ray_p = _rays(mapping.physics, ground.angle_deg[0])
        for j in range(ground.vs.size):
            lengths[j], moments[j] = 0.0, 0.0
        for j in range(ground.vs.size):
            segment = mapping.segment[j]
            if segment >= 0:
                lengths[segment] += ground.thickness[j]
                moments[segment] += d.thickness[j] * ground.thickness[j]
        for quantity, power in _FOLLOWERS:
            at, by_power = spans[power, 0], 0.0
            for j in range(spans[quantity, 1] - spans[quantity, 0]):
                i = spans[quantity, 0] + j
                d_row[i] /= linked.values[i]
                d_mixed = link_adjoint(bounds, linked, i, d_row[i])
                by_power += d_mixed * links.stiffness[m, j]
                d.vs[j] += d_mixed * linked.values[at]
            d_row[at] += by_power
        by_angle = 0.0
        for j in range(ground.vs.size):
            apparent, vs2, d_apparent = links.apparent[m, j], ground.vs[j] * ground.vs[j], 0.0
            if ground.vp.size:
                d_apparent, d_ray = _vp_adjoint(ground, j, apparent, ray_p, d)
                by_angle += d_ray * d_ray_p
            by_angle -= d.vs[j] * vs2 / 2 * d_ray_s
            d_apparent += d.vs[j] * (1 - ray_s * vs2)
            segment = mapping.segment[j]
            if segment >= 0:
                d_length = moments[segment] / lengths[segment]
                d_apparent += ground.thickness[j] * (d.thickness[j] - d_length)
                d.thickness[j] = d_length
            d.vs[j] = d_apparent / apparent
        d.angle_deg[0] += by_angle
        for i in range(d_row.size):
            d_row[i] = link_adjoint(bounds, linked, i, d_row[i])
        _mix_adjoint(mapping, d_row, row(gradients, m))
        shift_adjoint(timing, row(links.d_shift, m), row(gradients, m), links.work)
