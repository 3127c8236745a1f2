"""Whether coordinates can belong to their CRS, and how true to the ground a CRS is."""

from functools import lru_cache

import numpy as np
import pyproj
import shapely

from gasrisk.common.arrays import Floats, Mask, Shapes
from gasrisk.common.errors import InputError
from gasrisk.common.notes import warn
from gasrisk.files.features import Features

GEOD = pyproj.Geod(ellps="WGS84")
WGS84 = pyproj.CRS(4326)
TRUE_SCALE = 0.005  # a CRS within this share of ground distance is used as it is
_AREA_MARGIN = 10.0  # degrees, our choice: national grids are often used well past their stated area


def crs_name(crs: pyproj.CRS) -> str:
    """The CRS's code if it has one, else its definition."""
    code = crs.to_authority(min_confidence=90)
    return ":".join(code) if code else str(crs.srs).removesuffix(" +type=crs")


@lru_cache(maxsize=32)
def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def moved(points: Floats, source: pyproj.CRS, target: pyproj.CRS) -> Floats:
    """Rows of (x, y) in another CRS. What cannot be transformed becomes infinite."""
    if source == target:
        return points
    x, y = np.vstack([points, points[:1]]).T  # pyproj takes an array of one point for a scalar
    return np.column_stack(_transformer(source, target).transform(x, y))[: len(points)]


def moved_shapes(shapes: Shapes, source: pyproj.CRS, target: pyproj.CRS) -> Shapes:
    return shapes if source == target else shapely.transform(shapes, lambda points: moved(points, source, target))


def scale_factors(points: Floats, crs: pyproj.CRS) -> Floats:
    """Map units per ground metre at each point, in the two directions where it is least and most."""
    step = 10.0
    here, *others = np.split(
        moved(np.vstack([points, points + np.array([step, 0]), points + np.array([0, step])]), crs, WGS84), 3
    )
    jacobian = np.empty((len(points), 2, 2))
    for axis, there in enumerate(others):
        bearing, _, distance = GEOD.inv(*here.T.tolist(), *there.T.tolist())
        jacobian[:, axis] = np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
        jacobian[:, axis] *= np.array(distance)[:, None] / step
    with np.errstate(divide="ignore"):
        return 1 / np.linalg.svd(np.nan_to_num(jacobian), compute_uv=False)


def outline(points: Floats) -> Floats:
    """A few points that stand for many: the extremes in eight directions, and an even sample."""
    x, y = points.T
    extremes = [pick(axis) for axis in (x, y, x + y, x - y) for pick in (np.argmin, np.argmax)]
    return np.vstack([points[extremes], points[:: max(len(points) // 200, 1)]])


def checked_crs(features: Features) -> pyproj.CRS:
    """The features' CRS, once their coordinates are known to fit it."""
    points, owner = shapely.get_coordinates(features.shapes, return_index=True)
    if features.crs is None:
        raise InputError(
            "it has no CRS, so distances are unknown. Give the one that its coordinates are in, such as "
            '--crs EPSG:25832 or crs = "EPSG:25832".'
        )
    crs = features.crs.to_2d()
    if not (crs.is_geographic or crs.is_projected) or (
        crs.ellipsoid and abs(crs.ellipsoid.semi_major_metre - 6.38e6) > 1e5
    ):
        raise InputError(f"{crs.name} is not a map of the Earth. Give a geographic or projected `crs`.")

    def rows(chosen: Mask) -> str:
        return features.describe(np.isin(np.arange(len(features.shapes)), owner[chosen]))

    if not len(points):
        return crs
    if (broken := ~np.isfinite(points).all(axis=1)).any():
        raise InputError(f"{rows(broken)} have coordinates that are not numbers. Mend their geometry.")
    impossible, outside = _misfits(points, crs)
    if not (impossible | outside).any() and not (crs.is_projected and _look_like_degrees(points, owner)):
        return crs
    if crs.is_projected and _look_like_degrees(points, owner):
        raise InputError(f'its coordinates look like degrees, but its CRS is {crs.name}. Give crs = "EPSG:4326".')
    misfit = impossible | outside
    x, y = points[misfit][0]
    fault = f"{rows(misfit)} have coordinates such as ({x:.10g}, {y:.10g}), far outside the area of {crs.name}."
    if not np.any(_misfits(points[:, ::-1], crs)):
        raise InputError(f"{fault} With x and y exchanged they fit: set `swap_axes = true`, or give the right `crs`.")
    unit = crs.axis_info[0].unit_conversion_factor
    if impossible.any() or (crs.is_projected and np.abs(scale_factors(outline(points), crs) * unit - 1).max() > 0.05):
        raise InputError(f"{fault} Give the right `crs`, or mend these rows.")
    warn(f"{features.name}: {fault} Check the `crs`.")
    return crs


def _misfits(points: Floats, crs: pyproj.CRS) -> tuple[Mask, Mask]:
    """Which points are nowhere on Earth, and which are far from where the CRS is meant for."""
    longitude, latitude = moved(points, crs, WGS84).T
    impossible = ~((np.abs(longitude) <= 360) & (np.abs(latitude) <= 90))
    area = crs.area_of_use or (pyproj.CRS(code).area_of_use if (code := crs.to_epsg()) else None)
    if area is None:
        return impossible, np.zeros_like(impossible)
    with np.errstate(invalid="ignore"):
        width = (area.east - area.west) % 360 or 360
        inside = (longitude - area.west + _AREA_MARGIN) % 360 <= width + 2 * _AREA_MARGIN
    return impossible, ~(inside & (latitude >= area.south - _AREA_MARGIN) & (latitude <= area.north + _AREA_MARGIN))


def _look_like_degrees(points: Floats, owner: Floats) -> bool:
    """Degrees taken for metres would shrink a town to a speck, and its risk with it."""
    if np.any(np.abs(points) > [180, 90]) or len(points) < 2:
        return False
    steps = np.hypot(*np.diff(points, axis=0).T)[owner[1:] == owner[:-1]]
    span = float(np.ptp(points, axis=0).max())
    return bool(len(steps) and np.median(steps) < 0.5 and 0 < span < 60 and np.abs(points).max() > 2 * np.median(steps))
