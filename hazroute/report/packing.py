"""Lines and pictures, made small enough to mail."""

import base64
import struct
import zlib
from typing import Any

import numpy as np

from hazroute.support import earth, line_kernels
from hazroute.support.arrays import Array, Floats, Ints, offsets_of
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines

_CHUNK_M = 100_000


def pack_lines(lines: Lines, kinds: Ints | int = 0, digits: int = 5) -> dict[str, Any]:
    """For each line its size and kind, then its steps; as zigzag varints in base 64. map.js reads this."""
    steps = np.diff(np.round(lines.lonlat * 10**digits).astype(np.int64), axis=0, prepend=np.zeros((1, 2), np.int64))
    heads = np.column_stack(np.broadcast_arrays(np.diff(lines.offsets), kinds))
    numbers = np.insert(steps, lines.offsets[:-1], heads, axis=0).ravel()
    numbers = (numbers << 1) ^ (numbers >> 63)
    # Five bytes of seven bits for each number, less those that it does not need.
    parts = numbers.astype(np.uint32)[:, None] >> np.arange(0, 35, 7, dtype=np.uint32)
    used = parts > 0
    data = (parts & 127).astype(np.uint8)
    data[:, :-1] |= used[:, 1:].view(np.uint8) << 7
    used[:, 0] = True
    return {"digits": digits, "data": base64.b64encode(data[used].tobytes()).decode()}


def simplified(lines: Lines, tolerance_m: float) -> Lines:
    if not len(lines) or len(lines.lonlat) == 2 * len(lines):
        return lines
    keep = np.zeros(len(lines.lonlat), bool)
    line_kernels.simplify(lines.offsets, lines.lonlat, tolerance_m / earth.DEGREE_M, keep)
    return Lines(offsets_of(keep)[lines.offsets], lines.lonlat[keep])


def pack_outline(polygon: Any) -> dict[str, Any]:
    """All rings, to be filled by the even-odd rule."""
    return pack_lines(Lines.from_shapes(shapely.get_rings(shapely.get_parts(polygon))))


def buffered(lonlat: Floats, radius_m: float) -> Any:
    """The ground within a radius of a line. Each stretch is buffered in its own plane, so any length is right."""
    line = Lines.of([lonlat]).densified(10_000)
    chunk = np.cumsum(line.steps_m) // _CHUNK_M
    parts = []
    for points in np.split(np.arange(len(chunk)), np.flatnonzero(np.diff(chunk)) + 1):
        xyz = line.xyz[max(points[0] - 1, 0) : points[-1] + 2]
        axes = earth.local_axes(xyz)
        flat = xyz @ axes
        centre = flat.mean(axis=0)

        def back(xy: Floats, axes: Floats = axes, centre: Floats = centre) -> Floats:
            drop = ((xy - centre[:2]) ** 2).sum(axis=1) / (2 * earth.RADIUS_M)
            return earth.to_lonlat(np.column_stack([xy, centre[2] - drop]) @ axes.T)

        stretch = shapely.LineString(flat[:, :2]).simplify(radius_m / 100)
        parts.append(shapely.transform(stretch.buffer(radius_m, quad_segs=8).segmentize(20_000), back))
    return shapely.union_all(shapely.make_valid(parts, method="structure")).simplify(radius_m / 100 / earth.DEGREE_M)


def png(levels: Array, palette: Array) -> bytes:
    """An indexed picture. ``palette`` has a row of red, green, blue and opacity for each level."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = np.pad(levels.astype(np.uint8), ((0, 0), (1, 0)))
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        [
            chunk(b"IHDR", struct.pack(">IIBBBBB", *levels.shape[::-1], 8, 3, 0, 0, 0)),
            chunk(b"PLTE", palette[:, :3].astype(np.uint8).tobytes()),
            chunk(b"tRNS", palette[:, 3].astype(np.uint8).tobytes()),
            chunk(b"IDAT", zlib.compress(rows.tobytes(), 4)),
            chunk(b"IEND", b""),
        ]
    )
