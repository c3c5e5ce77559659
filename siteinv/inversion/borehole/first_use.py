"""Shares the compiling of a first inversion between two cores.

The ratios' likelihood is half of it. Run as a program, this module compiles that. Whichever process
is free then takes the kernels that only the sampler needs, each from its own end of their list.
"""

from typing import Any, cast

import numba
import numpy as np

from siteinv.compute.ahead import Ahead
from siteinv.compute.garbage import collect_garbage_seldom
from siteinv.compute.program import Call
from siteinv.data_io.study.settings.borehole import Settings
from siteinv.inversion.borehole.kernels import Details, Wave, Whitening, evaluate
from siteinv.inversion.borehole.smoothed import Banded, Design
from siteinv.inversion.borehole.travel_time_term import TravelTimeTerm
from siteinv.inversion.ground.layout import lay_out_prior
from siteinv.inversion.ground.posterior import GroundPosterior
from siteinv.inversion.solvers import hamiltonian
from siteinv.inversion.solvers.problem import Evaluation

_AHEAD = Ahead(evaluate, __name__)
start_compiling, finish_compiling = _AHEAD.start, _AHEAD.wait


def compile_for_search() -> None:
    """Compile the ground by running it on a small problem, and then wait for the likelihood."""
    if _AHEAD.is_started:
        problem, points = _small_problem()
        problem.residuals(points)
        for call in _sampler_calls():
            if _AHEAD.is_busy:
                call.compiled()
        _AHEAD.wait_for_kernel()


def _small_problem() -> tuple[GroundPosterior, np.ndarray]:
    prior = lay_out_prior(None, np.array([0.0, 30.0]), np.array([0.0, 0.1]), 10.0, Settings())
    return GroundPosterior(prior, [TravelTimeTerm.of("s", 0.0, {})]), np.zeros((1, prior.size))


def _sampler_calls() -> list[Call]:
    problem, points = _small_problem()
    _, clear, _, adjoint = problem.gradient_calls(Evaluation.of(points, np.ones(1)))
    return [adjoint, clear, *hamiltonian.kernel_calls()]


def argument_types() -> tuple[object, ...]:
    """Those with which a ratio term calls its kernel."""
    row, table, block, blocks = (np.empty((1,) * dimensions) for dimensions in (1, 2, 3, 4))
    indices = np.empty((1, 1), np.int64)
    banded = Banded(block, indices)
    arguments = (
        Wave(indices, indices, 0, 0, 0.0, 0.0),
        Design(row, row, row, indices, block, banded, banded, 0, block, block, table, table),
        Whitening(block, blocks, block, block),
        *(table, row, table, row, Details()),
    )
    return tuple(map(numba.typeof, arguments))


def _compile_first_half() -> None:
    collect_garbage_seldom()
    cast(Any, evaluate).compile(argument_types())
    for call in reversed(_sampler_calls()):
        call.compiled()


if __name__ == "__main__":
    _compile_first_half()
