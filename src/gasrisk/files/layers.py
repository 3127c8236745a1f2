"""GIS files, through GDAL: choosing the layer, and reading it whole or not at all."""

import json
import re
import warnings
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from gasrisk.common.errors import InputError, listed, suggestion
from gasrisk.common.notes import assume, warn
from gasrisk.files.cells import match_column
from gasrisk.files.paths import archive_members, checked, sidecar
from gasrisk.files.text import check_nesting, decoded, detect_encoding, read_text

_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".fgb", ".kml", ".dxf", ".tab")
_KML_DISPLAY = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_HARMLESS = re.compile("Measured \\(M\\)|Several features with id|More than one layer|Could not parse column")
_FAILURES = (RuntimeError, ValueError, OSError, EOFError, zipfile.BadZipFile, zlib.error, shapely.errors.GEOSException)


@dataclass(frozen=True)
class Layer:
    name: str
    kind: str  # GDAL's geometry type, or "" for a plain table
    source: Any  # what GDAL opens
    index: int
    unlabelled: bool  # a Shapefile with no .cpg


def read_layers(path: Path, wanted: list[str], encoding: str | None, *, lines: bool, text: str | None) -> pd.DataFrame:
    """The chosen layers of a file as one frame. `text` is the file's content, where it is JSON."""
    with warnings.catch_warnings(record=True, action="always") as raised:
        try:
            drawing = path.suffix.lower() == ".dxf"
            layers = _chosen(path, _list_layers(path, encoding, text), [] if drawing else wanted, lines=lines)
            frames = [_read(layer, path, encoding) for layer in layers]
        except InputError:
            raise
        except _FAILURES as error:
            reason = re.sub(r"'?/vsimem/\S+|; It might help.*", "", str(error), flags=re.DOTALL).strip(" .")
            raise InputError(
                f"{path} cannot be read: {reason[:300]}. It may be cut short, or in a format that is not known. "
                "Copy it again, or export it as a GeoPackage."
            ) from error
    for message in dict.fromkeys(str(warning.message) for warning in raised):
        if not _HARMLESS.search(message):
            warn(message if message.startswith(path.name) else f"{path.name}: {message}")
    if drawing and wanted:
        return frames[0][frames[0]["Layer"].isin([_named(path, frames[0]["Layer"].unique(), name) for name in wanted])]
    return frames[0] if len(frames) == 1 else _joined(path, layers, frames)


def _list_layers(path: Path, encoding: str | None, text: str | None) -> list[Layer]:
    suffix = path.suffix.lower()
    sources: list[tuple[Any, bool]] = [(str(path.absolute()), False)]
    if text is not None:
        sources = [(_every_feature(text, path.name).encode(), False)]
    elif suffix in (".zip", ".kmz"):
        members = archive_members(checked(path))
        inside = {found[0] for member in members if (found := re.match(r".*\.gdb(?=/)", member, re.IGNORECASE))}
        inside |= {member for member in members if PurePosixPath(member).suffix.lower() in _IN_ARCHIVES}
        labelled = {member[:-4] for member in members if member.lower().endswith(".cpg")}
        with zipfile.ZipFile(path) as archive:
            sources = [
                (archive.read(member), False)
                if member.lower().endswith(".kml")
                else (
                    f"/vsizip/{path.absolute()}/{member}",
                    member.lower().endswith(".shp") and member[:-4] not in labelled,
                )
                for member in sorted(inside)
            ]
    elif suffix == ".shp":
        sources = [(sources[0][0], sidecar(checked(path), ".cpg") is None)]
    elif suffix == ".dxf":
        with checked(path).open("rb") as file:
            file.seek(max(path.stat().st_size - 256, 0))
            if b"EOF" not in file.read():  # GDAL would read the pipes before the cut, and say nothing
                raise InputError(f"{path} is cut short: it lacks the EOF that ends a DXF file. Copy it again.")
    elif suffix == ".kml":
        sources = [(re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path, encoding or _declared(path))).encode(), False)]
    elif checked(path).is_dir() and suffix != ".gdb":
        raise InputError(f"{path} is a folder. Name the file in it.")
    return [
        Layer(str(name), str(kind or ""), source, index, unlabelled)
        for source, unlabelled in sources
        for index, (name, kind) in enumerate(pyogrio.list_layers(source))
    ]


def _every_feature(text: str, name: str) -> str:
    """GDAL passes in silence over a GeoJSON feature whose type is misspelt or missing, so those are mended first."""
    check_nesting(text, name)
    with suppress(ValueError):  # GDAL is more lenient, and reports what it cannot read either
        content = json.loads(text)
        features = content.get("features") if isinstance(content, dict) and "geometryType" not in content else None
        if isinstance(features, list) and not all(isinstance(f, dict) and f.get("type") == "Feature" for f in features):
            mended = [(f if isinstance(f, dict) else {"geometry": None}) | {"type": "Feature"} for f in features]
            return json.dumps(content | {"features": mended})
    return text


def _declared(path: Path) -> str | None:
    with checked(path).open("rb") as file:
        found = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", file.read(200), re.IGNORECASE)
    return found[1].decode() if found else None


def _named(path: Path, names: Any, wanted: str) -> str:
    name = match_column(dict.fromkeys(names), wanted)
    if name is None:
        raise InputError(
            f"{path.name} has no layer {wanted!r}. It has {listed(names, 40)}. {suggestion(wanted, names)}"
        )
    return str(name)


def _chosen(path: Path, layers: list[Layer], wanted: list[str], *, lines: bool) -> list[Layer]:
    if wanted:
        names = [_named(path, [layer.name for layer in layers], name) for name in wanted]
        return [layer for layer in layers if layer.name in names]
    if path.suffix.lower() in (".kml", ".kmz") and layers:
        if len(layers) > 1:
            assume(f"{path.name}: all its folders are read ({listed(layer.name for layer in layers)}).")
        return layers
    if path.suffix.lower() in (".osm", ".pbf") and lines:
        return [layer for layer in layers if layer.name == "lines"]
    spatial = [layer for layer in layers if layer.kind] or layers
    fitting = [layer for layer in spatial if bool(re.search("Line|Curve$", layer.kind)) == lines or _mixed(layer)]
    fitting = fitting or spatial
    if len(fitting) != 1:
        found = ", ".join(f"{layer.name} ({layer.kind or 'table'})" for layer in fitting)
        raise InputError(f"{path.name} has {len(fitting)} layers that could be meant: {found}. Choose with `layer`.")
    if len(spatial) > 1:
        assume(f"{path.name}: layer {fitting[0].name!r} is read, as the only one of the right geometry.")
    return fitting


def _mixed(layer: Layer) -> bool:
    return layer.kind.startswith(("Unknown", "GeometryCollection"))


def _read(layer: Layer, path: Path, encoding: str | None) -> pd.DataFrame:
    info = pyogrio.read_info(layer.source, layer=layer.index, encoding="ISO-8859-1" if layer.unlabelled else None)
    options = {"encoding": encoding} if encoding and info["driver"] in ("ESRI Shapefile", "DXF") else {}
    if layer.unlabelled and not encoding:
        options = {"encoding": "ISO-8859-1"}  # keeps every byte, to be decoded below
    frame = pyogrio.read_dataframe(layer.source, layer=layer.index, force_2d=False, on_invalid="ignore", **options)
    if len(frame) < info["features"]:
        raise InputError(
            f"{path} is cut short: {len(frame):,} of its {info['features']:,} rows can be read. Copy it again."
        )
    if "KML" in info["driver"]:
        frame = frame.drop(columns=[name for name in _KML_DISPLAY if name in frame])
    if info["driver"] == "OSM" and "man_made" in frame:
        assume(f"{path.name}: only ways tagged man_made=pipeline are read.")
        frame = frame[frame["man_made"] == "pipeline"]
    return _recoded(frame, path.name) if layer.unlabelled and not encoding else frame


def _recoded(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    texts = [column for column in frame if pd.api.types.is_string_dtype(frame[column].dropna())]
    words = [*frame.columns, *(cell for column in texts for cell in frame[column].dropna().unique())]
    encoding = detect_encoding("\n".join(words).encode("latin-1"), name)
    meant = {word: decoded(word.encode("latin-1"), encoding, name) for word in words}
    return frame.assign(**{column: frame[column].map(meant) for column in texts}).rename(columns=meant)


def _joined(path: Path, layers: list[Layer], frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len({getattr(frame, "crs", None) for frame in frames if len(frame)}) > 1:
        raise InputError(f"{path.name}: the layers {listed(x.name for x in layers)} differ in CRS. Save them in one.")
    column = "source_layer" if any("layer" in map(str.lower, frame.columns) for frame in frames) else "layer"
    parts = [frame.assign(**{column: layer.name}) for layer, frame in zip(layers, frames, strict=True) if len(frame)]
    return pd.concat(parts, ignore_index=True) if parts else frames[0]


def read_parquet(path: Path) -> pd.DataFrame:
    """GeoParquet, or a plain Parquet table."""
    checked(path)
    try:
        try:
            return gpd.read_parquet(path)
        except ValueError:
            return pd.read_parquet(path)
    except _FAILURES as error:
        raise InputError(f"{path} cannot be read as Parquet ({error}). It may be cut short. Copy it again.") from error


def linearised(curves: list[str]) -> Any:
    """WKT with arcs as lines that follow them, or None where it is faulty. Shapely cannot read arcs, but GDAL can."""
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        pd.DataFrame({"WKT": curves, "row": 0}).to_csv(Path(folder, "curves.csv"), index=False)
        return pyogrio.read_dataframe(Path(folder, "curves.csv"), on_invalid="ignore").geometry.to_numpy()
