"""Small networks, and calculations that share no code with gasrisk."""

import os
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.integrate import quad
from scipy.stats import norm

import gasrisk as gr

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "data"
REAL = Path(os.environ.get("GASRISK_DATA", ROOT.parent / "shared" / "data"))
needs_real_data = pytest.mark.skipif(not REAL.is_dir(), reason="set GASRISK_DATA to the folder of real networks")

CRS = 32632
ORIGIN = np.array([500_000.0, 5_400_000.0])
THERMAL_SLOPE = 2.56 * 8 / 3  # of the probit against ln r
BLAST_SLOPE = 4.66 / np.log(3.017 / 2.718)


def at(*points):
    """Points given in metres from ORIGIN."""
    return gpd.GeoSeries(shapely.points(np.reshape(points, (-1, 2)) + ORIGIN), crs=CRS)


def line(*points):
    return shapely.LineString(np.array(points, float) + ORIGIN)


def box(west, south, east, north):
    return shapely.box(*(np.array([west, south, east, north], float) + np.tile(ORIGIN, 2)))


def layer(*routes, diameter=200.0, pressure=4.0, **columns):
    routes = routes or ([(-500, 0), (500, 0)],)
    table = {"diameter_mm": diameter, "pressure_barg": pressure, **columns}
    return gpd.GeoDataFrame(table, index=range(len(routes)), geometry=[line(*route) for route in routes], crs=CRS)


def network(*routes, facilities=None, **columns):
    if facilities is not None:
        facilities = gpd.GeoDataFrame(
            {"kind": [kind for kind, _ in facilities]}, geometry=at(*(p for _, p in facilities))
        )
    return gr.read_network(layer(*routes, **columns), facilities=facilities)


def scenarios(*routes, diameter=200.0, pressure=4.0, **parameters):
    return gr.build_scenarios(network(*routes, diameter=diameter, pressure=pressure), **parameters)


def small_town():
    """Bends, a crossing, a ring and three kinds of pipe."""
    routes = (
        [(-120, 3), (-20, 10), (30, -15), (140, -5)],
        [(0, -90), (7, 95)],
        [(40, 30), (110, 35), (105, 100), (35, 90), (40, 30)],
    )
    return layer(*routes, diameter=[300.0, 100.0, 150.0], pressure=[4.0, 0.05, 1.0], pipe_id=["a", "b", "c"])


def probit_curve(r50, slope=THERMAL_SLOPE):
    return lambda r: norm.cdf(-slope * np.log(np.maximum(r, 1e-12) / r50))


def chord_integral(curve, offset, start, end, breaks=()):
    """The fatal length of a straight pipe from `start` to `end`, seen from `offset` beside its origin."""
    marks = [sign * np.sqrt(r * r - offset**2) for r in breaks if r > abs(offset) for sign in (-1, 1)]
    inside = [mark for mark in [0, *marks] if start < mark < end]
    return quad(lambda t: curve(np.hypot(offset, t)), start, end, points=inside or None, limit=400)[0]


def cell_points(field):
    return np.stack(np.meshgrid(field["x"], field["y"]), axis=-1).reshape(-1, 2)


def assert_risk_close(actual, expected, peak=None, rtol=5e-3, floor=1e-4):
    """Within a share of the value, plus a share of the risk on the axis."""
    expected = np.asarray(expected, float)
    np.testing.assert_allclose(np.asarray(actual, float), expected, rtol=rtol, atol=floor * (peak or expected.max()))
