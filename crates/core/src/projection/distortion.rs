//! The Jacobian, and what follows from it, without differencing: scales and vectors, (14) and (15).
//!
//! The tangent plane is seen tilted by the angle c between its normal and the line of sight, so
//! lengths shrink by cos c in one direction and not at all across it.

use super::forward::HORIZON_COSINE;
use super::local::Local;
use super::{BLOCK, Projection};
use crate::error::{Error, ErrorKind};
use crate::simd::direction::Normal;
use crate::simd::trig::{Degrees, Meridian};
use crate::simd::{AsKernel, FAILED, Lanes, SingleStage};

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

impl Distortion {
    fn set_angles(&mut self, north: f64, major_axis: f64) {
        (self.convergence, self.tissot_rotation) = (0.0 - north, major_axis);
    }
}

/// The angles in degrees of two vectors, `[x, y, x, y]`. The C library's `atan2` would take most of the time.
#[derive(Clone, Copy)]
struct Angles(Meridian);

impl Angles {
    fn kernel() -> AsKernel<Self> {
        AsKernel(Self(Meridian::new::<Degrees>(0.0, 0.0)))
    }

    /// A vector with no length has the angle 0.
    #[inline(always)]
    fn of<L: Lanes>(self, x: L, y: L) -> L {
        let has_length = x.abs().max(y.abs()).gt(1e-50);
        let normal = Normal::new([x.splat(1.0).replace(has_length, x), y.only(has_length), x.splat(0.0)]);
        normal.direction::<Degrees>(self.0).angles::<Degrees>(self.0)[0]
    }
}

impl SingleStage<4> for Angles {
    #[inline(always)]
    fn image<L: Lanes>(&self, [x, y, other_x, other_y]: [L; 4]) -> ([L; 4], L::Mask) {
        ([self.of(x, y), self.of(other_x, other_y), x, x], x.splat(0.0).eq(0.0))
    }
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
        let (mut distortion, directions) = self
            .scales_at(self.checked_local(lon, lat)?)
            .ok_or_else(|| Error::new(ErrorKind::OutsideDomain, format!("the point {lon} {lat} is hidden")))?;
        let [north, major_axis, ..] = self.cpu.map_point(&Angles::kernel(), directions).unwrap_or([FAILED; 4]);
        distortion.set_angles(north, major_axis);
        Ok(distortion)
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
        let (mut failed, mut block) = (0, [[0.0; BLOCK]; 4]);
        for ((lon, lat), found) in lon.chunks(BLOCK).zip(lat.chunks(BLOCK)).zip(distortions.chunks_mut(BLOCK)) {
            self.for_each_local(lon, lat, |index, at| {
                if let Some((distortion, directions)) = at.and_then(|at| self.scales_at(at)) {
                    found[index] = Some(distortion);
                    [block[0][index], block[1][index], block[2][index], block[3][index]] = directions;
                } else {
                    found[index] = None;
                    failed += 1;
                }
            });
            self.cpu.map_planar(&Angles::kernel(), block.each_mut().map(|values| &mut values[..lon.len()]));
            for (index, distortion) in found.iter_mut().enumerate() {
                if let Some(distortion) = distortion {
                    distortion.set_angles(block[0][index], block[1][index]);
                }
            }
        }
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
    #[inline(always)]
    fn visible_basis(&self, at: Local) -> Option<[[f64; 3]; 3]> {
        let [east, north, up] = at.basis();
        let up = self.seen(up);
        (up[2] >= HORIZON_COSINE).then_some([self.seen(east), self.seen(north), up])
    }

    #[inline(always)]
    fn vector_at(&self, at: Local, [u, v]: [f64; 2]) -> Option<[f64; 2]> {
        let ([east, north, up], length) = (self.visible_basis(at)?, u.hypot(v));
        if length == 0.0 {
            return Some([0.0; 2]);
        }
        let (u, v) = (u / length, v / length);
        let [mut x, mut y, depth] =
            [u * east[0] + v * north[0], u * east[1] + v * north[1], u * east[2] + v * north[2]];
        // On the horizon a vector along the line of sight has no image. Its limit from within the disc is radial.
        if norm(x, y) <= -HORIZON_COSINE {
            [x, y] = [-depth * up[0], -depth * up[1]];
        }
        let scale = 1.0 / norm(x, y);
        let along =
            |axis: usize| (self.view.turn[axis][0].high * x + self.view.turn[axis][1].high * y) * scale * length;
        length.is_finite().then_some([along(0), along(1)])
    }

    /// The distortion but for its two angles, and the vectors that have those.
    #[inline(always)]
    fn scales_at(&self, at: Local) -> Option<(Distortion, [f64; 4])> {
        let [east, north, up] = self.visible_basis(at)?;
        let (k0, alpha) = (self.view.parameters.k0, self.view.parameters.alpha);
        let (sin_alpha, cos_alpha) = (alpha.sin.high, alpha.cos.high);
        let tilt_cosine = up[2].clamp(0.0, 1.0);
        let grid_north = [north[0] * cos_alpha - north[1] * sin_alpha, north[0] * sin_alpha + north[1] * cos_alpha];
        let [x, y] = self.view.step(-up[1], up[0]);
        let per_radius = 1.0 / self.view.radius.high;
        // An axis has no sense, so it is taken towards positive x.
        let directions = [grid_north[1], grid_north[0], x.abs() * per_radius, y * per_radius.copysign(x)];
        let distortion = Distortion {
            jacobian: self.jacobian(at),
            meridian_scale: k0 * norm(north[0], north[1]),
            parallel_scale: k0 * norm(east[0], east[1]),
            areal_scale: k0 * k0 * tilt_cosine,
            convergence: 0.0,
            tissot_semi_major: k0,
            tissot_semi_minor: k0 * tilt_cosine,
            tissot_rotation: 0.0,
        };
        Some((distortion, directions))
    }

    /// As [`Distortion::jacobian`], on either side of the globe.
    #[inline(always)]
    pub(super) fn jacobian(&self, at: Local) -> [[f64; 2]; 2] {
        let (rho, nu) = self.curvature_radii(at);
        let [east, north, _] = at.basis();
        let (east, north) = (self.seen(east), self.seen(north));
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
