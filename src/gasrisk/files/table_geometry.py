"""Geometry held in a table's columns: WKT, coordinates, lists of coordinates, or the ids of nodes."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from gasrisk.common import limits
from gasrisk.common.arrays import Floats, Shapes
from gasrisk.common.errors import InputError, listed
from gasrisk.common.notes import assume
from gasrisk.files.cells import find_column, first_column, id_key, is_blank, label_key, numbers
from gasrisk.files.features import Features, features_of
from gasrisk.files.layers import linearised
from gasrisk.files.nested import parse_literal

_WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|CIRCULARSTRING|(?:COMPOUND|MULTI)CURVE)[ZM\s]*[(E]",
    re.I,
)
_DEGREES = (("lon", "lat"), ("long", "lat"), ("lng", "lat"), ("longitude", "latitude"))
_AXES = (("x", "y"), ("easting", "northing"), ("east", "north"), ("e", "n"), ("rechtswert", "hochwert"), *_DEGREES)
_ENDS = (("start", "end"), ("from", "to"), ("begin", "end"), ("0", "1"), ("1", "2"), ("a", "b"), ("source", "target"))
_NODE_WORDS = ("node", "nodeid", "junction", "id", "")


def _squeezed(frame: pd.DataFrame) -> dict[str, Any]:
    return {re.sub(r"\[.*\]|\(.*\)|[\W_]", "", label_key(column)): column for column in frame.columns}


def _either_order(columns: dict[str, Any], word: str, end: str) -> Any:
    forms = (word + end, end + word, word.removesuffix("id") + end + "id")
    return next((columns[form] for form in forms if form in columns), None)


def geometry_columns(frame: pd.DataFrame) -> list[Any]:
    """The columns that hold a table's own geometry, or none."""
    texts = [column for column in frame if not pd.api.types.is_numeric_dtype(frame[column])]
    wkt = [c for c in texts if any(_WKT.match(str(cell)) for cell in frame[c][~is_blank(frame[c])].iloc[:20])]
    if len(wkt) > 1:
        raise InputError(f"columns {listed(wkt)} all hold WKT. Name the right one in `geometry`.")
    columns = _squeezed(frame)
    candidates = [
        [_either_order(columns, axis, end) for end in ends for axis in axes] for axes in _AXES for ends in _ENDS
    ]
    candidates += [[columns.get(axis) for axis in axes] for axes in _AXES]
    return wkt or next((names for names in candidates if None not in names), [])


def edge_columns(frame: pd.DataFrame) -> list[Any]:
    """The two columns that name an edge's nodes, or none."""
    columns = _squeezed(frame)
    pairs = ([_either_order(columns, word, end) for end in ends] for word in _NODE_WORDS for ends in _ENDS)
    return next((pair for pair in pairs if None not in pair), [])


def table_features(
    frame: pd.DataFrame, name: str, given: str | list[str] | None, nodes: Callable[[], Features] | None = None
) -> Features:
    """A table with its geometry. `nodes` reads the node table of an edge table."""
    try:
        columns = [find_column(frame, column) for column in ([given] if isinstance(given, str) else given or [])]
        columns = columns or (edge_columns(frame) if nodes else geometry_columns(frame))
        if nodes and len(columns) == 2:
            return features_of(name, frame, *_from_nodes(frame, columns, nodes()))
        if len(columns) == 1:
            return features_of(name, frame.drop(columns=columns), *_from_wkt(frame[columns[0]]))
        if len(columns) not in (2, 4):
            raise InputError(
                f"no geometry is found among the columns {listed(frame.columns, 40)}. Name the WKT column or the "
                "columns [x0, y0, x1, y1] in `geometry`, or for an edge table give `nodes`."
            )
        shapes = _from_coordinates(frame, columns)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if re.search(r"(?:^|[\W_\d]|start|end|from|to)(lon|lng)", label_key(columns[0])):
        assume(f"{name}: {columns[0]} and {columns[1]} are taken as WGS 84 degrees, unless `crs` says otherwise.")
        return features_of(name, frame, shapes, pyproj.CRS(4326))
    return features_of(name, frame, shapes)


def _from_wkt(cells: pd.Series) -> tuple[Shapes, pyproj.CRS | None]:
    blank = is_blank(cells)
    found = [
        None if empty else _WKT.match(" ".join(str(cell).split())) for cell, empty in zip(cells, blank, strict=True)
    ]
    texts = [
        match.string[match.start(2) :] if match and match.string.upper().count("COLLECTION") < limits.NESTING else None
        for match in found
    ]
    wkt = np.array(texts, object)
    curved = np.array([bool(text and re.search("CIRCULAR|CURVE", text, re.IGNORECASE)) for text in texts])
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(np.where(curved, np.array(None), wkt), on_invalid="ignore")
    if curved.any():
        shapes[curved] = linearised(list(wkt[curved]))
    if (broken := shapely.is_missing(shapes) & ~blank).any():
        raise InputError(
            f"rows {listed(cells.index[broken])} have WKT in {cells.name!r} that is faulty or cut short (Excel cuts "
            "cells at 32,767 characters). Mend the cells, or empty them and set `skip_incomplete = true`."
        )
    codes = {match[1] for match in found if match and match[1]}
    if len(codes) > 1:
        raise InputError(f"the WKT is in several CRSs (SRID {listed(sorted(codes))}). Export it in one.")
    try:
        return shapes, pyproj.CRS(int(codes.pop())) if codes - {"0"} else None
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"the WKT's SRID is no EPSG code ({error}). Remove it, and give `crs`.") from None


def _from_coordinates(frame: pd.DataFrame, columns: list[Any]) -> Shapes:
    if len(columns) == 2 and frame[columns[0]].astype(str).str.startswith("[").any():
        return _from_lists(frame[columns[0]], frame[columns[1]])
    return _joined(np.column_stack([numbers(frame, column, blank=np.nan) for column in columns]))


def _joined(coordinates: Floats) -> Shapes:
    """Points from two columns, or straight lines from four. A row with a gap has no shape."""
    shapes = np.full(len(coordinates), None, object)
    whole = np.isfinite(coordinates).all(axis=1)
    known = coordinates[whole]
    shapes[whole] = shapely.points(known) if known.shape[1] == 2 else shapely.linestrings(known.reshape(-1, 2, 2))
    return shapes


def _from_lists(xs: pd.Series, ys: pd.Series) -> Shapes:
    shapes, broken = np.full(len(xs), None, object), []
    for row in np.flatnonzero(~(is_blank(xs) & is_blank(ys))):
        try:
            shapes[row] = shapely.linestrings(
                np.array([parse_literal(str(axis.iloc[row])) for axis in (xs, ys)], float).T
            )
        except (ValueError, TypeError, OverflowError, shapely.errors.GEOSException):
            broken.append(xs.index[row])
    if broken:
        raise InputError(
            f"rows {listed(broken)} need two equally long lists of numbers in {xs.name!r} and {ys.name!r}."
        )
    return shapes


def _from_nodes(edges: pd.DataFrame, columns: list[Any], nodes: Features) -> tuple[Shapes, pyproj.CRS | None]:
    column = first_column(nodes.attributes.columns, ["id", "node_id", "node", "junction", "name"])
    if column is None:
        raise InputError(f"the node table {nodes.name} has no column of ids. Name it `id`.")
    ids = pd.Index(map(id_key, nodes.attributes[column]))
    if not ids.is_unique:
        raise InputError(f"{nodes.name} lists nodes {listed(ids[ids.duplicated()].unique())} twice. Keep one of each.")
    places = np.column_stack([shapely.get_x(nodes.shapes), shapely.get_y(nodes.shapes)])
    places = np.vstack([places, [np.nan, np.nan]])  # where get_indexer's -1, for an unknown node, lands
    return _joined(np.hstack([places[ids.get_indexer(list(map(id_key, edges[end])))] for end in columns])), nodes.crs
