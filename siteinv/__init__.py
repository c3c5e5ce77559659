"""Site properties from earthquake records, with uncertainties that can be trusted.

What ``__all__`` lists here is the public API. Each name loads when it is first used.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "BoreholeModel": "workflows.borehole_model",
    "InputError": "errors",
    "Profile": "forward.profile",
    "Result": "workflows.result",
    "Study": "data_io.study",
    "load_result": "workflows.result",
    "posterior_profiles": "data_io.draws",
    "read_profile": "data_io.profiles",
    "read_study": "data_io.study",
    "synthetic_study": "workflows.synthetic",
    "transfer_function": "forward.layered",
    "write_profile": "data_io.profiles",
    "sample": "inversion.solvers.sampling",
    "anneal": "inversion.solvers.annealing",
    "Problem": "inversion.solvers.problem",
    "BoxProblem": "inversion.solvers.problem",
    "wave_field": "forward.layered",
}
_COMMANDS = (
    *("array", "basin", "borehole", "decompose", "duration", "inspect", "interferometry"),
    *("kappa", "ratios", "spectra", "synthesize", "uncertainty"),
)
_HOMES |= {name: f"workflows.{name}" for name in _COMMANDS}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'siteinv' has no attribute '{name}'")
    return getattr(import_module(f"siteinv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
