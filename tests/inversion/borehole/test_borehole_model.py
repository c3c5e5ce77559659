from dataclasses import replace
from functools import cache
from itertools import product

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from support.arrays import DEPTHS, LOG, THICKNESS, TRUTH, fitted, small_study

import siteinv
from siteinv.data_io.study.settings.borehole import Settings
from siteinv.inversion.borehole import design, first_use, kernels, physical, scattering
from siteinv.inversion.borehole.mixing import COHERENCE, PHASE, RATIO
from siteinv.inversion.ground import summaries
from siteinv.inversion.ground.blocks import constant
from siteinv.inversion.ground.layout import lay_out_prior, with_p_waves
from siteinv.inversion.ground.posterior import GroundPosterior
from siteinv.inversion.solvers import tempering
from siteinv.inversion.solvers.problem import Evaluation
from siteinv.inversion.solvers.sampling import sample
from siteinv.workflows.borehole.synthetic import synthetic_records

DELAYS = np.array([TRUTH.travel_time_s(depth) for depth in DEPTHS])


@cache
def joint_fit():
    return fitted(vertical=True)


@pytest.fixture
def found():
    return joint_fit()


def prior_for(log=LOG, slowed=1.0, highest_hz=15, **stated):
    settings = Settings(**stated)
    prior = lay_out_prior(log, np.array(DEPTHS), slowed * DELAYS, highest_hz, settings)
    return with_p_waves(prior, log, 0.04, settings)


def problem_for(found, **stated):
    """The same data under another prior, and its term of S ratios."""
    prior, unknown = prior_for(**stated), Settings(incoherence=stated.get("incoherence", {}))
    for fit in found.fits.values():
        blocks = scattering.nuisance_blocks(fit.term.knots_hz, DELAYS, unknown.incoherence)
        prior = prior.with_blocks(dict(zip(fit.term.nuisance_names, blocks.values(), strict=True)))
    term = replace(found.fits["s"].term, causal=stated.get("causal", False))
    return GroundPosterior(prior, [term, *found.problem.terms[1:]]), term.on(prior)


VARIANTS = [
    {
        "layering": "fixed",
        "thickness_m": {"median": [5, 10, 12, 0], "sigma": 0.1},
    },  # ends above a sensor
    {},
    {"log": None, "causal": True},
    {
        "layering": "fixed",
        "thickness_m": {"sigma": 0.2},
        "density_kg_m3": {"min": 1500, "max": 2400},
    },
    {"vs_m_s": {"min": 150, "max": 420}, "qs": 15, "angle_deg": {"median": 20, "sigma": 5}},
    {"vp_m_s": {"median": 600}, "incoherence": {"min": 0.1, "max": 0.6}},
    {"log": None, "highest_hz": 80},  # cells that grow with depth
]


@given(st.sampled_from(VARIANTS), st.integers(0, 1000), st.floats(0.1, 1))
def test_gradient_matches_finite_differences(stated, seed, beta):
    problem, _ = problem_for(joint_fit(), **stated)
    point = 0.5 * np.random.default_rng(seed).standard_normal(problem.prior.size)
    ahead, behind = (
        np.dot([1, beta], problem.log_density(point + step * np.eye(point.size)))
        for step in (1e-5, -1e-5)
    )
    slope = problem.gradient(point[None], np.array([beta]))[2][0]
    assert_allclose(slope, (ahead - behind) / 2e-5, atol=1e-6 * np.abs(slope).max())


def test_kernel_matches_the_independent_solver_over_the_prior(found):
    from support import global_matrix

    problem, term = problem_for(found, vs_m_s={"sigma": 0.4}, qs={"sigma": 1.3})
    frequency = np.array([0.5, 4.0, 17.0])
    for point in problem.prior.draw(np.random.default_rng(0), 20):
        profile = problem.prior.profiles(point[None])[0]
        angle_deg = problem.prior.values(point[None])["angle_deg"][0, 0]
        ray = np.sin(np.radians(angle_deg)) / problem.prior.physics.half_space_vs
        # Ratios do not feel the half-space, so one is chosen in which this ray has a real angle.
        layers = (
            profile.thickness_m,
            [*profile.vs_m_s[:-1], 500],
            None,
            profile.density_kg_m3,
            profile.qs,
        )
        profile, angle = (
            siteinv.Profile(*layers, q_exponent=profile.q_exponent),
            np.degrees(np.arcsin(ray * 500)),
        )
        motion = np.array(
            [global_matrix.solve(profile, f, "sh", angle, DEPTHS)[0] for f in frequency]
        )
        fields = term.fields(problem.values(point[None])[0], frequency)
        assert_allclose(fields[:, 0], (motion / motion[:, :1]).T, rtol=1e-9)


def test_causal_kernel_follows_the_full_dispersion_law(found):
    stated = {"layering": "fixed", "causal": True, "angle_deg": 0, "qs": 15, "q_exponent": 0.3}
    (problem, term), frequency = problem_for(found, **stated), np.linspace(1, 15, 30)
    point = np.zeros(problem.prior.size)
    profile = problem.prior.profiles(point[None])[0]
    ours = term.fields(problem.values(point[None])[0], frequency)[-1, 0]
    with_it, without = (
        siteinv.transfer_function(
            profile, frequency, depth_m=45, reference=0.0, causal_hz=f
        ).horizontal
        for f in (5.0, None)
    )
    assert np.abs(ours - with_it).max() < 0.002 < 0.05 < np.abs(ours - without).max()


@given(st.floats(0.05, 3), st.floats(0.2, 1.2), st.floats(0, 0.03))
def test_a_coarse_grid_reproduces_every_lag_that_the_column_can_hold(time_s, share, damping):
    lag_s, frequency = 2 * time_s, np.linspace(0.125, 8, 500) / time_s
    grid = design.coarse_grid(frequency[0], frequency[-1], lag_s)

    def wave(f):
        return np.exp(2 * np.pi * (1j + damping) * f * share * lag_s)

    ours = design.interpolation(grid, frequency, lag_s) @ wave(grid)
    assert grid.size <= 4 * 16
    assert_allclose(ours[:-25], wave(frequency[:-25]), rtol=2e-3)


def test_events_that_disagree_on_the_travel_time_widen_it(found):
    def error(problem):
        return problem.prior.blocks["velocity_error"].factors[0].effects.item()

    streams = []
    for number, factor in enumerate([0.94, 1.06] * 2):
        ground = siteinv.Profile(THICKNESS, factor * TRUTH.vs_m_s, None, 1900, qs=20)
        own, sensors, _ = synthetic_records(
            ground, DEPTHS, np.random.default_rng(number), 4, (0, 15), 0.002
        )
        streams.append(own[number])
    unsteady = fitted(siteinv.Study(streams, sensors=sensors, profile=LOG, unit="m/s2"))
    assert error(found.problem) < 0.01 and 0.02 < error(unsteady.problem) < 0.06


def test_true_model_predicts_the_smoothed_ratios_where_raw_theory_does_not(found):
    fit = found.fits["s"]
    observations = fit.observations
    layers = np.log([[*THICKNESS[:-1], 1], TRUTH.vs_m_s, TRUTH.qs, TRUTH.density_kg_m3]).ravel()
    true = physical.in_physical_terms(found.problem, fit.term, 4)
    smoothed = fit.predicted(true, np.append(layers, [8, 0, 0])[None])[0, RATIO]
    motion = np.abs(
        siteinv.wave_field(
            TRUTH, observations.band.frequency_hz, angle_deg=8, depth_m=DEPTHS
        ).horizontal
    )
    observed = observations.mean(observations.log_ratio)
    assert np.nanmax(np.abs(smoothed - observed)) < 0.12
    assert np.nanmax(np.abs(-np.diff(np.log(motion), axis=0) - observed)) > 0.4


def test_sampling_without_the_likelihood_returns_the_prior(found):
    prior = lay_out_prior(LOG, np.array(DEPTHS), DELAYS, 4, Settings())
    rng = np.random.default_rng(0)
    drawn = sample(GroundPosterior(prior, []), rng, temperatures=1, max_steps=500)
    sampled, direct = (
        summaries.site_measures(prior.profiles(x), 45.0)
        for x in (drawn.flat, prior.draw(rng, 4000))
    )
    informed = found.problem.prior.profiles(found.problem.starting_points(rng, 200)).vs30_m_s
    assert max(stats.ks_2samp(sampled[name], direct[name]).statistic for name in direct) < 0.07
    assert stats.ks_2samp(informed, direct["vs30_m_s"]).statistic > 0.3  # the control


@pytest.mark.parametrize("stated", [{}, {"log": None, "slowed": 0.1}, {"vp_m_s": 500}])
def test_every_draw_is_ground_that_can_exist(stated):
    prior = prior_for(**stated)
    draws = prior.profiles(3 * prior.draw(np.random.default_rng(0), 300))
    assert np.all(draws.vp_m_s >= np.sqrt(2) * draws.vs_m_s * (1 - 1e-12))
    assert prior.values(3 * prior.draw(np.random.default_rng(0), 300))["vs"].max() <= 3900


def test_without_a_log_the_prior_allows_a_slow_surface_a_threefold_step_and_saturated_soil():
    prior = prior_for(log=None)
    values = prior.values(prior.draw(np.random.default_rng(0), 2000))
    vs = values["vs"][:, :-1]
    assert 0.01 < np.mean(np.max(vs[:, 1:] / vs[:, :-1], axis=1) > 3) < 0.3
    assert np.mean(vs[:, 0] < vs[:, -1] / 5) > 0.1
    assert np.mean(np.max(values["vp"] / values["vs"], axis=1) > 6) > 0.1


@pytest.mark.parametrize("highest_hz", [15, 90])  # equal cells, and ones that grow
def test_the_mirror_image_of_a_column_has_its_ratio_and_undoes_itself(highest_hz):
    ends = np.array([0.0, 45]), DELAYS[[0, -1]]
    prior = lay_out_prior(None, *ends, highest_hz, Settings(angle_deg=0))
    mirror, frequency = GroundPosterior(prior, []).jump, np.linspace(0.5, 15, 40)
    points = 0.5 * np.random.default_rng(0).standard_normal((5, prior.size))
    assert_allclose(mirror(mirror(points)), points, atol=1e-9)
    assert abs(np.linalg.det(mirror.matrix)) == pytest.approx(1)
    ours, theirs = (
        siteinv.Profile(values["thickness"], values["vs"], None, 2000, qs=30)
        for values in map(prior.values, (points, mirror(points)))
    )
    ratios = (
        siteinv.transfer_function(p, frequency, reference=45.0).horizontal for p in (ours, theirs)
    )
    assert_allclose(*ratios, rtol=1e-6)
    assert np.abs(np.log(ours.vs_m_s / theirs.vs_m_s)).max() > 0.2
    assert GroundPosterior(prior_for(), []).jump is None


def test_s_and_p_waves_find_one_ground(found):
    best = found.problem.prior.profiles(found.problem.modes[0][None])[0]
    p_times = [siteinv.Profile(p.thickness_m, p.vp_m_s).travel_time_s(45) for p in (best, TRUTH)]
    assert best.travel_time_s(45) == pytest.approx(TRUTH.travel_time_s(45), rel=0.03)
    assert p_times[0] == pytest.approx(p_times[1], rel=0.06)


def test_scattering_matches_waves_with_random_phases(found):
    """Up- and down-going waves in a uniform column, each with its own random walk of phase."""
    loss, speed, q, rng = 0.4, 280.0, 25.0, np.random.default_rng(0)
    plain = {"layering": "fixed", "qs": q, "q_exponent": 0, "angle_deg": 0}
    problem, term = problem_for(found, log=siteinv.Profile([0], [speed]), **plain)
    known = {"coherence_loss": loss, "diffuse_gain": 1.0, "standing_loss": 1.0}
    blocks = {
        f"s_{n}": constant(x + 0 * problem.prior.blocks[f"s_{n}"].centre) for n, x in known.items()
    }
    problem = GroundPosterior(problem.prior.with_blocks(blocks), [])
    term = replace(term, design=term.design._replace(noise=0 * term.design.noise)).on(problem.prior)
    predicted = term.predict(problem.values(np.zeros((1, problem.prior.size))))[0]
    steps = np.sqrt(2 * loss * np.diff(DELAYS, prepend=0) / DELAYS[-1])
    up, down = np.exp(1j * np.cumsum(steps * rng.standard_normal((2, 3000, 3)), axis=-1))[..., None]
    phase = np.outer(DEPTHS, term.design.omega) / (speed * np.sqrt(1 + 1j / q))
    motion = (up * np.exp(1j * phase) + down * np.exp(-1j * phase)) / 2
    a, b, smoother = (
        motion[:, 1],
        motion[:, 2],
        term.design.smoother.matrix[1, :, : predicted.shape[-1]],
    )
    aligned = term.design.alignment[1, 0] + 1j * term.design.alignment[1, 1]
    upper, lower, cross = (
        x.mean(axis=0) @ smoother for x in (abs(a) ** 2, abs(b) ** 2, a * b.conj() * aligned)
    )
    seen = found.fits["s"].observations.count[1] > 0
    coherency = (predicted[COHERENCE, 1] + 1j * predicted[PHASE, 1]) * term.design.direction[1]
    assert_allclose(predicted[RATIO, 1, seen], np.log(upper[seen] / lower[seen]) / 2, atol=0.03)
    assert_allclose(coherency[seen], cross[seen] / np.sqrt(upper * lower)[seen], atol=0.04)


@pytest.mark.parametrize("stated", [{}, {"log": None}, {"angle_deg": {"min": 5, "max": 40}}])
def test_reported_ground_bends_waves_as_the_fitted_one_does_under_its_own_angle(stated):
    prior = prior_for(**stated)
    points = prior.draw(np.random.default_rng(0), 200)

    def slowness(values, wave):
        """The complex vertical one, of a wave whose modulus is lossy."""
        ray = np.sin(np.radians(values["angle_deg"])) / getattr(
            prior.physics, f"half_space_v{wave}"
        )
        return np.sqrt(values[f"v{wave}"] ** -2 / (1 + 1e-3j / values[f"q{wave}"]) - ray**2)

    fitted, reported = prior.values(points), prior.reported(points)
    assert abs(np.corrcoef(fitted["angle_deg"].T, reported["angle_deg"].T)[0, 1]) < 0.2
    for wave, part in product("sp", (np.real, np.imag)):
        assert_allclose(part(slowness(reported, wave)), part(slowness(fitted, wave)), rtol=1e-4)
    assert np.all(reported["vp"] >= np.sqrt(2) * reported["vs"])


@pytest.mark.parametrize("stated", [{"layering": "fixed"}, {"vs_m_s": {"sigma": 0.2}}])
def test_stated_velocities_are_reported_under_the_fitted_angle(stated):
    prior = prior_for(**stated)
    points = prior.draw(np.random.default_rng(0), 5)
    np.testing.assert_equal(prior.reported(points), prior.values(points))


def test_stated_priors_are_kept():
    prior = prior_for(
        layering="fixed",
        vs_m_s={"min": [100, 200, 300, 800], "max": 1000},
        qs={"median": 30, "sigma": 0.2},
        thickness_m=[5, 20, 25, 0],
        q_exponent=0,
    )
    values = prior.values(prior.draw(np.random.default_rng(0), 4000))
    assert stats.kstest(values["vs"][:, 1], stats.uniform(200, 800).cdf).pvalue > 0.01
    assert stats.kstest(values["qs"][:, 2], stats.lognorm(0.2, scale=30).cdf).pvalue > 0.01
    assert np.all(values["thickness"][:, :3] == [5, 20, 25])
    assert not values["qs_exponent"].any()
    bounded = prior_for(vs_m_s={"min": 150, "max": 420})
    velocity = bounded.values(bounded.draw(np.random.default_rng(0), 500))["vs"]
    assert 149.999 < velocity.min() < velocity.max() < 420.001


def test_sensitivity_obeys_the_scaling_law(found):
    """Raising every velocity by 1 % moves the ratios 1 % up in frequency."""
    problem, fit = found.problem, found.fits["s"]
    kernels = physical.sensitivity(problem, fit.term, np.linspace(0, 45, 31))
    ratio = fit.predicted(problem, problem.modes[0][None])[0, RATIO, 0]
    slope = np.gradient(ratio, np.log(fit.observations.band.frequency_hz))
    assert np.corrcoef(1.5 * kernels["vs"].sum(axis=0)[0], -slope)[0, 1] > 0.9
    assert not kernels["vs"][11:, 0].any()


def test_op_in_a_pymc_model_has_the_right_gradient_and_peak():
    import pymc as pm

    model = siteinv.BoreholeModel(small_study())
    with pm.Model() as ours:
        vs = pm.Flat("vs", shape=4)
        pm.Potential("records", model.log_likelihood(THICKNESS, vs, 20, 1900, angle_deg=8))
    logp, dlogp = ours.compile_logp(mode="FAST_COMPILE"), ours.compile_dlogp(mode="FAST_COMPILE")
    steps = 1e-3 * np.eye(4)
    differences = [
        (logp({"vs": LOG.vs_m_s + s}) - logp({"vs": LOG.vs_m_s - s})) / 2e-3 for s in steps
    ]
    assert_allclose(dlogp({"vs": LOG.vs_m_s.copy()}), differences, rtol=1e-5, atol=1e-8)
    assert all(
        logp({"vs": TRUTH.vs_m_s.copy()}) > logp({"vs": TRUTH.vs_m_s * k}) + 10
        for k in (0.98, 1.02)
    )


def test_the_logs_layers_are_kept_only_where_they_are_the_truth(found):
    depth = np.arange(0.5, 60)
    graded = siteinv.Profile(
        1.0, TRUTH.at("vs_m_s", depth) * (depth / 20) ** 0.12, None, 1900, qs=20
    )
    study = siteinv.synthetic_study(
        graded, [0, 45], np.random.default_rng(0), events=4, profile=LOG
    )
    assert found.follows_log
    assert not fitted(study).follows_log


def test_the_kernel_that_is_compiled_ahead_is_the_one_that_is_called(found):
    calls = found.problem.gradient_calls(Evaluation.of(found.problem.modes[0][None], np.ones(1)))
    called = {
        tuple(map(numba.typeof, c.arguments)) for c in calls if c.function is kernels.evaluate
    }
    assert called == {first_use.argument_types()}


def test_one_seed_gives_one_result_on_any_number_of_threads(found, monkeypatch):
    monkeypatch.setattr(tempering.Tempered, "warm_up", (10, 5))
    monkeypatch.setattr(tempering.Tempered, "steps_per_round", 12)
    monkeypatch.setattr(tempering, "jump_strides", lambda *_: np.full(2, np.inf))
    runs = []
    for threads in "13":
        monkeypatch.setenv("SITEINV_THREADS", threads)
        options = {"temperatures": 1, "max_steps": 48, "max_gradients": 20_000}
        runs.append(sample(found.problem, np.random.default_rng(0), **options).draws)
    assert np.array_equal(*runs)
