"""A figure's pixels as a PNG file.

Pillow tries five filters on every row. Plots are mostly blank, and pack as well with none, in a
quarter of the time.
"""

import struct
import zlib

import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGBA, _PER_METRE, _INCH_M = 8, 6, 1, 0.0254


def as_png(pixels: np.ndarray, dpi: float) -> bytes:
    """From bytes shaped (row, column, red/green/blue/alpha)."""
    (height, width, _), density = pixels.shape, round(dpi / _INCH_M)
    unfiltered = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    chunks = (
        b"IHDR" + struct.pack(">IIBB3x", width, height, _BITS, _RGBA),
        b"pHYs" + struct.pack(">IIB", density, density, _PER_METRE),
        b"IDAT" + zlib.compress(unfiltered.data, 3),
        b"IEND",
    )
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
