"""The surface-wave and H/V curves of a profile, or of a batch of them."""

from collections.abc import Callable
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from siteinv.compute.compiling import kernel
from siteinv.compute.rows import whole_packs
from siteinv.compute.threads import shares, thread_map
from siteinv.errors import InputError
from siteinv.forward.layered.damping import relative_loss
from siteinv.forward.layered.response import transfer_function
from siteinv.forward.profile import COLUMNS, Profile
from siteinv.forward.surface_waves.diffuse import noise_ratios
from siteinv.forward.surface_waves.modes import (
    FAINTEST,
    FAINTEST_FOR_SLOPES,
    ellipticity_slopes,
    mode_properties,
    phase_velocities,
)
from siteinv.forward.surface_waves.quick_hv import log_earthquake_hv
from siteinv.forward.surface_waves.stiffness import THICKNESS, VP, VS

Wave = Literal["rayleigh", "love"]
MAX_WAVELENGTHS = 10_000
"""S wavelengths in the layers, which bound the number of modes and so the work."""
_LEAST_VP_OVER_VS = (4 / 3) ** 0.5
"""Where the bulk modulus is 0."""
_LOG_STEP = 1e-5


def phase_velocity_m_s(
    profile: Profile, frequency_hz: ArrayLike, wave: Wave = "rayleigh", mode: int = 0
) -> np.ndarray:
    """The phase velocity of a Rayleigh or Love mode, shaped (models..., frequency).

    The layers are taken as elastic. At each frequency the modes are numbered from the slowest,
    which is 0. The result is NaN where the mode does not exist: below its cut-off frequency, or
    wherever it would outrun the half-space's S wave and leak into it.
    """
    return _of_mode(profile, frequency_hz, wave, mode, lambda _, __, ___, velocity: velocity)


def group_velocity_m_s(
    profile: Profile, frequency_hz: ArrayLike, wave: Wave = "rayleigh", mode: int = 0
) -> np.ndarray:
    """The group velocity dω/dk of the mode of ``phase_velocity_m_s``; negative for a backward wave.

    It is c²/(c − Σh·∂c/∂h), since c depends on frequency only through its product with thickness.
    """
    return _of_mode(profile, frequency_hz, wave, mode, _group)


def _group(layers: np.ndarray, omega: np.ndarray, love: bool, c: np.ndarray) -> np.ndarray:
    by_thickness = mode_properties(layers, omega, love, c, FAINTEST)[0][THICKNESS]
    return c**2 / (c - layers[THICKNESS] @ by_thickness)


def ellipticity(profile: Profile, frequency_hz: ArrayLike, mode: int = 0) -> np.ndarray:
    """A Rayleigh mode's horizontal over vertical amplitude at the surface.

    It is NaN where the mode does not exist, and where it is trapped so deep that the surface has
    under 1e-10 of its motion.
    """
    signed = _of_mode(
        profile, frequency_hz, "rayleigh", mode, lambda *a: mode_properties(*a, FAINTEST)[1]
    )
    return np.abs(signed)


def phase_velocity_derivatives(
    profile: Profile, frequency_hz: ArrayLike, wave: Wave = "rayleigh", mode: int = 0
) -> dict[str, np.ndarray]:
    """The derivatives of ``phase_velocity_m_s``, each shaped (models..., layer, frequency).

    The keys are ``thickness_m``, ``ln_vs``, ``ln_vp`` and ``ln_density``.
    """
    return _named(
        _of_mode(profile, frequency_hz, wave, mode, lambda *a: mode_properties(*a, FAINTEST)[0])
    )


def group_velocity_derivatives(
    profile: Profile, frequency_hz: ArrayLike, wave: Wave = "rayleigh", mode: int = 0
) -> dict[str, np.ndarray]:
    """The derivatives of ``group_velocity_m_s``, as ``phase_velocity_derivatives`` gives its own.

    With r = U/c, ∂U = r(2 − r)·∂c + r²·ω·∂(∂c)/∂ω, whose last factor is a central difference.
    """

    def of(layers: np.ndarray, omega: np.ndarray, love: bool, c: np.ndarray) -> np.ndarray:
        r, moved = _group(layers, omega, love, c) / c, []
        for step in _LOG_STEP, -_LOG_STEP:
            # The slope of the curve leads to its root, to within the square of the step.
            along = c * np.exp(step * (1 - 1 / r))
            moved.append(mode_properties(layers, omega * np.exp(step), love, along, FAINTEST)[0])
        by_omega = (moved[0] - moved[1]) / (2 * _LOG_STEP)
        return r * (2 - r) * (moved[0] + moved[1]) / 2 + r**2 * by_omega

    return _named(_of_mode(profile, frequency_hz, wave, mode, of))


def ellipticity_derivatives(
    profile: Profile, frequency_hz: ArrayLike, mode: int = 0
) -> dict[str, np.ndarray]:
    """The derivatives of ``ellipticity``, as ``phase_velocity_derivatives`` gives its own.

    They are NaN for a mode so deeply trapped that the surface has under 1e-3 of its motion.
    """

    def of(layers: np.ndarray, omega: np.ndarray, love: bool, c: np.ndarray) -> np.ndarray:
        of_c, signed = mode_properties(layers, omega, love, c, FAINTEST_FOR_SLOPES)
        held = ellipticity_slopes(layers, omega, c, signed)
        # Scaling all lengths and velocities alike, the mode's own too, leaves the ellipticity.
        by_ln_c = -(layers[THICKNESS] @ held[THICKNESS] + held[[VS, VP]].sum(axis=(0, 1)))
        return np.sign(signed) * (held + by_ln_c * of_c / c)

    return _named(_of_mode(profile, frequency_hz, "rayleigh", mode, of))


def noise_hv(profile: Profile, frequency_hz: ArrayLike) -> np.ndarray:
    """H/V of a diffuse noise field, √(Im G₁₁/Im G₃₃), shaped (models..., frequency).

    G is the Green's function at a source on the surface, with all surface and body waves and the
    profile's damping. The horizontals are a quadratic mean; multiply by √2 for their vector sum.
    """
    return _of_noise(profile, frequency_hz, differentiate=False)


def noise_hv_derivatives(profile: Profile, frequency_hz: ArrayLike) -> dict[str, np.ndarray]:
    """The derivatives of ``noise_hv``, each shaped (models..., layer, frequency).

    The keys are ``thickness_m``, ``ln_vs``, ``ln_vp``, ``ln_density``, ``ln_qs`` and ``ln_qp``.
    """
    return _named(_of_noise(profile, frequency_hz, differentiate=True))


def earthquake_hv(profile: Profile, frequency_hz: ArrayLike) -> np.ndarray:
    """H/V of a diffuse field of earthquake waves, shaped (models..., frequency).

    This is Kawase's √(Vp/Vs)·|S|/|P|, with the half-space's velocities and the transfer functions
    of vertical S and P waves. The horizontals are a quadratic mean.
    """
    frequency = _checked(profile, frequency_hz)[1]
    s = transfer_function(profile, frequency, wave="sh").horizontal
    p = transfer_function(profile, frequency, wave="p").vertical
    return np.sqrt(profile.vp_m_s[..., -1:] / profile.vs_m_s[..., -1:]) * np.abs(s / p)


def earthquake_hv_derivatives(profile: Profile, frequency_hz: ArrayLike) -> dict[str, np.ndarray]:
    """The derivatives of ``earthquake_hv``, as ``noise_hv_derivatives`` gives its own."""
    layers, frequency = _checked(profile, frequency_hz)

    def one(m: int) -> np.ndarray:
        loss = relative_loss(frequency, profile.q_exponent.flat[m])
        by_log = np.empty((*layers[m].shape, frequency.size))
        return (
            np.exp(log_earthquake_hv(layers[m], 2 * np.pi * frequency + 0j, loss, by_log)) * by_log
        )

    return _named(_each_model(profile, one))


def _named(derivatives: np.ndarray) -> dict[str, np.ndarray]:
    names = ("thickness_m", "ln_vs", "ln_vp", "ln_density", "ln_qs", "ln_qp")
    return {names[row]: derivatives[..., row, :, :] for row in range(derivatives.shape[-3])}


def _of_mode(
    profile: Profile, frequency_hz: ArrayLike, wave: Wave, mode: int, measure: Callable
) -> np.ndarray:
    """``measure(layers, omega, love, phase velocity)`` of each model."""
    if wave not in ("rayleigh", "love"):
        raise InputError(f"the wave is {wave!r}; use 'rayleigh' or 'love'")
    if not (isinstance(mode, Integral) and 0 <= mode < 2**31):
        raise InputError(f"the mode is {mode!r}; use 0 for the fundamental, or 1, 2 and so on")
    love = wave == "love"
    layers, frequency = _checked(profile, frequency_hz, uses_vp=not love)
    # Neighbours in frequency share a pack, since they need about as many trials.
    order = frequency.argsort()
    omega = 2 * np.pi * frequency[order.take(np.arange(whole_packs(order.size)), mode="clip")]

    def one(m: int) -> np.ndarray:
        return measure(layers[m], omega, love, phase_velocities(layers[m], omega, love, int(mode)))

    return _each_model(profile, one).take(order.argsort(), axis=-1)


def _of_noise(profile: Profile, frequency_hz: ArrayLike, differentiate: bool) -> np.ndarray:
    layers, frequency = _checked(profile, frequency_hz)

    def one(m: int) -> np.ndarray:
        loss = relative_loss(frequency, profile.q_exponent.flat[m])
        ratio, by_log = noise_ratios(layers[m], 2 * np.pi * frequency, loss, differentiate)
        return ratio * by_log if differentiate else ratio

    return _each_model(profile, one)


def _each_model(profile: Profile, one: Callable[[int], np.ndarray]) -> np.ndarray:
    batch, models = profile.q_exponent.shape, range(profile.q_exponent.size)
    if not batch:
        return one(0)
    parts = thread_map(lambda part: [one(m) for m in models[part]], shares(len(models), at_least=8))
    results = np.concatenate(parts)
    return results.reshape(*batch, *results.shape[1:])


def _checked(
    profile: Profile, frequency_hz: ArrayLike, uses_vp: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The kernels' ``layers`` of each model, and the frequencies as one axis."""
    try:
        frequency = np.array(frequency_hz, float).ravel()
    except (TypeError, ValueError):
        raise InputError("give the frequencies as numbers in Hz, such as [1, 2, 5]") from None
    if not profile.q_exponent.size:
        raise InputError("the batch of profiles is empty; give at least one model")
    columns = np.array([getattr(profile, name) for name in COLUMNS])
    layers = columns.reshape(len(COLUMNS), -1, columns.shape[-1]).swapaxes(0, 1).copy()
    if not uses_vp:
        layers[:, VP] = 2 * layers[:, VS]
    highest, least_ratio, longest_s = _extremes(frequency, layers)
    if not 0 < highest < np.inf:
        raise InputError("give at least one frequency, and only finite ones above 0 Hz")
    if least_ratio <= _LEAST_VP_OVER_VS:
        layer = (layers[:, VP] / layers[:, VS]).argmin() % layers.shape[2]
        raise InputError(
            f"vp_m_s of layer {layer + 1} is {least_ratio:.3g} times its vs_m_s; a solid needs "
            f"over {_LEAST_VP_OVER_VS:.3f}, so check both columns"
        )
    if highest * longest_s > MAX_WAVELENGTHS:
        raise InputError(
            f"at {highest:g} Hz the layers are over {MAX_WAVELENGTHS:,} wavelengths thick; "
            "lower the frequency, or check that the profile is in m and m/s"
        )
    return layers, frequency


@kernel
def _extremes(frequency: np.ndarray, layers: np.ndarray) -> tuple[float, float, float]:
    """The highest frequency, or inf if one is not above 0; the least Vp/Vs; the longest S time.

    NumPy's calls for these would take a third as long as a dispersion curve.
    """
    highest, least_ratio, longest_s = 0.0, np.inf, 0.0
    for hz in frequency:
        highest = max(highest, hz if hz > 0 else np.inf)
    for m in range(len(layers)):
        time_s = 0.0
        for j in range(layers.shape[2]):
            least_ratio = min(least_ratio, layers[m, VP, j] / layers[m, VS, j])
            time_s += layers[m, THICKNESS, j] / layers[m, VS, j]
        longest_s = max(longest_s, time_s)
    return highest, least_ratio, longest_s
