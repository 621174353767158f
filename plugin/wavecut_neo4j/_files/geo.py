"""Files of polygons or points, as GeoPandas reads them. Their format is told by their content."""

import io
import json
import os
import re
import warnings
import zipfile
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from wavecut_neo4j._files.sources import Source
from wavecut_neo4j._files.unpack import check_size, read_blocks, read_bytes
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._places.places import LOCATION, OUTLINE, Geometries, Places, require_geo

# GeoPandas and pyproj are optional, and are not type-checked.
GeoFrame: TypeAlias = Any
CoordinateSystem: TypeAlias = Any

_SHAPEFILE = b"\0\0\x27\x0a"
_GEOPACKAGE = b"SQLite format 3\0"
_PARQUET = b"PAR1"
_GEOJSON = re.compile(rb'(\xef\xbb\xbf)?\s*\{.*"(features"\s*:|type"\s*:\s*"Feature)', re.DOTALL)
_LIKE_A_KEY = re.compile(r"(^|_|geo)id\d*$|fips|code$|key$", re.IGNORECASE)
_HEAD_BYTES = 1 << 14


def read_geo(source: Source, layer: str | None, encoding: str | None) -> GeoFrame | None:
    """A GeoDataFrame, or None if the source is of another kind."""
    if isinstance(source, pd.DataFrame):
        is_geo = type(source).__name__ == "GeoDataFrame" and source.active_geometry_name
        return source if is_geo else None
    origin = os.fspath(source)
    read = _reader(origin, layer, encoding)
    if not read:
        return None
    require_geo(origin)
    try:
        with warnings.catch_warnings(action="ignore"):
            return read()
    except InputError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ and Arrow each have their own exceptions.
        raise InputError(f"Cannot read {origin}: {error}") from None


def _reader(origin: str, layer: str | None, encoding: str | None) -> Callable[[], GeoFrame] | None:
    path = Path(origin).expanduser().absolute()
    if not path.is_file():  # Looking into a pipe would use it up.
        return None
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError, OSError),
        zipfile.ZipFile(path) as archive,
    ):
        names = [name for name in archive.namelist() if not Path(name).name.startswith(".")]
        shapefiles = {Path(name).stem: name for name in names if name.lower().endswith(".shp")}
        if shapefiles:
            size = sum(member.file_size for member in archive.infolist())

            def read_zipped() -> GeoFrame:
                name = shapefiles[_choose_layer(list(shapefiles), layer, origin)]
                return _read_with_gdal(origin, f"/vsizip/{{{path}}}/{name}", size, None, encoding)

            return read_zipped
    with closing(read_blocks(origin, _HEAD_BYTES)) as blocks:
        head = next(blocks, b"")
    if head.startswith((_SHAPEFILE, _GEOPACKAGE)):
        return partial(_read_with_gdal, origin, path, path.stat().st_size, layer, encoding)
    if _GEOJSON.match(head):
        return partial(_read_geojson, origin)
    with suppress(pa.ArrowException, OSError):
        if head.startswith(_PARQUET):
            metadata = pyarrow.parquet.read_schema(path).metadata or ()
            if b"geo" in metadata:
                return partial(_read_geoparquet, origin)
    return None


def _read_with_gdal(
    origin: str, data: str | Path | bytes, size: int, layer: str | None, encoding: str | None
) -> GeoFrame:
    import pyogrio

    check_size(size, origin)
    if isinstance(data, bytes):
        chosen = None  # Bytes have one layer, whose name is made up anew at each opening.
    else:
        names = [name for name, geometry_type in pyogrio.list_layers(data) if geometry_type]
        chosen = _choose_layer(names, layer, origin)
    frame = pyogrio.read_dataframe(data, layer=chosen, encoding=encoding, fid_as_index=True)
    return frame.rename_axis(None)


def _read_geojson(origin: str) -> GeoFrame:
    """GDAL silently skips a faulty feature or geometry, so count what it should have read."""
    data = read_bytes(origin)
    frame = _read_with_gdal(origin, data, 0, None, None)
    has_geometry: list[bool] = []  # For each feature in the file.

    def tally(json_object: dict[str, object]) -> bool | None:
        """Note a feature. Replace each object by True if it has coordinates, to save memory."""
        if "geometry" in json_object and "properties" in json_object:
            has_geometry.append(json_object["geometry"] is True)
        return True if json_object.get("coordinates") else None

    with suppress(ValueError):  # GDAL also reads a feature on each line, which is not JSON.
        json.loads(data, object_hook=tally)
    for what, count, read in (
        ("features", len(has_geometry), len(frame)),
        ("geometries", sum(has_geometry), len(frame) - int(frame.geometry.isna().sum())),
    ):
        if read < count:
            raise InputError(
                f"Only {read:,} of the {count:,} {what} in {origin} can be read. Each feature "
                'needs "type": "Feature", and a geometry whose coordinates are plain numbers.'
            )
    return frame


def _read_geoparquet(origin: str) -> GeoFrame:
    import geopandas

    return geopandas.read_parquet(io.BytesIO(read_bytes(origin)))


def _choose_layer(layers: list[str], layer: str | None, origin: str) -> str:
    if not layers:
        raise InputError(f"{origin} holds no polygons or points.")
    if layer is None and len(layers) > 1:
        shown = ", ".join(map(repr, layers))
        raise InputError(f"{origin} has several layers: {shown}. Choose one with --layer.")
    if layer is not None and layer not in layers:
        raise InputError(f"{origin} has no layer {layer!r}. {did_you_mean(layer, layers)}")
    return layer or layers[0]


def shapes_of(frame: GeoFrame) -> tuple[Geometries, Geometries]:
    """The frame's geometries, made valid, and the same with None for all but polygons."""
    import shapely

    shapes = shapely.force_2d(np.array(frame.geometry.values, dtype=object))
    is_invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[is_invalid] = shapely.make_valid(
        shapes[is_invalid], method="structure", keep_collapsed=False
    )
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_collection):
        parts = shapely.get_parts(shapes[row])
        if (is_area := shapely.get_dimensions(parts) == 2).any():
            shapes[row] = shapely.union_all(parts[is_area])
    shapes[shapely.is_empty(shapes)] = None
    return shapes, np.where(shapely.get_dimensions(shapes) == 2, shapes, None)


def places_of(shapes: Geometries, polygons: Geometries, crs: CoordinateSystem) -> Places:
    """A point in each shape, and the outlines: in degrees, if the coordinate system is known."""
    import geopandas
    import shapely

    def in_degrees(geometries: Geometries) -> Geometries:
        return np.array(geopandas.GeoSeries(geometries, crs=crs).to_crs(4326).values, dtype=object)

    inside = shapely.point_on_surface(shapes)
    is_globe = bool(crs and (crs.is_projected or crs.is_geographic))
    if is_globe and crs.is_geographic:  # GeoJSON is taken for degrees, whatever it holds.
        is_globe = not (np.abs(shapely.bounds(shapes)) > [360, 90.001] * 2).any()
    if is_globe:
        inside = in_degrees(inside)
        polygons = in_degrees(polygons)
    points = np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return Places(points, is_globe, None if shapely.is_missing(polygons).all() else polygons)


def attributes_of(frame: GeoFrame, keeps_geometry: bool, notes: list[str]) -> pd.DataFrame:
    """The frame's columns as a plain table. Any called `location` or `outline` is renamed."""
    shapes = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    table = pd.DataFrame(frame).drop(columns=[] if keeps_geometry else shapes)
    taken = {name: f"{name}_" for name in table if str(name).lower() in (LOCATION, OUTLINE)}
    notes += [f"The column {old!r} is now {new!r}, to make room." for old, new in taken.items()]
    return table.rename(columns=taken)


def _counts_rows(table: pd.DataFrame, name: str) -> bool:
    """Whether a column counts up by one: a poor key, as programs renumber after a deletion."""
    column = table[name]
    return column.dtype.kind in "iu" and bool((np.diff(column) == 1).all())


def with_key(table: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """Choose a key column, or add one. It is seldom the first, so prefer one named like a key."""
    if table.index.name is not None and table.index.name not in table:
        table = table.reset_index()
    unique = [
        str(name)
        for name, column in table.items()
        if pd.api.types.infer_dtype(column) in ("string", "integer")
        and column.notna().all()
        and column.is_unique
    ]
    named = [name for name in unique if _LIKE_A_KEY.search(name)]
    named.sort(key=lambda name: _counts_rows(table, name))
    texts = [name for name in unique if pd.api.types.infer_dtype(table[name]) == "string"]
    if candidates := named or texts:
        return table, candidates[0]
    notes.append("No column names the shapes, so their numbers do. To choose one, give --key.")
    name = "id"
    while name in [str(heading).lower() for heading in table]:
        name += "_"
    # Headings are put in lower case only if all are capitalised, so this one must match them.
    if all(str(heading)[:1].isupper() for heading in table):
        name = name.upper()
    return table.reset_index(names=name), name
