"""Functions of packs from short series, since the maths library takes one lane at a time."""

import math

import numpy as np

from siteinv.compute.compiling import allocation_free
from siteinv.compute.elementary import exponential
from siteinv.compute.lanes import polynomial
from siteinv.compute.simd import LANES, Pack, imag, join, load, real, square, store

_TWICE_COSINE = tuple(2 * (-1) ** n / math.factorial(2 * n) for n in range(8))
_EXPONENTIAL = tuple(1 / math.factorial(n) for n in range(8))
_SINC = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7))
"""One term shorter, since doubling the angle magnifies only the cosine's error."""


@allocation_free
def cos_and_sine(slowness2: Pack, w: Pack, bound: float) -> tuple[Pack, Pack]:
    """cos(wη) and −i·sin(wη)/η from η², where |wη|² ≤ bound in every lane.

    Both are entire in η², so no root is taken and no branch chosen, even past the critical angle.
    The angle is halved until a short series is exact, and then doubled back.
    """
    scale, halvings = 1.0, 0
    while bound > 1.0 and halvings < 64:
        bound, scale, halvings = bound / 4, scale / 2, halvings + 1
    w = w * scale
    z = slowness2 * (w * w)
    twice_cos, sinc = polynomial(_TWICE_COSINE, z), polynomial(_SINC, z)
    for _ in range(halvings):
        twice_cos, sinc = square(twice_cos) - 2.0, sinc * twice_cos
    return 0.5 * twice_cos, join(imag(sinc) * w, -1.0 * real(sinc) * w)


@allocation_free
def delay_factor(delay: complex, omega: Pack, highest: float) -> Pack:
    """exp(−iω·delay) for ω up to ``highest``, as a power of a short series."""
    size, scale, squarings = (abs(delay.real) + abs(delay.imag)) * highest, 1.0, 0
    while size > 1 / 32 and squarings < 64:
        size, scale, squarings = size / 2, scale / 2, squarings + 1
    factor = polynomial(_EXPONENTIAL, omega * complex(scale * delay.imag, -scale * delay.real))
    for _ in range(squarings):
        factor = square(factor)
    return factor


@allocation_free
def fill_loss(loss: np.ndarray, log_hz: np.ndarray, exponent: float) -> None:
    """f^-a."""
    for n in range(0, loss.size, LANES):
        store(loss, n, exponential(load(log_hz, n) * -exponent))
