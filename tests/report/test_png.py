import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from siteinv.report.page.png import as_png


@given(arrays(np.uint8, st.tuples(st.integers(1, 9), st.integers(1, 9), st.just(4))))
def test_pillow_reads_the_same_pixels(pixels):
    Image.open(io.BytesIO(as_png(pixels, 170))).verify()
    image = Image.open(io.BytesIO(as_png(pixels, 170)))
    assert np.array_equal(image, pixels) and image.info["dpi"] == pytest.approx((170, 170), 1e-3)
