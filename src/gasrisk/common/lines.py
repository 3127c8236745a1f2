"""Lines as arrays: their straight pieces, and parts cut out of them."""

import numpy as np
import shapely

from gasrisk.common.arrays import Floats, Ints, Shapes, ranges


def straight_pieces(lines: Shapes) -> tuple[Floats, Ints]:
    """Rows of (x0, y0, x1, y1) with some length, and the index of the single-part line that each came from."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    x, y = points.T
    first = np.flatnonzero((owner[1:] == owner[:-1]) & ((x[1:] != x[:-1]) | (y[1:] != y[:-1])))
    return np.hstack([points.take(first, axis=0), points.take(first + 1, axis=0)]), owner[first]


def piece_lengths(pieces: Floats) -> Floats:
    return np.hypot(pieces[:, 2] - pieces[:, 0], pieces[:, 3] - pieces[:, 1])


def points_along(pieces: Floats, share: Floats | float) -> Floats:
    """The point at `share` of the way along each piece."""
    return pieces[:, :2] + (pieces[:, 2:] - pieces[:, :2]) * np.reshape(share, (-1, 1))


def subdivide(counts: Ints) -> tuple[Ints, Floats, Floats]:
    """Cut item i into counts[i] equal parts: each part's item, and its ends as shares of the item."""
    owner = np.repeat(np.arange(len(counts)), counts)
    step = ranges(np.zeros_like(counts), counts)
    return owner, step / counts[owner], (step + 1) / counts[owner]


def cut_lines(lines: Shapes, owner: Ints, start: Floats, end: Floats) -> Shapes:
    """The part of lines[owner] from `start` to `end`, both given as shares of its length. Bends are kept."""
    parts = lines[owner]
    cut = np.flatnonzero((start > 0) | (end < 1))
    if not len(cut):
        return parts
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.where(line[1:] == line[:-1], np.hypot(*np.diff(points, axis=0).T), 1.0)
    along = np.concatenate([[0.0], np.cumsum(steps)])
    first, last = along[np.searchsorted(line, owner[cut])], along[np.searchsorted(line, owner[cut], "right") - 1]
    low, high = (first * (1 - share[cut]) + last * share[cut] for share in (start, end))
    inner = np.searchsorted(along, low, "right")
    counts = np.maximum(np.searchsorted(along, high) - inner, 0) + 2
    marks = np.clip(
        along[np.clip(ranges(inner - 1, counts), 0, len(along) - 1)], np.repeat(low, counts), np.repeat(high, counts)
    )
    vertices = np.column_stack([np.interp(marks, along, axis) for axis in points.T])
    parts[cut] = shapely.linestrings(vertices, indices=np.repeat(np.arange(len(cut)), counts))
    return parts
