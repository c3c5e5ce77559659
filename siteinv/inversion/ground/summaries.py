"""What posterior draws say: site measures, amplification and separate modes."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from siteinv.compute import signals
from siteinv.forward.layered.column import ANCHOR_HZ
from siteinv.forward.layered.response import transfer_function
from siteinv.forward.profile import COLUMNS, Profile
from siteinv.inversion.ground.blocks import Prior

_SMALLEST_MODE = 0.05


def q_at(profiles: Profile, depth_m: np.ndarray, name: str = "qs") -> np.ndarray:
    """Qs or Qp at the anchor frequency of 5 Hz."""
    return profiles.at(name, depth_m) * ANCHOR_HZ ** profiles.q_exponent[..., None]


def blurred(profiles: Profile, is_cell: np.ndarray, rng: np.random.Generator) -> Profile:
    """Draws whose cell boundaries are each moved by up to half a cell.

    Where an interface lies within a cell is not known. Without this, the band at an interface would
    hug the cell's mean velocity and miss the truth on both sides of it.
    """
    thickness = profiles.thickness_m
    shift = rng.uniform(-0.5, 0.5, (len(thickness), 1)) * (is_cell[:-1] & is_cell[1:])
    bases = profiles.top_m[:, 1:] + shift * np.where(shift > 0, thickness[:, 1:], thickness[:, :-1])
    moved = np.diff(bases, prepend=0.0, append=np.inf)
    layers = {name: getattr(profiles, name) for name in COLUMNS} | {"thickness_m": moved}
    return Profile(**layers, q_exponent=profiles.q_exponent)


def site_measures(profiles: Profile, deepest_m: float) -> dict[str, np.ndarray]:
    """Vs30, and the travel time and t* from the deepest sensor to the surface."""
    return {
        "vs30_m_s": profiles.vs30_m_s,
        "travel_time_s": profiles.travel_time_s(deepest_m),
        "t_star_s": profiles.t_star_s(deepest_m, ANCHOR_HZ),
    }


def reported_quantities(prior: Prior, points: np.ndarray) -> np.ndarray:
    """What has to converge: the velocities and Q along the array, and the site measures."""
    if not any(prior.blocks[name].factors for name in ("thickness", "vs", "qs", "qs_exponent")):
        # All of these are fixed, and constants would pass for frozen chains.
        return points
    profiles, deepest = prior.profiles(points), prior.depths[-1]
    depths = deepest * ((np.arange(24) + 0.5) / 24) ** 1.5
    columns = [profiles.at("vs_m_s", depths), q_at(profiles, depths[::3]), profiles.q_exponent]
    columns += [profiles.at("vp_m_s", depths[1::3])] * ("vp" in prior.blocks)
    return np.column_stack([*columns, *site_measures(profiles, deepest).values()])


def amplification(profiles: Profile, frequency_hz: np.ndarray, causal: bool) -> np.ndarray:
    """Surface over outcrop for vertical SH."""
    causal_hz = ANCHOR_HZ if causal else None
    return np.abs(transfer_function(profiles, frequency_hz, causal_hz=causal_hz).horizontal)


def fundamental_hz(frequency_hz: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """The first clear peak of each curve, or its highest point if it has none."""
    peaks = (signals.peaks(np.log(curve), prominence=0.1) for curve in curves)
    return frequency_hz[
        [p[0] if p.size else np.argmax(c) for p, c in zip(peaks, curves, strict=True)]
    ]


def broad_shape(profiles: Profile, deepest_m: float) -> np.ndarray:
    """Log travel time across eight depth ranges, which tells modes apart as detail cannot."""
    edges = deepest_m * np.linspace(0, 1, 9) ** 1.5
    return np.log(np.diff([profiles.travel_time_s(depth) for depth in edges], axis=0)).T


def separate_modes(features: np.ndarray) -> np.ndarray:
    """A label per draw, 0 for the largest mode. Draws are parted only across a deep valley."""
    groups, modes = [np.arange(len(features))], []
    while groups:
        members = groups.pop()
        side = _across_valley(features[members], _SMALLEST_MODE * len(features))
        if side is None:
            modes.append(members)
        else:
            groups += [members[side], members[~side]]
    labels = np.empty(len(features), int)
    for label, members in enumerate(sorted(modes, key=len, reverse=True)):
        labels[members] = label
    return labels


def _across_valley(features: np.ndarray, fewest: float) -> np.ndarray | None:
    centred = features - features.mean(axis=0)
    for axis in np.linalg.svd(centred, full_matrices=False)[2][:3]:
        position = centred @ axis
        counts, edges = np.histogram(position, 60, tuple(np.percentile(position, [0.5, 99.5])))
        density = gaussian_filter1d(counts.astype(float), 2.0)
        rims = np.minimum(
            np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
        )
        sizeable = np.minimum(np.cumsum(counts), counts.sum() - np.cumsum(counts)) > max(fewest, 20)
        depth = np.where(sizeable, density / np.maximum(rims, 1e-9), 1.0)
        if depth.min() < 0.35:
            return position > edges[np.argmin(depth) + 1]
    return None
