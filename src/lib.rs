//! The ellipsoidal orthographic projection (EPSG 9840): the globe seen from infinitely far.
//!
//! Everything starts from a [`Projection`], made from a PROJ string.
//!
//! ```
//! let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")?;
//!
//! let mut points = [[-0.1278, 51.5074], [37.6173, 55.7558]]; // longitude, latitude
//! assert_eq!(ortho.forward_pairs(&mut points), 0); // none failed
//! assert_eq!(points[0].map(f64::round), [-355544.0, -375413.0]);
//!
//! ortho.inverse_pairs(&mut points);
//! assert!((points[1][0] - 37.6173).abs() < 1e-13);
//! # Ok::<(), ellortho::Error>(())
//! ```
//!
//! | for | see |
//! |---|---|
//! | points, in 2D and 3D | [`Projection::forward`], [`Projection::inverse`], [`Projection::visible`] |
//! | scale and convergence | [`Projection::distortion`] |
//! | the horizon and the graticule | [`Projection::horizon`], [`Projection::parallel`], [`Projection::meridian`], [`Projection::vanishing_points`] |
//! | lines and polygons, cut at the horizon | [`Projection::clip`] |
//! | auditing against EPSG | [`Projection::inverse_iterative`] |
//! | taking over inside PROJ | [`install_in_proj`] |
//!
//! The default feature `cli` builds the command; a library user can turn it off.

#![deny(unsafe_code)]

mod capi;
mod definition;
mod error;
mod plugin;
mod projection;
mod shapes;
mod simd;

pub use error::{Error, ErrorKind};
pub use geo_types;
pub use plugin::install_in_proj;
pub use projection::{Curve, Distortion, Ellipse, Extent, Projection, Vanishing, VanishingPoint};
pub use simd::SimdPath;

/// What the command needs of the library's insides. Not part of the API: it may change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::definition::parse_angle;
    pub use crate::definition::stock::{plugin_operation, stock_crs, stock_operation};
    pub use crate::error::excerpt;
    pub use crate::plugin::peer::{Proj, Transformer};
    pub use crate::projection::MAX_LATITUDE;
    pub use crate::shapes::graticule::{GridLine, graticule};
    pub use crate::shapes::polygon::{from_rings, rings_of};

    use crate::projection::{EAST_NORTH, Projection};

    /// The origin's longitude from Greenwich and its latitude.
    pub fn origin(projection: &Projection) -> [f64; 2] {
        let parameters = &projection.view.parameters;
        [parameters.lon0.longitude, parameters.lat0.degrees]
    }

    /// Whether `+axis` leaves x east and y north.
    pub fn has_usual_axes(projection: &Projection) -> bool {
        projection.view.parameters.axes == EAST_NORTH
    }
}
