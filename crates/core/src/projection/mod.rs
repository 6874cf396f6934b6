//! The mathematics. Start at [`plain`]. Numbers in brackets, such as (7), are the equations of
//! `docs/mathematics.md`, which also says which name here is which symbol there.

pub mod plain;

mod curves;
mod distortion;
mod double_double;
mod ellipse;
mod forward;
mod inverse;
mod inverse_3d;
mod iterative;
mod local;
mod parameters;
mod visibility;

pub use curves::{Curve, Extent, Vanishing, VanishingPoint};
pub use distortion::Distortion;
pub use double_double::{Angle, DoubleDouble};
pub use ellipse::Ellipse;
pub use forward::Forward;
pub use inverse::Inverse;
pub use inverse_3d::Inverse3d;
pub use local::MAX_LATITUDE;
pub use parameters::{EAST_NORTH, Parameters, View};

use crate::error::Error;
use crate::simd::trig::Degrees;
use crate::simd::{Cpu, Records, SimdPath};

/// How many points are staged at a time when they cannot be mapped where they lie.
pub const BLOCK: usize = 256;

/// An orthographic projection. It is immutable, so any number of threads may share one.
///
/// Longitudes and latitudes are in degrees, longitude first, and heights in metres. Map
/// coordinates are in the definition's units and axis order. Latitudes are geodetic, or with `+geoc`
/// geocentric, in every call.
///
/// The batch calls work in place, and neither allocate nor start threads. A point that fails
/// becomes [`f64::INFINITY`], the others are unaffected, and the call returns how many failed.
///
/// ```
/// let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")?;
/// let (mut x, mut y) = ([2.12955, -175.0], [53.809394444, -55.0]);
///
/// assert_eq!(ortho.forward(&mut x, &mut y, None), 1); // the second is on the far side
/// assert_eq!(format!("{:.3} {:.3}", x[0], y[0]), "-189011.711 -128640.567");
/// assert_eq!(x[1], f64::INFINITY);
/// # Ok::<(), ellortho::Error>(())
/// ```
///
/// # Accuracy
/// Errors are measured on the map, in both directions. In 2D on the Earth, in metres, with no false
/// origin, `+alpha`, `+k_0` or `+geoc`, they are below 5 nm. With any parameters, on a body of
/// flattening up to 1/2, they are below 2e-15 of the disc's radius (13 nm on the Earth) plus 1e-15
/// of the distance to the false origin. In 3D add the height to that radius, and count a `+k_0`
/// below 1 as 1; it holds from 0.95 radii below the surface to 63 above.
///
/// On the ground the inverse's error grows towards the horizon, where 5 nm on the map is 0.3 m.
#[derive(Clone, Debug)]
pub struct Projection {
    pub(crate) view: View,
    /// What it was made from, as `Display` gives it.
    pub(crate) definition: String,
    cpu: Cpu,
    forward: Forward<Degrees>,
    inverse: Inverse<Degrees>,
    inverse_3d: Inverse3d<Degrees>,
}

impl Projection {
    /// Longitude and latitude to map coordinates, within the [bounds](Self#accuracy) above.
    ///
    /// A point fails if it is not finite, if its latitude is past 90° by more than 1e-12 rad, if
    /// its longitude is past ±1e10°, or, in 2D, if it is hidden. A 2D definition leaves `z`
    /// untouched. A 3D one turns it from height to depth, and takes `None` for heights of 0.
    ///
    /// # Panics
    /// If the slices differ in length.
    #[must_use = "it counts the points that failed"]
    pub fn forward(&self, x: &mut [f64], y: &mut [f64], z: Option<&mut [f64]>) -> usize {
        match z {
            _ if !self.is_3d() => self.cpu.map_planar(&self.forward, [x, y]),
            Some(z) => self.cpu.map_planar(&self.forward, [x, y, z]),
            None => self.cpu.map_planar(&self.forward.at_zero_height(), [x, y]),
        }
    }

    /// Map coordinates to longitude, between ±180°, and latitude. The exact image of the answer
    /// is within the [bounds](Self#accuracy) above of an input that is on the disc.
    ///
    /// A 2D definition gives the visible surface, fails points outside the disc, and leaves `z`
    /// untouched. A 3D one turns `z` from depth to height; with `None` it acts as the 2D one.
    ///
    /// # Panics
    /// If the slices differ in length.
    #[must_use = "it counts the points that failed"]
    pub fn inverse(&self, x: &mut [f64], y: &mut [f64], z: Option<&mut [f64]>) -> usize {
        match z {
            Some(z) if self.is_3d() => self.cpu.map_planar(&self.inverse_3d, [x, y, z]),
            _ => self.cpu.map_planar(&self.inverse, [x, y]),
        }
    }

    /// [`forward`](Self::forward) without `z`, for points stored as pairs.
    #[must_use = "it counts the points that failed"]
    pub fn forward_pairs(&self, points: &mut [[f64; 2]]) -> usize {
        forward_records(self, points.into())
    }

    /// [`inverse`](Self::inverse) without `z`, for points stored as pairs.
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +R=2 +lat_0=90")?;
    /// let mut points = [[2.0, 0.0], [0.0, 0.0]];
    /// assert_eq!(ortho.inverse_pairs(&mut points), 0);
    /// assert_eq!(points, [[90.0, 0.0], [0.0, 90.0]]);
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    #[must_use = "it counts the points that failed"]
    pub fn inverse_pairs(&self, points: &mut [[f64; 2]]) -> usize {
        inverse_records(self, points.into())
    }

    /// Whether the definition has `+mode=3d`.
    pub fn is_3d(&self) -> bool {
        self.view.parameters.is_3d
    }

    /// The same projection on another SIMD path; `None` if this CPU lacks it.
    pub fn with_simd(&self, path: SimdPath) -> Option<Self> {
        Cpu::available().find(|cpu| cpu.path() == path).map(|cpu| Self::on_cpu(self.view, self.definition.clone(), cpu))
    }

    /// Projects surface points, and fails the hidden ones even in 3D.
    pub(crate) fn forward_near_side(&self, points: &mut [[f64; 2]]) -> usize {
        self.cpu.map_records::<2>(&self.forward, points.into())
    }

    /// Projects surface points without asking whether they are hidden.
    pub(crate) fn forward_either_side(&self, points: &mut [[f64; 2]]) -> usize {
        self.cpu.map_records::<2>(&self.forward.at_zero_height(), points.into())
    }

    pub(crate) fn from_parameters(parameters: Parameters, definition: String) -> Result<Self, Error> {
        Ok(Self::on_cpu(View::new(parameters)?, definition, Cpu::selected()))
    }

    fn on_cpu(view: View, definition: String, cpu: Cpu) -> Self {
        Self {
            view,
            definition,
            cpu,
            forward: Forward::new(&view),
            inverse: Inverse::new(&view, cpu, view.radius, 0.0),
            inverse_3d: Inverse3d::new(&view, view.radius),
        }
    }
}

/// [`Projection::forward`] without `z`, on records.
pub fn forward_records(projection: &Projection, points: Records<2>) -> usize {
    let Projection { cpu, forward, .. } = projection;
    if projection.is_3d() {
        cpu.map_records(&forward.at_zero_height(), points)
    } else {
        cpu.map_records(forward, points)
    }
}

/// [`Projection::inverse`] without `z`, on records.
pub fn inverse_records(projection: &Projection, points: Records<2>) -> usize {
    projection.cpu.map_records(&projection.inverse, points)
}

/// [`Projection::forward`] of a 3D definition, on records.
pub fn forward_records_3d(projection: &Projection, points: Records<3>) -> usize {
    projection.cpu.map_records(&projection.forward, points)
}

/// [`Projection::inverse`] of a 3D definition, on records.
pub fn inverse_records_3d(projection: &Projection, points: Records<3>) -> usize {
    projection.cpu.map_records(&projection.inverse_3d, points)
}

/// What defines `projection`, for the other crates.
pub fn view_of(projection: &Projection) -> &View {
    &projection.view
}

/// The same angle between ±180°, exactly.
pub fn wrap_degrees(angle: f64) -> f64 {
    let angle = angle % 360.0;
    if angle.abs() > 180.0 { angle - 360f64.copysign(angle) } else { angle }
}
