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
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from wavecut_neo4j._files.unpack import check_size, read_blocks, read_bytes
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._places.places import LOCATION, OUTLINE, Places, require_geo

_SHAPEFILE, _GEOPACKAGE, _PARQUET = b"\0\0\x27\x0a", b"SQLite format 3\0", b"PAR1"
_GEOJSON = re.compile(rb'(\xef\xbb\xbf)?\s*\{.*"(features"\s*:|type"\s*:\s*"Feature)', re.DOTALL)
_LIKE_A_KEY = re.compile(r"(^|_|geo)id\d*$|fips|code$|key$", re.IGNORECASE)
_SNIFFED = 1 << 14


def read_geo(source: Any, layer: str | None, encoding: str | None) -> Any:
    """A GeoDataFrame, or None if the source is of another kind."""
    if isinstance(source, pd.DataFrame):
        is_geo = type(source).__name__ == "GeoDataFrame" and source.active_geometry_name
        return source if is_geo else None
    if not (read := _reader(origin := os.fspath(source), layer, encoding)):
        return None
    require_geo(origin)
    try:
        with warnings.catch_warnings(action="ignore"):
            return read()
    except InputError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ and Arrow each have their own.
        raise InputError(f"Cannot read {origin}: {error}") from None


def _reader(origin: str, layer: str | None, encoding: str | None) -> Callable[[], Any] | None:
    path = Path(origin).expanduser().absolute()
    if not path.is_file():  # Looking into a pipe would use it up.
        return None
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError, OSError),
        zipfile.ZipFile(path) as archive,
    ):
        names = [own for own in archive.namelist() if not Path(own).name.startswith(".")]
        if shapes := {Path(own).stem: own for own in names if own.lower().endswith(".shp")}:
            size = sum(own.file_size for own in archive.infolist())
            inner = f"/vsizip/{{{path}}}/"
            return lambda: _by_gdal(
                origin, inner + shapes[_chosen(list(shapes), layer, origin)], size, None, encoding
            )
    with closing(read_blocks(origin, _SNIFFED)) as blocks:
        head = next(blocks, b"")
    if head.startswith((_SHAPEFILE, _GEOPACKAGE)):
        return partial(_by_gdal, origin, path, path.stat().st_size, layer, encoding)
    if _GEOJSON.match(head):
        return partial(_of_geojson, origin)
    with suppress(pa.ArrowException, OSError):
        if head.startswith(_PARQUET) and b"geo" in (
            pyarrow.parquet.read_schema(path).metadata or ()
        ):
            return partial(_of_parquet, origin)
    return None


def _by_gdal(origin: str, data: Any, size: int, layer: str | None, encoding: str | None) -> Any:
    import pyogrio

    check_size(size, origin)
    names = [] if isinstance(data, bytes) else [n for n, kind in pyogrio.list_layers(data) if kind]
    # Bytes have one layer, whose name is made up anew at each opening.
    chosen = None if isinstance(data, bytes) else _chosen(names, layer, origin)
    frame = pyogrio.read_dataframe(data, layer=chosen, encoding=encoding, fid_as_index=True)
    return frame.rename_axis(None)


def _of_geojson(origin: str) -> Any:
    """GDAL skips a faulty feature or geometry without a word, so count what it should have read."""
    frame, written = _by_gdal(origin, data := read_bytes(origin), 0, None, None), list[bool]()

    def tally(own: dict[str, Any]) -> bool | None:
        if "geometry" in own and "properties" in own:
            written.append(own["geometry"] is True)
        return bool(own.get("coordinates")) or None

    with suppress(ValueError):  # GDAL also reads a feature on each line, which is not JSON.
        json.loads(data, object_hook=tally)
    for what, count, read in (
        ("features", len(written), len(frame)),
        ("geometries", sum(written), len(frame) - int(frame.geometry.isna().sum())),
    ):
        if read < count:
            raise InputError(
                f"Only {read:,} of the {count:,} {what} in {origin} can be read. Each feature "
                'needs "type": "Feature", and a geometry whose coordinates are plain numbers.'
            )
    return frame


def _of_parquet(origin: str) -> Any:
    import geopandas

    return geopandas.read_parquet(io.BytesIO(read_bytes(origin)))


def _chosen(layers: list[str], layer: str | None, origin: str) -> str:
    if not layers:
        raise InputError(f"{origin} holds no polygons or points.")
    if layer is None and len(layers) > 1:
        shown = ", ".join(map(repr, layers))
        raise InputError(f"{origin} has several layers: {shown}. Choose one with --layer.")
    if layer is not None and layer not in layers:
        raise InputError(f"{origin} has no layer {layer!r}. {did_you_mean(layer, layers)}")
    return layer or layers[0]


def shapes_of(frame: Any) -> tuple[Any, Any]:
    """Its valid geometries, and of those the polygons alone. None stands for no shape."""
    import shapely

    shapes = shapely.force_2d(np.array(frame.geometry.values, dtype=object))
    is_invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[is_invalid] = shapely.make_valid(
        shapes[is_invalid], method="structure", keep_collapsed=False
    )
    for row in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        parts = shapely.get_parts(shapes[row])
        if (is_area := shapely.get_dimensions(parts) == 2).any():
            shapes[row] = shapely.union_all(parts[is_area])
    shapes[shapely.is_empty(shapes)] = None
    return shapes, np.where(shapely.get_dimensions(shapes) == 2, shapes, None)


def places_of(shapes: Any, polygons: Any, crs: Any) -> Places:
    """A point in each shape, and the outlines: in degrees, if the coordinate system is known."""
    import geopandas
    import shapely

    inside = shapely.point_on_surface(shapes)
    is_globe = bool(crs and (crs.is_projected or crs.is_geographic))
    if is_globe and crs.is_geographic:  # GeoJSON is taken for degrees, whatever it holds.
        is_globe = not (np.abs(shapely.bounds(shapes)) > [360, 90.001] * 2).any()
    if is_globe:
        inside, polygons = (
            np.array(geopandas.GeoSeries(own, crs=crs).to_crs(4326).values, dtype=object)
            for own in (inside, polygons)
        )
    points = np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return Places(points, is_globe, None if shapely.is_missing(polygons).all() else polygons)


def attributes_of(frame: Any, keeps_geometry: bool, notes: list[str]) -> pd.DataFrame:
    """The other columns, with room for the two that we add."""
    shapes = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    table = pd.DataFrame(frame).drop(columns=[] if keeps_geometry else shapes)
    taken = {name: f"{name}_" for name in table if str(name).lower() in (LOCATION, OUTLINE)}
    notes += [f"The column {old!r} is now {new!r}, to make room." for old, new in taken.items()]
    return table.rename(columns=taken)


def _counts_rows(column: Any) -> bool:
    """Such a column is a poor key, as programs number the rows anew when one is removed."""
    return column.dtype.kind in "iu" and bool((np.diff(column) == 1).all())


def with_key(table: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """A file of shapes seldom has its key first. Prefer a column that is named like one."""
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
    named.sort(key=lambda name: _counts_rows(table[name]))
    texts = [name for name in unique if pd.api.types.infer_dtype(table[name]) == "string"]
    if found := named or texts:
        return table, found[0]
    notes.append("No column names the shapes, so their numbers do. To choose one, give --key.")
    name = "id"
    while name in [str(own).lower() for own in table]:
        name += "_"
    # In capitals among capitals, so that all names are put in lower case together.
    name = name.upper() if all(str(own)[:1].isupper() for own in table) else name
    return table.reset_index(names=name), name
