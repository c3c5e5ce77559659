"""The functions of packs, against the maths library."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from siteinv.compute.elementary import exponential, logarithm
from siteinv.compute.rows import multiply, with_whole_packs
from siteinv.compute.simd import LANES, load, spread, store
from siteinv.forward.surface_waves.stiffness import tanh_ratio


@numba.njit
def both(values):
    powers, logarithms = np.empty(values.size), np.empty(values.size)
    for n in range(0, values.size, LANES):
        store(powers, n, exponential(load(values, n)))
        store(logarithms, n, logarithm(load(values, n)))
    return powers, logarithms


@numba.njit
def tanh_ratios(squares):
    ratios = np.empty(LANES)
    store(ratios, 0, tanh_ratio(load(squares, 0), spread(1.0)))
    return ratios


@numba.njit
def product_of(vector, matrix):
    product = np.empty(matrix.shape[1])
    multiply(vector, matrix, product)
    return product


def packs(low, high):
    return arrays(float, LANES, elements=st.floats(low, high))


@given(packs(-700, 700))
def test_the_exponential(x):
    np.testing.assert_allclose(both(x)[0], np.exp(x), rtol=1e-15)


@given(packs(-690, 690) | packs(-1e-3, 1e-3))
def test_the_logarithm(y):
    np.testing.assert_allclose(both(np.exp(y))[1], np.log(np.exp(y)), rtol=1e-15, atol=1e-17)


def test_what_is_no_number_stays_none():
    powers, logarithms = both(np.resize([np.nan, np.inf, -np.inf, 1.0], LANES))
    np.testing.assert_allclose(powers[:4], [np.nan, np.exp(700), np.exp(-700), np.e])
    assert np.isnan(logarithms[:2]).all() and logarithms[3] == 0


@given(st.floats(-2, 3).flatmap(lambda top: packs(-3, top)))
def test_the_hyperbolic_tangent_at_small_and_large_angles(decades):
    x = 10**decades
    np.testing.assert_allclose(tanh_ratios(x**2), np.tanh(x) / x, rtol=1e-12)


@given(st.integers(1, 20), st.integers(1, 20))
def test_a_row_times_a_matrix(rows, columns):
    rng = np.random.default_rng([rows, columns])
    vector, matrix = rng.normal(size=rows), rng.normal(size=(rows, columns))
    product = product_of(vector, with_whole_packs(matrix))
    np.testing.assert_allclose(product[:columns], vector @ matrix, atol=1e-13)
