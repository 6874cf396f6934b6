//! The Jacobian, and what follows from it, without differencing: scales and vectors, (14) and (15).
//!
//! The tangent plane is seen tilted by the angle c between its normal and the line of sight, so
//! lengths shrink by cos c in one direction and not at all across it.

use super::Projection;
use super::ellipse::axis_direction;
use super::forward::HORIZON_COSINE;
use super::local::Local;
use crate::error::{Error, ErrorKind};
use crate::simd::FAILED;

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
        self.distortion_at(self.checked_local(lon, lat)?)
            .ok_or_else(|| Error::new(ErrorKind::OutsideDomain, format!("the point {lon} {lat} is hidden")))
    }

    /// [`distortion`](Self::distortion) at many points. A point that is hidden or not valid gets
    /// `None`, and the call returns how many did.
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=90")?;
    /// let mut found = [None; 2];
    /// assert_eq!(ortho.distortion_many(&[0.0, 0.0], &[30.0, -30.0], &mut found), 1);
    /// assert_eq!(found, [Some(ortho.distortion(0.0, 30.0)?), None]);
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    ///
    /// # Panics
    /// If the slices differ in length.
    #[must_use = "it counts the points that failed"]
    pub fn distortion_many(&self, lon: &[f64], lat: &[f64], distortions: &mut [Option<Distortion>]) -> usize {
        assert!(lon.len() == lat.len() && lon.len() == distortions.len(), "the arrays differ in length");
        let mut failed = 0;
        self.for_each_local(lon, lat, |index, at| {
            distortions[index] = at.and_then(|at| self.distortion_at(at));
            failed += usize::from(distortions[index].is_none());
        });
        failed
    }

    /// Turns vectors on the ground, such as winds, from eastward and northward components into
    /// components along the map's x and y, in place. Each then points the way that the map shows
    /// a step along it, and keeps its length.
    ///
    /// At a pole, north is along the meridian `lon`. A vector that is hidden or not finite becomes
    /// [`f64::INFINITY`], and the call returns how many did.
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=90")?;
    /// // Seen from above the pole, an eastward wind at 90°E blows up the page.
    /// let (mut u, mut v) = ([5.0], [0.0]);
    /// assert_eq!(ortho.vectors(&[90.0], &[40.0], &mut u, &mut v), 0);
    /// assert_eq!((u, v), ([0.0], [5.0]));
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    ///
    /// # Panics
    /// If the slices differ in length.
    #[must_use = "it counts the vectors that failed"]
    pub fn vectors(&self, lon: &[f64], lat: &[f64], east: &mut [f64], north: &mut [f64]) -> usize {
        assert!([lat.len(), east.len(), north.len()] == [lon.len(); 3], "the arrays differ in length");
        let mut failed = 0;
        self.for_each_local(lon, lat, |index, at| {
            let vector = at.and_then(|at| self.vector_at(at, [east[index], north[index]]));
            [east[index], north[index]] = vector.unwrap_or([FAILED; 2]);
            failed += usize::from(vector.is_none());
        });
        failed
    }

    /// The local east, north and up, each as the viewer's (east, north, depth); `None` if hidden.
    fn visible_basis(&self, at: Local) -> Option<[[f64; 3]; 3]> {
        Some(at.basis().map(|direction| self.seen(direction))).filter(|[.., up]| up[2] >= HORIZON_COSINE)
    }

    fn vector_at(&self, at: Local, [u, v]: [f64; 2]) -> Option<[f64; 2]> {
        let ([east, north, up], length) = (self.visible_basis(at)?, u.hypot(v));
        if length == 0.0 {
            return Some([0.0; 2]);
        }
        let (u, v) = (u / length, v / length);
        let [mut x, mut y, depth] = [0, 1, 2].map(|axis| u * east[axis] + v * north[axis]);
        // On the horizon a vector along the line of sight has no image. Its limit from within the disc is radial.
        if norm(x, y) <= -HORIZON_COSINE {
            [x, y] = [-depth * up[0], -depth * up[1]];
        }
        let scale = 1.0 / norm(x, y);
        length.is_finite().then(|| self.view.turn.map(|row| (row[0].high * x + row[1].high * y) * scale * length))
    }

    fn distortion_at(&self, at: Local) -> Option<Distortion> {
        let [east, north, up] = self.visible_basis(at)?;
        let (k0, alpha) = (self.view.parameters.k0, self.view.parameters.alpha);
        let (sin_alpha, cos_alpha) = (alpha.sin.high, alpha.cos.high);
        let tilt_cosine = up[2].clamp(0.0, 1.0);
        let grid_north = [north[0] * cos_alpha - north[1] * sin_alpha, north[0] * sin_alpha + north[1] * cos_alpha];
        let major_axis = self.view.step(-up[1], up[0]);
        Some(Distortion {
            jacobian: self.jacobian(at),
            meridian_scale: k0 * norm(north[0], north[1]),
            parallel_scale: k0 * norm(east[0], east[1]),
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

/// `hypot` for the components of a unit vector, which cannot overflow. It is several times as fast.
fn norm(x: f64, y: f64) -> f64 {
    (x * x + y * y).sqrt()
}
