"""Fields into files, chunk by chunk. Chunks that no pipe reaches take no time and no room."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray as xr
from rasterio.enums import Resampling
from rasterio.windows import Window

from gasrisk.common.extras import require
from gasrisk.individual.grid import frame_of
from gasrisk.individual.tiles import CHUNK, chunks_of

BLOCK = 256  # cells a side in a GeoTIFF
_CACHE = 256 * 2**20  # bytes that GDAL may hold, our choice
_CLASSIC_CELLS = 7e8  # with overviews and no compression at all, more would pass a classic TIFF's 4 GB


def write_geotiff(path: Path, field: xr.DataArray, threads: int) -> None:
    grid = frame_of(field).grid
    layout = {"width": grid.width, "height": grid.height, "crs": field.rio.crs, "transform": grid.transform}
    layout |= {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK, "sparse_ok": True}
    layout |= {"compress": "deflate", "zlevel": 1, "bigtiff": "yes" if field.size > _CLASSIC_CELLS else "no"}
    factors = [2**power for power in range(1, 24) if power == 1 or max(field.shape) / 2**power >= BLOCK / 2]
    with rasterio.Env(GDAL_CACHEMAX=_CACHE, SPARSE_OK_OVERVIEW="ON", ZLEVEL_OVERVIEW=1, GDAL_TIFF_OVR_BLOCKSIZE=BLOCK, GDAL_NUM_THREADS=threads):
        with rasterio.open(path, "w", driver="GTiff", count=1, dtype="float32", **layout) as raster:
            raster.update_tags(**field.attrs)
            raster.set_band_description(1, str(field.name))
            raster.set_band_unit(1, field.attrs["units"])
            for (top, left), values in chunks_of(field, path.name, threads):
                raster.write(values, 1, window=Window(left, top, *values.shape[::-1]))
        with rasterio.open(path, "r+") as raster:
            raster.build_overviews(factors, Resampling.average)
        with rasterio.open(path, overview_level=len(factors) - 1) as raster:
            raster.read(1)  # GDAL only logs a write that fails as the file closes


def _fill(target: Any, field: xr.DataArray, label: str, threads: int) -> None:
    for (top, left), values in chunks_of(field, label, threads):
        if values.any():
            target[top : top + values.shape[0], left : left + values.shape[1]] = values


def _described(field: xr.DataArray) -> dict[str, Any]:
    return field.attrs | {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref"}


def write_netcdf(path: Path, field: xr.DataArray, threads: int) -> None:
    h5netcdf = require("h5netcdf", "netcdf", "NetCDF output")
    field.coords.to_dataset().reset_coords().to_netcdf(path, engine="h5netcdf")
    with h5netcdf.File(path, "a") as file:
        chunks = tuple(min(side, BLOCK) for side in field.shape)
        variable = file.create_variable(field.name, field.dims, np.float32, chunks=chunks, compression="gzip", compression_opts=1)
        variable.attrs.update(_described(field))
        _fill(variable, field, path.name, threads)


def write_zarr(path: Path, field: xr.DataArray, threads: int) -> None:
    zarr = require("zarr", "zarr", "Zarr output")
    field.coords.to_dataset().reset_coords().to_zarr(path, zarr_format=3, consolidated=False)
    layout = {"shape": field.shape, "chunks": (CHUNK, CHUNK), "dimension_names": field.dims, "attributes": _described(field)}
    _fill(zarr.open_group(path, mode="r+").create_array(field.name, dtype="float32", fill_value=0, **layout), field, path.name, threads)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that version 3 has no standard for this yet
        zarr.consolidate_metadata(path)
