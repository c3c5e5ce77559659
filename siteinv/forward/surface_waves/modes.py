"""Kernels for the modes of elastic layers, a pack of frequencies at a time.

``layers`` has the rows thickness, Vs, Vp and density in SI units, with Vp above √(4/3)·Vs.
``omega`` is in rad/s, above 0, and padded to whole packs; sorted is fastest. Nothing is checked.
"""

import math

import numpy as np

from siteinv.compute.compiling import allocation_free, inlined, kernel
from siteinv.compute.lanes import is_any_above, is_negative, largest
from siteinv.compute.simd import LANES, Pack, abs2, load, spread, store
from siteinv.forward.surface_waves.stack import (
    NODE,
    Stack,
    add_energy_derivatives,
    carry_down,
    factorise,
    layer_of,
    motion_at,
    set_motion,
    solve,
    stiffness_of,
)
from siteinv.forward.surface_waves.stiffness import DENSITY, THICKNESS, VP, VS, condense, invert

RAYLEIGH_STEP = 1.06
"""The ratio between trial velocities. Any number of roots in a step are counted, but a backward
wave counts as −1, so it and its forward twin are seen only if a trial falls between them."""
FAINTEST = 1e-10
"""Surface motion, over the mode's largest, below which its ellipticity is lost in rounding."""
FAINTEST_FOR_SLOPES = 1e-3
"""The same for its derivatives, which are a small difference of large terms."""
_LOVE_STEP = 1.3
"""Love waves never run backward, so this bears only on speed."""
_HEAD_START = 1.02
"""By this the fundamental may slow down as the frequency falls, before a search is begun again."""
_FIRST_STEP = 1.08
"""Away from a guess: about twice the error of a measured curve."""
_PIECE_PHASE = 2.8
"""S phase across a piece. Below π, a piece with clamped faces has no mode of its own to count."""
_TOLERANCE = 1e-11
_INTERPOLATIONS = 30
"""Steps after which a root that is still open is only bisected."""

# The rows of a search: slowness, count and determinant of the next trial, of the newest, of the
# other end of the bracket and of the one dropped last; then the count past which the root lies,
# and whether the count rises (1) or falls (−1) there, or there is no root to seek (0).
_TRIAL, _NEWEST, _OTHER, _DROPPED, _THRESHOLD, _SENSE = 0, 3, 6, 9, 12, 13
_COUNT, _VALUE = 1, 2


@inlined
def _elastic(layers: np.ndarray) -> Stack:
    count = layers.shape[1]
    moduli, pieces = np.empty((3, count)), np.empty(count, np.intp)
    for j in range(count):
        moduli[0, j], pieces[j] = layers[DENSITY, j] * layers[VS, j] ** 2, 1
        moduli[1, j], moduli[2, j] = 1 / layers[VP, j] ** 2, 1 / layers[VS, j] ** 2
    return Stack(layers[THICKNESS], layers[DENSITY], moduli[0], moduli[1], moduli[2], pieces)


@allocation_free
def _cut(stack: Stack, p: Pack, omega: Pack) -> int:
    """Choose the pieces for slownesses of p or more, and count the nodes."""
    nodes = 1
    for j in range(stack.thickness.size - 1):
        phase2 = (stack.slow_s[j] - p * p) * abs2(omega * stack.thickness[j])
        is_thick = is_any_above(phase2, _PIECE_PHASE**2)
        stack.pieces[j] = 1 + int(math.sqrt(largest(phase2)) / _PIECE_PHASE) if is_thick else 1
        nodes += stack.pieces[j]
    return nodes


@allocation_free
def _negative_eigenvalues(corner: Pack, determinant: Pack) -> Pack:
    one = is_negative(determinant)
    return one + 2.0 * (1.0 - one) * is_negative(corner)


@inlined
def wittrick_williams(stack: Stack, omega: Pack, love: bool, search: np.ndarray) -> None:
    """Count the modes slower than the trial, as the negative eigenvalues of K's pivots.

    det K comes with the count, scaled by the clamped determinants to keep it in range.
    """
    p, last = load(search, _TRIAL * LANES), stack.thickness.size - 1
    half_space = stiffness_of(layer_of(stack, last, p, omega), p, love)[0]
    below = half_space[0], -1.0 * half_space[1], half_space[2]
    count, value, layer = spread(0.0), spread(1.0), layer_of(stack, max(last - 1, 0), p, omega)
    ahead, layer = stiffness_of(layer, p, love), layer_of(stack, max(last - 2, 0), p, omega)
    for j in range(last - 1, -1, -1):
        # Each stage waits on a division, so the stages of three layers are run side by side.
        (same, across, clamped), ahead = ahead, stiffness_of(layer, p, love)
        if j > 1:
            layer = layer_of(stack, j - 2, p, omega)
        for _ in range(stack.pieces[j]):
            corner = same[0] + below[0]
            below, _inverse, determinant = condense(same, across, below)
            count += _negative_eigenvalues(corner, determinant)
            value *= determinant * clamped
    determinant = invert(below)[1]
    store(search, (_TRIAL + _COUNT) * LANES, count + _negative_eigenvalues(below[0], determinant))
    store(search, (_TRIAL + _VALUE) * LANES, value * determinant)


@allocation_free
def _slowest(stack: Stack, love: bool) -> float:
    """A slowness that no mode reaches.

    For Rayleigh waves it is that of a half-space as soft and as heavy as any layer, whose velocity
    is 0.874·Vs at a Poisson's ratio of 0, and 0.689·Vs at −1.
    """
    slow_s, mu, density, fraction = 0.0, np.inf, 0.0, 0.87
    for j in range(stack.mu.size):
        slow_s, mu = max(slow_s, stack.slow_s[j]), min(mu, stack.mu[j])
        density = max(density, stack.density[j])
        fraction = 0.68 if 2 * stack.slow_p[j] > stack.slow_s[j] else fraction
    return math.sqrt(slow_s) if love else math.sqrt(density / mu) / fraction


@allocation_free
def _copy(search: np.ndarray, lane: int, source: int, target: int) -> None:
    for k in range(3):
        search[target + k, lane] = search[source + k, lane]


@inlined
def _bracket(
    stack: Stack, omega: Pack, love: bool, mode: int, p: float, search: np.ndarray
) -> None:
    """Step from the slowness p to the half-space's, until each lane has passed mode + 1 roots."""
    cut_off = math.sqrt(stack.slow_s[-1]) * (1 + _TOLERANCE)
    for lane in range(LANES):
        search[_OTHER, lane], search[_OTHER + _COUNT, lane] = max(p, cut_off), 0.0
        search[_NEWEST, lane] = max(p, cut_off)
        search[_THRESHOLD, lane], search[_SENSE, lane] = mode + 0.5, 0.0
    waiting = LANES
    while waiting and p > cut_off:
        p = max(p / (_LOVE_STEP if love else RAYLEIGH_STEP), cut_off)
        for lane in range(LANES):
            search[_TRIAL, lane] = search[_OTHER, lane] if search[_SENSE, lane] else p
        _cut(stack, load(search, _TRIAL * LANES), omega)
        wittrick_williams(stack, omega, love, search)
        for lane in range(LANES):
            if search[_SENSE, lane]:
                continue
            before, to_pass = search[_OTHER + _COUNT, lane], search[_THRESHOLD, lane]
            change = search[_TRIAL + _COUNT, lane] - before
            if abs(change) > to_pass:
                sense = 1.0 if change > 0 else -1.0
                search[_SENSE, lane], search[_THRESHOLD, lane] = sense, before + sense * to_pass
                search[_NEWEST, lane] = p
                waiting -= 1
            else:
                search[_THRESHOLD, lane] -= abs(change)
                _copy(search, lane, _TRIAL, _OTHER)


@inlined
def _bracket_near(
    stack: Stack, omega: Pack, love: bool, modes: np.ndarray, guesses: np.ndarray,
    search: np.ndarray,
) -> None:  # fmt: skip
    """Step away from each guess, ever further, until the count has been on both sides."""
    slowest, cut_off = _slowest(stack, love), math.sqrt(stack.slow_s[-1]) * (1 + _TOLERANCE)
    for lane in range(LANES):
        search[_TRIAL, lane] = max(min(1 / guesses[lane], slowest), cut_off)
        search[_OTHER, lane], search[_NEWEST, lane] = 0.0, 0.0
        search[_THRESHOLD, lane], search[_SENSE, lane] = modes[lane] + 0.5, 1.0
    step, waiting = _FIRST_STEP, LANES
    while waiting:
        _cut(stack, load(search, _TRIAL * LANES), omega)
        wittrick_williams(stack, omega, love, search)
        waiting = 0
        for lane in range(LANES):
            p, is_past = search[_TRIAL, lane], search[_TRIAL + _COUNT, lane] > modes[lane]
            search[_NEWEST if is_past else _OTHER, lane] = p
            if search[_NEWEST, lane] and search[_OTHER, lane]:
                continue
            if p < slowest if is_past else p > cut_off:
                search[_TRIAL, lane] = min(p * step, slowest) if is_past else max(p / step, cut_off)
                waiting += 1
            else:
                search[_NEWEST, lane], search[_OTHER, lane], search[_SENSE, lane] = p, p, 0.0
        step *= step


@allocation_free
def _chandrupatla(search: np.ndarray, lane: int, step: int) -> bool:
    """Take in a trial and set the next, or else the root; say whether the bracket has closed.

    The count alone says on which side a trial lies. The determinant only speeds the search up, by
    inverse quadratic interpolation once the bracket holds a single root.
    """
    is_past = search[_SENSE, lane] * (search[_TRIAL + _COUNT, lane] - search[_THRESHOLD, lane]) > 0
    size = abs(search[_TRIAL + _VALUE, lane])
    size = size if 1e-300 < size < 1e300 else 1e-300 if size < 1 else 1e300
    search[_TRIAL + _VALUE, lane] = size if is_past else -size
    if step == 0:
        _copy(search, lane, _TRIAL, _OTHER)
        search[_TRIAL, lane] = search[_NEWEST, lane]
        return False
    if step > 1 and is_past != (search[_NEWEST + _VALUE, lane] > 0):
        _copy(search, lane, _OTHER, _DROPPED)
        _copy(search, lane, _NEWEST, _OTHER)
    else:
        _copy(search, lane, _NEWEST, _DROPPED)
    _copy(search, lane, _TRIAL, _NEWEST)
    x1, x2, x3 = search[_NEWEST, lane], search[_OTHER, lane], search[_DROPPED, lane]
    f1, f2 = search[_NEWEST + _VALUE, lane], search[_OTHER + _VALUE, lane]
    f3, t, least = search[_DROPPED + _VALUE, lane], 0.5, _TOLERANCE * x1 / abs(x2 - x1)
    if least > 0.5:
        search[_TRIAL, lane] = x1 + (x2 - x1) * abs(f1) / (abs(f1) + abs(f2))
        return True
    is_single = abs(search[_NEWEST + _COUNT, lane] - search[_OTHER + _COUNT, lane]) == 1
    if is_single and 1 < step < _INTERPOLATIONS:
        xi, phi = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
        if phi**2 < xi and (1 - phi) ** 2 < 1 - xi:
            t = f1 / (f2 - f1) * (f3 / (f2 - f3))
            t += (x3 - x1) / (x2 - x1) * (f1 / (f3 - f1)) * (f2 / (f3 - f2))
    search[_TRIAL, lane] = x1 + min(max(t, least), 1 - least) * (x2 - x1)
    return False


@inlined
def _close_in(
    stack: Stack, omega: Pack, love: bool, search: np.ndarray, velocity: np.ndarray
) -> None:
    """From each lane's bracket to its root, or to NaN if it has none."""
    # The pieces now stay as they are, so that det K is one smooth function in each bracket.
    _cut(stack, load(search, _NEWEST * LANES), omega)
    waiting, step = 0, 0
    for lane in range(LANES):
        search[_TRIAL, lane] = search[_OTHER if search[_SENSE, lane] else _NEWEST, lane]
        velocity[lane] = np.nan
        waiting += search[_SENSE, lane] != 0
    while waiting and step < _INTERPOLATIONS + 64:
        wittrick_williams(stack, omega, love, search)
        for lane in range(LANES):
            if search[_SENSE, lane] and _chandrupatla(search, lane, step):
                velocity[lane], search[_SENSE, lane] = 1 / search[_TRIAL, lane], 0.0
                waiting -= 1
        step += 1


@allocation_free
def _none_was_skipped(omega: np.ndarray, velocity: np.ndarray, start: float) -> bool:
    """Whether each lane's search for the slowest root began where that of the next one ended.

    At one wavenumber the count never falls as the frequency rises. So the wavenumbers that a higher
    frequency has found empty are empty for a lower one too.
    """
    joined = True
    for n in range(LANES):
        joined &= omega[n] <= omega[n + 1] <= start * omega[n] * velocity[n + 1]
    return joined


@kernel
def phase_velocities(layers: np.ndarray, omega: np.ndarray, love: bool, mode: int) -> np.ndarray:
    """The phase velocity in m/s of the root numbered ``mode`` from the slowest, which is 0.

    It is NaN where there are too few roots below the half-space's Vs.
    """
    stack, search, velocity = _elastic(layers), np.empty((14, LANES)), np.empty(omega.size)
    slowest = _slowest(stack, love)
    for n in range(omega.size - LANES, -1, -LANES):
        w, start = load(omega, n), slowest
        if mode == 0 and n + LANES < omega.size and velocity[n + LANES] > 0:
            spacing = largest(load(omega, n + 1) / w)
            start = min(slowest, _HEAD_START * spacing / velocity[n + LANES])
        while True:
            _bracket(stack, w, love, mode, start, search)
            _close_in(stack, w, love, search, velocity[n : n + LANES])
            if start == slowest or _none_was_skipped(omega[n:], velocity[n:], start):
                break
            start = slowest
    return velocity


@kernel
def phase_velocities_near(
    layers: np.ndarray, omega: np.ndarray, love: bool, modes: np.ndarray, guesses: np.ndarray
) -> np.ndarray:
    """As :func:`phase_velocities`, with a mode and a guess of its velocity for each frequency.

    The count says on which side of the guess the root lies, so a poor guess costs only time. Where
    a mode doubles back and so has three roots, this finds a forward one near the guess.
    """
    stack, search, velocity = _elastic(layers), np.empty((14, LANES)), np.empty(omega.size)
    for n in range(0, omega.size, LANES):
        w = load(omega, n)
        _bracket_near(stack, w, love, modes[n : n + LANES], guesses[n : n + LANES], search)
        _close_in(stack, w, love, search, velocity[n : n + LANES])
    return velocity


@kernel
def mode_properties(
    layers: np.ndarray, omega: np.ndarray, love: bool, velocity: np.ndarray, faintest: float
) -> tuple[np.ndarray, np.ndarray]:
    """At the roots of :func:`phase_velocities`: their derivatives, and the ellipticity.

    The derivatives of c are shaped (row of ``layers``, layer, frequency), by the thickness and by
    the logarithms of the rest. The mode's shape u comes from inverse iteration. By Rayleigh's
    principle ∂c/∂θ ∝ uᵀ(∂K/∂θ)u, and the factor follows since scaling all lengths and velocities
    alike scales c. Ellipticity is U/W at the surface, positive if retrograde, and NaN for a mode
    fainter there than ``faintest``. All is NaN where the velocity is.
    """
    stack, count, size = _elastic(layers), layers.shape[1], omega.size
    derivatives, ellipticity = np.empty((4, count, size)), np.empty(size)
    sums, trial, slowest = np.empty(4 * count * LANES), np.empty(LANES), _slowest(stack, False)
    for n in range(0, size, LANES):
        for lane in range(LANES):
            # Just off the root, K is sure to have an inverse.
            root = velocity[n + lane]
            trial[lane] = (1 + _TOLERANCE / 10) / root if root > 0 else slowest
        p, w, c = load(trial, 0), load(omega, n), load(velocity, n)
        node_count = _cut(stack, p, w)
        nodes = np.empty(node_count * NODE)
        factorise(stack, p, w, love, nodes)
        for k in range(node_count):
            set_motion(nodes, k, (spread(1 + 1 / (k + 1)), spread(0.0 if love else 0.7)))
        for _ in range(3):
            solve(nodes)
        power = spread(0.0)
        for k in range(node_count):
            u, v = motion_at(nodes, k)
            power += u * u + v * v
        u, v = motion_at(nodes, 0)
        store(ellipticity, n, u / v)
        store(trial, 0, (u * u + v * v) / power)
        for lane in range(LANES):
            if not (trial[lane] > faintest**2 and velocity[n + lane] > 0):
                ellipticity[n + lane] = np.nan
        for k in range(sums.size):
            sums[k] = 0.0
        add_energy_derivatives(stack, p, w, love, nodes, 1.0 / power, sums)
        scaling = spread(0.0)
        for j in range(count):
            at = 4 * j * LANES
            scaling += load(sums, at) * (stack.thickness[j] if j < count - 1 else 0.0)
            scaling += load(sums, at + VS * LANES) + load(sums, at + VP * LANES)
        factor = c / scaling
        for j in range(count):
            for k in range(4):
                store(
                    derivatives,
                    (k * count + j) * size + n,
                    factor * load(sums, (4 * j + k) * LANES),
                )
    return derivatives, ellipticity


@kernel
def ellipticity_slopes(
    layers: np.ndarray, omega: np.ndarray, velocity: np.ndarray, ellipticity: np.ndarray
) -> np.ndarray:
    """The derivatives of a Rayleigh mode's signed ellipticity χ, with its velocity held.

    With the surface's stiffness Z, χ = −Z₁₂/Z₁₁. If a is the motion under a unit horizontal shift
    of the surface and u the mode's, Z₁₁·∂χ = −aᵀ(∂K)u. That is a difference of two energies, each
    of which is Z₁₁ and so the sum of its own derivatives by ln ρ.
    """
    stack, count, size = _elastic(layers), layers.shape[1], omega.size
    slopes, sums = np.empty((4, count, size)), np.empty((2, 4 * count * LANES))
    slowness = np.where(velocity > 0, 1 / velocity, _slowest(stack, False))
    for n in range(0, size, LANES):
        p, w, chi = load(slowness, n), load(omega, n), load(ellipticity, n)
        nodes = np.empty(_cut(stack, p, w) * NODE)
        factorise(stack, p, w, False, nodes)
        sums[:], stiffness = 0.0, spread(0.0)
        for side, sign in enumerate((1.0, -1.0)):
            for k in range(nodes.size // NODE):
                set_motion(nodes, k, (spread(0.0), spread(0.0)))
            carry_down(nodes, (1.0 + sign * chi, spread(sign)))
            add_energy_derivatives(stack, p, w, False, nodes, spread(1.0), sums[side])
        for j in range(count):
            stiffness += load(sums[0], (4 * j + DENSITY) * LANES)
        for j in range(count):
            for k in range(4):
                change = load(sums[1], (4 * j + k) * LANES) - load(sums[0], (4 * j + k) * LANES)
                store(slopes, (k * count + j) * size + n, change / (4.0 * stiffness))
    return slopes
