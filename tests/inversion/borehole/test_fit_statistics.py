import numpy as np
import pytest

from siteinv.inversion.borehole.error_model import robust_mean
from siteinv.inversion.borehole.one_dimensionality import one_dimensionality
from siteinv.inversion.borehole.paper import frequency_weights, objective
from siteinv.inversion.ground import resolution, summaries


def test_a_posterior_that_has_moved_is_not_called_left_at_its_prior():
    prior = np.random.default_rng(0).standard_normal((4000, 3))
    idle, moved = resolution.standing(prior * [1, 1, 0.2] + [0, 3, 0], prior)
    assert (list(idle), list(moved)) == ([True, False, False], [False, True, False])


def test_an_outlying_event_barely_moves_the_mean():
    residuals = np.random.default_rng(0).normal(0, 0.1, (12, 1, 40))
    residuals[3] += 3
    assert abs(robust_mean(residuals)[0].mean()) < 0.05 < 0.2 < residuals.mean()


def test_modes_are_parted_only_across_a_valley():
    rng = np.random.default_rng(0)
    skewed = rng.gamma(2, size=(3000, 8))
    assert summaries.separate_modes(skewed).max() == 0
    skewed[:900, 2:5] += 12
    assert np.bincount(summaries.separate_modes(skewed)) == pytest.approx([2100, 900], abs=10)


def test_papers_objective_by_hand():
    weights = frequency_weights(np.array([1.0, 10.0]))
    value = objective(np.array([[10.0, 0.1]]), np.array([[100.0, 0.1]]), weights)
    assert value == pytest.approx(90 / np.sqrt(10.1 * 100.1) + 1 / np.sqrt(2 * 3))


def test_a_good_fit_does_not_make_a_site_one_dimensional():
    theory, ones = 2 + np.sin(np.linspace(0, 30, 120)), np.ones(120)
    scatter = np.random.default_rng(0).standard_normal((40, 120))
    steady = one_dimensionality(np.log(theory) + 0.2 * scatter, theory, 0.9 * ones, theory)
    assert (steady["category"], steady["log_category"]) == ("LG", "LG")
    assert steady["inter_event_sigma"] == pytest.approx(0.2, abs=0.02)
    incoherent = one_dimensionality(np.log(theory) + 0.5 * scatter, theory, 0.4 * ones, 4 - theory)
    assert incoherent["correlation"] > 0.9
    assert (incoherent["category"], incoherent["log_category"]) == ("HP", "HP")
