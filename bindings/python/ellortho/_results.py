"""What a projection says of itself. The fields are those of `ellortho.h`, in its order."""

from typing import NamedTuple

import numpy as np

from ._points import Doubles, Values


class Distortion(NamedTuple):
    """The map's distortion at some points. Scales are map length over true length."""

    dx_dlon: Values
    """Map units per radian, as are the next three."""
    dx_dlat: Values
    dy_dlon: Values
    dy_dlat: Values
    meridian_scale: Values
    parallel_scale: Values
    areal_scale: Values
    convergence: Values
    """Degrees clockwise from true north to grid north, as in PROJ."""
    tissot_semi_major: Values
    tissot_semi_minor: Values
    tissot_rotation: Values
    """Of the major axis, in degrees from the x axis towards the y axis."""


class Ellipse(NamedTuple):
    """An ellipse in map units."""

    center_x: float
    center_y: float
    semi_major: float
    semi_minor: float
    rotation: float
    """Of the major axis, in degrees from the x axis towards the y axis."""

    def points(self, sides: int = 360) -> Doubles:
        """A closed anticlockwise ring on the ellipse, of shape `(sides + 1, 2)`."""
        t = np.radians(np.linspace(0, 360, sides + 1) % 360)
        ring = self.semi_major * np.cos(t) + 1j * self.semi_minor * np.sin(t)
        ring *= np.exp(1j * np.radians(self.rotation))
        return np.column_stack([self.center_x + ring.real, self.center_y + ring.imag])


class GridLine(NamedTuple):
    """The visible part of a parallel or a meridian."""

    is_parallel: bool
    degrees: float
    """Its latitude or longitude."""
    xy: Doubles
    """Its points, eastward or northward, of shape `(n, 2)`."""
