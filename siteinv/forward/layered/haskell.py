"""Thomson-Haskell kernels: plane waves in layers, a pack of frequencies at a time.

Waves go as exp(iω(t − px ∓ ηz)) and traction is stress over −iω. Every kernel takes a batch of
models and writes the motion under a unit incident wave, shaped (model, depth, frequency). It marks
a model as ``solved`` only where it keeps full precision, and leaves the others alone.
"""

import math

import numpy as np

from siteinv.compute.compiling import allocation_free, kernel
from siteinv.compute.elementary import reciprocal
from siteinv.compute.series import cos_and_sine, delay_factor, fill_loss
from siteinv.compute.simd import (
    LANES,
    Pack,
    decaying_root,
    join,
    load,
    publish,
    scratch,
    spread,
    store,
)
from siteinv.forward.layered.slabs import cut_into_slabs, new_slabs

MAX_DECAY = 150.0
"""Nepers across the column beyond which squared amplitudes could overflow."""
MAX_CONTRAST = 9.0
"""Nepers by which one of P and SV may outgrow the other before it drowns it in rounding error."""
_FRESH_EVERY = 64
"""Packs after which a recurrence starts afresh, before its rounding errors add up."""


@allocation_free
def _slowness(velocity: float, loss: float, ray: float) -> complex:
    """√(ρ/M − p²) of a decaying wave, without the slow special cases of ``cmath.sqrt``."""
    storage = 1 / (velocity**2 * (1 + loss**2))
    x, y = storage - ray**2, storage * loss
    large = math.sqrt((math.sqrt(x * x + y * y) + abs(x)) / 2)
    small = y / (2 * large)
    return complex(large, -small) if x >= 0 else complex(small, -large)


@allocation_free
def _phase_factors(delay: complex, omega: np.ndarray, step: float) -> tuple[Pack, Pack]:
    """A delay's factor on the first pack of an even grid, and the step to the next pack."""
    first = delay_factor(delay, load(omega, 0), omega[LANES - 1])
    return first, delay_factor(delay, spread(step * LANES), step * LANES)


@kernel
def sh_on_even_grid(
    layers: tuple, rays: np.ndarray, omega: np.ndarray, step: float, depths: np.ndarray,
    incident: float, motion: np.ndarray, solved: np.ndarray,
) -> None:  # fmt: skip
    """SH with constant Q at evenly spaced frequencies, where phase factors follow by recurrence.

    The up- and down-going amplitudes are carried with the up-going wave's growth factored out.
    """
    thickness, density, vs, qs, _, _, _ = layers
    size, base = omega.size, depths.size
    slabs = new_slabs(thickness.shape[1], depths.size)
    layer_of, heights, stops = slabs
    up, down, kept = scratch(size), scratch(size), scratch((base + 1) * size)
    at_surface = depths[0] == 0.0
    slowness, impedance = np.empty((2, vs.shape[1]), np.complex128)
    delays, gains = np.empty((2, base + 1), np.complex128)
    for m in range(rays.size):
        count, grazing = cut_into_slabs(thickness[m], depths, slabs), False
        for j in range(vs.shape[1]):
            slowness[j] = _slowness(vs[m, j], 1 / qs[m, j], rays[m])
            impedance[j] = density[m, j] * vs[m, j] ** 2 * complex(1.0, 1 / qs[m, j]) * slowness[j]
            grazing |= not (slowness[j].real - slowness[j].imag) * vs[m, j] > 1e-3
        delay, gain, above = 0j, 1 + 0j, 0
        for k in range(count):
            j, stop = layer_of[k], stops[k]
            both = impedance[j] + impedance[above]
            reflection = (impedance[j] - impedance[above]) * reciprocal(both)
            delay, gain, above = delay + slowness[j] * heights[k], gain * (1 + reflection), j
            if stop >= 0:
                delays[stop], gains[stop] = delay, gain
            if stop == 0 and at_surface and layer_of[min(k + 1, count - 1)] == 0:
                continue
            if j == 0:
                # In the top layer, all that goes down is the echo from the surface.
                echo, advance = _phase_factors(2 * delay, omega, step)
                leaving = k + 1 < count and layer_of[k + 1] > 0
                for n in range(0, size, LANES):
                    if stop >= 0:
                        store(kept, stop * size + n, 1.0 + (1.0 if stop < base else 0.0) * echo)
                    if leaving:
                        store(up, n, spread(1 + 0j))
                        store(down, n, echo)
                    echo *= advance
                continue
            for n in range(0, size if stop == base else 0, LANES):
                store(kept, base * size + n, load(up, n) + reflection * load(down, n))
            if stop < base or k + 1 < count:
                phase, advance = _phase_factors(2 * slowness[j] * heights[k], omega, step)
                for n in range(0, size, LANES):
                    rising, sinking = load(up, n), load(down, n)
                    store(up, n, rising + reflection * sinking)
                    store(down, n, (sinking + reflection * rising) * phase)
                    phase *= advance
            for n in range(0, size if 0 <= stop < base else 0, LANES):
                store(kept, stop * size + n, load(up, n) + load(down, n))
        solved[m] = not grazing and -delay.imag * omega[-1] < MAX_DECAY
        for stop in range(base):
            phase, advance = _phase_factors(delays[base] - delays[stop], omega, step)
            phase *= incident * gains[base] * reciprocal(gains[stop])
            for n in range(0, size, LANES):
                field = (
                    2.0 * phase if stop == 0 and at_surface else load(kept, stop * size + n) * phase
                )
                publish(motion, (m * base + stop) * size + n, field / load(kept, base * size + n))
                phase *= advance


@allocation_free
def _decay(velocity: float, q: float, ray: float, omega: np.ndarray, loss: np.ndarray) -> float:
    """Nepers per metre, at whichever end of the rising frequencies it is more."""
    low, high = _slowness(velocity, loss[0] / q, ray), _slowness(velocity, loss[-1] / q, ray)
    return max(-low.imag * omega[0], -high.imag * omega[-1])


@allocation_free
def compliance(velocity: float, loss: Pack) -> Pack:
    """ρ/M, the squared complex slowness."""
    storage = velocity**-2 / (1.0 + loss * loss)
    return join(storage, -1.0 * loss * storage)


@kernel
def sh(
    layers: tuple, rays: np.ndarray, omega: np.ndarray, log_hz: np.ndarray, depths: np.ndarray,
    incident: float, motion: np.ndarray, solved: np.ndarray,
) -> None:  # fmt: skip
    """SH at any rising frequencies, whose logarithms are ``log_hz``."""
    thickness, density, vs, qs, _, _, exponents = layers
    slabs = new_slabs(thickness.shape[1], depths.size)
    layer_of, heights, stops = slabs
    size, base, rising = omega.size, depths.size, scratch(omega.size)
    softs, coses, sines = scratch(size), scratch(size), scratch(size)
    moved, pulled, kept, loss = (
        scratch(size),
        scratch(size),
        scratch((base + 1) * size),
        np.empty(size),
    )
    for m in range(rays.size):
        if solved[m]:
            continue
        fill_loss(loss, log_hz, exponents[m])
        count, decay, ray2 = cut_into_slabs(thickness[m], depths, slabs), 0.0, rays[m] ** 2
        for k in range(count):
            decay += heights[k] * _decay(
                vs[m, layer_of[k]], qs[m, layer_of[k]], rays[m], omega, loss
            )
        solved[m] = decay < MAX_DECAY
        for n in range(0, size, LANES):
            store(moved, n, spread(1 + 0j))
            store(pulled, n, spread(0j))
        carried = 0.0
        for k in range(count):
            j, height = layer_of[k], heights[k]
            velocity, q, reach = vs[m, j], qs[m, j], height**2 * (vs[m, j] ** -2 + ray2)
            # Traction is carried over the density of the layer that it was last in.
            lighter = carried / density[m, j]
            # Three short loops, since the processor overlaps their turns better than one long
            # one's.
            packs = range(0, size if height != 0.0 else 0, LANES)
            for n in packs:
                store(softs, n, compliance(velocity, load(loss, n) * (1 / q)))
            for n in packs:
                w, bound = height * load(omega, n), reach * omega[n + LANES - 1] ** 2
                cos, sine = cos_and_sine(load(softs, n) - ray2, w, bound)
                store(coses, n, cos)
                store(sines, n, sine)
            for n in packs:
                damping, soft = load(loss, n) * (1 / q), load(softs, n)
                cos, sine = load(coses, n), load(sines, n)
                if carried == 0.0 and ray2 == 0.0:
                    # Straight down from the free surface, motion is 1 and traction 0.
                    store(moved, n, cos)
                    store(pulled, n, sine)
                    continue
                u, traction = load(moved, n), load(pulled, n) * lighter
                inertia = u - join(1.0, damping) * u * (velocity**2 * ray2) if ray2 else u
                store(moved, n, cos * u + sine * (soft * traction))
                store(pulled, n, cos * traction + sine * inertia)
            if height != 0.0:
                carried, lighter = density[m, j], 1.0
            for n in range(0, size if 0 <= stops[k] < base and depths[stops[k]] else 0, LANES):
                store(kept, stops[k] * size + n, load(moved, n))
            for n in range(0, size if stops[k] == base else 0, LANES):
                soft = compliance(velocity, load(loss, n) * (1 / q))
                eta = decaying_root(soft - ray2)
                store(kept, base * size + n, 2 * incident * eta)
                store(rising, n, eta * load(moved, n) - load(pulled, n) * soft * lighter)
        for stop in range(base):
            for n in range(0, size, LANES):
                scaled = load(kept, base * size + n) / load(rising, n)
                if depths[stop]:
                    scaled *= load(kept, stop * size + n)
                publish(motion, (m * base + stop) * size + n, scaled)


@allocation_free
def _wave_matrix(
    velocity: float, loss: Pack, ray: float, height: float, omega: np.ndarray, n: int, step: float,
    memory: np.ndarray, at: int,
) -> tuple[Pack, Pack, Pack]:  # fmt: skip
    """Diagonal and off-diagonal terms that carry one wave type's sum and difference over a slab.

    With constant Q on a grid of even ``step``, a pack follows from the one before by the angle-sum
    formulas. ``memory`` then holds five packs from ``at`` on. A step of 0 means neither.
    """
    if step and n % (_FRESH_EVERY * LANES):
        cos, sine, slowness2 = (
            load(memory, at),
            load(memory, at + LANES),
            load(memory, at + 2 * LANES),
        )
        turn_cos, turn_sine = load(memory, at + 3 * LANES), load(memory, at + 4 * LANES)
        cos, sine = cos * turn_cos + sine * slowness2 * turn_sine, sine * turn_cos + cos * turn_sine
    else:
        slowness2, reach = compliance(velocity, loss) - ray**2, height**2 * (velocity**-2 + ray**2)
        cos, sine = cos_and_sine(
            slowness2, height * load(omega, n), reach * omega[n + LANES - 1] ** 2
        )
        if step:
            turn = cos_and_sine(
                slowness2, spread(height * step * LANES), reach * (step * LANES) ** 2
            )
            for place, value in enumerate((slowness2, turn[0], turn[1])):
                store(memory, at + (2 + place) * LANES, value)
    if step:
        store(memory, at, cos)
        store(memory, at + LANES, sine)
    return cos, sine, sine * slowness2


@allocation_free
def _potentials(state: tuple, ray: float, volume: float) -> tuple:
    """Down plus up, and η(down − up), for P and then for SV."""
    ux, uz, p_weight, s_weight = state
    p_sum, s_sum = p_weight * volume, s_weight * volume
    return p_sum, uz + ray * s_sum, s_sum, ux - ray * p_sum


@allocation_free
def _enter(state: tuple, jump: Pack) -> tuple:
    """Cross an interface at which 2μp grows by ``jump``; motion and traction are continuous."""
    ux, uz, p_weight, s_weight = state
    return ux, uz, p_weight + jump * ux, s_weight - jump * uz


@allocation_free
def _cross(state: tuple, p: tuple, s: tuple, ray: float, density: float) -> tuple:
    p_sum, p_gap, s_sum, s_gap = _potentials(state, ray, 1 / density)
    p_sum, p_gap = p[0] * p_sum + p[1] * p_gap, p[0] * p_gap + p[2] * p_sum
    s_sum, s_gap = s[0] * s_sum + s[1] * s_gap, s[0] * s_gap + s[2] * s_sum
    return ray * p_sum + s_gap, p_gap - ray * s_sum, density * p_sum, density * s_sum


@allocation_free
def _surface_motion(
    one: tuple, two: tuple, below: tuple, ray: float, density: float, is_p: bool
) -> tuple[Pack, Pack]:
    """The mix of the two solutions in which only the unit incident wave rises from below."""
    xi, eta, strength = below
    a, b = _potentials(one, ray, 1 / density), _potentials(two, ray, 1 / density)
    p_one, p_two = xi * a[0] - a[1], xi * b[0] - b[1]
    s_one, s_two = eta * a[2] - a[3], eta * b[2] - b[3]
    determinant = p_one * s_two - p_two * s_one
    scale = strength / determinant
    return (scale * s_two, -1.0 * scale * s_one) if is_p else (scale * p_two, -1.0 * scale * p_one)


@allocation_free
def _half_space(soft_p: Pack, soft_s: Pack, ray: float, is_p: bool) -> tuple[Pack, Pack, Pack]:
    """The vertical slownesses of P and S, and what makes the incident wave's amplitude 1."""
    xi, eta = decaying_root(soft_p - ray**2), decaying_root(soft_s - ray**2)
    return xi, eta, 2.0 * (xi if is_p else eta) / decaying_root(soft_p if is_p else soft_s)


@kernel
def psv(
    layers: tuple, rays: np.ndarray, omega: np.ndarray, log_hz: np.ndarray, depths: np.ndarray,
    step: float, is_p: bool, horizontal: np.ndarray, vertical: np.ndarray, solved: np.ndarray,
) -> None:  # fmt: skip
    """Coupled P and SV, with the arguments of :func:`sh`. Vertical motion is positive up.

    Two solutions start from unit horizontal and unit vertical motion of the free surface.
    ``step`` is that of an even grid if every Q is constant, and else 0.
    """
    thickness, density, vs, qs, vp, qp, exponents = layers
    slabs = new_slabs(thickness.shape[1], depths.size)
    layer_of, heights, stops = slabs
    memory = scratch(10 * LANES * stops.size)
    kept, loss = scratch(4 * depths.size * LANES), np.empty(omega.size)
    for m in range(rays.size):
        ray = rays[m]
        fill_loss(loss, log_hz, exponents[m])
        count, decay, contrast = cut_into_slabs(thickness[m], depths, slabs), 0.0, 0.0
        for k in range(count):
            j = layer_of[k]
            of_s = heights[k] * _decay(vs[m, j], qs[m, j], ray, omega, loss)
            of_p = heights[k] * _decay(vp[m, j], qp[m, j], ray, omega, loss)
            decay, contrast = decay + of_s + of_p, contrast + abs(of_s - of_p)
        # Far past a layer's critical angle, its P and SV waves also become hard to tell apart.
        contrast += 5 * math.log(max(1.0, ray * vs[m].max()))
        solved[m] = decay < MAX_DECAY and contrast < MAX_CONTRAST
        below = spread(0j), spread(0j), spread(0j)
        for n in range(0, omega.size if solved[m] else 0, LANES):
            zero = rigidity = mix_one = mix_two = spread(0j)
            one, two = (zero + 1.0, zero, zero, zero), (zero, zero + 1.0, zero, zero)
            for k in range(count):
                j = layer_of[k]
                rho, damping = density[m, j], load(loss, n) * (1 / qs[m, j])
                p_damping = load(loss, n) * (1 / qp[m, j])
                above, rigidity = rigidity, join(1.0, damping) * (2 * ray * rho * vs[m, j] ** 2)
                one, two = _enter(one, rigidity - above), _enter(two, rigidity - above)
                if heights[k] != 0.0:
                    h, at = heights[k], 10 * k * LANES
                    p = _wave_matrix(vp[m, j], p_damping, ray, h, omega, n, step, memory, at)
                    s = _wave_matrix(
                        vs[m, j], damping, ray, h, omega, n, step, memory, at + 5 * LANES
                    )
                    one, two = _cross(one, p, s, ray, rho), _cross(two, p, s, ray, rho)
                if stops[k] == depths.size:
                    if n == 0 or exponents[m]:
                        soft = compliance(vp[m, j], p_damping), compliance(vs[m, j], damping)
                        below = _half_space(soft[0], soft[1], ray, is_p)
                    mix_one, mix_two = _surface_motion(one, two, below, ray, rho, is_p)
                elif stops[k] >= 0:
                    for part, value in enumerate((one[0], two[0], one[1], two[1])):
                        store(kept, (4 * stops[k] + part) * LANES, value)
            for stop in range(depths.size):
                at, place = 4 * stop * LANES, (m * depths.size + stop) * omega.size + n
                ux = mix_one * load(kept, at) + mix_two * load(kept, at + LANES)
                uz = mix_one * load(kept, at + 2 * LANES) + mix_two * load(kept, at + 3 * LANES)
                publish(horizontal, place, ux)
                publish(vertical, place, -1.0 * uz)
