"""Three other ways to compute the papers' three zones, each as a capable engineer would first write it."""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
import shapely

ZONE_WEIGHTS = {"jet_fire": (1, 0.805, 0.172), "fireball": (1, 0.831, 0.161), "explosion": (1, 0.828, 0.168)}
BUCKET = 16  # cells a side


@dataclass(frozen=True)
class Problem:
    """Each line with its discs, widest first: their radii, and the risk per metre of pipe inside each."""

    lines: Any
    radii: Any
    risk: Any
    xs: Any
    ys: Any

    def pieces(self) -> tuple[Any, Any, Any]:
        """The straight pieces, the line of each, and the box that each reaches."""
        points, line = shapely.get_coordinates(self.lines, return_index=True)
        first = np.flatnonzero((np.diff(line) == 0) & np.diff(points, axis=0).any(axis=1))
        ends, reach = np.stack([points[first], points[first + 1]], axis=1), self.radii[line[first], :1]
        return ends, line[first], np.hstack([ends.min(axis=1) - reach, ends.max(axis=1) + reach])


def problem_of(scenarios: Any, field: Any) -> Problem:
    table, count = scenarios.table, len(scenarios.sections)
    weights = np.array([ZONE_WEIGHTS[name] for name in table["outcome"].cat.categories])[table["outcome"].cat.codes]
    risk = (-np.diff(weights, append=0) * table[["frequency_per_km_year"]].to_numpy() / 1e3).reshape(count, -1)
    radii = table[["r99_m", "r50_m", "r1_m"]].to_numpy().reshape(count, -1)
    widest = np.arange(count)[:, None], np.argsort(-radii)
    return Problem(
        scenarios.sections.geometry.to_numpy(), radii[widest], risk[widest], field["x"].data, field["y"].data
    )


def gis_overlay(problem: Problem, places: Any) -> Any:
    """The papers' way: draw each circle around a cell, and measure the pipe inside it."""
    cells = shapely.points(places)
    line, cell = shapely.STRtree(cells).query(problem.lines, "dwithin", problem.radii[:, 0])
    distance, total = shapely.distance(cells[cell], problem.lines[line]), np.zeros(len(cells))
    for radii, risk in zip(problem.radii.T, problem.risk.T, strict=True):
        near = distance < radii[line]
        circles = shapely.buffer(cells[cell[near]], radii[line[near]], quad_segs=16)
        np.add.at(
            total,
            cell[near],
            shapely.length(shapely.intersection(circles, problem.lines[line[near]])) * risk[line[near]],
        )
    return total


def vectorised_numpy(problem: Problem) -> Any:
    """One array operation for each piece and disc, over the cells in the disc's own box."""
    field, xs, ys = np.zeros((len(problem.ys), len(problem.xs))), problem.xs, -problem.ys
    ends, owner, boxes = problem.pieces()
    inside = (boxes[:, 2] > xs[0]) & (boxes[:, 0] < xs[-1]) & (boxes[:, 1] < -ys[0]) & (boxes[:, 3] > -ys[-1])
    for (start, end), line, box in zip(ends[inside], owner[inside], boxes[inside], strict=True):
        length, shrink = np.hypot(*(end - start)), problem.radii[line, 0] - problem.radii[line]
        ux, uy = (end - start) / length
        left, right, top, bottom = (
            axis.searchsorted(edge)
            for axis, edge in (
                (xs, box[0] + shrink),
                (xs, box[2] - shrink),
                (ys, shrink - box[3]),
                (ys, -box[1] - shrink),
            )
        )
        x, y = xs[left[0] : right[0]] - start[0], -ys[top[0] : bottom[0], None] - start[1]
        along, square = x * ux + y * uy, (x * uy - y * ux) ** 2
        for k, (radius, risk) in enumerate(zip(problem.radii[line], problem.risk[line], strict=True)):
            own = slice(top[k] - top[0], bottom[k] - top[0]), slice(left[k] - left[0], right[k] - left[0])
            half = np.sqrt(np.maximum(radius**2 - square[own], 0))
            chord = np.minimum(along[own], half) + np.minimum(length - along[own], half)
            field[top[k] : bottom[k], left[k] : right[k]] += risk * np.maximum(chord, 0)
    return field


def plain_numba(problem: Problem) -> Any:
    """Sort the pieces into buckets of cells, and let each cell add up its bucket's chords in double precision."""
    ends, owner, boxes = problem.pieces()
    west, north = np.meshgrid(problem.xs[::BUCKET], problem.ys[::BUCKET])
    span = (BUCKET - 1) * (problem.xs[1] - problem.xs[0])
    buckets = shapely.box(west, north - span, west + span, north).ravel()
    bucket, piece = shapely.STRtree(shapely.box(*boxes.T)).query(buckets)
    first = np.searchsorted(bucket, np.arange(len(buckets) + 1))
    return _cell_by_cell(problem.xs, problem.ys, first, piece, ends, owner, problem.radii, problem.risk)


@numba.njit
def _cell_by_cell(xs: Any, ys: Any, first: Any, piece: Any, ends: Any, owner: Any, radii: Any, risk: Any) -> Any:
    field, across = np.empty((len(ys), len(xs))), -(-len(xs) // BUCKET)
    for row in range(len(ys)):
        for column in range(len(xs)):
            bucket, total = row // BUCKET * across + column // BUCKET, 0.0
            for entry in range(first[bucket], first[bucket + 1]):
                p = piece[entry]
                ux, uy = ends[p, 1, 0] - ends[p, 0, 0], ends[p, 1, 1] - ends[p, 0, 1]
                x, y, length = xs[column] - ends[p, 0, 0], ys[row] - ends[p, 0, 1], np.sqrt(ux * ux + uy * uy)
                behind, offset, line = (x * ux + y * uy) / length, abs(x * uy - y * ux) / length, owner[p]
                disc = 0
                while disc < radii.shape[1] and radii[line, disc] > offset:
                    half = np.sqrt(radii[line, disc] ** 2 - offset**2)
                    total += risk[line, disc] * max(min(behind, half) + min(length - behind, half), 0.0)
                    disc += 1
            field[row, column] = total
    return field
