"""The angle of incidence, which a vertical array does not measure.

Ratios fix each layer's vertical slowness η and its attenuation per metre. Given those, the angle
only bends the impedances, as density does, and a fit uses it to soften the steps between cells. But
it also sets the true velocities, 1/v² = η² + p² for the ray parameter p. So these are reported
under a second angle, which has the same prior and is in no likelihood.
"""

import numpy as np

from siteinv.inversion.ground.parameters import Physics

UNSEEN_ANGLE = "unseen_angle_deg"
_LEAST_SOFTER = 1e-6
"""A search may try a layer so fast that the first ray cannot enter it."""


def turned(
    layers: dict[str, np.ndarray],
    from_deg: np.ndarray,
    to_deg: np.ndarray,
    physics: Physics,
    is_q_free: bool,
) -> dict[str, np.ndarray]:
    """The layers in which waves at the second angle rise as they did in these at the first."""
    change, found = np.sin(np.radians(to_deg)) ** 2 - np.sin(np.radians(from_deg)) ** 2, {}
    for wave, half_space_m_s in ("s", physics.half_space_vs), ("p", physics.half_space_vp):
        if (velocity := layers.get(f"v{wave}")) is not None:
            softer = np.maximum(1 + (velocity / half_space_m_s) ** 2 * change, _LEAST_SOFTER)
            found[f"v{wave}"] = velocity / np.sqrt(softer)
            # The attenuation per metre of depth goes as 1/(v²·Q·η).
            found[f"q{wave}"] = layers[f"q{wave}"] * (softer if is_q_free else 1.0)
    return layers | found
