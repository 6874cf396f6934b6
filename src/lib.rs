//! The ellipsoidal orthographic projection (EPSG 9840): the globe seen from infinitely far.
//!
//! Everything starts from a [`Projection`], made from a PROJ string or by a [`Builder`].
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
//! | one point | [`Projection::forward_point`], [`Projection::inverse_point`] |
//! | scale and convergence | [`Projection::distortion`] |
//! | the horizon and the graticule | [`Projection::horizon`], [`Projection::graticule`], [`Projection::parallel`], [`Projection::meridian`], [`Projection::vanishing_points`] |
//! | lines and polygons, cut at the horizon | [`Projection::clip`], [`Projection::clip_with`], [`Projection::clip_wkb`], [`Projection::clip_from`], [`Projection::clip_many`] |
//! | points and lines in space | [`Projection::clip_wkb_heights`] |
//! | many views of one [`Layer`] | [`Projection::paths`] |
//! | images, to the map and back | [`Projection::warp`], [`Projection::unwarp`] |
//! | the definition back | `Display`, [`Projection::to_crs`], [`Projection::origin`] and its kin |
//! | auditing against EPSG | [`Projection::inverse_iterative`] |
//! | taking over inside PROJ | [`install_in_proj`] |
//!
//! The default feature `cli` builds the command; a library user can turn it off.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod capi;

pub use ellortho_core::{
    Builder, ClipOptions, Curve, Distortion, Edges, Ellipse, Ellipsoid, Error, ErrorKind, Extent, GridLine, Image,
    Inside, Layer, LayerBuilder, PathKind, Paths, Projection, Resample, Sample, SimdPath, SourceCrs, SourceGrid,
    Vanishing, VanishingPoint, Warped, geo_types,
};

/// Makes every PROJ in this process use ellortho for each `+proj=ortho` that it creates from now on.
///
/// It is harmless to call twice, and from any thread. It fails, leaving PROJ stock, anywhere but on
/// Linux and Windows, if no shared PROJ is loaded,
/// if that PROJ's internals are not as expected, or if `ELLORTHO_DISABLE=1`.
///
/// ```
/// if let Err(cause) = ellortho::install_in_proj() {
///     eprintln!("going on with stock PROJ: {cause}");
/// }
/// ```
pub fn install_in_proj() -> Result<(), Error> {
    ellortho_hook::install_in_proj()
}
