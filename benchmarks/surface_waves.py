"""Dispersion beside disba, and noise H/V beside NumPy, per core and by CPU time."""

import time
from functools import partial

import disba
import numpy as np
from timing import show, threads

from siteinv.forward.profile import Profile
from siteinv.forward.surface_waves import curves, quick_hv


def cpu_seconds(*functions, rounds=15):
    """The least CPU time of each, over rounds in which they take turns."""
    times = np.empty((rounds, len(functions)))
    for row in times:
        for k, function in enumerate(functions):
            function()
            start = time.process_time()
            function()
            row[k] = time.process_time() - start
    return times.min(axis=0)


def soil(layers):
    """Vs rising from 150 to 1,000 m/s over about 65 m, with the usual rules of thumb."""
    return Profile(np.geomspace(20, 200, layers) / layers, np.geomspace(150, 1000, layers))


def dispersion(layers):
    profile, frequency = soil(layers), np.geomspace(2, 50, 30)
    columns = profile.thickness_m, profile.vp_m_s, profile.vs_m_s, profile.density_kg_m3
    usual, fine = (disba.PhaseDispersion(*np.array(columns) / 1e3, dc=dc) for dc in (5e-3, 5e-4))
    periods = 1 / frequency[::-1]
    batch = Profile(profile.thickness_m, np.tile(profile.vs_m_s, (20, 1)))
    many, ours, gradient, *theirs = cpu_seconds(
        lambda: curves.phase_velocity_m_s(batch, frequency),
        lambda: curves.phase_velocity_m_s(profile, frequency),
        lambda: curves.phase_velocity_derivatives(profile, frequency),
        lambda: usual(periods),
        lambda: fine(periods),
    )
    found = curves.phase_velocity_m_s(profile, frequency)
    error = np.abs(1e3 * fine(periods).velocity[::-1] / found - 1).max()
    name, detail = f"Rayleigh, {layers} layers", f"{1e6 * ours:.0f} µs; they differ by {error:.0e}"
    show(name, "disba, 5 m/s step", theirs[0] / ours, "≥ 10", detail)
    show(name, "disba, 0.5 m/s step", theirs[1] / ours, "≥ 10")
    show(f"{name}, in a batch", "disba, 5 m/s step", 20 * theirs[0] / many, "≥ 10")
    show(f"{name}, with derivatives", "the curve alone", gradient / ours, "≤ 3")


def plain_arc(profile, count, slope):
    """Gauss's nodes and weights, crowded towards p = 0 by a square."""
    x, w = np.polynomial.legendre.leggauss(count)
    t, last = ((x + 1) / 2) ** 2, 1.3 / profile.vs_m_s.min()
    p = last * (t + 1j * slope * (t - t**5))
    return p, p * (1 + 1j * slope * (1 - 5 * t**4)) * w * (x + 1)


def numpy_hv(profile, frequency, p, weight):
    """The same recursion on one fixed arc, vectorised over frequencies and nodes."""
    p2 = p * p
    z11 = z12 = z22 = z_sh = None
    for j in reversed(range(profile.vs_m_s.size)):
        rho, d = profile.density_kg_m3[j], np.pi * frequency[:, None] * profile.thickness_m[j]
        vs2 = profile.vs_m_s[j] ** 2 * (1 + 1j / profile.qs[j])
        a, b = p2 - 1 / (profile.vp_m_s[j] ** 2 * (1 + 1j / profile.qp[j])), p2 - 1 / vs2
        tp, ts = ((1 if z11 is None else np.tanh(d * r)) * (1 / r) for r in np.sqrt([a, b]))
        a_tp, b_ts, mu = a * tp, b * ts, rho * vs2
        s22, a11 = rho / 2 / (p2 * ts - a_tp), rho / 2 / (p2 * tp - b_ts)
        s, r, even, odd = s22 * ts, a11 * tp, mu / 2 * b_ts, mu / 2 / ts
        s11, a22 = s * a_tp, r * b_ts
        p11, p12, p22, p_sh = s11 + a11, p * (2 * mu - s - r), s22 + a22, even + odd
        if z11 is None:
            z11, z12, z22, z_sh = p11, -p12, p22, p_sh
            continue
        q11, q12, q22 = s11 - a11, p * (r - s), s22 - a22
        m11, m12, m22 = p11 + z11, p12 + z12, p22 + z22
        scale = 1 / (m11 * m22 - m12 * m12)
        x1, y1 = m22 * q11 - m12 * q12, m11 * q12 - m12 * q11
        x2, y2 = m22 * q12 - m12 * q22, m11 * q22 - m12 * q12
        z11, z22 = p11 - (q11 * x1 + q12 * y1) * scale, p22 - (q12 * x2 + q22 * y2) * scale
        z12, z_sh = (q12 * x1 + q22 * y1) * scale - p12, p_sh - (even - odd) ** 2 / (p_sh + z_sh)
    scale = 1 / (z11 * z22 - z12 * z12)
    return np.sqrt(((z22 * scale + 1 / z_sh) @ weight).imag / 2 / ((z11 * scale) @ weight).imag)


def noise():
    """NumPy takes the usual arc, the cheapest such that is right to 1e-4, and one like our own."""
    profile, frequency = soil(10), np.geomspace(0.3, 20, 100)
    found = curves.noise_hv(profile, frequency)

    def error(arc):
        return np.abs(numpy_hv(profile, frequency, *arc) / found - 1).max()

    plain = (plain_arc(profile, n, slope) for n in (32, 48, 64, 96) for slope in (0.3, 0.15, 0.08))
    own = quick_hv.arc(24, 0.6, 0.8 / profile.vs_m_s[-1], 1.3 / profile.vs_m_s.min())
    arcs = {
        "NumPy, usual arc": plain_arc(profile, 96, 0.3),
        "NumPy, fewest nodes": next(arc for arc in plain if error(arc) < 1e-4),
        "NumPy, our nodes": own[::2] + 1j * own[1::2],
    }
    ours, gradient, *theirs = cpu_seconds(
        lambda: curves.noise_hv(profile, frequency),
        lambda: curves.noise_hv_derivatives(profile, frequency),
        *(partial(numpy_hv, profile, frequency, *arc) for arc in arcs.values()),
        rounds=7,
    )
    for (name, arc), seconds in zip(arcs.items(), theirs, strict=True):
        detail = f"{1e3 * ours:.2f} ms; with {arc[0].size} nodes they differ by {error(arc):.0e}"
        show("Noise H/V, 10 layers", name, seconds / ours, "≥ 15", detail)
    show("Noise H/V, with derivatives", "the curve alone", gradient / ours, "≤ 3")


if __name__ == "__main__":
    with threads(1):
        dispersion(10)
        dispersion(40)
        noise()
