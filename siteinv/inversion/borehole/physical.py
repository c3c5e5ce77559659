"""The likelihood as a function of physical layers, free of the prior: for kernels and for PyMC."""

import numpy as np

from siteinv.forward.profile import Profile
from siteinv.inversion.borehole.mixing import RATIO
from siteinv.inversion.borehole.ratio_term import RatioTerm
from siteinv.inversion.ground.blocks import Prior, block, constant, factors
from siteinv.inversion.ground.layering import fixed_layering
from siteinv.inversion.ground.links import LINEAR
from siteinv.inversion.ground.posterior import GroundPosterior

LAYER_QUANTITIES = ("thickness", "vs", "qs", "density")
FREE_SCALARS = ("angle_deg", "qs_exponent", "s_incoherence")


def in_physical_terms(
    problem: GroundPosterior, term: RatioTerm, layers: int, scattering: bool = False
) -> GroundPosterior:
    """The S ratios alone, for points that hold plain physical values.

    A point is the log thickness, log Vs, log Qs at 5 Hz and log density of every layer, and then
    ``FREE_SCALARS``. The gains and the loss of coherence stay at the best fit's, and so does the
    filling of the nodes if ``scattering`` is kept.
    """
    best = problem.prior.values(problem.modes[0][None])
    each = block(np.ones(layers), [factors(np.eye(layers))], 1e-9, 1e9)
    blocks = dict.fromkeys(LAYER_QUANTITIES, each)
    blocks |= dict.fromkeys(FREE_SCALARS, block(0.0, [factors([1.0])], -1e3, 1e3, LINEAR))
    blocks |= {name: constant(best[name][0]) for name in term.nuisance_names if name not in blocks}
    blocks |= dict.fromkeys(("qs_velocity_power", "density_velocity_power"), constant(0))
    if not scattering:
        blocks |= {
            "s_standing_loss": constant(0),
            "s_diffuse_gain": constant(np.ones(term.knots_hz.size)),
        }
    physics = problem.prior.physics._replace(apparent_vs=False, apparent_vp=False)
    prior = Prior(
        fixed_layering(Profile(1.0, np.ones(layers))), blocks, problem.prior.depths, physics
    )
    return GroundPosterior(prior, [term])


def log_likelihood(physical: GroundPosterior, point: np.ndarray) -> tuple[float, np.ndarray]:
    """The log likelihood of a physical point, and its gradient."""
    _, likelihood, gradient = physical.gradient(point[None], np.ones(1))
    return likelihood[0], gradient[0] + point


def sensitivity(
    problem: GroundPosterior, term: RatioTerm, edges_m: np.ndarray
) -> dict[str, np.ndarray]:
    """∂ ln(ratio)/∂ ln(property) per metre at the best fit, shaped (depth, pair, frequency)."""
    point = problem.modes[0][None]
    values, profile = problem.prior.values(point), problem.prior.profiles(point)[0]
    tops = np.union1d(edges_m, profile.top_m[profile.top_m < edges_m[-1]])
    source, cell = profile.layer_at(tops), np.searchsorted(edges_m, tops, "right") - 1
    layers = [
        np.diff(tops, append=tops[-1] + 1),
        *(values[name][0, source] for name in LAYER_QUANTITIES[1:]),
    ]
    centre = np.concatenate([*np.log(layers), *(values[name][0] for name in FREE_SCALARS)])
    physical, kernels = in_physical_terms(problem, term, tops.size, scattering=True), {}
    term = term.on(physical.prior)
    for name in ("vs", "qs"):
        nudges = np.zeros((edges_m.size - 1, centre.size))
        nudges[:, physical.prior.rows[name]] = 1e-5 * (cell == np.arange(len(nudges))[:, None])
        ahead, behind = (
            term.predict(physical.values(centre + sign * nudges))[:, RATIO] for sign in (1, -1)
        )
        kernels[name] = (ahead - behind) / 2e-5 / np.diff(edges_m)[:, None, None]
    return kernels
