import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from siteinv.inversion.borehole import scattering


@given(st.floats(0.05, 3), st.floats(0, 3))
def test_intrinsic_share_inverts_the_two_stream_equations(absorption, backscatter):
    rates = np.array(
        [[absorption + backscatter, -backscatter], [backscatter, -absorption - backscatter]]
    )
    apparent = np.arccosh((linalg.expm(rates) @ [0.5, 0.5]).sum())
    assert scattering.intrinsic_share(apparent, backscatter) == pytest.approx(absorption / apparent)


def intrinsic_ms(apparent_ms, loss, misfit):
    """The 5, 50 and 95 % points, for a column that loses so much coherence."""
    one, knots = np.ones((20_000, 1)), np.array([1.0, 15.0])
    nuisances = scattering.Nuisances(loss * one * [1, 1], one * [1, 1], one, one, 0 * one, 0 * one)
    apparent_s, rng = apparent_ms / 1000 * one[:, 0], np.random.default_rng(0)
    share = scattering.absorbed_share(apparent_s, nuisances, knots, misfit, rng)
    return np.percentile(apparent_ms * share, [5, 50, 95])


def test_flat_layers_absorb_all_that_they_seem_to_and_scattering_ones_less():
    assert_allclose(intrinsic_ms(20, loss=1e-9, misfit=0.0), 20, rtol=1e-3)
    assert intrinsic_ms(40, loss=1.0, misfit=0.1)[2] < 0.8 * 40


def test_a_focus_can_hide_much_absorption_behind_a_small_apparent_one():
    small, large = (intrinsic_ms(apparent_ms, loss=0.01, misfit=0.12) for apparent_ms in (2, 40))
    assert small[0] > 0
    assert small[2] > 4 * 2
    assert large[2] < 1.2 * 40
