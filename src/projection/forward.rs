//! From the globe to the map: EPSG method 9840, and with a height, method 9837.
//!
//! Both are one linear map of geocentric coordinates. The rotation to the viewer, the azimuth,
//! the scale, the units and the order of the axes are multiplied together at set-up.

use super::parameters::View;
use super::wide::Wide;
use crate::simd::trig::{Meridian, Unit, sincos_latitude, sincos_longitude};
use crate::simd::{Kernel, Lanes, Mask};
use std::marker::PhantomData;

/// The least cosine from the origin that counts as visible. PROJ's allowance, which lets
/// points on the horizon survive rounding.
pub const HORIZON_COSINE: f64 = -1e-10;

/// How far past a pole a latitude may be, in radians. PROJ's allowance.
pub const LATITUDE_SLACK: f64 = 1e-12;

/// The farthest that a point in space may be, in semi-major axes.
pub const MAX_DISTANCE: f64 = 1e30;

/// The constants of the forward projection, for angles in `U`.
#[derive(Clone, Copy, Debug)]
pub struct Forward<U> {
    lon0: Meridian,
    lat0: f64,
    sin_lat0: f64,
    cos_lat0: f64,
    least_cosine: f64,
    e2: f64,
    one_minus_e2: f64,
    /// From metres of height to what they add to ν/a, across the axis and along it.
    per_height: [f64; 2],
    /// For x, y and z: the weights of X, Y and Z/(1 − e²).
    rows: [[f64; 3]; 3],
    center: [f64; 3],
    origin: [f64; 3],
    z_per_height: f64,
    unit: PhantomData<U>,
}

/// A place on the ellipsoid, with longitude counted from the origin.
#[derive(Clone, Copy)]
pub struct Site<L: Lanes> {
    sin_lat: L,
    cos_lat: L,
    sin_lon: L,
    cos_lon: L,
    /// ν/a − 1, which on a planet is small and so almost free of rounding.
    bulge: L,
    /// Whether the longitude and the latitude were in range.
    pub valid: L::Mask,
}

impl<U: Unit> Kernel<2> for Forward<U> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, [lon, lat]: [L; 2]) -> ([L; 2], L::Mask) {
        let site = self.site(lon, lat);
        let stretch = [site.bulge; 2];
        let mut image = [self.coordinate(0, site, stretch), self.coordinate(1, site, stretch)];
        let good = site.valid & self.faces_viewer(site);
        self.pin_origin(lon, lat, &mut image, None);
        (image, good)
    }
}

impl<U: Unit> Kernel<3> for Forward<U> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, [lon, lat, height]: [L; 3]) -> ([L; 3], L::Mask) {
        let (mut image, good) = self.in_space(self.site(lon, lat), height);
        self.pin_origin(lon, lat, &mut image, Some(height));
        (image, good)
    }
}

impl<U: Unit> Forward<U> {
    /// 3D: every point has an image.
    #[inline(always)]
    pub fn in_space<L: Lanes>(&self, site: Site<L>, height: L) -> ([L; 3], L::Mask) {
        let stretch = [height.mul_add(self.per_height[0], site.bulge), height.mul_add(self.per_height[1], site.bulge)];
        let image =
            [self.coordinate(0, site, stretch), self.coordinate(1, site, stretch), self.coordinate(2, site, stretch)];
        (image, site.valid & stretch[0].abs().le(MAX_DISTANCE))
    }

    #[inline(always)]
    pub fn site<L: Lanes>(&self, lon: L, lat: L) -> Site<L> {
        let (sin_lat, cos_lat) = sincos_latitude::<U, L>(lat);
        // w = 1 − e² sin²φ, in the form that does not cancel on a flat body. ν/a = 1/√w.
        let w = (cos_lat * self.e2).mul_add(cos_lat, self.one_minus_e2);
        let bulge = sin_lat * self.e2 * sin_lat / (w + w.sqrt());
        let (sin_lon, cos_lon) = sincos_longitude::<U, L>(lon, self.lon0);
        let valid = lat.abs().le(U::RIGHT + LATITUDE_SLACK / U::RADIANS) & lon.abs().le(U::MAX_LONGITUDE);
        Site { sin_lat, cos_lat, sin_lon, cos_lon, bulge, valid }
    }

    /// Whether the normal leans towards the viewer. That is exact on the ellipsoid, where the
    /// sign of the depth is not.
    #[inline(always)]
    pub fn faces_viewer<L: Lanes>(&self, site: Site<L>) -> L::Mask {
        let across = site.cos_lat * self.cos_lat0;
        across.mul_add(site.cos_lon, site.sin_lat * self.sin_lat0).ge(self.least_cosine)
    }

    /// One coordinate of the point (1 + stretch) · (cos φ, sin φ) in the site's meridian plane.
    #[inline(always)]
    fn coordinate<L: Lanes>(&self, axis: usize, site: Site<L>, stretch: [L; 2]) -> L {
        let [from_x, from_y, from_z] = self.rows[axis];
        let across = site.cos_lat.mul_add(stretch[0], site.cos_lat);
        let along = site.sin_lat.mul_add(stretch[1], site.sin_lat);
        let outward = site.sin_lon.mul_add(from_y, site.cos_lon * from_x);
        across.mul_add(outward, along.mul_add(from_z, self.center[axis]))
    }

    /// The origin maps to the false origin by definition. Left to rounding it would be a
    /// nanometre off, and programs would print `-0.00`.
    #[inline(always)]
    fn pin_origin<L: Lanes>(&self, lon: L, lat: L, image: &mut [L], height: Option<L>) {
        let level = lat.eq(self.lat0);
        if level.any() {
            let at_origin = level & lon.eq(self.lon0.longitude());
            image[0] = image[0].replace(at_origin, self.origin[0]);
            image[1] = image[1].replace(at_origin, self.origin[1]);
            if let Some(height) = height {
                image[2] = image[2].replace(at_origin, height.mul_add(self.z_per_height, self.origin[2]));
            }
        }
    }

    /// The same projection with no side hidden: in 2D, it is the 3D form at a height of 0.
    pub fn at_zero_height(&self) -> Self {
        Self { least_cosine: f64::NEG_INFINITY, ..*self }
    }

    pub fn new(view: &View) -> Self {
        let parameters = &view.parameters;
        let (sin_lat0, cos_lat0) = (parameters.lat0.sin, parameters.lat0.cos);
        let one_minus_e2 = Wide::ONE - parameters.e2;
        let row = |scale: Wide, [east, north]: [Wide; 2], depth: Wide| {
            let from_x = depth * cos_lat0 - north * sin_lat0;
            let from_z = (north * cos_lat0 + depth * sin_lat0) * one_minus_e2;
            [from_x, east, from_z].map(|weight| (scale * weight).high)
        };
        let per_metre = Wide::ONE / parameters.semi_major;
        Self {
            lon0: parameters.lon0,
            lat0: parameters.lat0.in_unit::<U>(),
            sin_lat0: sin_lat0.high,
            cos_lat0: cos_lat0.high,
            least_cosine: HORIZON_COSINE,
            e2: parameters.e2.high,
            one_minus_e2: one_minus_e2.high,
            per_height: [per_metre.high, (per_metre / one_minus_e2).high],
            rows: [
                row(view.radius, view.turn[0], Wide::ZERO),
                row(view.radius, view.turn[1], Wide::ZERO),
                row(view.depth_radius, [Wide::ZERO; 2], Wide::ONE),
            ],
            center: view.center,
            origin: view.origin,
            z_per_height: (view.depth_radius * per_metre).high,
            unit: PhantomData,
        }
    }
}
