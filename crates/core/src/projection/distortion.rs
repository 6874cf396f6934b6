//! The Jacobian, and what follows from it, without differencing: (14) and (15).
//!
//! The tangent plane is seen tilted by the angle c between its normal and the line of sight, so
//! lengths shrink by cos c in one direction and not at all across it.

use super::Projection;
use super::ellipse::axis_direction;
use super::forward::HORIZON_COSINE;
use super::local::Local;
use crate::error::{Error, ErrorKind};

/// How the map deforms the surface at a point. Scales are map length over true length, in the
/// same unit, and include `+k_0`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distortion {
    /// `[[∂x/∂lon, ∂x/∂lat], [∂y/∂lon, ∂y/∂lat]]`, in map units per radian.
    pub jacobian: [[f64; 2]; 2],
    /// The scale h along the meridian.
    pub meridian_scale: f64,
    /// The scale k along the parallel.
    pub parallel_scale: f64,
    /// Map area over true area; 0 on the horizon.
    pub areal_scale: f64,
    /// Degrees clockwise from true north to grid north, as in PROJ. `+axis` does not change it.
    pub convergence: f64,
    /// The greatest scale.
    pub tissot_semi_major: f64,
    /// The least scale.
    pub tissot_semi_minor: f64,
    /// The direction of the greatest scale, in degrees from the x axis towards the y axis,
    /// between ±90.
    pub tissot_rotation: f64,
}

impl Projection {
    /// The distortion at a visible point, given in degrees. Up to a flattening of 1/2, scales are
    /// good to 1e-15 of `+k_0`, and the areal one to 1e-15 of its square. At a pole, north is along
    /// the meridian `lon`.
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=90")?;
    /// let distortion = ortho.distortion(0.0, 30.0)?;
    /// assert!((distortion.meridian_scale - 0.5).abs() < 1e-15);
    /// assert!((distortion.parallel_scale - 1.0).abs() < 1e-15);
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn distortion(&self, lon: f64, lat: f64) -> Result<Distortion, Error> {
        let at = self.checked_local(lon, lat)?;
        let [east, north, up] = at.basis().map(|direction| self.seen(direction));
        if up[2] < HORIZON_COSINE {
            return Err(Error::new(ErrorKind::OutsideDomain, format!("the point {lon} {lat} is hidden")));
        }
        let (k0, alpha) = (self.view.parameters.k0, self.view.parameters.alpha);
        let (sin_alpha, cos_alpha) = (alpha.sin.high, alpha.cos.high);
        let tilt_cosine = up[2].clamp(0.0, 1.0);
        let grid_north = [north[0] * cos_alpha - north[1] * sin_alpha, north[0] * sin_alpha + north[1] * cos_alpha];
        let major_axis = self.view.step(-up[1], up[0]);
        Ok(Distortion {
            jacobian: self.jacobian(at),
            meridian_scale: k0 * north[0].hypot(north[1]),
            parallel_scale: k0 * east[0].hypot(east[1]),
            areal_scale: k0 * k0 * tilt_cosine,
            convergence: 0.0 - grid_north[0].atan2(grid_north[1]).to_degrees(),
            tissot_semi_major: k0,
            tissot_semi_minor: k0 * tilt_cosine,
            tissot_rotation: axis_direction(major_axis[1].atan2(major_axis[0]).to_degrees()),
        })
    }

    /// As [`Distortion::jacobian`], on either side of the globe.
    pub(super) fn jacobian(&self, at: Local) -> [[f64; 2]; 2] {
        let (rho, nu) = self.curvature_radii(at);
        let [east, north, _] = at.basis().map(|direction| self.seen(direction));
        let by_lon = self.view.step(nu * at.cos_lat * east[0], nu * at.cos_lat * east[1]);
        // The geodetic latitude's rate against the given one.
        let ratio = self.view.parameters.tangent_ratio().high;
        let rate = if ratio == 1.0 { 1.0 } else { at.cos_lat.powi(2) / ratio + at.sin_lat.powi(2) * ratio };
        let by_lat = self.view.step(rho * rate * north[0], rho * rate * north[1]);
        [[by_lon[0], by_lat[0]], [by_lon[1], by_lat[1]]]
    }
}
