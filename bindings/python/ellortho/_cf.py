"""Finds a variable's horizontal grid, by the CF conventions and the usual names."""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import xarray

from ._points import Doubles

if TYPE_CHECKING:
    import pyproj

Variables: TypeAlias = Mapping[Hashable, xarray.Variable]
# Attributes in which other libraries keep a CRS.
CRS_ATTRIBUTES = ("crs", "pyproj_srs", "proj4")

_STANDARD_NAMES = {
    "longitude": "lon",
    "latitude": "lat",
    "grid_longitude": "rlon",
    "grid_latitude": "rlat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "projection_x_angular_coordinate": "x",
    "projection_y_angular_coordinate": "y",
}
# The points of a staggered grid, or a number.
_SUFFIX = r"(_?([bcfhmqtuv]|rho|psi|cent(er|re)|\d+d?))?"
_NAMES = {
    "rlon": r"(s?r|rot_?|rotated_|grid_)lon(gitude)?",
    "rlat": r"(s?r|rot_?|rotated_|grid_)lat(itude)?",
    "lon": rf"(nav_|geo_?|[xtuv])?(lon|long|longitude)s?{_SUFFIX}|glam[tuvf]",
    "lat": rf"(nav_|geo_?|[xtuv])?(lat|latitude)s?{_SUFFIX}|gphi[tuvf]",
    "x": r"xc?|easting|projection_x_coordinate",
    "y": r"yc?|northing|projection_y_coordinate",
}
_PARTNERS = {"lon": "lat", "rlon": "rlat", "x": "y"}
_METRES = {
    r"m|met(er|re)s?": 1,
    r"km|kilomet(er|re)s?": 1000,
    r"ft|f(oo|ee)t|international[ _]f(oo|ee)t": 0.3048,
    r"us[ _]survey[ _]f(oo|ee)t|us-ft": 1200 / 3937,
}


class NoGrid(ValueError):
    """Nothing says that the variable lies on a map."""


class Layout(NamedTuple):
    """A grid. Its coordinates are both 1-D, or both 2-D over `dims`."""

    # Those of the rows and of the columns.
    dims: tuple[Hashable, Hashable]
    names: tuple[Hashable, Hashable]
    x: Doubles
    y: Doubles
    # None for the globe's own longitude and latitude.
    crs: str | None


def find(variable: xarray.Variable, others: Variables, crs: str | pyproj.CRS | None) -> Layout:
    """The grid of a variable, from the others in its DataArray or Dataset."""
    candidates = {
        name: other
        for name, other in others.items()
        if other.ndim and other.dtype.kind in "iuf" and set(other.dims) <= set(variable.dims)
    }
    pairs = {role: _pair(role, variable, candidates) for role in _PARTNERS}
    if not any(pairs.values()):
        found = ", ".join(map(str, candidates)) or "none"
        raise NoGrid(f"it has no longitude and latitude, or x and y, in its coordinates ({found})")
    wanted, mapping = _grid_mapping(variable, others)
    true = pairs["lon"]
    # With the place of every cell given, a faulty grid mapping does no harm.
    is_spare = bool(true and others[true[0]].ndim > 1 and not crs)
    try:
        system = _crs(crs or mapping)
    except ValueError:
        if not is_spare:
            raise
        system = None
    is_missing = wanted and not (crs or mapping)
    is_plain = system is None or not (system.is_projected or _unbound(system).is_derived)

    if true and others[true[0]].ndim == 1 and "rotated" in f"{wanted} {mapping}":
        # Some models call their rotated axes lon and lat.
        if others[true[0]].attrs.get("standard_name") != "longitude":
            true, pairs["rlon"] = None, true
    if system and not is_plain and (own := pairs["rlon"] or pairs["x"]):
        try:
            x, y = (_in_units_of(system, name, others[name]) for name in own)
            mapped = _with_false_origin(system, crs or mapping, others[own[0]])
            if not (true and is_spare) or _agrees(mapped, x, y, others[true[0]], others[true[1]]):
                return _layout(own, x, y, mapped)
            message = f"ellortho: the grid mapping disagrees with {true[0]} and {true[1]}"
            warnings.warn(f"{message}, which place the grid; crs= overrules them", stacklevel=2)
        except ValueError:
            if not is_spare:
                raise
    if not true and pairs["x"] and not is_missing:
        is_angular = all(_units(others[name]).startswith("deg") for name in pairs["x"])
        true = pairs["x"] if (is_plain if system else is_angular) else None
    if true:
        if system and not is_plain:
            system = _unbound(system).source_crs
        x, y = (_in_units_of(system, name, others[name]) for name in true)
        return _layout(true, x, y, system)

    names = " and ".join(map(str, pairs["rlon"] or pairs["x"] or ()))
    if is_missing:
        raise ValueError(
            f"{names} need the grid mapping {wanted!r}, which it lacks; pass the whole Dataset, "
            "open the file with decode_coords='all', or give crs="
        )
    has_meaning = pairs["rlon"] or any(_units(others[name]) for name in pairs["x"] or ())
    raise (ValueError if has_meaning else NoGrid)(f"{names} have no CRS that suits; give crs=")


def signature(variable: xarray.Variable) -> Hashable:
    """All that `find` reads of a variable."""
    said, keys = {**variable.attrs, **variable.encoding}, ("grid_mapping", "coordinates")
    return variable.dims, *(str(said.get(key)) for key in (*keys, *CRS_ATTRIBUTES))


def named_in(variable: xarray.Variable, attribute: str) -> list[str]:
    """The variables that an attribute names. xarray may have moved it to the encoding."""
    return str({**variable.attrs, **variable.encoding}.get(attribute) or "").split()


def is_position(name: Hashable, variable: xarray.Variable) -> bool:
    """Whether a variable that nothing calls a coordinate is one. A storm's latitude is data."""
    role, is_stated = role_of(name, variable)
    is_usual = role == _named_role(name) and (is_stated or role not in ("x", "y"))
    return bool(role) and (variable.ndim == 1 or is_usual)


def _named_role(name: Hashable) -> str | None:
    return next((role for role in _NAMES if re.fullmatch(_NAMES[role], str(name).lower())), None)


def role_of(name: Hashable, variable: xarray.Variable) -> tuple[str | None, bool]:
    """Which of `_NAMES` a coordinate is, and whether its attributes say so."""
    attributes, units, named = variable.attrs, _units(variable), _named_role(name)
    if not named and variable.dims == (name,):
        # A dimension may have any suffix, as lon_ocean has.
        named = _named_role(str(name).rpartition("_")[0])
    if role := _STANDARD_NAMES.get(str(attributes.get("standard_name"))):
        return role, True
    if direction := _direction(units):
        role = "lon" if direction in "ew" else "lat"
        return named if named == f"r{role}" else role, True
    if named not in (None, "x", "y") and re.match(r"(deg|rad|°|1?$)", units):
        return named, False
    axis = str(attributes.get("axis")).lower()
    return axis if axis in ("x", "y") else named if named in ("x", "y") else None, False


def is_grid_mapping(variable: xarray.Variable) -> bool:
    """Whether its attributes are a CRS."""
    names = {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    return variable.size == 1 and not names.isdisjoint(variable.attrs)


def _units(variable: xarray.Variable) -> str:
    return str(variable.attrs.get("units", "")).strip().lower()


def _direction(units: str) -> str | None:
    """The initial of the compass point in units such as degrees_east or degreeN."""
    point, count = re.subn(r"^deg(rees|ree|s)?[ _]?", "", units)
    return point[0] if count and re.fullmatch(r"e(ast)?|w(est)?|n(orth)?|s(outh)?", point) else None


def _pair(
    role: str, variable: xarray.Variable, candidates: Variables
) -> tuple[Hashable, Hashable] | None:
    """The coordinates with a role and its partner. Beside 2-D ones, 1-D ones are only nominal."""
    listed, names = named_in(variable, "coordinates"), []
    for wanted in role, _PARTNERS[role]:
        ranks = {}
        for name, other in candidates.items():
            found, is_stated = role_of(name, other)
            if found == wanted:
                ranks[name] = other.ndim > 1, name in listed, is_stated, name in variable.dims
        best = [name for name in ranks if ranks[name] == max(ranks.values())]
        if not best:
            return None
        names.append(best)
    for best in names:
        if not all(_are_equal(candidates[name], candidates[best[0]]) for name in best[1:]):
            raise ValueError(f"any of {', '.join(map(str, best))} could place it; keep one")
    return names[0][0], names[1][0]


def _are_equal(first: xarray.Variable, second: xarray.Variable) -> bool:
    return xarray.DataArray(first).broadcast_equals(xarray.DataArray(second))


def _grid_mapping(variable: xarray.Variable, others: Variables) -> tuple[str | None, Any]:
    """The name of the grid mapping that it asks for; and its attributes, or some other CRS."""
    # The long form is "crs: x y other: lat lon".
    name = next((word.split(":")[0] for word in named_in(variable, "grid_mapping")), None)
    if name in others:
        return name, others[name].attrs
    # Arithmetic may have dropped the attribute and kept the coordinate.
    mappings = [other.attrs for other in others.values() if is_grid_mapping(other)]
    if len(mappings) == 1:
        return name, mappings[0]
    texts = (variable.attrs.get(key) for key in CRS_ATTRIBUTES)
    return name, next((text for text in texts if isinstance(text, str)), None)


def _crs(description: Any) -> pyproj.CRS | None:  # noqa: ANN401
    """None for longitude and latitude with no more said of them than the globe's size."""
    if isinstance(description, dict):
        kind = description.get("grid_mapping_name", "latitude_longitude")
        keys = "crs_wkt spatial_ref horizontal_datum_name geographic_crs_name towgs84".split()
        is_bare = description.keys().isdisjoint(keys)
        if kind == "latitude_longitude" and is_bare:
            if not description.get("longitude_of_prime_meridian"):
                return None
    elif description is None:
        return None
    import pyproj

    try:
        if isinstance(description, dict):
            return pyproj.CRS.from_cf(description)
        return pyproj.CRS.from_user_input(description)
    except KeyError as error:
        raise ValueError(f"its grid mapping lacks {error}") from None
    except pyproj.exceptions.CRSError as error:
        raise ValueError(f"its CRS cannot be read: {error}") from None


def _unbound(crs: pyproj.CRS) -> pyproj.CRS:
    """Its horizontal part, without a shift of datum."""
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def _metres_per_unit(name: Hashable, units: str) -> float:
    parts = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d+)?)?\s*(.*)", units)
    for pattern, metres in _METRES.items():
        if parts and re.fullmatch(pattern, parts[2]):
            return float(parts[1] or 1) * metres
    raise ValueError(f"{name} is in {units!r}, which is not a known length")


def _in_units_of(crs: pyproj.CRS | None, name: Hashable, axis: xarray.Variable) -> xarray.Variable:
    """The coordinate as the CRS counts it, with NaN for a fill value."""
    units, scale = _units(axis), 1.0
    if crs and crs.is_projected and units not in ("", "1", "unknown"):
        if units.removeprefix("micro").startswith("rad"):
            # A geostationary satellite's scan angles.
            if not (height := crs.to_cf().get("perspective_point_height")):
                raise ValueError(f"{name} is in {units!r}, and its CRS is in lengths")
            scale = height * (1e-6 if units.startswith("micro") else 1)
        else:
            scale = _metres_per_unit(name, units)
        scale /= crs.axis_info[0].unit_conversion_factor
    elif units.startswith("rad"):
        scale = 1 / crs.axis_info[0].unit_conversion_factor if crs else np.degrees(1)
    elif _direction(units) in ("w", "s"):
        runs_west = crs and any(own.direction == "west" for own in crs.axis_info)
        scale = 1 if runs_west and _direction(units) == "w" else -1
    elif any(re.fullmatch(pattern, units) for pattern in _METRES):
        raise ValueError(f"{name} is in {units!r}, and its CRS is in angles")
    values = np.asarray(axis.values)
    fills = [axis.attrs[key] for key in ("_FillValue", "missing_value") if key in axis.attrs]
    values = np.where(
        np.isin(values, fills) | np.isinf(values), np.nan, values.astype(float) * scale
    )
    return xarray.Variable(axis.dims, values)


def _with_false_origin(crs: pyproj.CRS, mapping: object, x: xarray.Variable) -> pyproj.CRS:
    """CF gives the false origin in the coordinates' unit, and pyproj takes it for metres."""
    if isinstance(mapping, dict) and mapping.keys().isdisjoint(["crs_wkt", "spatial_ref"]):
        origin = {key: mapping[key] for key in mapping if key.startswith("false_") and mapping[key]}
        if origin and _units(x) not in ("", "1", "unknown") and "rad" not in _units(x):
            metres = _metres_per_unit("x", _units(x))
            return crs.from_cf(mapping | {key: value * metres for key, value in origin.items()})
    return crs


def _agrees(
    crs: pyproj.CRS,
    x: xarray.Variable,
    y: xarray.Variable,
    lon: xarray.Variable,
    lat: xarray.Variable,
) -> bool:
    """Whether the CRS puts a sample of the cells where their longitudes and latitudes do."""
    import pyproj

    if x.ndim != 1 or y.ndim != 1 or min(x.size, y.size) < 2:
        return True
    every = {dim: slice(None, None, max(size // 16, 1)) for dim, size in lon.sizes.items()}
    sample = (axis.isel(every, missing_dims="ignore") for axis in (x, y, lon, lat))
    xs, ys, lons, lats = (axis.values for axis in xarray.broadcast(*map(xarray.DataArray, sample)))
    there = pyproj.Transformer.from_crs(_unbound(crs).source_crs, _unbound(crs), always_xy=True)
    found_x, found_y = there.transform(lons, lats)
    is_known = np.isfinite(found_x) & (np.abs(lats) <= 90)
    across, down = (found_x - xs)[is_known], (found_y - ys)[is_known]
    across = across if crs.is_projected else (across + 180) % 360 - 180
    cell = min(abs(np.median(np.diff(axis.values))) for axis in (x, y))
    # The degrees may be on another datum, a few hundred metres away.
    shift = 500 / crs.axis_info[0].unit_conversion_factor if crs.is_projected else 0.005
    return not across.size or bool(np.quantile(np.hypot(across, down), 0.9) < max(cell / 4, shift))


def _layout(
    names: tuple[Hashable, Hashable], x: xarray.Variable, y: xarray.Variable, crs: pyproj.CRS | None
) -> Layout:
    text, both = crs.to_wkt() if crs else None, " and ".join(map(str, names))
    if x.ndim == y.ndim == 1:
        if not (crs and crs.is_projected) and (np.abs(x.values) > 1080).any():
            raise ValueError(f"{names[0]} reaches {np.nanmax(np.abs(x.values))}: it is not degrees")
        if x.dims == y.dims:
            raise ValueError(f"{both} both run along {x.dims[0]}: points or a mesh, and no grid")
        return Layout((y.dims[0], x.dims[0]), names, x.values, y.values, text)
    x, y = (own.variable for own in xarray.broadcast(xarray.DataArray(x), xarray.DataArray(y)))
    # WRF repeats its coordinates for each time.
    for dim in x.dims[:-2]:
        if not all(_are_equal(axis, axis[{dim: 0}]) for axis in (x, y)):
            raise ValueError(f"{both} change along {dim}; select one {dim} at a time")
        x, y = x[{dim: 0}], y[{dim: 0}]
    # The library looks for a grid to close round the globe along its rows.
    if not (crs and crs.is_projected) and 2 * _span(x.values.T, y.values.T) < _span(
        x.values, y.values
    ):
        x, y = x.T, y.T
    return Layout((x.dims[0], x.dims[1]), names, x.values, y.values, text)


def _span(lon: Doubles, lat: Doubles) -> float:
    """About how many degrees a row ends from where it starts."""
    east = (lon[:, -1:] - lon[:, :1] + 180) % 360 - 180
    spans = np.hypot(east * np.cos(np.radians(lat[:, :1])), lat[:, -1:] - lat[:, :1])
    known = spans[np.isfinite(spans)]
    return float(np.median(known)) if known.size else np.nan
