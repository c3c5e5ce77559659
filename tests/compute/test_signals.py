import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from siteinv.compute import signals

SEEDS = st.integers(0, 1000)


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)


@given(st.integers(0, 200), st.one_of(st.just(0), st.floats(1e-3, 1.5)))
def test_taper_is_scipys(count, share):
    assert_allclose(signals.tukey(count, share), signal.windows.tukey(count, share), atol=1e-12)


@given(SEEDS, st.integers(1, 200))
def test_trend_is_scipys(seed, count):
    rows = noise(seed, 3, count).cumsum(axis=1) + 1e3
    assert_allclose(signals.detrended(rows), signal.detrend(rows), atol=1e-9)
    assert_allclose(signals.detrended(rows[0]), signal.detrend(rows[0]), atol=1e-9)


@given(SEEDS, st.integers(1, 50), st.integers(1, 50))
def test_convolution_is_the_direct_sum(seed, one, other):
    first, second = noise(seed, one), noise(seed + 1, other)
    assert_allclose(signals.convolved(first, second), np.convolve(first, second), atol=1e-12)


@given(SEEDS, st.floats(0.1, 10), st.one_of(st.none(), st.floats(12, 45)), st.integers(1, 2000))
def test_filter_is_scipys_and_leaks_nothing_ahead(seed, low_hz, high_hz, count):
    rows = np.pad(noise(seed, 2, count), ((0, 0), (5, 0)))
    corners, kind = ([low_hz, high_hz], "bandpass") if high_hz else (low_hz, "highpass")
    theirs = signal.sosfilt(signal.butter(2, corners, kind, fs=100, output="sos"), rows)
    ours = signals.filtered(rows, 100, low_hz, high_hz)
    assert_allclose(ours, theirs, atol=1e-9)
    assert not ours[:, :5].any()


@given(st.lists(st.sampled_from([0, 1, 2, 3, 5, np.nan]), min_size=1, max_size=40), st.floats(0, 4))
def test_peaks_are_scipys_with_flat_tops_and_gaps(heights, prominence):
    curve = np.array(heights, float)
    places, found = signal.find_peaks(curve, prominence=prominence)
    assert_array_equal(signals.peaks(curve, prominence), places)
    assert_array_equal(signals.prominences(curve, places), found["prominences"])
