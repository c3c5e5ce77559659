"""``surface`` on 50 fixed layers beside 5, for one synthetic ground and its dispersion curve."""

import time

import numpy as np
from timing import show, threads

import siteinv

FEW, MANY, SEEDS = 5, 50, 5


def soil(layers):
    """Vs rises as a power of depth down to 60 m, in layers that thicken downward."""
    edges = 60 * np.linspace(0, 1, layers) ** 1.5
    middles = np.append((edges[1:] + edges[:-1]) / 2, 80)
    return siteinv.Profile(np.diff(edges, append=60), 140 * (1 + middles / 3) ** 0.45)


def run(layers, seed):
    """The processor's seconds to a result without figures, and whether it converged."""
    frequency = np.geomspace(3, 40, 30)
    velocity = siteinv.phase_velocity_m_s(soil(200), frequency)
    curve = {"frequency_hz": frequency, "velocity_m_s": velocity, "std_m_s": 0.04 * velocity}
    study, started = siteinv.Study(dispersion=curve, profile=soil(layers)), time.process_time()
    result = siteinv.surface(study, layering="fixed", seed=seed)
    return time.process_time() - started, result.summary["converged"]


def main():
    with threads(1):
        run(FEW, 0)
        # In turn, so that both meet the same load on the machine.
        runs = np.array([[run(n, seed) for n in (FEW, MANY)] for seed in range(SEEDS)])
    few, many = runs.swapaxes(0, 1)
    small, large = np.median(few[:, 0]), np.median(many[:, 0])
    converged = f"{many[:, 1].sum():.0f} and {few[:, 1].sum():.0f} of {SEEDS} converged"
    detail = f"{large:.1f} s against {small:.1f} s; {converged}"
    show(f"surface, {MANY} layers", f"{FEW} layers", large / small, "≤ 10×", detail)


if __name__ == "__main__":
    main()
