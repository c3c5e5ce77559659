import numpy as np
import pytest
from forward.surface_waves import independent
from hypothesis import given
from hypothesis import strategies as st

from siteinv.errors import InputError
from siteinv.forward.profile import Profile
from siteinv.forward.surface_waves import curves
from siteinv.forward.surface_waves.modes import phase_velocities, phase_velocities_near

LAYER = Profile([20, 0], [200, 800], density_kg_m3=2000)
FREQUENCY = np.geomspace(1, 40, 11)
profiles = st.builds(
    lambda seed, kind: independent.reversed_profile(np.random.default_rng(seed), kind, layers=5),
    st.integers(0, 10**6),
    st.sampled_from(independent.KINDS),
)
waves, modes = st.sampled_from(["rayleigh", "love"]), st.integers(0, 2)


@pytest.mark.parametrize("thickness", [[0], [0.01, 3, 5000, 0]])
def test_a_poisson_half_space_however_it_is_cut(thickness):
    ground = Profile(thickness, np.full(len(thickness), 300), 300 * 3**0.5, 2000)
    rayleigh = 300 * np.sqrt(2 - 2 / 3**0.5)
    assert curves.phase_velocity_m_s(ground, FREQUENCY) == pytest.approx(rayleigh, rel=1e-9)
    assert curves.group_velocity_m_s(ground, FREQUENCY) == pytest.approx(rayleigh, rel=1e-8)
    assert curves.ellipticity(ground, FREQUENCY) == pytest.approx(0.68125, rel=1e-5)
    assert np.isnan(curves.phase_velocity_m_s(ground, FREQUENCY, "love")).all()
    assert np.isnan(curves.ellipticity(ground, FREQUENCY, mode=1)).all()


@pytest.mark.parametrize("mode", [0, 1, 7, 60])
def test_love_modes_obey_his_equation_from_their_cut_off_up(mode):
    frequency = np.geomspace(0.01, 1000, 41)
    c = curves.phase_velocity_m_s(LAYER, frequency, "love", mode)
    exists = frequency > mode / (2 * 20 * np.sqrt(200.0**-2 - 800.0**-2))
    assert list(np.isfinite(c)) == list(exists)
    above, below = np.sqrt(200.0**-2 - c[exists] ** -2), np.sqrt(c[exists] ** -2 - 800.0**-2)
    turn = np.arctan(16 * below / above) + mode * np.pi
    assert 2 * np.pi * frequency[exists] * 20 * above == pytest.approx(turn, rel=1e-6)


def test_geopsy_s_modes(real_data):
    known = list(independent.geopsy_modes(real_data / "surface" / "geopsy_modes"))
    assert len(known) > 12
    for profile, mode, frequency, velocity in known:
        found = curves.phase_velocity_m_s(profile, frequency, "rayleigh", mode)
        assert found == pytest.approx(velocity, rel=1e-6)


@given(profiles, waves)
def test_no_mode_is_skipped_or_invented(profile, wave):
    """The period equation of plain propagators changes sign at our roots, and at no others."""
    ours = np.array([curves.phase_velocity_m_s(profile, 6, wave, m)[0] for m in range(3)])
    ours = ours[np.isfinite(ours)]
    grid = np.geomspace(0.6 * profile.vs_m_s.min(), profile.vs_m_s[-1] * (1 - 1e-9), 600)
    trials = np.unique([*grid, *ours * (1 - 1e-7), *np.minimum(ours * (1 + 1e-7), grid[-1])])
    sign = independent.period_equation(profile, 6, wave, trials) > 0
    assert trials[1:][sign[1:] != sign[:-1]][:3] == pytest.approx(ours, rel=1e-6)


def test_a_backward_wave_takes_its_place_among_the_modes():
    profile = Profile([25, 0], [120, 2500], [1500, 4500], [1800, 2500])
    ours = np.array([curves.phase_velocity_m_s(profile, 3.5, mode=m)[0] for m in range(4)])
    trials = np.geomspace(100, 2499, 4000)
    sign = independent.period_equation(profile, 3.5, "rayleigh", trials) > 0
    assert trials[1:][sign[1:] != sign[:-1]][:4] == pytest.approx(ours, rel=1e-3)
    assert min(curves.group_velocity_m_s(profile, 3.5, mode=m)[0] for m in range(4)) < 0


def test_a_slow_half_space_keeps_only_the_long_waves():
    c = curves.phase_velocity_m_s(Profile([10, 0], [600, 200]), [0.1, 50])
    assert 185 < c[0] < 200
    assert np.isnan(c[1])


@given(profiles, waves, modes, st.integers(0, 100))
def test_derivatives_against_differences(profile, wave, mode, seed):
    derivatives = curves.phase_velocity_derivatives(profile, FREQUENCY, wave, mode)
    exact, differenced = independent.along_a_random_direction(
        lambda p: curves.phase_velocity_m_s(p, FREQUENCY, wave, mode), derivatives, profile, seed
    )
    np.testing.assert_allclose(exact, differenced, rtol=1e-4, atol=1e-2)


@given(profiles, waves, modes)
def test_group_velocity_is_the_slope_of_frequency_against_wavenumber(profile, wave, mode):
    near = np.outer([1 - 1e-6, 1 + 1e-6], FREQUENCY)
    wavenumber = near / curves.phase_velocity_m_s(profile, near, wave, mode).reshape(near.shape)
    slope = (near[1] - near[0]) / (wavenumber[1] - wavenumber[0])
    found = curves.group_velocity_m_s(profile, FREQUENCY, wave, mode)
    np.testing.assert_allclose(found, slope, rtol=1e-4)


@pytest.mark.parametrize("mode", [0, 1])
def test_ellipticity_is_the_ratio_of_the_compliances_residues(mode):
    profile = Profile([5, 10, 0], [250, 150, 700], qs=np.inf)
    for frequency in (6, 9, 15):
        pole = 1 / curves.phase_velocity_m_s(profile, frequency, mode=mode)
        horizontal, vertical = independent.compliance(profile, frequency, pole * (1 + 1e-9)).real
        expected = np.sqrt(2 * horizontal / vertical)
        assert curves.ellipticity(profile, frequency, mode) == pytest.approx(expected, rel=1e-5)


def test_a_deeply_trapped_mode_has_a_velocity_but_no_ellipticity():
    profile = Profile([200, 10, 0], [800, 150, 900])
    assert 150 < curves.phase_velocity_m_s(profile, 40)[0] < 160
    assert np.isnan(curves.ellipticity(profile, 40)).all()


def test_batches_and_any_order_of_frequencies():
    batch = Profile([20, 0], np.multiply.outer([[1, 2, 3], [4, 5, 6]], [100, 400]))
    frequency = [9, 2, 30, 2, 5]
    each = [curves.phase_velocity_m_s(batch[1][2], hz)[0] for hz in frequency]
    assert curves.phase_velocity_m_s(batch, frequency)[1, 2] == pytest.approx(each, rel=1e-10)
    assert curves.phase_velocity_derivatives(batch, frequency)["ln_vs"].shape == (2, 3, 2, 5)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ((LAYER, [1, 0]), "above 0 Hz"),
        ((LAYER, [np.nan]), "finite"),
        ((LAYER, []), "at least one"),
        ((LAYER, "low"), "numbers"),
        ((LAYER, 1e9), "lower the frequency"),
        ((LAYER, 1, "scholte"), "'rayleigh' or 'love'"),
        ((LAYER, 1, "love", -1), "0 for the fundamental"),
        ((LAYER, 1, "love", 0.5), "0 for the fundamental"),
        ((Profile([5, 0], [200, 800], [400, 850]), 1), "vp_m_s of layer 2"),
    ],
)
def test_bad_requests_get_one_message(arguments, cure):
    with pytest.raises(InputError, match=cure):
        curves.phase_velocity_m_s(*arguments)


@given(profiles, modes, st.integers(0, 100))
def test_derivatives_of_group_velocity_and_ellipticity(profile, mode, seed):
    for curve, slopes in (
        (curves.group_velocity_m_s, curves.group_velocity_derivatives),
        (curves.ellipticity, curves.ellipticity_derivatives),
    ):
        exact, differenced = independent.along_a_random_direction(
            lambda p, curve=curve: curve(p, [1.5, 3, 6], mode=mode),
            slopes(profile, [1.5, 3, 6], mode=mode),
            profile,
            seed,
        )
        known = np.isfinite(exact)
        assert known[0] or np.isnan(differenced[0]) or mode
        np.testing.assert_allclose(exact[known], differenced[known], rtol=2e-3, atol=1e-2)


@given(profiles, st.booleans(), modes, st.floats(20, 5000))
def test_any_guess_leads_to_the_same_root(profile, love, mode, guess):
    layers = np.array([profile.thickness_m, profile.vs_m_s, profile.vp_m_s, profile.density_kg_m3])
    omega, ones = 2 * np.pi * np.geomspace(1, 50, 8), np.ones(8)
    found = phase_velocities_near(layers, omega, love, mode * ones, guess * ones)
    np.testing.assert_allclose(found, phase_velocities(layers, omega, love, mode), rtol=1e-9)


@pytest.mark.parametrize("kind", independent.KINDS)
@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_a_long_curve_has_the_roots_of_its_frequencies_alone(kind, wave):
    frequency, rng = np.geomspace(1, 60, 45), np.random.default_rng(5)
    for profile in (independent.reversed_profile(rng, kind) for _ in range(5)):
        alone = [curves.phase_velocity_m_s(profile, hz, wave)[0] for hz in frequency]
        together = curves.phase_velocity_m_s(profile, frequency, wave)
        np.testing.assert_allclose(together, alone, rtol=1e-9)
