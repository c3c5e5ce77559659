"""Site properties from earthquake records, with uncertainties that can be trusted.

What ``__all__`` lists here is the public API; the subpackages are not part of it. Each name loads
when it is first used, so that importing siteinv is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from siteinv.data_io.draws import posterior_profiles
    from siteinv.data_io.profiles import read_profile, write_profile
    from siteinv.data_io.study import Study, read_study
    from siteinv.errors import InputError
    from siteinv.forward.layered import transfer_function, wave_field
    from siteinv.forward.profile import Profile
    from siteinv.inversion.solvers.annealing import anneal
    from siteinv.inversion.solvers.problem import BoxProblem, Problem
    from siteinv.inversion.solvers.sampling import sample
    from siteinv.workflows.array import array
    from siteinv.workflows.basin import basin
    from siteinv.workflows.borehole import borehole
    from siteinv.workflows.borehole_model import BoreholeModel
    from siteinv.workflows.decompose import decompose
    from siteinv.workflows.duration import duration
    from siteinv.workflows.inspect import inspect
    from siteinv.workflows.interferometry import interferometry
    from siteinv.workflows.kappa import kappa
    from siteinv.workflows.ratios import ratios
    from siteinv.workflows.result import Result, load_result
    from siteinv.workflows.spectra import spectra
    from siteinv.workflows.synthesize import synthesize
    from siteinv.workflows.synthetic import synthetic_study
    from siteinv.workflows.uncertainty import uncertainty

__all__ = [
    "BoreholeModel",
    "BoxProblem",
    "InputError",
    "Problem",
    "Profile",
    "Result",
    "Study",
    "anneal",
    "array",
    "basin",
    "borehole",
    "decompose",
    "duration",
    "inspect",
    "interferometry",
    "kappa",
    "load_result",
    "posterior_profiles",
    "ratios",
    "read_profile",
    "read_study",
    "sample",
    "spectra",
    "synthesize",
    "synthetic_study",
    "transfer_function",
    "uncertainty",
    "wave_field",
    "write_profile",
]

_HOMES = {
    "data_io.draws": ["posterior_profiles"],
    "data_io.profiles": ["read_profile", "write_profile"],
    "data_io.study": ["Study", "read_study"],
    "errors": ["InputError"],
    "forward.layered": ["transfer_function", "wave_field"],
    "forward.profile": ["Profile"],
    "inversion.solvers.annealing": ["anneal"],
    "inversion.solvers.problem": ["BoxProblem", "Problem"],
    "inversion.solvers.sampling": ["sample"],
    "workflows.borehole_model": ["BoreholeModel"],
    "workflows.result": ["Result", "load_result"],
    "workflows.synthetic": ["synthetic_study"],
}
"""Each command lives in the workflow module of its own name."""


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'siteinv' has no attribute '{name}'")
    home = next((home for home, names in _HOMES.items() if name in names), f"workflows.{name}")
    return getattr(import_module(f"siteinv.{home}"), name)


def __dir__() -> list[str]:
    return __all__
