"""Telling a map in two dimensions from a line of cells that merely has coordinates."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from cases.io.tables import cells
from cases.io.tables.table import Role

_ACROSS = ("x", "lon", "long", "lng", "longitude", "longitud", "east", "easting", "col", "column", "i", "ix", "xcoord")
_UP = ("y", "lat", "latitude", "latitud", "north", "northing", "row", "j", "iy", "ycoord", "fila")
_AXES = Role("x", (*_ACROSS, "along", "alongshore")), Role("y", (*_UP, "offshore", "cross shore", "across"))
_BANDS = Role("y", ("depth", "band", "strip", "shore", "distance", "km"))
_FOLDED = 0.4  # in a map, at least this share of the cells lie beside a cell that is far from them in the order
_FILLED = 0.5  # and a grid has over this share of all its pairs of values

Columns = Mapping[str, Sequence[str]]
"""The text of each cell, in the order of the coast, by heading."""


def is_coordinate(heading: str) -> bool:
    """Whether `heading` names a place on a map."""
    return any(axis.fits(cells.Heading.of(heading)) for axis in _AXES)


def map_in(columns: Columns) -> tuple[str, str] | None:
    """The headings of two coordinates by which the cells cover an area, if there are such."""
    across, up = ([name for name in columns if axis.fits(cells.Heading.of(name))][:4] for axis in _AXES)
    for x, y in itertools.product(across, up):
        if x != y and (_is_grid(columns[x], columns[y]) or _folds(columns[x], columns[y])):
            return x, y
    grid = grid_in(columns)
    if grid and any(is_coordinate(name) or _BANDS.fits(cells.Heading.of(name)) for name in grid):
        return grid
    return None


def grid_in(columns: Columns) -> tuple[str, str] | None:
    """Two columns, whatever their headings, that number the cells as the rows and columns of a grid do."""
    repeating = [name for name, values in columns.items() if 1 < len(set(values)) <= 2 * len(values) / 3][:12]
    return next(((x, y) for x, y in itertools.combinations(repeating, 2) if _is_grid(columns[x], columns[y])), None)


def _is_grid(x: Sequence[str], y: Sequence[str]) -> bool:
    sides = len(set(x)), len(set(y))
    is_unique = len(set(zip(x, y, strict=True))) == len(x)
    # A line that bends passes through no more cells than the two sides have together, less one.
    return is_unique and min(sides) > 1 and len(x) >= sum(sides) and len(x) > _FILLED * sides[0] * sides[1]


def _folds(x: Sequence[str], y: Sequence[str]) -> bool:
    """Whether the cells, taken in order, keep coming back beside earlier ones, as on a turned or ragged grid."""
    from scipy.spatial import KDTree

    points = np.array([[*map(number_in, x)], [*map(number_in, y)]]).T
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < 8:
        return False
    stride = np.median(np.linalg.norm(np.diff(points, axis=0), axis=1))
    distances, nearest = KDTree(points).query(points, k=8)
    far_in_order = np.abs(nearest - np.arange(len(points))[:, None]) > 2
    return bool(stride > 0 and (far_in_order & (distances <= 1.5 * stride)).any(axis=1).mean() >= _FOLDED)


def number_in(text: str) -> float:
    """A cell's number under either decimal mark, or NaN."""
    return next((one for one in cells.readings(text) if one is not None), np.nan)
