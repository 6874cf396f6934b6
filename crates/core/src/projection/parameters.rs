//! What defines a projection, and the view of the globe that follows from it.

use super::double_double::{Angle, DoubleDouble};
use crate::error::Error;
use crate::simd::trig::{Degrees, Meridian, Unit};

/// A projection as its user describes it.
#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    /// The semi-major axis a, in metres.
    pub semi_major: f64,
    /// The squared eccentricity e².
    pub e2: DoubleDouble,
    pub lat0: Angle,
    /// In degrees, but for the plugin, where it is in radians.
    pub lon0: Meridian,
    /// Local Orthographic's azimuth.
    pub alpha: Angle,
    /// Local Orthographic's scale.
    pub k0: f64,
    /// False easting, northing and height, in metres.
    pub false_origin: [f64; 3],
    /// Metres per map unit.
    pub unit: DoubleDouble,
    /// Metres per unit of z; negative when z points away from the viewer.
    pub vertical_unit: DoubleDouble,
    /// The directions of x and y, each as (east, north).
    pub axes: [[f64; 2]; 2],
    /// Whether (0, 0, 0) is the globe's centre, rather than the origin on its surface.
    pub geocentric: bool,
    /// Whether points have geocentric latitudes. The origin's is always geodetic. 2D only.
    pub geocentric_latitude: bool,
    pub is_3d: bool,
}

impl Parameters {
    /// The tangent of a point's latitude as given, over that of its geodetic latitude: 1, or by (10) 1 − e².
    #[inline]
    pub fn tangent_ratio(&self) -> DoubleDouble {
        if self.geocentric_latitude { DoubleDouble::ONE - self.e2 } else { DoubleDouble::ONE }
    }

    /// The geodetic latitude of a point whose latitude is given as `lat`, both in degrees.
    pub fn geodetic_latitude(&self, lat: f64) -> f64 {
        scale_tangent(lat, (DoubleDouble::ONE / self.tangent_ratio()).high)
    }

    /// The reverse of [`geodetic_latitude`](Self::geodetic_latitude).
    pub fn given_latitude(&self, geodetic: f64) -> f64 {
        scale_tangent(geodetic, self.tangent_ratio().high)
    }

    /// The origin's latitude, of the kind that points have.
    pub fn given_lat0<U: Unit>(&self) -> f64 {
        if self.geocentric_latitude {
            self.given_latitude(self.lat0.degrees) * (Degrees::RADIANS / U::RADIANS)
        } else {
            self.lat0.in_unit::<U>()
        }
    }
}

/// The latitude whose tangent is `factor` times that of `lat`. The equator and the poles are exact.
fn scale_tangent(lat: f64, factor: f64) -> f64 {
    if factor == 1.0 || lat.abs() >= 90.0 {
        return lat;
    }
    let (sin, cos) = (lat.to_radians().sin(), (90.0 - lat.abs()).to_radians().sin());
    if factor < 0.5 {
        return (factor * sin).atan2(cos).to_degrees();
    }
    // On a planet the difference is small, and so almost free of rounding.
    lat + ((factor - 1.0) * sin * cos).atan2(cos * cos + factor * sin * sin).to_degrees()
}

/// x east and y north.
pub const EAST_NORTH: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

/// Where the globe lies on the map.
///
/// This is (5): a point is drawn at `center + radius · turn · (east, north)`, and its z is
/// `center[2] + depth_radius · depth`.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub parameters: Parameters,
    /// The semi-major axis in map units.
    pub radius: DoubleDouble,
    /// The semi-major axis in units of z.
    pub depth_radius: DoubleDouble,
    /// The azimuth and the order of the axes: a rotation or a reflection.
    pub turn: [[DoubleDouble; 2]; 2],
    /// The image of the globe's centre.
    pub center: [f64; 3],
    /// The image of the origin.
    pub origin: [f64; 3],
    /// m = 1 − e² cos²φ0: the horizon's semi-axes are 1 and √m.
    pub m: DoubleDouble,
}

impl View {
    pub fn new(parameters: Parameters) -> Result<Self, Error> {
        let Parameters { e2, lat0, alpha, false_origin, unit, vertical_unit, axes, .. } = parameters;
        let semi_major = DoubleDouble::from(parameters.semi_major);
        let radius = semi_major * parameters.k0 / unit;
        let depth_radius = semi_major / vertical_unit;
        let turn =
            axes.map(|[east, north]| [alpha.cos * east + alpha.sin * north, alpha.cos * north - alpha.sin * east]);

        // (4): the view runs along the origin's normal, which passes beside the globe's centre.
        let origin_depth = (DoubleDouble::ONE - e2 * lat0.sin * lat0.sin).sqrt();
        let origin_north = -e2 * lat0.sin * lat0.cos / origin_depth;
        let (mut center, mut origin) = ([0.0; 3], [0.0; 3]);
        for axis in 0..3 {
            let (anchor, center_to_origin) = match axes.get(axis) {
                Some([east, north]) => (
                    DoubleDouble::from(east * false_origin[0] + north * false_origin[1]) / unit,
                    radius * turn[axis][1] * origin_north,
                ),
                None => (DoubleDouble::from(false_origin[2]) / vertical_unit, depth_radius * origin_depth),
            };
            (center[axis], origin[axis]) = if parameters.geocentric {
                (anchor.high, (anchor + center_to_origin).high)
            } else {
                ((anchor - center_to_origin).high, anchor.high)
            };
        }

        let m = DoubleDouble::ONE - e2 * lat0.cos * lat0.cos;
        let view = Self { parameters, radius, depth_radius, turn, center, origin, m };
        view.check_range()?;
        Ok(view)
    }

    /// Keeps to sizes at which the kernel neither overflows nor loses the globe in rounding.
    fn check_range(&self) -> Result<(), Error> {
        let Parameters { semi_major, e2, lat0, lon0, alpha, .. } = self.parameters;
        let sizes = [semi_major, self.radius.high, self.depth_radius.high.abs()];
        let offsets = [0, 1, 2].map(|axis| self.center[axis] / sizes[1 + axis / 2]);
        let problem = if !(lat0.degrees + lon0.longitude + alpha.sin.high).is_finite() {
            "+lat_0, +lon_0 and +alpha must be finite"
        } else if !(0.0..=1.0 - 1e-8).contains(&e2.high) {
            "the ellipsoid is too flat: +b must be at least 1e-4 of +a"
        } else if !sizes.iter().all(|size| (1e-50..=1e50).contains(size)) {
            "+a, +k_0 and the units must give a radius between 1e-50 and 1e50"
        } else if !offsets.iter().all(|offset| offset.abs() <= 1e9) {
            "the false origin (+x_0, +y_0, +z_0) must lie within 1e9 radii of the globe"
        } else {
            return Ok(());
        };
        Err(Error::definition(problem))
    }

    /// A step of (east, north) semi-major axes, as a step on the map.
    #[inline]
    pub fn step(&self, east: f64, north: f64) -> [f64; 2] {
        let along = |axis: usize| self.radius.high * (self.turn[axis][0].high * east + self.turn[axis][1].high * north);
        [along(0), along(1)]
    }

    /// The place on the map that is (east, north) semi-major axes from the disc's centre.
    pub fn place(&self, east: f64, north: f64) -> [f64; 2] {
        let [x, y] = self.step(east, north);
        [self.center[0] + x, self.center[1] + y]
    }

    /// The reverse of [`place`](Self::place).
    pub fn locate(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (x, y) = (x - self.center[0], y - self.center[1]);
        [0, 1].map(|axis| (self.turn[0][axis].high * x + self.turn[1][axis].high * y) / self.radius.high)
    }
}
