"""xarray's objects on the map."""

from __future__ import annotations

import math
import re
import uuid
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import xarray
from numpy.typing import NDArray

from . import _cf, _source
from ._cf import Layout, NoGrid, Variables
from ._warp import Grid, Resample, geotransform_of

if TYPE_CHECKING:
    import pyproj

    from ._projection import Projection

Data = TypeVar("Data", xarray.DataArray, xarray.Dataset)
# The name under which rioxarray looks for a CRS.
_MAPPING = "spatial_ref"
# What is true of the old grid alone.
_STALE = {"grid_mapping", "coordinates", "transform", *_cf.CRS_ATTRIBUTES}
# The most bytes in a chunk of the result, unless it is a single picture.
_LARGEST_CHUNK = 256 << 20


def _grid(layout: Layout, globe: Projection) -> Grid:
    source = _source.source(layout.crs, globe) if layout.crs else None
    shape = layout.x.shape if layout.x.ndim == 2 else (layout.y.size, layout.x.size)
    try:
        return Grid(shape, layout.x, layout.y, source)
    except ValueError as error:
        raise ValueError(f"{layout.names[0]} and {layout.names[1]} are no grid: {error}") from None


def _fill_values(variable: xarray.Variable) -> list[Any]:
    """What marks a gap in numbers that xarray has not masked."""
    given = [variable.attrs.get(key, []) for key in ("_FillValue", "missing_value")]
    fills = [fill for values in given for fill in np.ravel(values) if not isinstance(fill, str)]
    if variable.dtype.kind == "f":
        return [variable.dtype.type(fill) for fill in fills if not np.isnan(fill)]
    is_whole = variable.dtype.kind in "iu"
    return [fill for fill in fills if is_whole and _fits(fill, np.iinfo(variable.dtype))]


def _fits(value: float, limits: np.iinfo[Any]) -> bool:
    return limits.min <= value <= limits.max and value == int(value)


def _masked(values: NDArray[Any], fills: list[Any]) -> NDArray[Any]:
    return np.ma.MaskedArray(values, np.isin(values, fills)) if fills else values


class _Lookup:
    """Where each pixel lies in a grid. It pickles, for Dask's workers."""

    def __init__(self, layout: Layout, job: Regridder) -> None:
        self._layout, self._globe = layout, job.globe
        self._positions = self._grid.locate(job.view, job.window, job.shape)

    @cached_property
    def _grid(self) -> Grid:
        return _grid(self._layout, self._globe)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_grid"}

    def apply(
        self, values: NDArray[Any], resample: Resample, fills: list[Any], dtype: np.dtype[Any]
    ) -> NDArray[Any]:
        """For values whose last axes are the grid's."""
        image = _masked(np.asanyarray(values).astype(dtype, copy=False), fills)
        columns, rows = self._positions
        picture = self._grid.sample(image, columns, rows, resample, bool(fills), image.ndim - 2)
        if fills:
            np.copyto(picture.data, dtype.type(fills[0]), where=picture.mask)
        return np.asarray(picture.data)


@dataclass
class Regridder:
    """One call of `regrid`. `view` is the globe with x east and y north."""

    globe: Projection
    view: Projection
    window: Sequence[float]
    shape: Sequence[int]
    resample: Resample
    crs: str | pyproj.CRS | None
    _lookups: dict[object, _Lookup] = field(default_factory=dict)

    def regrid(self, data: Data) -> Data:
        if isinstance(data, xarray.Dataset):
            return self._dataset(data)
        if not isinstance(data, xarray.DataArray):
            kind = type(data).__name__
            raise TypeError(f"regrid takes a DataArray or a Dataset, not {kind}; warp takes arrays")
        others = data.coords.variables
        layout = _find(data.name, data.variable, others, self.crs)
        variable = self._variable(data.variable, layout)
        result = xarray.DataArray(variable, self._coordinates(others, [layout]), name=data.name)
        result.encoding = variable.encoding
        return result

    def _dataset(self, data: xarray.Dataset) -> xarray.Dataset:
        others = data.variables
        # A file opened with decode_coords=False has its coordinates among its data.
        listed = " ".join(str(own.attrs.get("coordinates", "")) for own in others.values()).split()
        data = data.set_coords([name for name in data.data_vars if name in listed])
        names = [name for name in data.data_vars if not _describes_grid(name, others)]
        coordinates = {name: others[name] for name in others if name not in names}
        try:
            layouts = self._layouts(names, others, coordinates)
        except NoGrid:
            layouts = self._layouts(names, others, others)
        used = {name for layout in layouts.values() for name in layout.names}
        layouts = {name: layout for name, layout in layouts.items() if name not in used}
        roles = {_cf.role_of(name, others[name])[0]: name for name in layouts}
        if {"lon", "lat"} <= roles.keys():
            both = f"{roles['lon']} and {roles['lat']}"
            message = f"ellortho: {both} are taken as data. If they place the grid, use set_coords"
            warnings.warn(message, stacklevel=4)
        spatial = {dim for layout in layouts.values() for dim in layout.dims}
        variables = {}
        for name in data.data_vars:
            if name in layouts:
                variables[name] = self._variable(others[name], layouts[name])
            elif _is_kept(name, others[name], spatial):
                variables[name] = others[name]
            elif name in names and name not in used:
                message = f"ellortho: left out {name}, which does not span a horizontal grid"
                warnings.warn(message, stacklevel=4)
        kept = self._coordinates(data.coords.variables, list(layouts.values()))
        return xarray.Dataset(variables, kept, _attributes(data.attrs))

    def _layouts(
        self, names: list[Hashable], variables: Variables, coordinates: Variables
    ) -> dict[Hashable, Layout]:
        """For those of the names that have a grid, which one at least must."""
        layouts, causes = {}, []
        found: dict[Hashable, Layout] = {}
        for name in names:
            try:
                key = _cf.signature(variables[name])
                found[key] = found.get(key) or _find(name, variables[name], coordinates, self.crs)
                layouts[name] = found[key]
            except NoGrid as cause:
                causes.append((variables[name].ndim, cause))
        if not layouts:
            raise max(causes, key=lambda pair: pair[0], default=(0, NoGrid("it has no data")))[1]
        return layouts

    def _variable(self, variable: xarray.Variable, layout: Layout) -> xarray.Variable:
        variable = variable.transpose(..., *layout.dims)
        if clash := {"x", "y"}.intersection(variable.dims[:-2]):
            raise ValueError(f"the dimension {clash.pop()} is not its grid's; rename it")
        key = layout.names, layout.crs
        lookup = self._lookups[key] = self._lookups.get(key) or _Lookup(layout, self)
        fills, dtype = _fill_values(variable), variable.dtype
        if dtype.kind in "biu" and not fills:
            dtype = np.promote_types(dtype, np.float32)
        arguments = self.resample if dtype.kind in "iufc" else "nearest", fills, dtype
        if variable.chunks:
            values = self._lazily(variable.data, lookup, arguments)
        else:
            values = lookup.apply(variable.values, *arguments)

        attributes, encoding = _attributes(variable.attrs), {}
        if fills:
            attributes["_FillValue"] = dtype.type(fills[0])
        elif dtype.kind == "f":
            attributes.pop("_FillValue", None)
            encoding["_FillValue"] = np.nan
        dims = *variable.dims[:-2], "y", "x"
        return xarray.Variable(dims, values, attributes, {**encoding, "grid_mapping": _MAPPING})

    def _lazily(self, array: Any, lookup: _Lookup, arguments: tuple[Any, ...]) -> Any:  # noqa: ANN401
        from dask.delayed import delayed

        dtype, (*leading, rows, columns) = arguments[-1], array.shape
        room = _LARGEST_CHUNK // dtype.itemsize // max(rows * columns, math.prod(self.shape))
        chunks = {-2: -1, -1: -1}
        for axis in reversed(range(len(leading))):
            if array.chunksize[axis] > room:
                chunks[axis] = max(room, 1)
            room //= max(array.chunksize[axis], 1)
        array = array.rechunk(chunks)
        # One node of the graph holds the lookup, so that it is sent to each worker once.
        shared = delayed(lookup, f"ellortho-lookup-{uuid.uuid4().hex}", traverse=False)
        sizes, meta = (*array.chunks[:-2], *self.shape), np.empty((0,) * array.ndim, dtype)
        return array.map_blocks(_regrid_block, shared, arguments, chunks=sizes, meta=meta)

    def _coordinates(self, old: Variables, layouts: list[Layout]) -> dict[Hashable, Any]:
        spatial = {dim for layout in layouts for dim in layout.dims}
        new: dict[Hashable, Any] = {}
        for name, variable in old.items():
            layout = next((own for own in layouts if set(own.dims) <= set(variable.dims)), None)
            if _is_kept(name, variable, spatial):
                new[name] = variable
            elif layout and name not in layout.names and not _describes_grid(name, old):
                new[name] = self._variable(variable, layout)
                del new[name].encoding["grid_mapping"]

        crs, numbers = self.view.crs, geotransform_of(self.shape, self.window)
        if crs.ellipsoid and "Orthographic (Spherical)" in crs.to_wkt():
            # GeoTIFF has no such method, and would be read on the ellipsoid. This names the sphere.
            words = re.sub(r"\+(datum|ellps|a|b|r?f|R)=\S+", "", self.view._handle.crs())
            crs = type(crs)(f"{words} +R={crs.ellipsoid.semi_major_metre}")
        metres = crs.axis_info[0].unit_conversion_factor
        for name, start, step, count in [
            ("y", numbers[3], numbers[5], self.shape[0]),
            ("x", numbers[0], numbers[1], self.shape[1]),
        ]:
            attributes = {"axis": name.upper(), "standard_name": f"projection_{name}_coordinate"}
            attributes["units"] = "m" if metres == 1 else f"{metres} m"
            centres = start + (np.arange(count) + 0.5) * step
            new[name] = xarray.Variable(name, centres, attributes, {"_FillValue": None})
        mapping = crs.to_cf()
        mapping.update(spatial_ref=mapping["crs_wkt"], GeoTransform=" ".join(map(str, numbers)))
        new[_MAPPING] = xarray.Variable((), 0, mapping)
        return new


def _regrid_block(values: NDArray[Any], lookup: _Lookup, arguments: Sequence[Any]) -> NDArray[Any]:
    return lookup.apply(values, *arguments)


def _find(
    name: Hashable, variable: xarray.Variable, others: Variables, crs: str | pyproj.CRS | None
) -> Layout:
    try:
        return _cf.find(variable, others, crs)
    except ValueError as error:
        kind = NoGrid if isinstance(error, NoGrid) else ValueError
        raise kind(f"cannot place {'the array' if name is None else name}: {error}") from None


def _attributes(old: dict[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in old.items() if name not in _STALE}


def _is_kept(name: Hashable, variable: xarray.Variable, spatial: set[Hashable]) -> bool:
    """Whether it goes into the result as it is."""
    is_replaced = name in ("x", "y", _MAPPING) or _cf.is_grid_mapping(variable)
    return spatial.isdisjoint(variable.dims) and not is_replaced


def _describes_grid(name: Hashable, others: Variables) -> bool:
    """Whether it is a coordinate of a grid, the bounds of one, or a CRS."""
    bounds = (own for other in others.values() for own in _cf.named_in(other, "bounds"))
    is_bounds = str(name) in bounds or re.search(r"(^|_)(bnds|bounds|vertices)(_|$)", str(name))
    variable = others[name]
    return bool(is_bounds or _cf.is_position(name, variable) or _cf.is_grid_mapping(variable))


def as_image(
    globe: Projection,
    data: Any,  # noqa: ANN401
    crs: str | pyproj.CRS | None,
) -> tuple[NDArray[Any], Grid] | None:
    """A DataArray's values as `warp` takes them, and its grid; None if it is a bare picture."""
    try:
        layout = _find(data.name, data.variable, data.coords.variables, crs)
    except NoGrid as cause:
        spans = (own.dims for own in data.coords.values())
        if _cf.named_in(data.variable, "grid_mapping") or {*data.dims[:2]} & {*chain(*spans)}:
            warnings.warn(f"ellortho: {cause}. It is taken as the whole world", stacklevel=3)
        return None
    variable = data.variable.transpose(*layout.dims, ...)
    if variable.ndim > 3:
        variable = variable.squeeze([dim for dim in variable.dims[2:] if data.sizes[dim] == 1])
    if variable.ndim > 3:
        others = " and ".join(map(str, variable.dims[2:]))
        raise ValueError(f"an image has one dimension of bands, not {others}; regrid takes any")
    return _masked(variable.values, _fill_values(variable)), _grid(layout, globe)


def as_picture(view: Projection, data: Any) -> tuple[NDArray[Any], list[float]] | None:  # noqa: ANN401
    """The values and the extent of a DataArray on the map; None if it has no x, y and CRS."""
    mapping = data.coords.get(_MAPPING)
    if not {"x", "y"} <= set(data.indexes) or mapping is None or "crs_wkt" not in mapping.attrs:
        return None
    if not _is_same_map(view, mapping.attrs["crs_wkt"]):
        raise ValueError("the picture's CRS is not this view's; give an extent to overrule it")
    ends = []
    for centres in data.x.values, data.y.values[::-1]:
        steps = np.diff(centres)
        if not steps.size or not np.allclose(steps, steps.mean(), 1e-3, 0):
            raise ValueError("the picture's x and y do not run in even steps; give its extent")
        ends += [centres[0] - steps.mean() / 2, centres[-1] + steps.mean() / 2]
    variable = data.variable.transpose("y", "x", ...)
    fills = _fill_values(variable)
    return _masked(variable.values, fills) if fills else np.ma.masked_invalid(variable.values), ends


def _is_same_map(view: Projection, wkt: str) -> bool:
    """Files word one CRS in many ways, so two are compared by what they do."""
    import pyproj

    x, y, radius, *_ = view.horizon()
    points = np.array([[0.1, 0.2, -0.1], [0.2, -0.1, 0]]) * radius + [[x], [y]]
    try:
        moved = pyproj.Transformer.from_crs(wkt, view.crs, always_xy=True).transform(*points)
    except pyproj.exceptions.ProjError:
        return False
    return np.allclose(moved, points, 0, 1e-6 * radius)
