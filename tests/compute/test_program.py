from typing import NamedTuple

import numba
import numpy as np
import pytest

from siteinv.compute import program
from siteinv.compute.program import Call, Program


class Terms(NamedTuple):
    factor: float
    offsets: np.ndarray
    flags: tuple


@numba.njit
def affine(terms, values):
    for i, j in np.ndindex(values.shape):
        values[i, j] = (
            terms.factor * values[i, j] + terms.offsets[j] * terms.flags[0] + terms.flags[1]
        )


@numba.njit
def running_sum(values, sums):
    sums[:] = np.cumsum(values[0])


def calls_on_fresh_arrays():
    values, sums = np.arange(12.0).reshape(2, 6)[:, ::2], np.zeros(3)
    terms = Terms(0.5, np.array([1, 2, 3], np.uint32), (True, -2))
    return [Call(affine, (terms, values)), Call(running_sum, (values, sums))], sums


EXPECTED = np.cumsum(np.array([0, 2, 4]) / 8 + 1.75 * np.array([-1, 0, 1]))


def test_joined_kernels_repeat_on_the_arrays_that_they_were_given():
    calls, sums = calls_on_fresh_arrays()
    joined = Program(calls)
    joined(3)
    assert joined.joined
    np.testing.assert_array_equal(sums, EXPECTED)


@pytest.mark.parametrize("real", [float, np.float32])
def test_programs_of_the_same_kernels_share_their_code_and_not_their_arguments(real):
    values = np.ones((2, 1, 1))
    terms = Terms(real(0.25), np.ones(1), (False, -3)), Terms(real(-4), np.ones(1), (True, 2**40))
    programs = [Program([Call(affine, pair)]) for pair in zip(terms, values, strict=True)]
    for each in programs:
        each()
    assert programs[0].joined is programs[1].joined is not None
    assert values.ravel().tolist() == [-2.75, 2**40 - 3]


def test_python_makes_the_calls_if_one_is_not_a_kernel():
    (calls, sums), seen = calls_on_fresh_arrays(), []
    Program([*calls, Call(lambda: seen.append(sums[-1]))])(3)
    np.testing.assert_array_equal(sums, EXPECTED)
    assert len(seen) == 3


def test_python_makes_the_calls_if_numba_has_changed(monkeypatch):
    monkeypatch.setattr(program, "_flattened", lambda arguments: [0])
    calls, sums = calls_on_fresh_arrays()
    Program(calls)(3)
    np.testing.assert_array_equal(sums, EXPECTED)


def test_a_kernels_error_reaches_python():
    with pytest.raises(ValueError, match="cannot assign"):
        Program([Call(running_sum, (np.ones((1, 3)), np.zeros(2)))])()


def test_a_kernel_that_returns_an_array_is_refused():
    with pytest.raises(ValueError, match="returns a value"):
        Program([Call(numba.njit(lambda size: np.ones(size)), (3,))])


@pytest.mark.parametrize("in_python", [[], [Call(lambda: None)]])
def test_the_first_and_last_calls_are_made_once(in_python):
    (repeated, summed), sums = calls_on_fresh_arrays()
    Program([repeated, *in_python], first=[repeated], last=[summed])(2)
    np.testing.assert_array_equal(sums, EXPECTED)
