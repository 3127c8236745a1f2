"""Cutting pipes into sections, each short enough that nothing that matters changes along it."""

from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gasrisk.common import limits
from gasrisk.common.arrays import Floats, Ints, Shapes
from gasrisk.common.errors import InputError
from gasrisk.common.lines import cut_lines, subdivide
from gasrisk.network.model import Network

SCALED_SECTION = 10_000.0  # m, our choice: the scale factor changes by under 0.05 % over this, even across Europe
SHORTEST_SECTION = 0.25  # m, our choice
RESERVED = ("section", "geometry", "geom", "gasrisk_fid")


@dataclass(frozen=True)
class Spans:
    """Stretches of lines: the line, and the shares of its length at which the stretch starts and ends."""

    line: Ints
    start: Floats
    end: Floats


def even_spans(network: Network, lines: Shapes, longest: float | None) -> Spans:
    """Each line whole, or in equal parts no longer than `longest` metres."""
    longest = min(longest or np.inf, SCALED_SECTION if network.projection.scaled else np.inf)
    counts = np.maximum(np.ceil(shapely.length(lines) / network.projection.scale_at(lines) / longest), 1)
    _check_count(counts.sum())
    return Spans(*subdivide(counts.astype(np.int64)))


def refined_spans(spans: Spans, lengths: Floats, value: Callable[[Ints, Floats], Floats], step: float) -> Spans:
    """Halve the spans until no column of value(line, share) varies along one by more than the ratio 1 + step."""
    done = []
    line, start, end = spans.line, spans.start, spans.end
    while len(line):
        middle = (start + end) / 2
        samples = np.array([value(line, share) for share in (start, middle, end)])
        varies = (samples.max(axis=0) > (1 + step) * samples.min(axis=0)).any(axis=1)
        split = varies & ((end - start) * lengths[line] > 2 * SHORTEST_SECTION)
        done.append((line[~split], start[~split], end[~split]))
        line = np.tile(line[split], 2)
        start, end = np.append(start[split], middle[split]), np.append(middle[split], end[split])
        _check_count(len(line) + sum(len(part[0]) for part in done))
    line, start, end = map(np.concatenate, zip(*done, strict=True))
    order = np.lexsort((start, line))
    return Spans(line[order], start[order], end[order])


def _check_count(count: float) -> None:
    if count > limits.SECTIONS:
        raise InputError(
            f"The network would be cut into {count:,.0f} sections, over the limit of {limits.SECTIONS:,}. "
            "Raise model.section_length_m or model.release.step, or split the network."
        )


def section_table(network: Network, lines: Shapes, row: Ints, spans: Spans) -> tuple[gpd.GeoDataFrame, Floats]:
    """The sections with their pipes' values, and the scale factor of each. `row` gives each line's pipe."""
    shapes = cut_lines(lines, spans.line, spans.start, spans.end)
    scale = network.projection.scale_at(shapes)
    table = pd.DataFrame(network.pipes[["pipe", "diameter_mm", "pressure_barg"]]).iloc[row[spans.line]]
    table = table.assign(length_m=shapely.length(shapes) / scale).reset_index(drop=True).rename_axis("section")
    return gpd.GeoDataFrame(table, geometry=shapes, crs=network.crs), scale


def with_columns(ours: gpd.GeoDataFrame, theirs: pd.DataFrame) -> gpd.GeoDataFrame:
    """Add the user's columns, row for row. One whose name is taken gains `_input`, unless it says the same."""
    taken = {*RESERVED, *(str(name).casefold() for name in ours.columns)}
    added = {}
    for name in theirs.columns:
        cells = theirs[name].set_axis(ours.index)
        if name in ours.columns and name != "geometry" and cells.astype(object).equals(ours[name].astype(object)):
            continue
        while name.casefold() in taken:
            name += "_input"
        taken.add(name.casefold())
        added[name] = cells
    return pd.concat([ours, pd.DataFrame(added, index=ours.index)], axis=1)
