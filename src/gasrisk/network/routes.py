"""Turning whatever geometry a file holds into flat lines, and finding what is wrong with them."""

from collections.abc import Callable

import numpy as np
import pyproj
import shapely

from gasrisk.common import limits
from gasrisk.common.arrays import Floats, Ints, Mask, Shapes
from gasrisk.common.errors import InputError
from gasrisk.common.notes import assume, warn
from gasrisk.network.projection import geodesic_steps

STRAY_DISTANCE = 100_000.0  # m, our choice: no shorter piece is taken for a slip
STRAY_RATIO = 20  # our choice: how many times longer than the rest of the network a slip is
Describe = Callable[[Mask], str]


def simple_parts(shapes: Shapes) -> tuple[Shapes, Ints]:
    """Every point, line and polygon in the shapes, with the row that each came from."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        row = row[inner]
    whole = ~shapely.is_empty(parts)
    return parts[whole], row[whole]


def line_parts(shapes: Shapes) -> tuple[Shapes, Ints]:
    """The single-part lines in the shapes, with the row that each came from."""
    if shapely.get_num_coordinates(shapes).sum() > limits.VERTICES:
        raise InputError(f"it has over {limits.VERTICES:,} vertices, which is the limit. Split the network.")
    parts, row = simple_parts(shapes)
    linear = shapely.get_dimensions(parts) == 1
    return parts[linear], row[linear]


def flat(lines: Shapes) -> Shapes:
    points, line = shapely.get_coordinates(lines, return_index=True)
    return shapely.linestrings(points, indices=line) if len(lines) else lines


def rejoined(lines: Shapes, row: Ints, count: int) -> Shapes:
    """One geometry for each row again: a line, several, or None."""
    shapes = np.full(count, None, object)
    alone = np.bincount(row, minlength=count)[row] == 1
    shapes[row[alone]] = lines[alone]
    if not alone.all():
        shapely.multilinestrings(lines[~alone], indices=row[~alone], out=shapes)
    return shapes


def ground_lengths(lines: Shapes, row: Ints, count: int, crs: pyproj.CRS, describe: Describe) -> Floats:
    """Each row's geodesic length in m. Slipped vertices and steep pipes are reported."""
    if not len(lines):
        return np.zeros(count)
    points, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    steps = geodesic_steps(points[:, :2], line, crs)[2]
    lengths = np.bincount(row[line], steps, count).astype(float)

    def rows(vertices: Mask) -> str:
        return describe(np.isin(np.arange(count), row[line[vertices]]))

    at_origin = (points[:, :2] == 0).all(axis=1)
    beside_origin = (at_origin | np.roll(at_origin, -1)) & (steps > STRAY_DISTANCE)
    if beside_origin.any() and steps[beside_origin].min() > 10 * STRAY_DISTANCE:
        raise InputError(
            f"{rows(beside_origin)} have a stray vertex at (0, 0). Delete the vertex, or give its true place."
        )
    long = steps > STRAY_DISTANCE
    if (~long & (steps > 0)).any() and (stray := long & (steps > STRAY_RATIO * steps[~long].sum())).any():
        warn(
            f"{rows(stray)} run straight for up to {steps.max() / 1e3:,.0f} km, far from the rest. "
            "Look for a stray vertex."
        )
    if np.isfinite(points[:, 2]).any():
        assume("Heights are left out: pipes are measured in plan, on flat ground.")
        rise = np.nan_to_num(np.diff(points[:, 2], append=0)) * np.append(line[1:] == line[:-1], False)
        if (steep := np.bincount(row[line], np.hypot(steps, rise), count) > 1.05 * lengths).any():
            warn(
                f"{describe(steep)} are over 5 % longer along their slope than in plan. Only the plan length adds risk."
            )
    return lengths


def repeated(lines: Shapes, *values: Floats) -> Mask:
    """Which lines have the same route as an earlier one, in either direction, and the same values."""
    keys = list(zip(shapely.to_wkb(shapely.normalize(lines)), *(value.tolist() for value in values), strict=True))
    first: dict[tuple[object, ...], int] = {}
    return np.array([first.setdefault(key, index) != index for index, key in enumerate(keys)], bool)
