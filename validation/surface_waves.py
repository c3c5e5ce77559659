"""Modes and noise H/V against independent solutions: `python validation/surface_waves.py [DATA]`.

DATA is the folder of real data, which holds Geopsy's modes; without it that check is left out.
"""

import sys
from collections import Counter
from pathlib import Path

import numba
import numpy as np
from disba._cps._surf96 import dltar
from scipy import integrate

from siteinv.forward.profile import Profile
from siteinv.forward.surface_waves import curves

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from forward.surface_waves import independent

MODELS, FREQUENCIES, MODES = 1000, 6, 3
STEP = 1e-3
"""Between the trial velocities of the fine search, relative."""


@numba.njit
def sign_changes(layers, omega, love, trials, most):
    """Where disba's period equation, by Haskell's or Dunkin's matrices, first changes sign."""
    roots, room, found, before = np.full(most, np.nan), np.empty((5, 5)), 0, False
    h, vp, vs, rho = layers[0], layers[1], layers[2], layers[3]
    for k, c in enumerate(trials):
        sign = dltar(omega / c, omega, h, vp, vs, rho, 1 if love else 2, -1, room) > 0
        if k and sign != before:
            roots[found], found = (c + trials[k - 1]) / 2, found + 1
            if found == most:
                break
        before = sign
    return roots


def fine_search(profile, frequency, wave, claimed, step=STEP, most=MODES):
    """Roots on a fine grid. Points just either side of each claimed root confirm or refute it."""
    layers = np.array([profile.thickness_m, profile.vp_m_s, profile.vs_m_s, profile.density_kg_m3])
    low = profile.vs_m_s.min() * (1 if wave == "love" else 0.6)
    high = profile.vs_m_s[-1] * (1 - 1e-11)
    sides = np.outer(claimed[np.isfinite(claimed)], [1 - 1e-7, 1 + 1e-7])
    trials = np.append(np.exp(np.arange(np.log(low), np.log(high), step)), [*sides.flat, high])
    trials = np.unique(np.minimum(trials, high)) / 1e3
    return 1e3 * sign_changes(layers / 1e3, 2 * np.pi * frequency, wave == "love", trials, most)


def random_models():
    rng, tally = np.random.default_rng(0), Counter()
    for number in range(MODELS):
        profile = independent.reversed_profile(rng, independent.KINDS[number % 4])
        frequency = np.exp(rng.uniform(np.log(1), np.log(50), FREQUENCIES))
        for wave in ("rayleigh", "love"):
            curve = np.append(frequency, np.geomspace(1, 50, 26))
            ours = [curves.phase_velocity_m_s(profile, curve, wave, m) for m in range(MODES)]
            for hz, claimed in zip(frequency, np.transpose(ours), strict=False):
                found = fine_search(profile, hz, wave, claimed)
                right = np.isclose(claimed, found, rtol=1e-6, atol=0, equal_nan=True)
                tally.update(
                    np.where(right, np.where(found > 0, "right", "absent"), "wrong").tolist()
                )
                if not right.all():
                    print(f"  model {number}, {wave}, {hz:.3f} Hz: {claimed} against {found}")
    print(f"{MODELS} models with reversals, roots: {dict(tally)}")


def geopsy(folder):
    errors = np.concatenate(
        [
            curves.phase_velocity_m_s(profile, frequency, "rayleigh", mode) / velocity - 1
            for profile, mode, frequency, velocity in independent.geopsy_modes(folder)
        ]
    )
    print(f"Geopsy's modes: {errors.size} points, worst {np.abs(errors).max():.1e}")


def hv_by_modes(profile, frequency):
    """For elastic layers: the body waves' integral, plus π·|residue| at every real pole."""
    cut_off, circle = 1 / profile.vs_m_s[-1], np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)

    def g(p):
        return p * independent.compliance(profile, frequency, p)

    body = {"epsrel": 1e-6, "points": [1 / profile.vp_m_s[-1]]}
    power = -integrate.quad_vec(lambda p: g(p)[:, 0].imag, 0, cut_off, **body)[0]
    roots = [
        fine_search(profile, frequency, w, np.empty(0), 2e-5, 50) for w in ("rayleigh", "love")
    ]
    poles = 1 / np.concatenate(roots)
    for pole in poles[poles > 0]:
        radius = np.partition(np.abs(np.append(poles[poles > 0], cut_off) - pole), 1)[1] / 3
        around = min(radius, 1e-3 * pole) * circle
        power += np.pi * np.abs((g(pole + around) * around).mean(axis=1))
    return np.sqrt(power[0] / power[1])


def hv_dfa():
    ours = curves.noise_hv(independent.HV_DFA_MODEL, list(independent.HV_DFA))
    print(f"HV-DFA: worst {np.abs(2**0.5 * ours / [*independent.HV_DFA.values()] - 1).max():.1e}")


def soft_over_hard(vp, q=np.inf):
    return Profile([25, 0], [120, 2500], [vp, 4500], [1800, 2500], q)


def high_contrast(vp):
    """Where one fixed arc goes wrong, and what the sum of modes and the real axis give there."""
    profile, frequency = soft_over_hard(vp), np.geomspace(0.5, 10, 200)
    ours = curves.noise_hv(profile, frequency)
    arc = np.array([independent.hv_on_path(profile, hz, 25, slope=0.3) for hz in frequency])
    off = np.abs(arc / ours - 1)
    chosen = np.union1d(np.flatnonzero(~(off < 0.01)), np.arange(0, 200, 25))
    modal = [hv_by_modes(profile, hz) for hz in frequency[chosen]]
    print(
        f"120 over 2,500 m/s, Vp {vp}: one arc is over 1 % off at {np.sum(~(off < 0.01))} of 200 "
        f"frequencies; at those and 8 more, the sum of modes differs from ours by "
        f"{np.abs(ours[chosen] / modal - 1).max():.1e}"
    )
    k = np.nanargmax(off)
    hz = frequency[k]
    axis = [independent.hv_on_path(soft_over_hard(vp, q), hz, 8 * q) for q in (100, 1000, 5000)]
    print(f"  At {hz:.3f} Hz: ours {ours[k]:.4f}, the arc {arc[k]:.4f}")
    print(f"  The real axis at Q = 100, 1,000 and 5,000: {np.round(axis, 4)}")


def damped_noise():
    rng, errors, moves = np.random.default_rng(1), [], []
    for number in range(20):
        profile = independent.reversed_profile(rng, independent.KINDS[number % 4], layers=5)
        for hz in np.exp(rng.uniform(np.log(0.5), np.log(20), 4)):
            reference = independent.hv_on_path(profile, hz)
            errors.append(curves.noise_hv(profile, hz)[0] / reference - 1)
            moves.append(independent.hv_on_path(profile, hz, end=2.6) / reference - 1)
    print(f"Damped, against the real axis: {len(errors)} values, worst {np.abs(errors).max():.1e}")
    middle, worst = np.percentile(np.abs(moves), [50, 100])
    print(f"Twice as long an integral moves them by {middle:.1%} (median), {worst:.0%} at most")


if __name__ == "__main__":
    if sys.argv[1:]:
        geopsy(Path(sys.argv[1]) / "surface" / "geopsy_modes")
    random_models()
    hv_dfa()
    high_contrast(300)
    high_contrast(1500)
    damped_noise()
