"""Numba's private options are used where it has them, and are done without where it has not."""

import numba
import numpy as np
from numba.core import cpu

from siteinv.compute import compiling, pipelines
from siteinv.compute.compiling import allocation_free


def _first(values):
    return values[0]


def test_this_numba_has_the_private_options():
    options = allocation_free(_first).targetoptions
    assert options["forceinline"] and options["no_cpython_wrapper"] and options["_nrt"] is False


def test_a_numba_without_them_still_compiles(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(cpu, "CPUTargetOptions")
        step = allocation_free(_first)
    assert "_nrt" not in step.targetoptions
    assert numba.njit(lambda values: step(values))(np.array([3.0])) == 3.0


def test_an_untested_numba_compiles_in_its_own_way(monkeypatch):
    assert pipelines.left_to_the_caller((0, 61)) and not pipelines.left_to_the_caller((9, 0))
    monkeypatch.setattr(compiling, "_UNOPTIMISED", {})
    step = allocation_free(_first)
    assert numba.njit(lambda values: step(values))(np.array([3.0])) == 3.0
