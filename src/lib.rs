//! The ellipsoidal orthographic projection (EPSG 9840): the globe seen from infinitely far.
//!
//! Everything starts from a [`Projection`], made from a PROJ string.
//!
//! ```
//! let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")?;
//!
//! let mut points = [[-0.1278, 51.5074], [37.6173, 55.7558]]; // longitude, latitude
//! assert_eq!(ortho.forward_pairs(&mut points), 0); // none failed
//! assert_eq!(points[0].map(f64::round), [-355564.0, -375425.0]);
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
mod simd;

pub use error::{Error, ErrorKind};
pub use plugin::install_in_proj;
pub use projection::{Curve, Distortion, Ellipse, Extent, Projection, Vanishing, VanishingPoint};
pub use simd::SimdPath;

/// What the command needs of the library's insides. Not part of the API: it may change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::definition::{parse_angle, stock_crs, stock_operation};
    pub use crate::error::excerpt;
    pub use crate::plugin::peer::{Proj, Transformer};
}
