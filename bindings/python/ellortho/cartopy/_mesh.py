"""`pcolormesh`, whole to the horizon: each pixel finds its cell, or each cell is cut."""

# ruff: noqa: ANN401
# mypy: allow-subclassing-any

from __future__ import annotations

from functools import cached_property
from typing import Any

import cartopy.crs as ccrs
import matplotlib
import numpy as np
import shapely
from cartopy.mpl.geocollection import GeoQuadMesh
from matplotlib.artist import allow_rasterization
from matplotlib.cbook import safe_masked_invalid
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.transforms import Bbox

from .._layer import Layer
from .._points import Doubles, numbers
from .._projection import Projection
from .._warp import Grid
from . import _geometry, _routes
from ._contours import jumps
from ._features import is_raster, paths_in_view


def pcolormesh(axes: Any, route: _routes.Route, *args: Any, **kwargs: Any) -> Mesh | None:
    """Adds the mesh to the axes. None if the arguments fit no grid, which cartopy can explain."""
    data = kwargs.pop("data", None)
    args = tuple(data[arg] if data is not None and isinstance(arg, str) else arg for arg in args)
    shading = (kwargs.pop("shading", None) or matplotlib.rcParams["pcolor.shading"]).lower()
    values = safe_masked_invalid(np.asanyarray(args[-1]), copy=True)
    if len(args) not in (1, 3) or values.ndim not in (2, 3) or not values.size:
        return None
    rows, columns = values.shape[:2]
    if len(args) == 1:
        extra = shading not in ("nearest", "gouraud")
        args = np.arange(columns + extra), np.arange(rows + extra)
    x, y = (numbers(arg).astype(float) for arg in args[:2])
    if {x.ndim, y.ndim} - {1, 2}:
        return None
    x, y = np.atleast_2d(x), y.reshape(len(y), -1)
    shape = len(y), x.shape[1]
    if x.shape not in (shape, (1, shape[1])) or y.shape not in (shape, (shape[0], 1)):
        return None
    has_centres = shape == (rows, columns) and shading in ("auto", "nearest", "gouraud")
    if not has_centres and (shape != (rows + 1, columns + 1) or shading not in ("auto", "flat")):
        return None

    period = 360 if route.is_angular else None
    if (x == x[:1]).all() and (y == y[:, :1]).all():
        x, y = x[:1], y[:, :1]
    centres = None
    if has_centres and shading != "gouraud":
        if x.shape == y.shape == shape and min(shape) > 1:
            centres = x, y
        x, y = _corners(x, shape, period), _corners(y, shape, None)

    limits = {name: kwargs.pop(name, None) for name in ("vmin", "vmax")}
    kwargs.setdefault("antialiased", False)
    kwargs.setdefault("edgecolors", "none")
    kwargs.setdefault("snap", matplotlib.rcParams["pcolormesh.snap"])
    coordinates = np.stack(np.broadcast_arrays(x, y), axis=-1)
    kwargs["shading"] = "gouraud" if shading == "gouraud" else "flat"
    # The constructor would take a quarter of our time to find bounds that are never used.
    mesh: Any = QuadMesh(coordinates[:2, :2], **kwargs)
    mesh._coordinates = coordinates
    mesh.set_array(values)
    mesh._scale_norm(kwargs.get("norm"), **limits)
    # As in cartopy: its class cannot be constructed with an array.
    mesh.__class__ = Mesh
    mesh._crs, mesh._view, mesh._centres = kwargs["transform"], axes.projection, centres
    mesh._is_rectilinear = len(x) == 1 and y.shape[1] == 1

    axes.add_collection(mesh, autolim=False)
    mesh._corners = mesh._visible_bounds()
    if np.isfinite(mesh._corners.get_points()).all():
        mesh.sticky_edges.x[:], mesh.sticky_edges.y[:] = mesh._corners.get_points().T
        axes.update_datalim(mesh._corners.get_points())
    axes.autoscale_view()
    result: Mesh = mesh
    return result


def _corners(centres: Doubles, shape: tuple[int, int], period: float | None) -> Doubles:
    """Halfway between the centres, as matplotlib has them. An axis of length 1 may be broadcast."""
    for length in shape:
        if len(centres) > 1:
            step = np.diff(centres, axis=0)
            if period:
                step = np.where(
                    abs(step) > period / 2, step - period * np.round(step / period), step
                )
            step /= 2
            centres = np.vstack(
                [centres[:1] - step[:1], centres[:-1] + step, centres[-1:] + step[-1:]]
            )
        elif length == 1:
            centres = np.vstack([centres, centres])
        centres = centres.T
    return centres


class Mesh(GeoQuadMesh):
    """A `QuadMesh` with its own drawing. Its coordinates, array and colours are matplotlib's."""

    _crs: ccrs.Projection
    _view: Any
    # Of a curvilinear grid that was given by them, as its corners are then a guess.
    _centres: tuple[Doubles, Doubles] | None
    _is_rectilinear: bool
    # Whether masked cells get no edges and no hatching, as in `pcolor`.
    _skips_gaps = False
    # The latest window and shape, and where their pixels lie in the grid.
    _lookup: tuple[object, Any] = None, None

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return {name: state[name] for name in state.keys() - {"_grid", "_cells", "_lookup"}}

    @property
    def _route(self) -> _routes.Route:
        route = _routes.route(self._crs, self._view)
        assert route
        return route

    @property
    def _values(self) -> Any:
        """Not the copy that cartopy's `get_array` makes."""
        return QuadMesh.get_array(self)

    def _edges(self) -> tuple[Doubles, Doubles]:
        """The x and y of a rectilinear grid, with no jump where longitudes wrap."""
        x, y = self.get_coordinates()[0, :, 0], self.get_coordinates()[:, 0, 1]
        return np.unwrap(x, period=360) if self._route.is_angular and jumps(x) else x, y

    @cached_property
    def _grid(self) -> Grid | None:
        """None if the grid folds back on itself: that has no lookup, but its cells can be drawn."""
        corners = np.moveaxis(self.get_coordinates(), 2, 0)
        x, y = self._edges() if self._is_rectilinear else self._centres or corners
        shape = corners.shape[1] - 1, corners.shape[2] - 1
        try:
            return Grid(shape, x + self._route.offset, y, self._route.source)
        except ValueError:
            return None

    @cached_property
    def _cells(self) -> Layer:
        xy, route = self.get_coordinates().copy(), self._route
        if self._is_rectilinear:
            xy[..., 0] = self._edges()[0]
        if route.is_angular:
            xy[..., 1] = xy[..., 1].clip(-90, 90)
        if self._grid and self._is_rectilinear and isinstance(self._crs, ccrs.PlateCarree):
            # Where the lookup carries a world's last row on to the pole, so do the polygons.
            for pole, row in (-90, xy[:, 0, 1].argmin()), (90, xy[:, 0, 1].argmax()):
                above = Projection(R=1, lat_0=pole)
                if np.isfinite(self._grid.locate(above, (-1, 1, -1, 1), (1, 1))).all():
                    xy[row, :, 1] = pole
        xy[~np.isfinite(route.to_degrees(xy[..., 0], xy[..., 1])).all(axis=0)] = np.nan
        quads = np.stack([xy[:-1, :-1], xy[:-1, 1:], xy[1:, 1:], xy[1:, :-1]], 2).reshape(-1, 4, 2)
        if route.is_angular:
            quads[..., 0] -= 360 * np.round(quads[:, :1, 0] / 360)
        cells = np.full(len(quads), None)
        is_whole = np.isfinite(quads).all(axis=(1, 2))
        cells[is_whole] = shapely.polygons(quads[is_whole])
        may_wrap = route.is_angular and not self._is_rectilinear
        return route.layer(cells, "shortest" if may_wrap else "straight")

    def _visible_bounds(self) -> Bbox:
        view, (x, y) = self._view, np.moveaxis(self.get_coordinates(), 2, 0)
        bounds, is_boxed = Bbox.null(), self._is_rectilinear and self._grid is not None
        if is_boxed:
            box = [end(edges) for edges in self._edges() for end in (np.min, np.max)]
            if (found := _geometry.visible_bounds(view, box, self._crs)) is not None:
                bounds = Bbox.from_extents(*found)
            x, y = (np.r_[each[0], each[-1], each[:, 0], each[:, -1]] for each in (x, y))
        corners = view.transform_points(self._crs, x, y).reshape(-1, 3)[:, :2]
        bounds.update_from_data_xy(corners, ignore=False)
        if not is_boxed and self._grid and np.isnan(corners).any():
            # Cells that cross the horizon reach farther than any of their corners.
            limits = view.x_limits, view.y_limits
            edges = np.column_stack([np.linspace(low, high, 129) for low, high in limits])
            window = *view.x_limits, *view.y_limits[::-1]
            found = self._grid.locate(view._projection, window, (128, 128))
            pixels = np.argwhere(~np.isnan(found[0].T))
            bounds.update_from_data_xy(edges[np.r_[pixels, pixels + 1], [0, 1]], ignore=False)
        return bounds

    def contains(self, mouseevent: Any) -> tuple[bool, dict[str, Any]]:
        """The cell under the pointer, for picking and for the toolbar's value."""
        if self._grid is None or self._different_canvas(mouseevent) or not self.get_visible():
            return False, {}
        x, y = self.axes.transData.inverted().transform((mouseevent.x, mouseevent.y))
        found = self._grid.locate(self._view._projection, (x - 1, x + 1, y - 1, y + 1), (1, 1))
        if np.isnan(found).any():
            return False, {}
        column, row = (found.ravel() + (self._shading == "gouraud") / 2).astype(int)
        return True, {"ind": np.array([row * self._values.shape[1] + column])}

    def get_facecolor(self) -> Any:
        self.update_scalarmappable()
        return super().get_facecolor()

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        edges, faces = self._original_edgecolor, self._original_facecolor
        has_edges = not (isinstance(edges, str) and edges.lower() in ("none", "face"))
        is_plain = not (has_edges and np.any(self.get_linewidth())) and not self.get_hatch()
        is_plain &= not (isinstance(faces, str) and faces.lower() == "none")
        renderer.open_group("QuadMesh", self.get_gid())
        if self._grid and (self._shading == "gouraud" or (is_plain and is_raster(renderer))):
            self._draw_pixels(renderer, self._grid)
        elif self._shading == "gouraud":
            QuadMesh.draw(self, renderer)
        else:
            self._draw_cells(renderer)
        renderer.close_group("QuadMesh")
        self.stale = False

    def _draw_pixels(self, renderer: Any, grid: Grid) -> None:
        axes, scale = self.axes, renderer.get_image_magnification()
        (left, right), (bottom, top) = self._view.x_limits, self._view.y_limits
        disc = Bbox.from_extents(left, bottom, right, top).transformed(axes.transData)
        shown = Bbox.intersection(disc, axes.bbox if self.get_clip_on() else axes.figure.bbox)
        if shown is None or not shown.width * shown.height:
            return
        low, high = np.floor(shown.min * scale), np.ceil(shown.max * scale)
        (left, bottom), (right, top) = axes.transData.inverted().transform(
            [low / scale, high / scale]
        )
        # The renderer takes the bottom row first.
        key = (left, right, top, bottom), tuple((high - low).astype(int)[::-1])
        if key != self._lookup[0]:
            self._lookup = key, grid.locate(self._view._projection, *key)
        columns, rows = self._lookup[1]

        if not self.norm.scaled():
            self.autoscale_None()
        values, alpha = self._values, self.get_alpha()
        if self._shading == "gouraud":
            nodes = Grid.over(values.shape[:2], (0, 1, 0, 1))
            colours = self.get_facecolor().reshape(*values.shape[:2], 4)
            gaps = np.ma.getmaskarray(values).reshape(*values.shape[:2], -1)[..., :1]
            colours = np.ma.array(colours, mask=np.repeat(gaps, 4, axis=2))
            sampled = nodes.sample(colours, columns + 0.5, rows + 0.5, "bilinear")
            image = (sampled.filled(0) * 255).round().astype(np.uint8)
        else:
            inside = np.flatnonzero(~np.isnan(columns))
            cells = rows.flat[inside].astype(np.intp) * values.shape[1]
            cells += columns.flat[inside].astype(np.intp)
            if np.ndim(alpha):
                alpha = np.take(alpha, cells)[np.newaxis]
            picked = values.reshape(1, -1, *values.shape[2:]).take(cells, axis=1)
            image = np.zeros((*columns.shape, 4), np.uint8)
            image.reshape(-1, 4)[inside] = (self.to_rgba(picked, alpha)[0] * 255).round()

        context = renderer.new_gc()
        self._set_gc_clip(context)
        renderer.draw_image(context, *(low / scale), image)
        context.restore()

    def _draw_cells(self, renderer: Any) -> None:
        paths = paths_in_view(self, self._cells, renderer)
        shown = np.flatnonzero([len(path) for path in paths])
        if self._skips_gaps:
            shown = shown[~np.ma.getmaskarray(self._values).reshape(len(paths), -1)[shown, 0]]
        colours: Any = self.get_facecolor(), self.get_edgecolor()
        faces, edges = (rgba[shown % len(rgba)] if len(rgba) else "none" for rgba in colours)
        cells = PathCollection(
            [paths[cell] for cell in shown],
            facecolors=faces,
            edgecolors=edges,
            linewidths=self.get_linewidth()[0],
            antialiaseds=self._antialiased,
            hatch=self.get_hatch(),
            snap=False,
            transform=self.axes.transData,
            figure=self.axes.figure,
            clip_on=self.get_clip_on(),
            clip_box=self.get_clip_box(),
            clip_path=self.get_clip_path(),
        )
        # The mesh's own wrapper has already started any rasterizing.
        cells.draw(renderer)
