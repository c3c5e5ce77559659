import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from siteinv.inversion.intervals import percentiles


@given(arrays(float, array_shapes(), elements=st.floats(-1e6, 1e6) | st.just(np.nan)))
def test_percentiles_are_numpy_s(draws):
    wanted = [0, 5, 50, 95, 100]
    expected = np.percentile(draws, wanted, axis=0)
    np.testing.assert_allclose(percentiles(draws, wanted), expected, atol=1e-9, strict=True)
