"""Grids made ready to be contoured whole."""

# ruff: noqa: ANN401

from __future__ import annotations

from typing import Any

import numpy as np

from .._points import Doubles
from .._projection import Projection


def jumps(lon: Doubles) -> bool:
    """Whether longitudes wrap between neighbours, which would draw bands round the globe."""
    steps = (np.diff(lon, axis=axis) for axis in range(lon.ndim))
    return any((abs(step) > 180).any() and (step > 0).any() and (step < 0).any() for step in steps)


def without_seam(lon: Doubles, lat: Doubles, z: Any) -> tuple[Doubles, Doubles, Any]:
    """A grid that stops one step short of going round the globe gets its first column again."""

    def shortest(step: Doubles) -> Doubles:
        return (step + 180) % 360 - 180

    for x, y, values in (lon, lat, z), (lon.T, lat.T, z.T):
        # A tripolar grid's last rows do not go round.
        row = x[len(x) // 2] if x.size else x.ravel()
        steps = shortest(np.diff(row, append=row[:1]))
        if len(steps) > 3 and abs(steps.sum()) > 359 and 0.5 < steps[-1] / (steps[-2] or 360) < 1.5:
            after = x[:, -1:] + shortest(x[:, :1] - x[:, -1:])
            return np.c_[x, after], np.c_[y, y[:, :1]], np.ma.hstack([values, values[:, :1]])
    return lon, lat, z


def on_map(globe: Projection, lon: Doubles, lat: Doubles, z: Any) -> tuple[Doubles, Doubles, Any]:
    """The grid's x, y and z, with the nodes just behind the horizon mirrored to lie outside it.

    Cells that cross the horizon then reach past it, where the axes clip them.
    """
    horizon = globe.horizon()
    x, y, _ = globe.forward(lon, lat, 0)
    offset = (x - horizon.center_x) + 1j * (y - horizon.center_y)
    upright = offset * np.exp(-1j * np.radians(horizon.rotation))
    radius = np.hypot(upright.real / horizon.semi_major, upright.imag / horizon.semi_minor)

    is_visible = globe.visible(lon, lat)
    is_near = is_visible.copy()
    for rows in (is_near, is_near.T) * 2:
        rows[1:] |= rows[:-1].copy()
        rows[:-1] |= rows[1:].copy()
    # A cell round the antipode would cover the whole disc.
    is_behind = is_near & ~is_visible & (radius > 0.5)
    offset[is_behind] *= 2 / radius[is_behind] - 1
    is_used = is_visible | is_behind
    # The axes are scaled to all nodes, so unused ones join a used one, or else span the disc.
    spare = (
        offset[is_used][:1] if is_used.any() else horizon.semi_major * np.array([1 + 1j, -1 - 1j])
    )
    np.place(offset, ~is_used, spare)

    # Levels are chosen from all the data. Its extremes go in a last row, behind a masked one.
    values = np.ma.masked_invalid(z)
    rows = np.ma.array(np.zeros((2, values.shape[1]), values.dtype), mask=True)
    if values.count():
        positive = values[values > 0].compressed()
        extremes = [values.min(), values.max(), *([positive.min()] if positive.size else [])]
        rows[1] = np.resize(extremes, len(rows[1]))
    offset = np.pad(offset, ((0, 2), (0, 0)), "edge")
    values = np.ma.vstack([np.ma.masked_where(~is_used, values), rows])
    return horizon.center_x + offset.real, horizon.center_y + offset.imag, values
