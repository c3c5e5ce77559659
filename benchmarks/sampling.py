"""The borehole posterior: its gradient, effective samples a second, and use of two cores."""

import time
from functools import partial

import emcee
import numpy as np
import pystrata
from timing import best_seconds, show, threads

import siteinv
from siteinv.compute.threads import thread_map
from siteinv.inversion.borehole.kernels import FREEDOM
from siteinv.inversion.ground.posterior import GroundPosterior
from siteinv.inversion.ground.summaries import site_measures
from siteinv.inversion.solvers.diagnostics import ess
from siteinv.workflows.borehole import demo

DEPTHS = [0, 21, 72, 196]
PLAIN = {"layering": "fixed", "q_exponent": 0, "angle_deg": 0, "incoherence": 0, "use_phase": False}
"""What pystrata can compute: constant Q, vertical incidence and one coherent wave field."""


def scripted_log_posterior(model):
    """The same posterior as a user would script it: NumPy around pystrata, one model a call."""
    pystrata.site.COMP_MODULUS_MODEL = "seed"
    design, whitening, prior = model._term.design, model._term.whitening, model._problem.prior
    motion, calculator = (
        pystrata.motion.Motion(design.omega / (2 * np.pi)),
        pystrata.propagation.LinearElasticCalculator(),
    )

    def log_posterior(point):
        values = {name: rows[0] for name, rows in prior.values(point[None]).items()}
        layers = zip(*(values[name] for name in ("thickness", "vs", "qs", "density")), strict=True)
        profile = pystrata.site.Profile(
            [
                pystrata.site.Layer(
                    pystrata.site.SoilType("", rho * 9.80665e-3, None, 0.5 / q), h, vs
                )
                for h, vs, q, rho in layers
            ]
        )
        calculator(motion, profile, profile.location("outcrop", index=-1))
        places = [profile.location("within", depth=depth) for depth in design.depths]
        power = np.abs([calculator.calc_accel_tf(places[0], place) for place in places]) ** 2
        smoothed = power[design.pairs] @ design.smoother.matrix + design.measured_noise + 1e-9
        ratio = np.log(smoothed[:, 0] / smoothed[:, 1]) / 2 - np.diff(
            values["s_gain"][design.pairs]
        )
        white = np.einsum("pqf,qf->pf", whitening.across[0], ratio - whitening.target[0])
        white = (white - whitening.memory[0] * np.roll(white, 1, axis=1)) * whitening.renewal[0]
        log_prior = GroundPosterior(prior, []).log_density(point[None])[0][0]
        return log_prior - (FREEDOM + 1) / 2 * np.log1p(white**2 / FREEDOM).sum()

    return log_posterior


def measures(model, points):
    profiles = model.profiles(points)
    return np.column_stack([*site_measures(profiles, 196).values(), profiles.vs_m_s[:, :7]])


def scripted_rate(model, posterior):
    """Effective samples a second of emcee's default move, started from converged draws.

    Its autocorrelation is measured on a long run with our fast density, which is the same function.
    """
    rng, slow = np.random.default_rng(0), scripted_log_posterior(model)
    walkers = posterior.flat[
        rng.choice(len(posterior.flat), 2 * model.lower.size + 8, replace=False)
    ]
    np.testing.assert_allclose(
        [slow(x) for x in walkers[:5]], np.add(*model.log_density(walkers[:5])), rtol=1e-5
    )
    per_step = (
        best_seconds(lambda: emcee.EnsembleSampler(*walkers.shape, slow).run_mcmc(walkers, 5), 3)
        / 6
    )
    fast = emcee.EnsembleSampler(
        *walkers.shape, lambda x: np.add(*model.log_density(x)), vectorize=True
    )
    fast.run_mcmc(
        emcee.State(walkers, random_state=np.random.RandomState(0).get_state()), 400, thin_by=25
    )
    chain = fast.get_chain().swapaxes(0, 1)
    sizes = ess(measures(model, chain.reshape(-1, chain.shape[-1])).reshape(*chain.shape[:2], -1))
    return sizes.min() / (10_000 * per_step)


def timed_sample(model, **options):
    started = time.perf_counter()
    posterior = siteinv.sample(
        model, np.random.default_rng(0), quantities=partial(measures, model), **options
    )
    return posterior, time.perf_counter() - started


def bare_seconds(model):
    """Of two equal loads of gradients, which shows what the machine's cores can share."""
    points = model.starting_points(np.random.default_rng(0), 4000)
    return best_seconds(lambda: thread_map(partial(model.gradient, points), np.ones((2, 1))), 5)


def main():
    study = siteinv.synthetic_study(demo.TRUTH, DEPTHS, np.random.default_rng(0), profile=demo.LOG)
    free, plain = siteinv.BoreholeModel(study), siteinv.BoreholeModel(study, **PLAIN)
    points = free.starting_points(np.random.default_rng(0), 64)
    timed_sample(plain, temperatures=1, max_steps=1)
    with threads(1):
        alone = best_seconds(lambda: free.log_density(points), 30) / 64
        both = best_seconds(lambda: free.gradient(points, np.ones(64)), 30) / 64
        show(
            "Log-posterior with gradient",
            "log-posterior alone",
            both / alone,
            "≤ 4×",
            f"{both * 1e6:.0f} µs against {alone * 1e6:.0f} µs",
        )
        posterior, seconds = timed_sample(plain, temperatures=2)
        ours, theirs = posterior.ess.min() / seconds, scripted_rate(plain, posterior)
        show(
            "Effective samples a second, one core",
            "emcee and pystrata",
            ours / theirs,
            "100×",
            f"{ours:.0f} (with warm-up) against {theirs:.2f}",
        )
    times = np.empty((7, 2, 2))
    for turn, cores in np.ndindex(times.shape[:2]):
        with threads(cores + 1):
            sampling = timed_sample(free, temperatures=2, max_steps=300)[1]
            times[turn, cores] = sampling, bare_seconds(free)
    (one, bare_one), (two, bare_two) = times.min(axis=0)
    show("Bare gradients on two cores", "one core", bare_one / bare_two, "")
    detail = f"{two:.1f} s against {one:.1f} s, the best of seven each"
    show("Sampling on two cores", "one core", one / two, "1.85×", detail)


if __name__ == "__main__":
    main()
