//! From the globe to the map: EPSG method 9840, and with a height, method 9837.
//!
//! Both are (2) and then one linear map: (3), (4) and (5) are multiplied together at set-up.
//! With geocentric latitudes (11) takes the place of (1) and (2), and only the constants differ.

use super::double_double::DoubleDouble;
use super::parameters::View;
use crate::simd::polynomial::{inverse_root_series, polynomial};
use crate::simd::trig::{Meridian, ReducedAngle, Unit};
use crate::simd::{Images, Input, Kernel, Lanes, Mask};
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
    tan_lat0: f64,
    /// Over cos φ0, as is the cosine that it is compared with.
    min_cosine: f64,
    /// e², or −e′² for (11), with geocentric latitudes.
    e2: f64,
    /// w = 1 − `e2` sin²φ as a sum that does not cancel: the weights of 1, cos²φ and sin²φ.
    w_from: [f64; 3],
    /// On a body as round as the Earth, a series in sin²φ saves a root and a division.
    bulge_series: Option<[f64; 5]>,
    /// From metres of height to what they add to ν, across the axis and along it.
    per_height: [f64; 2],
    /// For x, y and z: the weights of X, Y and Z/(1 − e²); with geocentric latitudes, of Z itself.
    rows: [[f64; 3]; 3],
    /// Whether x runs east or west.
    is_upright: bool,
    center: [f64; 3],
    origin: [f64; 3],
    z_per_height: f64,
    unit: PhantomData<U>,
}

/// A place on the ellipsoid, with longitude counted from the origin.
#[derive(Clone, Copy)]
pub struct SurfacePoint<L: Lanes> {
    sin_lat: L,
    cos_lat: L,
    sin_lon: L,
    cos_lon: L,
    /// ν − 1, which on a planet is small and so almost free of rounding.
    bulge: L,
}

impl<L: Lanes> SurfacePoint<L> {
    /// (2), with `stretch` ν + h − 1 and ν + h/(1 − e²) − 1: a point's distance from the axis, and Z/(1 − e²).
    #[inline(always)]
    fn meridian_plane(self, stretch: [L; 2]) -> [L; 2] {
        [self.cos_lat.mul_add(stretch[0], self.cos_lat), self.sin_lat.mul_add(stretch[1], self.sin_lat)]
    }
}

/// A longitude and a latitude after range reduction: the first stage towards a [`SurfacePoint`].
#[derive(Clone, Copy)]
pub struct ReducedLonLat<L> {
    lon: ReducedAngle<L>,
    lat: ReducedAngle<L>,
    /// For its sign.
    given_lat: L,
    /// Whether every lane is in range, and none has the origin's latitude.
    is_fast_path: bool,
}

impl<U: Unit, const N: usize> Kernel<N> for Forward<U> {
    type First<L: Lanes> = ReducedLonLat<L>;
    /// The sine and cosine of the latitude.
    type Second<L: Lanes> = (L, L);
    /// Those of the longitude, and `ReducedLonLat::is_fast_path`.
    type Third<L: Lanes> = ((L, L), bool);

    #[inline(always)]
    fn first<L: Lanes>(&self, point: [L; N]) -> ReducedLonLat<L> {
        let (lon, lat) = (point[0], point[1]);
        let is_fast_path = (Self::in_range(lon, lat) & !lat.eq(self.lat0)).all();
        ReducedLonLat {
            lat: ReducedAngle::latitude::<U>(lat),
            lon: ReducedAngle::longitude::<U>(lon, self.lon0),
            given_lat: lat,
            is_fast_path,
        }
    }

    #[inline(always)]
    fn second<L: Lanes>(&self, angles: &ReducedLonLat<L>) -> (L, L) {
        let (sin, cos) = angles.lat.sincos_latitude::<U>();
        (sin.flip_sign(angles.given_lat), cos)
    }

    #[inline(always)]
    fn third<L: Lanes>(&self, angles: &ReducedLonLat<L>, _: &(L, L)) -> ((L, L), bool) {
        (angles.lon.sincos_longitude::<U>(), angles.is_fast_path)
    }

    /// A third coordinate is a height.
    #[inline(always)]
    fn finish<L: Lanes>(
        &self,
        point: &impl Input<L, N>,
        lat: &(L, L),
        (lon, is_fast_path): &((L, L), bool),
    ) -> Images<L, N> {
        let surface = self.surface_point_from(lon, lat);
        let mut image = [surface.bulge; N];
        let mut good;
        if N == 2 {
            good = self.faces_viewer(surface);
            [image[0], image[1]] = self.on_map(surface, surface.meridian_plane([surface.bulge; 2]));
        } else {
            ([image[0], image[1], image[N - 1]], good) = self.in_space(surface, point.read()[N - 1]);
        }
        if !is_fast_path {
            let point = point.read();
            self.pin_origin(point, &mut image);
            good = good & Self::in_range(point[0], point[1]);
        }
        (image, Some(good))
    }
}

impl<U: Unit> Forward<U> {
    /// 3D: every point has an image.
    #[inline(always)]
    pub fn in_space<L: Lanes>(&self, surface: SurfacePoint<L>, height: L) -> ([L; 3], L::Mask) {
        let stretch =
            [height.mul_add(self.per_height[0], surface.bulge), height.mul_add(self.per_height[1], surface.bulge)];
        let point = surface.meridian_plane(stretch);
        let [x, y] = self.on_map(surface, point);
        let image = [x, y, self.coordinate(2, point, surface.cos_lon * self.rows[2][0])];
        (image, stretch[0].abs().le(MAX_DISTANCE))
    }

    /// What a height must be multiplied by for [`in_space`](Self::in_space), if the point's latitude
    /// is geocentric: its normal is (cos ψ, sin ψ/(1 − e²)), which is longer than 1.
    #[inline(always)]
    pub fn per_normal<L: Lanes>(&self, SurfacePoint { sin_lat, cos_lat, .. }: SurfacePoint<L>) -> L {
        let up = sin_lat * (1.0 - self.e2);
        up.splat(1.0) / cos_lat.mul_add(cos_lat, up * up).sqrt()
    }

    #[inline(always)]
    pub fn surface_point<L: Lanes>(&self, lon: L, lat: L) -> SurfacePoint<L> {
        let angles = self.first([lon, lat]);
        self.surface_point_from(&angles.lon.sincos_longitude::<U>(), &Kernel::<2>::second(self, &angles))
    }

    /// Whether a longitude and a latitude are in range.
    #[inline(always)]
    pub fn in_range<L: Lanes>(lon: L, lat: L) -> L::Mask {
        lat.abs().le(U::RIGHT + LATITUDE_SLACK / U::RADIANS) & lon.abs().le(U::MAX_LONGITUDE)
    }

    #[inline(always)]
    fn surface_point_from<L: Lanes>(&self, lon: &(L, L), &(sin_lat, cos_lat): &(L, L)) -> SurfacePoint<L> {
        let bulge = self.bulge(sin_lat, cos_lat);
        SurfacePoint { sin_lat, cos_lat, sin_lon: lon.0, cos_lon: lon.1, bulge }
    }

    /// (1), as ν − 1, where ν = 1/√w and w = 1 − e² sin²φ.
    #[inline(always)]
    fn bulge<L: Lanes>(&self, sin_lat: L, cos_lat: L) -> L {
        let square = sin_lat * sin_lat;
        match self.bulge_series {
            Some(terms) => square * polynomial(square, terms, U::ONE_BY_ONE),
            None => {
                let [constant, from_cos, from_sin] = self.w_from;
                let w = (cos_lat * from_cos).mul_add(cos_lat, square.mul_add(from_sin, constant));
                square * self.e2 / (w + w.sqrt())
            }
        }
    }

    /// (6), over cos φ0: whether the normal leans towards the viewer.
    #[inline(always)]
    pub fn faces_viewer<L: Lanes>(&self, surface: SurfacePoint<L>) -> L::Mask {
        surface.cos_lat.mul_add(surface.cos_lon, surface.sin_lat * self.tan_lat0).ge(self.min_cosine)
    }

    /// (3) to (5): x and y of a point in the meridian plane of `surface`.
    #[inline(always)]
    fn on_map<L: Lanes>(&self, SurfacePoint { sin_lon, cos_lon, .. }: SurfacePoint<L>, point: [L; 2]) -> [L; 2] {
        let [x, y, _] = self.rows;
        if self.is_upright {
            // The same sums, less the terms whose weight is 0.
            return [point[0].mul_add(sin_lon * x[1], self.center[0]), self.coordinate(1, point, cos_lon * y[0])];
        }
        [
            self.coordinate(0, point, sin_lon.mul_add(x[1], cos_lon * x[0])),
            self.coordinate(1, point, sin_lon.mul_add(y[1], cos_lon * y[0])),
        ]
    }

    /// `outward` is what the coordinate gains by a unit step away from the globe's axis.
    #[inline(always)]
    fn coordinate<L: Lanes>(&self, axis: usize, [across, along]: [L; 2], outward: L) -> L {
        across.mul_add(outward, along.mul_add(self.rows[axis][2], self.center[axis]))
    }

    /// The origin maps to the false origin by definition. Left to rounding it would be a
    /// nanometre off, and programs would print `-0.00`.
    #[inline(always)]
    fn pin_origin<L: Lanes, const N: usize>(&self, point: [L; N], image: &mut [L; N]) {
        let at_origin = point[0].eq(self.lon0.longitude) & point[1].eq(self.lat0);
        image[0] = image[0].replace(at_origin, self.origin[0]);
        image[1] = image[1].replace(at_origin, self.origin[1]);
        if N == 3 {
            image[N - 1] = image[N - 1].replace(at_origin, point[N - 1].mul_add(self.z_per_height, self.origin[2]));
        }
    }

    /// The same projection with no side hidden: in 2D, it is the 3D form at a height of 0.
    pub fn at_zero_height(&self) -> Self {
        Self { min_cosine: f64::NEG_INFINITY, ..*self }
    }

    pub fn new(view: &View) -> Self {
        let parameters = &view.parameters;
        let (sin_lat0, cos_lat0) = (parameters.lat0.sin, parameters.lat0.cos);
        let one_minus_e2 = DoubleDouble::ONE - parameters.e2;
        let ratio = parameters.tangent_ratio();
        // A geocentric latitude gives Z itself, where a geodetic one gives Z/(1 − e²).
        let (e2, w_from, z_per_along) = if parameters.geocentric_latitude {
            let second_e2 = (parameters.e2 / one_minus_e2).high;
            (-second_e2, [1.0, 0.0, second_e2], DoubleDouble::ONE)
        } else {
            (parameters.e2.high, [one_minus_e2.high, parameters.e2.high, 0.0], one_minus_e2)
        };
        // (3) and (5).
        let row = |scale: DoubleDouble, [east, north]: [DoubleDouble; 2], depth: DoubleDouble| {
            let from_x = depth * cos_lat0 - north * sin_lat0;
            let from_z = (north * cos_lat0 + depth * sin_lat0) * z_per_along;
            [from_x, east, from_z].map(|weight| (scale * weight).high)
        };
        // In a polar view any small number will do.
        let divisor = cos_lat0.high.max(1e-30);
        let per_metre = DoubleDouble::ONE / parameters.semi_major;
        Self {
            lon0: parameters.lon0,
            lat0: parameters.given_lat0::<U>(),
            tan_lat0: (sin_lat0 / ratio).high / divisor,
            min_cosine: HORIZON_COSINE / divisor,
            e2,
            w_from,
            bulge_series: inverse_root_series(e2),
            per_height: [per_metre.high, (per_metre / one_minus_e2).high],
            rows: [
                row(view.radius, view.turn[0], DoubleDouble::ZERO),
                row(view.radius, view.turn[1], DoubleDouble::ZERO),
                row(view.depth_radius, [DoubleDouble::ZERO; 2], DoubleDouble::ONE),
            ],
            is_upright: view.turn[0][1] == DoubleDouble::ZERO,
            center: view.center,
            origin: view.origin,
            z_per_height: (view.depth_radius * per_metre).high,
            unit: PhantomData,
        }
    }
}
