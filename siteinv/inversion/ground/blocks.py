"""A prior as blocks of named quantities, and its layout for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from siteinv.compute.simd import LANES
from siteinv.forward.layered.column import ANCHOR_HZ
from siteinv.forward.profile import Profile
from siteinv.inversion.ground.incidence import UNSEEN_ANGLE, turned
from siteinv.inversion.ground.layering import Layering
from siteinv.inversion.ground.links import LINEAR, LOGARITHMIC, UNIFORM, Bounds
from siteinv.inversion.ground.parameters import Ground, Mapping, Physics, realise
from siteinv.inversion.ground.travel_time_coordinates import (
    TravelTimeCoordinates,
    shift_all,
    travel_time_coordinates,
)

NORMAL = 0.0
"""In place of Student's degrees of freedom."""
_SPARE_DRAWS = 8
_WALL = 0.1
"""How fast the prior falls off beyond a bound: in the logarithm, or 1 % of a plain range."""


class Factors(NamedTuple):
    """Independent coordinates, each a column of its effect on a block of values."""

    effects: np.ndarray
    freedom: np.ndarray


class Block(NamedTuple):
    """The prior of one quantity, with an entry per value. Centre and bounds are in its own unit."""

    centre: np.ndarray
    factors: Sequence[Factors]
    lower: np.ndarray
    upper: np.ndarray
    link: int = LOGARITHMIC
    usual: tuple[float, float, float] | None = None
    """A range within the bounds, and the sigma of the logarithm by which values stray from it."""

    def walls(self) -> np.ndarray:
        """Rows for :class:`Bounds`. Bounds are walls too, so that nothing gathers at them."""
        _, lower, upper = self.mixed()
        width = np.maximum(_WALL, (upper - lower) / 100 * (self.link == LINEAR))
        if self.link == UNIFORM or not self.factors:
            lower, upper = lower - np.inf, upper + np.inf
        elif self.usual:
            lower, upper, width = *np.log(self.usual[:2]), self.usual[2]
        return np.column_stack(np.broadcast_arrays(lower, upper, width, self.centre)[:3])

    def mixed(self) -> tuple[np.ndarray, ...]:
        """Centre, lower and upper bound as the link takes them."""
        parts = (0 * self.centre if self.link == UNIFORM else self.centre), self.lower, self.upper
        return tuple(np.log(part) if self.link == LOGARITHMIC else part for part in parts)


def factors(effects: Any, freedom: Any = NORMAL) -> Factors:
    """From a matrix of effects, or the single column of one coordinate."""
    effects = np.asarray(effects, float).reshape(len(effects), -1)
    return Factors(effects, np.broadcast_to(freedom, effects.shape[1]))


def block(
    centre: Any, parts: Sequence[Factors], lower: float, upper: float, link: int = LOGARITHMIC
) -> Block:
    """A block whose values share their bounds."""
    centre = np.atleast_1d(np.asarray(centre, float))
    return Block(centre, parts, np.full(centre.size, lower), np.full(centre.size, upper), link)


def scalar(
    centre: float,
    sigma: float,
    lower: float,
    upper: float,
    link: int = LINEAR,
    freedom: float = NORMAL,
) -> Block:
    """A block of one value."""
    return block(centre, [factors([sigma], freedom)], lower, upper, link)


def constant(value: Any) -> Block:
    """A block that is known."""
    value = np.atleast_1d(np.asarray(value, float))
    return Block(value, [], value, value, LINEAR)


def _in_packs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of the packs that are not all zero: each column's first; and their first rows and entries."""
    spare = -len(matrix) % LANES
    # The last pack overlaps the one before it, with zeros, so as to end with the values.
    whole = np.insert(matrix, [len(matrix) + spare - LANES] * spare, 0.0, axis=0)
    packs = whole.T.reshape(matrix.shape[1], len(whole) // LANES, LANES)
    # Column by column, so that consecutive packs seldom wait for one another's sum.
    columns, places = np.nonzero(packs.any(axis=2))
    rows = np.minimum(LANES * places, len(matrix) - LANES)
    starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1))
    return starts, rows, np.ascontiguousarray(packs[columns, places])


@dataclass(frozen=True)
class Prior:
    """A prior as blocks of named values: the ground's, and the nuisances of each kind of data.

    Coordinates follow the order of the blocks, so a point stays a point's head when more are added.
    """

    layering: Layering
    blocks: dict[str, Block]
    depths: np.ndarray
    """Of the sensors, between which travel times get coordinates of their own."""
    physics: Physics

    def with_blocks(self, blocks: dict[str, Block]) -> "Prior":
        """This prior with some blocks replaced or added."""
        return Prior(self.layering, self.blocks | blocks, self.depths, self.physics)

    @property
    def size(self) -> int:
        return self.mapping.freedom.size

    @cached_property
    def rows(self) -> dict[str, slice]:
        """Where each quantity lies among the values."""
        ends = np.cumsum([block.centre.size for block in self.blocks.values()]).tolist()
        return dict(zip(self.blocks, map(slice, [0, *ends], ends), strict=False))

    def spans(self, names: Sequence[str]) -> np.ndarray:
        """The start and end of these quantities' rows, for a kernel; empty for an absent one."""
        rows = (self.rows.get(name, slice(0, 0)) for name in names)
        return np.array([(row.start, row.stop) for row in rows], np.int64)

    @cached_property
    def _matrix(self) -> np.ndarray:
        return block_diag(
            *(
                np.hstack([np.empty((b.centre.size, 0)), *(f.effects for f in b.factors)])
                for b in self.blocks.values()
            )
        )

    @cached_property
    def mapping(self) -> Mapping:
        parts, layering = self.blocks.values(), self.layering
        starts, rows, weights = _in_packs(self._matrix)
        centre, lower, upper = np.hstack([b.mixed() for b in parts])
        link = np.concatenate([np.full(b.centre.size, b.link) for b in parts])
        return Mapping(
            freedom=np.concatenate([[], *(f.freedom for b in parts for f in b.factors)]),
            starts=starts,
            rows=rows,
            weights=weights,
            centre=centre,
            bounds=Bounds.of(link, lower, upper, np.vstack([b.walls() for b in parts])),
            spans=self.spans(Ground._fields),
            segment=layering.segment.astype(np.int64),
            time_share=layering.time_share.astype(float),
            physics=self.physics,
        )

    @cached_property
    def timing(self) -> TravelTimeCoordinates:
        centre, effects = np.log(self.blocks["vs"].centre), self._matrix[self.rows["vs"]]
        return travel_time_coordinates(self.layering, centre, effects, self.depths)

    def checked(self, points: np.ndarray) -> np.ndarray:
        """Points as the kernels need them, which check no bounds themselves."""
        points = np.ascontiguousarray(points, float)
        if points.shape[1:] != (self.size,):
            raise ValueError(f"points must be shaped (count, {self.size}), not {points.shape}")
        return points

    def coordinates(self, points: np.ndarray) -> np.ndarray:
        """The points in the coordinates that are independent under the prior."""
        return shift_all(self.timing, self.checked(points), 1.0)

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The physical quantities of each point by name, shaped (point, value)."""
        values = realise(self.timing, self.mapping, self.checked(points))[2].values
        return {name: values[:, rows] for name, rows in self.rows.items()}

    def reported(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """:meth:`values`, under the angle of incidence that is reported rather than fitted."""
        values = self.values(points)
        if UNSEEN_ANGLE not in values:
            return values
        angles = values["angle_deg"], values[UNSEEN_ANGLE]
        return self.turned(values, *angles) | {"angle_deg": values[UNSEEN_ANGLE]}

    def turned(
        self, layers: dict[str, np.ndarray], from_deg: np.ndarray, to_deg: np.ndarray
    ) -> dict[str, np.ndarray]:
        """``incidence.turned``, which leaves a Q that the user stated as it is."""
        return turned(layers, from_deg, to_deg, self.physics, bool(self.blocks["q_error"].factors))

    def profiles(self, points: np.ndarray) -> Profile:
        """The points as a batch of profiles. These have one exponent, so Qp is matched at 5 Hz."""
        values = self.reported(points)
        error, growth = values["velocity_error"], ANCHOR_HZ ** values["qs_exponent"]
        has_p = "vp" in values
        return Profile(
            values["thickness"],
            values["vs"] * error,
            values["vp"] * error if has_p else None,
            values["density"],
            values["qs"] * values["q_error"] / growth,
            values["qp"] * values["q_error"] / growth if has_p else None,
            values["qs_exponent"][:, 0],
        )

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Points of the prior: of several times as many, those that its walls favour."""
        points = shift_all(self.timing, self._coordinates(rng, _SPARE_DRAWS * count), -1.0)
        walls = np.sum(realise(self.timing, self.mapping, points)[2].excess ** 2, axis=1) / 2
        return points[np.sort(np.argsort(walls - rng.gumbel(size=walls.size))[:count])]

    def completed(self, heads: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Points of a prior with fewer blocks, with the rest drawn."""
        return np.hstack([heads, self._coordinates(rng, len(heads))[:, heads.shape[1] :]])

    def _coordinates(self, rng: np.random.Generator, count: int) -> np.ndarray:
        freedom, drawn = self.mapping.freedom, rng.standard_normal((count, self.size))
        heavy = freedom[freedom > 0]
        drawn[:, freedom > 0] /= np.sqrt(rng.chisquare(heavy, (count, heavy.size)) / heavy)
        return drawn
